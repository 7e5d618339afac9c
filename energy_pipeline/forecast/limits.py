"""The floors and caps to forecast within, allowing for a cap table that is out of date."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from energy_pipeline.calendar import DAY, spans
from energy_pipeline.forecast import tables
from energy_pipeline.forecast.gate import MarketView
from energy_pipeline.forecast.settings import LAG_DAYS
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

ROUNDING_UAH_MWH = 0.5
SPANS_NAMED = 3
NEAR_CAP = 0.8
GUESSED_LIFT = 0.4
"""The share of a cap's rise that a price held at the old cap is first expected to follow."""


@dataclass(frozen=True, eq=False)
class PriceLimits:
    """A day's limits by clock hour, NaN where there is none or it cannot be trusted."""

    floor: Floats
    cap: Floats
    notes: tuple[str, ...] = ()

    def applied_to(self, floor: Floats, cap: Floats) -> "PriceLimits":
        """Another day's or market's limits, distrusted in the same hours as these."""
        return PriceLimits(floor + 0 * self.floor, cap + 0 * self.cap)


def breaks_cap(prices: Floats, caps: Floats, cap: Floats) -> NDArray[np.bool_]:
    """Where a price lay above its own day's cap, and that cap is still `cap`."""
    return np.asarray((prices > caps + ROUNDING_UAH_MWH) & (caps == cap))


def under_new_cap(prices: Floats, caps: Floats, cap: Floats) -> Floats:
    """Past prices, [case, day, hour], as they might have been under `cap`, [case, 1, hour].

    A lower cap cuts them. A higher one lifts only those that were at or near the old cap, by the
    mean excess seen since the change, starting from a guess that counts as one day.
    """
    since = caps >= cap
    if since.all():
        return np.asarray(np.fmin(prices, cap))
    rise = np.nan_to_num(np.maximum(cap - caps, 0), posinf=0)
    old = np.where(rise > 0, caps, 1.0)
    days = since.sum(axis=1, keepdims=True)
    excess = (prices * since).sum(axis=1, keepdims=True) - days * old
    lift = np.clip((GUESSED_LIFT * np.minimum(rise, old) + excess) / (1 + days), 0, rise)
    nearness = np.clip((prices / old - NEAR_CAP) / (1 - NEAR_CAP), 0, 1)
    return np.asarray(np.fmin(prices + nearness * lift, cap))


def unfamiliar_rise(view: MarketView) -> Floats:
    """How far each hour's cap has lately risen, at most twofold, fading by half in a week."""
    past = view.cap[-LAG_DAYS - 1 : -1]
    rise = np.nan_to_num(np.clip(view.cap[-1] - past, 0, np.abs(past)))
    return tables.weighted_mean(rise, 0.5 ** (tables.ages(past) / 7))


def change_notes(view: MarketView) -> tuple[str, ...]:
    """Say so in the week from a change of caps."""
    for back in range(7):
        if (np.abs(view.cap[-1 - back] - view.cap[-2 - back]) > 0).any():
            return (Remark("forecast.caps_changed", day=view.day - back * DAY),)
    return ()


def trusted_limits(view: MarketView) -> PriceLimits:
    """The day's DAM limits, less those that recent prices broke and that have not changed since."""
    prices = view.dam[-LAG_DAYS:]
    floors, caps = view.floor[-LAG_DAYS - 1 : -1], view.cap[-LAG_DAYS - 1 : -1]
    floor, cap = view.floor[-1], view.cap[-1]
    below = (prices < floors - ROUNDING_UAH_MWH) & (floors == floor)
    above = breaks_cap(prices, caps, cap)
    rows = np.flatnonzero((below | above).any(axis=1))
    if not rows.size:
        return PriceLimits(floor, cap)
    days = _named([view.day - (LAG_DAYS - int(row)) * DAY for row in rows])
    return PriceLimits(
        np.where(below.any(axis=0), np.nan, floor),
        np.where(above.any(axis=0), np.nan, cap),
        (Remark("forecast.caps_broken", days=days),),
    )


def _named(days: list[date]) -> list[date | Remark] | Remark:
    """Neighbouring days as spans, and of many spans only the first."""
    parts = [a if a == b else Remark("forecast.span", first=a, last=b) for a, b in spans(days)]
    if len(parts) <= SPANS_NAMED:
        return parts
    return Remark("forecast.more_spans", spans=parts[:SPANS_NAMED], more=len(parts) - SPANS_NAMED)
