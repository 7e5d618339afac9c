"""The inputs of the learned price models, made from the days just before each case.

Prices enter as departures from a recent profile, in units of the hour's recent scatter. So a
model learned at one price level, or under other caps, carries over to another.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from energy_pipeline.forecast import tables
from energy_pipeline.forecast.limits import breaks_cap, under_new_cap
from energy_pipeline.forecast.settings import LAG_DAYS
from energy_pipeline.forecast.tables import neighbour
from energy_pipeline.series import Floats

_AGES = np.arange(LAG_DAYS, 0, -1)
_PARTS_OF_DAY = (
    slice(0, 24), slice(0, 6), slice(7, 10), slice(10, 16), slice(17, 22), slice(21, 24),
    slice(23, 24),
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Features:
    """Arrays of [case, hour] and [case, hour, input]. A target is (price - base) / scale."""

    base: Floats
    scale: Floats
    usual: Floats
    """The mean of recent days of the same kind: working day or weekend."""
    linear: Floats
    trees: Floats


def make_features(recent: Floats, caps: Floats, days: NDArray[np.datetime64]) -> Features:
    """`recent` is [case, LAG_DAYS, hour]. `caps` has one more day: the case's own, in `days`."""
    recent = tables.fill_gaps(recent)
    cap = caps[:, -1:]
    stale = breaks_cap(recent, caps[:, :-1], cap).any(axis=1, keepdims=True)
    cap = np.where(stale, np.nan, cap)
    prices = under_new_cap(recent, caps[:, :-1], cap)
    weekday = (days.astype(np.int64) + 3) % 7  # day 0 was a Thursday
    same_kind = (((weekday[:, None] - _AGES) % 7 >= 5) == (weekday[:, None] >= 5))[..., None]
    base, slow = _mean(prices, _fading(4)), _mean(prices, _fading(14))
    level = np.maximum(np.abs(base).mean(axis=1, keepdims=True), 1)
    scatter = prices[:, -14:].std(axis=1)
    scale = 3 * (scatter + 0.15 * level)

    levels = [slow, neighbour(base, -1), neighbour(base, 1), _over(base)]
    levels += _lags(prices) + _like_days(prices, same_kind)
    moves = [values - base for values in levels] + [scatter, _over(slow - base)]
    moves += _last_moves(prices, base, level) + _weekly(prices)
    shared = [move / scale for move in moves]

    at_cap = (prices >= 0.98 * cap).astype(float)
    season = 2 * np.pi * (days - days.astype("datetime64[Y]")).astype(float)[:, None] / 365
    context = [
        np.fmin(cap[:, 0] - base, level) / scale,
        _mean(at_cap, _fading(4)),
        _over(at_cap[:, -1]),
        np.nan_to_num(prices[:, -1] / np.maximum(cap[:, 0], 1)),
        base / level,
        scatter / level,
        np.arange(24.0),
        weekday[:, None],
        np.cos(season),
        np.sin(season),
    ]
    weekday_flags = [0.3 * (weekday[:, None] == day) for day in range(7)]
    usual = _mean(prices, _fading(7) * (same_kind + 0.1))
    return Features(base, scale, usual, _stack(shared + weekday_flags), _stack(shared + context))


def _lags(prices: Floats) -> list[Floats]:
    """Single days, and robust summaries of the last few."""
    last, week = prices[:, -1], prices[:, -7:]
    return [
        *(prices[:, -lag] for lag in (1, 2, 3, 7)),
        *(np.median(prices[:, -days:], axis=1) for days in (3, 7, 14)),
        _mean(prices, _fading(1.5)),
        week.min(axis=1),
        week.max(axis=1),
        neighbour(last, -1),
        neighbour(last, 1),
        last[:, 22:23],
        last[:, 23:24],
        _over(last, slice(0, 6)),
        last.min(axis=1, keepdims=True),
        last.max(axis=1, keepdims=True),
    ]


def _like_days(prices: Floats, same_kind: NDArray[np.bool_]) -> list[Floats]:
    """Days of the same kind, days like the last one, and the days that followed those."""
    gap = np.abs(prices[:, :-1] - prices[:, -1:])
    whole_day = gap.mean(axis=2, keepdims=True)
    nearby = sum(neighbour(gap, step) for step in range(-2, 3)) / 5 + whole_day
    followers = _closeness(nearby, 3) * _fading(14)[1:] * (same_kind[:, 1:] + 0.4)
    return [
        _mean(prices, _fading(5) * (same_kind + 0.1)),
        tables.weighted_median(prices, _fading(3) * (same_kind + 0.5)),
        tables.weighted_median(prices, _fading(8) * (same_kind + 0.3)),
        _mean(prices[:, :-1], _closeness(whole_day, 2) * _fading(14)[:-1]),
        _mean(prices[:, 1:], followers),
        tables.weighted_median(prices[:, 1:], followers),
    ]


def _last_moves(prices: Floats, base: Floats, level: Floats) -> list[Floats]:
    """How the last two days left the profile. The last hours say most about the night."""
    last, before = prices[:, -1] - base, prices[:, -2] - base
    return [
        *(_over(last, part) for part in _PARTS_OF_DAY),
        neighbour(last, -1),
        neighbour(last, 1),
        (neighbour(last, -2) + neighbour(last, 2)) / 2,
        np.maximum(last, 0),
        np.clip(last, -0.1 * level, 0.1 * level),
        np.abs(_over(last)),
        np.maximum(_over(last, slice(21, 24)), 0),
        _smooth(before),
        _over(before),
    ]


def _weekly(prices: Floats) -> list[Floats]:
    """How this weekday, and the one before it, have differed from all days."""
    usual = _mean(prices, _fading(20))
    this, before = (
        _mean(prices, _fading(20) * np.equal(_AGES % 7, lag)[:, None]) - usual for lag in (0, 1)
    )
    return [_smooth(this), _smooth(before), _over(this)]


def _fading(half_life_days: float) -> Floats:
    return np.asarray(0.5 ** (_AGES / half_life_days))[:, None]


def _closeness(distance: Floats, sharpness: float) -> Floats:
    return np.asarray(np.exp(-sharpness * distance / (distance.mean(axis=1, keepdims=True) + 1)))


def _mean(prices: Floats, weights: Floats) -> Floats:
    return np.asarray((prices * weights).sum(axis=-2) / weights.sum(axis=-2))


def _over(values: Floats, hours: slice = slice(None)) -> Floats:
    return np.asarray(values[:, hours].mean(axis=1, keepdims=True))


def _smooth(values: Floats) -> Floats:
    return (neighbour(values, -1) + values + neighbour(values, 1)) / 3


def _stack(columns: list[Floats]) -> Floats:
    return np.stack(np.broadcast_arrays(*columns), axis=-1)
