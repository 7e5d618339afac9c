"""Find the days on which a meter has another unit or multiplier than on the rest."""

import numpy as np

from energy_pipeline.forecast import tables
from energy_pipeline.series import Flags, Floats

_WEEK = 7
# The yardstick is taken from before the newest days, so that a new fault does not outvote it.
_NEWEST_DAYS = 28
_LEAST_OLDER_DAYS = 21
_QUANTILES = np.linspace(0, 0.92, 12)
# Distances between days are logarithms of a ratio.
_ALIKE = np.log(1.1)
_SMALL_FACTOR, _SMALL_FACTOR_DAYS = np.log(1.2), 4
_LARGE_FACTOR = np.log(1.6)
_ABSURD_FACTOR = np.log(6)
_SHAPE_SHARE, _SHAPE_MOST = 1 / 4, 0.3
# Weather and the seasons scale solar output by themselves, but not this far.
_PV_UP, _PV_DOWN, _PV_LASTING_DOWN = 6, 200, 50


def rescaled_load(table: Floats, ordinary: Flags, confirmed: Flags) -> Flags:
    """Days that are like no sound day, but are one of their weekday times a factor, nights too.

    Sound are the most typical week, the confirmed days, the days like those, and so on.
    """
    profiles = _sorted_logarithms(table)
    whole, level = ~np.isnan(profiles[:, 0]), profiles.mean(axis=1)
    sound = whole & (
        _typical_week(np.where(ordinary[:, None], profiles, np.nan)) & ordinary | confirmed
    )
    if not sound.any():
        return sound
    shape = np.nan_to_num(profiles - level[:, None])
    size = (shape**2).sum(axis=1)
    shapes_apart = np.maximum(size[:, None] + size - 2 * shape @ shape.T, 0) / len(_QUANTILES)
    apart = shapes_apart + (level[:, None] - level) ** 2
    alike = apart < _ALIKE**2
    while (reached := alike[sound].any(axis=0)).sum() > sound.sum():
        sound = reached
    distance = np.sqrt(apart[sound].min(axis=0))
    rows = np.arange(len(table))
    same_weekday = (rows[sound, None] - rows) % _WEEK == 0
    unlike = np.sqrt(shapes_apart[sound].min(axis=0, where=same_weekday, initial=np.inf))
    high, highs = profiles[:, -1], profiles[sound, -1]
    # No shape excuses a day that is far above every sound day, or below its nights.
    least = max(profiles[sound, 0].min() - _LARGE_FACTOR, highs.min() - 2 * _ABSURD_FACTOR)
    absurd = (high > highs.max() + _ABSURD_FACTOR) | (high < least)
    copied = absurd | (unlike < np.minimum(_SHAPE_SHARE * distance, _SHAPE_MOST))
    # Real days differ by a small factor too, but not one after another.
    lasting = _in_runs(copied & (distance > _SMALL_FACTOR), _SMALL_FACTOR_DAYS)
    found = lasting | (copied & (distance > _LARGE_FACTOR))
    # A day that is only partly known, or partly rescaled, goes with its neighbour.
    beside = tables.near(found, days=1)
    return np.asarray(found | (beside & ~sound & ~(distance < _SMALL_FACTOR)))


def rescaled_pv(table: Floats, ordinary: Flags) -> Flags:
    """Days whose third highest hour is far from what the sunnier of the older weeks reached."""
    highs = np.sort(np.nan_to_num(table), axis=1)[:, -3]
    weeks = np.fmax.reduce(_older_weeks(np.where(ordinary & (highs > 0), highs, np.nan))[1], axis=1)
    if np.isnan(weeks).all():
        return np.zeros(len(table), dtype=bool)
    weeks = np.sort(weeks[~np.isnan(weeks)])
    usual = weeks[(len(weeks) - 1) * 2 // 3]
    whole = tables.hours_known(table) >= tables.WHOLE_HOURS
    lower = np.where(whole & (highs > 0), usual / np.maximum(highs, 1e-12), 0)
    low = (lower > _PV_DOWN) | _in_runs(lower > _PV_LASTING_DOWN, _SMALL_FACTOR_DAYS)
    return np.asarray((highs > _PV_UP * usual) | low)


def _sorted_logarithms(table: Floats) -> Floats:
    """[day, quantile]. Sorted, since shifts move; NaN for a day that is mostly unknown or zero."""
    count = tables.hours_known(table)
    at = np.rint(_QUANTILES * np.maximum(count - 1, 0)[:, None]).astype(int)
    values = np.take_along_axis(np.sort(table, axis=1), at, axis=1)
    mean = values.mean(axis=1, keepdims=True)
    usable = (count[:, None] >= tables.WHOLE_HOURS) & (mean > 0)
    # The small share of the mean keeps an hour of zero finite, and scales with the day.
    return np.asarray(np.log(np.where(usable, np.maximum(values, 0) + mean / 500, np.nan)))


def _older_weeks(by_day: Floats) -> tuple[int, Floats]:
    """The first known day's row, and [week, day] from there."""
    known = np.flatnonzero(~np.isnan(by_day))
    if not known.size:
        return 0, np.full((1, _WEEK), np.nan)
    older = by_day[known[0] : known[: max(len(known) - _NEWEST_DAYS, _LEAST_OLDER_DAYS)][-1] + 1]
    padded = np.append(older, np.full(-len(older) % _WEEK, np.nan))
    return int(known[0]), padded.reshape(-1, _WEEK)


def _typical_week(profiles: Floats) -> Flags:
    """The days of the older week that differs least from the others; of two, the earlier."""
    first, weeks = _older_weeks(profiles.mean(axis=1))
    nights = _older_weeks(profiles[:, 0])[1]
    gaps = (weeks[:, None] - weeks) ** 2
    # The fourth root, and the spread of its nights, keep out a week that has both scales.
    apart = (np.nansum(gaps, axis=2) / np.maximum((~np.isnan(gaps)).sum(axis=2), 1)) ** 0.25
    known = (~np.isnan(weeks)).sum(axis=1)
    spread = np.fmax.reduce(nights, axis=1) - np.fmin.reduce(nights, axis=1)
    spread = np.where(known == known.max(), np.nan_to_num(spread), np.inf)
    cost = np.where(spread <= spread.min() + _ABSURD_FACTOR, apart @ known, np.inf)
    start = first + _WEEK * int(cost.round(6).argmin())
    return np.asarray(abs(np.arange(len(profiles)) - start - 3) <= 3)


def _in_runs(flags: Flags, least: int) -> Flags:
    run = np.cumsum(~flags)
    return np.asarray(flags & (np.bincount(run, flags)[run] >= least))
