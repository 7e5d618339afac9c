"""The linear stages: each keeps all its optima, as narrower bounds, for the stages after it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.errors import SolverError
from energy_pipeline.models.hydro import model
from energy_pipeline.models.hydro.model import GENERATION, OUTFLOW, PARTS, QUANTITIES, SPILL, VOLUME
from energy_pipeline.models.hydro.problem import Cascade
from energy_pipeline.series import Floats
from energy_pipeline.solver import Program, Solution

# A smaller reduced cost is a tie. HiGHS is held to a tenth of it.
_TIE = 1e-8
_OPTIONS: dict[str, str | float] = {"presolve": "off", "dual_feasibility_tolerance": _TIE / 10}
_PRIMAL = 4


@dataclass(frozen=True)
class Wish:
    """A range for one quantity, to be kept as nearly as the wishes before it allow."""

    quantity: int
    low: Floats
    high: Floats
    weight: Floats


@dataclass(frozen=True)
class Region:
    """The plans still in question: bounds on each quantity, by plant and step, in scaled units."""

    shape: model.Shape
    river: dict[str, Floats]
    low: Floats
    high: Floats

    @property
    def values(self) -> dict[str, ArrayLike]:
        return {**self.river, "low": self.low, "high": self.high}

    def best(self, margin: Floats) -> Solution:
        program = model.revenue_program(self.shape)
        return _solve(program, {**self.values, "margin": margin})

    def optima(self, solution: Solution) -> "Region":
        """By complementary slackness: fix whatever has a reduced cost, and nothing else."""
        value = np.array([solution[name] for name in QUANTITIES])
        pinned = np.abs([solution.reduced_cost(name) for name in QUANTITIES]) > _TIE
        low, high = np.where(pinned, value, self.low), np.where(pinned, value, self.high)
        return Region(self.shape, self.river, low, high)

    def granted(self, wishes: list[Wish]) -> "Region":
        """With the wishes as hard limits. The region may be empty."""
        low, high = self.low.copy(), self.high.copy()
        for wish in wishes:
            low[wish.quantity] = np.maximum(low[wish.quantity], wish.low)
            high[wish.quantity] = np.minimum(high[wish.quantity], wish.high)
        return Region(self.shape, self.river, low, high)

    def nearest(self, wish: Wish) -> "Region":
        """The plans that miss the wish least."""
        asked = {"wish_low": wish.low, "wish_high": wish.high, "weight": wish.weight}
        watched = np.arange(len(QUANTITIES)) == wish.quantity
        program = model.nearest_program(self.shape)
        solution = _solve(program, {**self.values, **asked, "watched": watched})
        inside, over, under = (np.abs(solution.reduced_cost(part)) > _TIE for part in PARTS)
        low = np.where(under, np.where(inside, solution["inside"], wish.low), -np.inf)
        high = np.where(over, np.where(inside, solution["inside"], wish.high), np.inf)
        # Rounding must not cut off the optimum that was just found.
        found = solution[QUANTITIES[wish.quantity]]
        kept = Wish(wish.quantity, np.minimum(low, found), np.maximum(high, found), wish.weight)
        region = self.optima(solution).granted([kept])
        return Region(self.shape, self.river, np.minimum(region.low, region.high), region.high)


def _solve(program: Program, values: dict[str, ArrayLike]) -> Solution:
    """Presolve and the primal simplex are slower here, but cope with very different heads."""
    try:
        return program.solve(values, options=_OPTIONS)
    except SolverError:
        return program.solve(
            values, options=_OPTIONS | {"presolve": "on", "simplex_strategy": _PRIMAL}
        )


def hard_region(cascade: Cascade) -> Region:
    """The limits that always hold. Spill is unbounded and the floor is a wish, so plans exist."""
    c, zero = cascade, np.zeros_like(cascade.most)
    least, sanitary = least_allowed(c)
    least = np.minimum(least, c.most)
    room = (ceiling_m3(c) - c.opening) / c.water_unit
    return Region(
        (len(c.names), c.steps, c.links),
        {
            "water_rate": c.water_rate * c.energy_unit / c.water_unit,
            "inflow": c.inflow(zero) / c.water_unit,
        },
        low=np.array([least / c.energy_unit, zero, sanitary / c.water_unit, zero - np.inf]),
        high=np.array([c.most / c.energy_unit, zero + np.inf, zero + np.inf, room]),
    )


def least_allowed(cascade: Cascade) -> tuple[Floats, Floats]:
    """Generation and outflow. Where a plan may run short, what must run is only a wish."""
    binding = not cascade.may_run_short
    return cascade.least * binding, cascade.sanitary * binding


def ceiling_m3(cascade: Cascade) -> Floats:
    """The volume at which water spills. A reservoir that opens too high may not rise."""
    return np.asarray(np.maximum(cascade.volume_max, cascade.opening))


def floor_m3(cascade: Cascade) -> Floats:
    """The volume below which there is no plan. One that opens too low must just not run dry."""
    inside = cascade.opening >= cascade.volume_min - cascade.tolerance_m3
    return np.where(inside, np.minimum(cascade.volume_min, cascade.opening), 0.0)


def wishes(cascade: Cascade) -> list[Wish]:
    """In order of priority: the floor, no spill, the level's limits, the targets, the handover.

    The weights only settle ties: spill comes as late as it can, an earlier target goes before a
    later one, and a plant keeps its own limits before it helps the plant below.
    """
    c, step = cascade, np.arange(cascade.steps)
    rank = np.linspace(1.1, 1, len(c.names))[:, None] * np.ones(c.steps)
    endless = np.full_like(rank, np.inf)
    targets_before = np.cumsum(~np.isnan(c.target).all(axis=0)) - 1
    soon = np.maximum(1000 * 0.1 ** np.maximum(targets_before, 0), 0.01)

    def wish(quantity: int, low: Floats, high: Floats, weight: Floats) -> Wish:
        origin = c.opening if quantity == VOLUME else 0.0
        low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
        return Wish(quantity, (low - origin) / c.water_unit, (high - origin) / c.water_unit, weight)

    handover = c.given["handover_m3"]
    today_first = rank * np.where(step < c.firm, 1000, 1)
    must_run = [
        wish(OUTFLOW, c.sanitary, endless, today_first),
        Wish(GENERATION, c.least / c.energy_unit, endless, today_first),
    ]
    return [
        wish(VOLUME, floor_m3(c), endless, today_first),
        *(must_run if c.may_run_short else ()),
        wish(SPILL, -endless, np.zeros_like(rank), rank * (1.01 - 0.01 * step / c.steps)),
        wish(VOLUME, c.volume_min, c.volume_max, rank),
        wish(VOLUME, c.target, c.target, rank * soon),
        wish(OUTFLOW, handover, handover, rank),
    ]
