"""What a meter's history says against the forecast that is made from it."""

from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.forecast import tables
from energy_pipeline.forecast.data import MeteredRange
from energy_pipeline.forecast.screening import Screened, Suspect, beginning, episodes
from energy_pipeline.forecast.settings import REVIEW_DAYS, SITE_DAYS
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import Flags, Floats

# A fault among so many of the newest days may not be over.
_FRESH_DAYS = 3
_MUCH_SHARE = 0.25
_MOST_EPISODES = 3
_LEAST_DAYS = 7
_LEAST_VOTES = 20
_JUMP_TIMES = 30


def on_suspects(screened: Screened) -> Remarks:
    """A fault that is over, with enough sound days beside it, is only noted."""
    if not screened.faults.any():
        return Remarks()
    known = np.flatnonzero(tables.hours_known(screened.metered_mwh))
    oldest, newest = (screened.day(row) for row in known[[0, -1]])
    since = screened.last - SITE_DAYS * DAY
    read = [e for e in episodes(screened.suspects()) if e[-1].trading_day >= since]
    suspect_hours = (screened.faults[-SITE_DAYS:] > 0).sum()
    much = suspect_hours > _MUCH_SHARE * tables.hours_known(screened.metered_mwh[-SITE_DAYS:]).sum()

    def is_grave(episode: list[Suspect]) -> bool:
        # With another scale before it and none earlier still, either of the two may be wrong.
        unsure = episode[0].fault == "scale" and episode[0].trading_day == oldest
        return bool(much or unsure or (newest - episode[-1].trading_day).days < _FRESH_DAYS)

    def told(chosen: list[list[Suspect]]) -> list[Remark]:
        first = [beginning(screened.quantity, episode) for episode in chosen[:_MOST_EPISODES]]
        more = len(chosen) - len(first)
        return [*first, Remark("meters.more", count=more)] if more else first

    grave, slight = ([e for e in read if is_grave(e) == wanted] for wanted in (True, False))
    return Remarks(
        [Remark("meters.in_doubt", what=told(grave))] if grave else [],
        [Remark("meters.left_out", what=told(slight))] if slight else [],
    )


def metered_range(screened: Screened) -> MeteredRange | None:
    totals = screened.sound_mwh.sum(axis=1)
    if np.isfinite(totals).sum() < _LEAST_DAYS:
        return None
    extremes = np.nanmin(totals), np.nanmax(totals), np.nanmax(screened.sound_mwh)
    logarithms = np.log(np.where(totals > 0, totals, np.nan))
    swings = abs(logarithms[7:] - logarithms[:-7])
    swing = np.exp(np.nanmedian(swings)) if np.isfinite(swings).sum() >= _LEAST_DAYS else 2
    return MeteredRange(*map(float, (*extremes, swing)))


def newest_totals(screened: Screened, left_out: Flags) -> dict[date, float]:
    totals = np.where(left_out, np.nan, screened.sound_mwh.sum(axis=1))
    rows = range(max(len(totals) - REVIEW_DAYS, 0), len(totals))
    return {screened.day(row): float(totals[row]) for row in rows if np.isfinite(totals[row])}


def jump(screened: Screened) -> list[Remark]:
    """In a history too short to have a typical week, all days after one may dwarf all before it."""
    totals = screened.sound_mwh.sum(axis=1)
    rows = np.flatnonzero((totals > 0) & ~screened.days_off & ~screened.confirmed)
    mwh = totals[rows]
    for sign in (1, -1) if screened.quantity == "load" else ():
        before = np.maximum.accumulate(mwh**sign)[:-1]
        after = np.minimum.accumulate(mwh[::-1] ** sign)[::-1][1:]
        for at in np.flatnonzero(after > _JUMP_TIMES * before)[:1]:
            day, new, old = screened.day(rows[at + 1]), mwh[at + 1], mwh[at]
            return [
                Remark("meters.scale", meter=Remark("meters.load"), day=day, mwh=new, usual_mwh=old)
            ]
    return []


def looks_net_of_pv(load_mwh: Floats, pv_mwh: Floats) -> bool:
    """Whether the load falls as the sun rises, by as much, or to nothing while the sun is up."""
    peak = np.fmax.reduce(pv_mwh, axis=None, initial=0)
    rise, change = np.diff(pv_mwh), np.diff(load_mwh)
    telling, drawn = abs(rise) > peak / 10, (load_mwh[:, 1:] > 0) & (load_mwh[:, :-1] > 0)
    draws_by_night = load_mwh[:, :3].min(axis=1, keepdims=True) > 0
    eclipsed = (load_mwh <= 0) & (pv_mwh > peak / 10) & draws_by_night
    net = (telling & (abs(change + rise) < abs(rise) / 2)).sum() + eclipsed.sum()
    gross = (telling & drawn & (abs(change) < abs(rise) / 2)).sum()
    return bool(net >= _LEAST_VOTES and net > 2 * gross)
