"""Round a hydro plant's offers to the market's step without breaking a limit.

Rounding each hour alone can empty a pond before its last sale. So this is a shortest-path
search over the day: the state is how far the store has drifted from its planned level.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from energy_pipeline.series import Floats
from energy_pipeline.site.settings.site import LOT_MWH

_PATHS_KEPT = 200
_SLACK_MWH = 1e-6
# A breach costs more than any remainder. An hour's upper limit is a machine's, so it comes first;
# then what must run; then the store, which one hour can breach for all the day.
_BREACH_COST = 1e4
_UPPER_WEIGHT, _LOWER_WEIGHT = 1e4, 100


@dataclass(frozen=True, eq=False)
class Store:
    """Something that the remainders add up in."""

    change_mwh: Callable[[int, Floats], Floats]
    """What ordering these volumes in this hour does to the level, against the plan."""
    room_below_mwh: Floats | float = math.inf
    room_above_mwh: Floats | float = math.inf


@dataclass(frozen=True, eq=False)
class Rounded:
    volume_mwh: Floats
    breached: tuple[int, ...]
    """The hours, from 1, in which no whole number of lots keeps every limit."""


def round_to_lots(
    exact_mwh: Floats,
    lower_mwh: Floats | float,
    upper_mwh: Floats | float,
    store: Store | None = None,
    reach_lots: int = 2,
) -> Rounded:
    """The volumes with the least total remainder among those that keep the limits."""
    hours = len(exact_mwh)
    lots = np.round(exact_mwh / LOT_MWH)[:, None] + np.arange(-reach_lots, reach_lots + 1)
    options = np.round(lots * LOT_MWH, 1) + 0
    lower, upper = (np.broadcast_to(limit, hours)[:, None] for limit in (lower_mwh, upper_mwh))
    breach = _LOWER_WEIGHT * _excess(lower - options) + _UPPER_WEIGHT * _excess(options - upper)
    cost = abs(options - exact_mwh[:, None]) + _BREACH_COST * breach
    picks, broken = cost.argmin(axis=1), np.zeros(hours, dtype=bool)
    if store and not _suits(options[np.arange(hours), picks], store):
        picks, broken = _search(options, cost, store)
    broken |= breach[np.arange(hours), picks] > 0
    return Rounded(options[np.arange(hours), picks], tuple((np.flatnonzero(broken) + 1).tolist()))


def _suits(volume_mwh: Floats, store: Store) -> bool:
    """Whether each hour's own best volume already keeps the store, which spares the search."""
    drift = np.cumsum([store.change_mwh(hour, volume) for hour, volume in enumerate(volume_mwh)])
    excesses = (drift - store.room_above_mwh, -drift - store.room_below_mwh)
    return not any(_excess(amount).any() for amount in excesses)


def _search(options: Floats, cost: Floats, store: Store) -> tuple[np.ndarray, np.ndarray]:
    hours, choices = options.shape
    below, above = (np.broadcast_to(r, hours) for r in (store.room_below_mwh, store.room_above_mwh))
    drift, total = np.zeros(1), np.zeros(1)
    trail = []
    for hour in range(hours):
        drifts = (drift[:, None] + store.change_mwh(hour, options[hour])).ravel()
        breach = _excess(drifts - above[hour]) + _excess(-drifts - below[hour])
        totals = (total[:, None] + cost[hour]).ravel() + _BREACH_COST * breach
        # Paths with one drift have the same future.
        order = np.argsort(totals, kind="stable")
        state = np.round(drifts[order] / _SLACK_MWH)
        kept = order[np.sort(np.unique(state, return_index=True)[1])[:_PATHS_KEPT]]
        drift, total = drifts[kept], totals[kept]
        trail.append((kept, breach[kept] > 0))
    path = int(total.argmin())
    picks, broken = np.zeros(hours, dtype=int), np.zeros(hours, dtype=bool)
    for hour, (kept, breached) in reversed(list(enumerate(trail))):
        broken[hour] = breached[path]
        path, picks[hour] = divmod(int(kept[path]), choices)
    return picks, broken


def _excess(amount_mwh: Floats) -> Floats:
    """Zero within the limit; beyond it at least one, so that a small breach is no bargain."""
    return np.where(amount_mwh > _SLACK_MWH, 1 + amount_mwh, 0.0)
