"""The equations, in the scaled units of `Cascade`. Volumes count from the opening volume.

Every limit is a bound on one of four quantities and every constraint is an equality. The set of
all optima of a linear stage is then the same model with narrower bounds, which the next stage gets.
"""

from functools import lru_cache
from typing import Any

from energy_pipeline.lazy import LazyModule
from energy_pipeline.models.hydro.problem import days_of, delays
from energy_pipeline.solver import Program
from energy_pipeline.solver.matrix import MatrixForm

pyo = LazyModule("pyomo.environ")

QUANTITIES = ("generation", "spill", "outflow", "volume")
GENERATION, SPILL, OUTFLOW, VOLUME = range(4)
PARTS = ("inside", "over", "under")

Shape = tuple[int, int, tuple[tuple[int, int, float], ...]]
"""Plants, steps, and for each link the plant above, the plant below and the lag in steps."""


@lru_cache(maxsize=64)
def revenue_program(shape: Shape) -> Program:
    """Equation 1: max Σ margin · generation. Contracts are fixed, so this is the best offer."""
    m = _river(shape)
    m.goal = pyo.Objective(expr=_revenue(m), sense=pyo.maximize)
    return Program(m)


@lru_cache(maxsize=64)
def levelling_program(shape: Shape) -> Program:
    return Program(_levelling(shape))


@lru_cache(maxsize=64)
def levelling_form(shape: Shape) -> MatrixForm:
    return MatrixForm(_levelling(shape), None)


@lru_cache(maxsize=64)
def impact_form(shape: Shape, day_starts: tuple[int, ...]) -> MatrixForm:
    return MatrixForm(_impact(shape, day_starts), None)


@lru_cache(maxsize=64)
def impact_program(shape: Shape, day_starts: tuple[int, ...]) -> Program:
    return Program(_impact(shape, day_starts))


def _impact(shape: Shape, day_starts: tuple[int, ...]) -> Any:
    """max Σ (margin − impact · above_mean) · offer, where above_mean = offer − the day's mean.

    Over a day Σ above_mean = 0, so this is min Σ impact · above_mean² − Σ margin · generation.
    """
    m, days = _river(shape), days_of(day_starts, shape[1])
    m.days = pyo.RangeSet(0, len(days) - 1)
    m.impact, m.contracts = (pyo.Param(m.cells, mutable=True) for _ in range(2))
    m.mean_offer, m.above_mean = pyo.Var(m.plants, m.days), pyo.Var(m.cells)

    def offer(m: Any, p: int, t: int) -> Any:
        day = sum(t >= start for start in day_starts[1:])
        return m.generation[p, t] - m.contracts[p, t] == m.mean_offer[p, day] + m.above_mean[p, t]

    def mean(m: Any, p: int, day: int) -> Any:
        return sum(m.above_mean[p, t] for t in days[day]) == 0

    m.offer = pyo.Constraint(m.cells, rule=offer)
    m.mean = pyo.Constraint(m.plants, m.days, rule=mean)
    lost = sum(m.impact[i] * m.above_mean[i] ** 2 for i in m.cells)
    m.goal = pyo.Objective(expr=lost - _revenue(m))
    return m


@lru_cache(maxsize=64)
def nearest_program(shape: Shape) -> Program:
    """min Σ weight · (over + under), where the watched quantity = inside + over − under."""
    m = _river(shape)
    m.watched = pyo.Param(m.quantities, mutable=True)
    m.wish_low, m.wish_high, m.weight = (pyo.Param(m.cells, mutable=True) for _ in range(3))
    m.inside = pyo.Var(m.cells, bounds=lambda m, p, t: (m.wish_low[p, t], m.wish_high[p, t]))
    m.over, m.under = (pyo.Var(m.cells, within=pyo.NonNegativeReals) for _ in range(2))

    def split(m: Any, p: int, t: int) -> Any:
        watched = sum(m.watched[k] * m.component(name)[p, t] for k, name in enumerate(QUANTITIES))
        return watched == m.inside[p, t] + m.over[p, t] - m.under[p, t]

    m.split = pyo.Constraint(m.cells, rule=split)
    m.goal = pyo.Objective(expr=sum(m.weight[i] * (m.over[i] + m.under[i]) for i in m.cells))
    return Program(m)


def _levelling(shape: Shape) -> Any:
    """Equation 5: min unevenness − Σ margin · generation. With no margins, equation 4."""
    m = _river(shape)
    m.goal = pyo.Objective(expr=_unevenness(m) - _revenue(m))
    return m


def _river(shape: Shape) -> Any:
    plants, steps, links = shape
    m = pyo.ConcreteModel()
    m.plants, m.steps = pyo.RangeSet(0, plants - 1), pyo.RangeSet(0, steps - 1)
    m.quantities = pyo.RangeSet(0, len(QUANTITIES) - 1)
    m.cells = m.plants * m.steps
    m.low, m.high = (pyo.Param(m.quantities, m.cells, mutable=True) for _ in range(2))
    m.water_rate, m.inflow = (pyo.Param(m.cells, mutable=True) for _ in range(2))
    for k, name in enumerate(QUANTITIES):
        bounds = {i: (m.low[k, i], m.high[k, i]) for i in m.cells}
        m.add_component(name, pyo.Var(m.cells, bounds=bounds))
    m.release = pyo.Constraint(m.cells, rule=_release)
    m.balance = pyo.Constraint(m.cells, rule=lambda m, p, t: _balance(m, p, t, links))
    return m


def _release(m: Any, p: int, t: int) -> Any:
    """Equation 6: outflow = water rate · generation + spill."""
    return m.outflow[p, t] == m.water_rate[p, t] * m.generation[p, t] + m.spill[p, t]


def _balance(m: Any, p: int, t: int, links: tuple[tuple[int, int, float], ...]) -> Any:
    """volume[t] = volume[t−1] + inflow[t] + Σ outflow above[t − travel] − outflow[t]."""
    arrivals = sum(
        share * m.outflow[above, t - delay]
        for above, below, lag in links
        for delay, share in delays(lag)
        if below == p and delay <= t
    )
    before = m.volume[p, t - 1] if t else 0
    return m.volume[p, t] == before + m.inflow[p, t] + arrivals - m.outflow[p, t]


def _revenue(m: Any) -> Any:
    m.margin = pyo.Param(m.cells, mutable=True)
    return sum(m.margin[i] * m.generation[i] for i in m.cells)


def _unevenness(m: Any) -> Any:
    """Σ (generation[t] − generation[t+1])² within runs + Σ (run's energy)² / length + Σ spill².

    The first sum is equation 4. The second does not depend on the shape within a run, and shares
    the load evenly between runs that tie. With the third, there is exactly one optimum.
    """
    m.joined, m.closing = (pyo.Param(m.cells, mutable=True) for _ in range(2))
    m.run_energy = pyo.Var(m.cells)

    def so_far(m: Any, p: int, t: int) -> Any:
        before = m.joined[p, t - 1] * m.run_energy[p, t - 1] if t else 0
        return m.run_energy[p, t] == before + m.generation[p, t]

    m.so_far = pyo.Constraint(m.cells, rule=so_far)
    jumps = sum(
        m.joined[p, t - 1] * (m.generation[p, t - 1] - m.generation[p, t]) ** 2
        for p, t in m.cells
        if t
    )
    return jumps + sum(m.closing[i] * m.run_energy[i] ** 2 + m.spill[i] ** 2 for i in m.cells)
