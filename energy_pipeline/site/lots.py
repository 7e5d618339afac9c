"""Put a plan's orders into whole lots, and let the equipment follow them.

Imports and IDM purchases are rounded first. The DAM order then takes what each hour has left, one
hour after another: the lot below and the lot above are both tried, the rest of the day is planned
again around each, and the cheaper stays. Integer lots in one model would take seconds a day.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.bill import Flows, ImbalancePrices
from energy_pipeline.site.component import (
    EQUIPMENT,
    NUDGE_UAH_MWH,
    Amounts,
    Component,
    Role,
    Rule,
    Venue,
    Volume,
    Volumes,
    net_range,
)
from energy_pipeline.site.components.connection import Connection
from energy_pipeline.site.equations import column
from energy_pipeline.site.model import decided, read, start
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.solver import Solution, Solver


@dataclass(frozen=True, eq=False)
class _Remainder(Component):
    """What an order leaves open. It is so dear here that no plan seeks it."""

    name = "remainder"
    exact_mwh: Floats
    penalty_uah_mwh: float
    venue: Venue

    def volumes(self, others: Volumes) -> Volumes:
        remainder = Volume(0.0, nudge_uah_mwh=self.penalty_uah_mwh)
        moved = Volume(np.inf, nudge_uah_mwh=50 * NUDGE_UAH_MWH)
        free = {"ordered": Volume(np.inf, -np.inf), "raised": moved, "lowered": moved}
        return free | {"short": remainder, "long": remainder}

    def numbers(self) -> Mapping[str, Amounts]:
        return {"exact": self.exact_mwh}

    def rules(self) -> list[Rule]:
        return [_order_rule(self.venue.buys, self.venue.sells), near_the_exact_plan]


@cache
def _order_rule(buys: str, sells: str) -> Rule:
    def order_and_remainder(m: Any, t: int) -> Any:
        """bought − sold = ordered + short − long"""
        return getattr(m, buys)[t] - getattr(m, sells)[t] == m.ordered[t] + m.short[t] - m.long[t]

    return order_and_remainder


def near_the_exact_plan(m: Any, t: int) -> Any:
    """drawn − fed = the exact plan's + raised − lowered, so that ties stay as they were broken"""
    return m.drawn[t] - m.fed[t] == m.exact[t] + m.raised[t] - m.lowered[t]


def in_lots(
    site: SiteProblem, exact: Flows, lot_mwh: float, imbalance: ImbalancePrices
) -> tuple[Flows, Floats]:
    """The flows that the equipment can follow, and the order of each hour, buying positive."""
    trading, venue = site.trading, site.the(Venue)
    dearest = float(np.max(abs(trading.price("dam")) + trading.term["network_uah_mwh"]))
    remainder = _Remainder(exact["drawn"] - exact["fed"], 2 * dearest + 5000, venue)
    components = [component.for_lots(exact, lot_mwh, trading) for component in site.components]
    rounding = replace(site, components=(*components, remainder))
    volumes = decided(rounding.volumes, exact)
    flexible = np.zeros(trading.steps, dtype=bool)
    for name, volume in volumes.items():
        if volume.role in EQUIPMENT:
            # Equipment that rests is not started for the sake of a remainder.
            most = np.where(exact[name] > TRACE_MWH, volume.most, exact[name])
            volumes[name] = replace(volume, most=most, least=np.minimum(volume.least, most))
            flexible |= most > volume.least + TRACE_MWH
    solver = start(rounding, volumes)
    found = solver.solve()
    allowed = _Allowed(site, read(rounding, found), lot_mwh)

    corrections = {
        "short": imbalance.short_uah_mwh - site.dam_uah_mwh - remainder.penalty_uah_mwh,
        "long": site.dam_uah_mwh - imbalance.long_uah_mwh - remainder.penalty_uah_mwh,
    }

    def cost_uah(trial: Solution) -> float:
        """With the remainders at their assumed prices, in place of the penalty."""
        left = (trial[column(name)] @ uah_mwh for name, uah_mwh in corrections.items())
        return trial.objective + float(sum(left))

    ordered = np.zeros(trading.steps)
    for t in range(site.closed_steps, trading.steps):
        need = float(_net(found, venue.buys, venue.sells)[t])
        ordered[t], *other = allowed.orders(t, need)
        left = need - ordered[t]
        if flexible[t] and abs(left) > TRACE_MWH:
            trials = []
            for order in (*other, ordered[t]):
                _fix(solver, t, order, need - order, shrinks=True)
                trial = solver.solve()
                left = float(_net(trial, "short", "long")[t])
                wide = abs(left) - lot_mwh / 2 + TRACE_MWH
                wide = 0 if allowed.may_leave_half(t, order) else max(wide, 0)
                rank = (round(wide, 6), round(cost_uah(trial), 4), abs(order))
                trials.append((rank, order, left, trial))
            _, ordered[t], left, found = min(trials, key=lambda tried: tried[0])
        _fix(solver, t, ordered[t], left, shrinks=bool(flexible[t]))
    found = solver.solve()
    solver.check(found)
    flows = read(rounding, found)
    return {name: flows[name] for name in site.volumes if name in flows}, ordered


def nearest_orders(site: SiteProblem, flows: Flows, lot_mwh: float) -> Floats:
    """The DAM orders for flows that cannot follow them."""
    need = flows["dam"] - flows["sale"]
    if not lot_mwh:
        return need
    allowed = _Allowed(site, flows, lot_mwh)
    return np.array([allowed.orders(t, mwh)[0] for t, mwh in enumerate(need.tolist())])


def _net(solution: Solution, plus: str, minus: str) -> Floats:
    return solution[column(plus)] - solution[column(minus)]


def _fix(solver: Solver, t: int, order_mwh: float, left_mwh: float, *, shrinks: bool) -> None:
    solver.bound(column("ordered"), t, order_mwh, order_mwh)
    for name, most in (("short", max(left_mwh, 0)), ("long", max(-left_mwh, 0))):
        solver.bound(column(name), t, 0 if shrinks else most, most)


class _Allowed:
    """The orders that keep the position within the connection, and the market's limits."""

    def __init__(self, site: SiteProblem, flows: Flows, lot_mwh: float) -> None:
        grid, venue = site.the(Connection), site.the(Venue)
        lowest, highest, least_lot = venue.order_limits()
        elsewhere = flows["drawn"] - flows["fed"] - flows[venue.buys] + flows[venue.sells]
        # A load above the connection must be bought all the same.
        over = flows["drawn"] > grid.import_mwh + TRACE_MWH
        most = np.minimum(np.where(over, np.inf, grid.import_mwh) - elsewhere, highest)
        self._most = (most + TRACE_MWH).tolist()
        self._least = (np.maximum(-grid.export_mwh - elsewhere, lowest) - TRACE_MWH).tolist()
        self._reach = [(end - elsewhere).tolist() for end in net_range(site.volumes)]
        self._has_load = (site.total_mwh(flows, Role.LOAD) > TRACE_MWH).tolist()
        self._least_lot, self._lot = least_lot.tolist(), lot_mwh

    def may_leave_half(self, t: int, order_mwh: float) -> bool:
        """Only a store that is nearly full or empty may. Any other order would seek imbalance."""
        least, most = (end[t] for end in self._reach)
        return not self._has_load[t] and least - TRACE_MWH <= order_mwh <= most + TRACE_MWH

    def orders(self, t: int, need_mwh: float) -> list[float]:
        """One or two, the nearest first."""
        lots = need_mwh / self._lot
        ends = math.floor(lots + 1e-5), math.ceil(lots - 1e-5)
        below, above = (round(end * self._lot, 9) for end in ends)
        if self._least_lot[t] > self._lot and 0 < need_mwh < self._least_lot[t]:
            # The least purchase is no reason to leave a load unbought.
            below = above = self._least_lot[t] * (need_mwh > self._lot / 2)
        both = sorted({below, above}, key=lambda mwh: (round(abs(mwh - need_mwh), 7), abs(mwh)))
        return [mwh for mwh in both if self._least[t] <= mwh <= self._most[t]] or both[:1]
