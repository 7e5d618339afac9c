"""The two-stage program. All volumes are MWh; `t` is a step, `s` a scenario and `b` a branch.

A branch is one copy of the second stage. Scenarios that differ only in prices leave the same
remainder to the same IDM, so they share one branch; otherwise each has its own.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pyomo.environ as pyo

from energy_pipeline.solver import Program

COMMON = ("dam", "imported", "generator", "shed")
ADAPTING = ("idm", "imbalance", "overshoot")
SWITCHES = ("dam_on", "imported_on", "generator_on", "idm_on", "exempt")


@dataclass(frozen=True)
class Shape:
    steps: int
    branches: int
    tail_scenarios: int
    """The number of scenarios if CVaR is weighed, else zero."""
    discrete: bool
    """Whether there are cuts, lots or a fuel limit. Without them the program is a small LP."""


@lru_cache(maxsize=32)
def program(shape: Shape) -> Program:
    m = pyo.ConcreteModel()
    m.T, m.B = pyo.RangeSet(0, shape.steps - 1), pyo.RangeSet(0, shape.branches - 1)
    _volumes(m)
    _balance(m)
    _domestic_market(m)
    goal = sum(_weighted(m, name) for name in COMMON + ADAPTING)
    if shape.discrete:
        _switches(m)
        _participation(m)
        _exemption(m)
        _cut(m)
        _critical_load(m)
        _last_resort(m)
        _fuel(m)
        goal += _weighted(m, "unprotected")
    if shape.tail_scenarios:
        goal += _tail(m, shape)
    m.goal = pyo.Objective(expr=goal)
    return Program(m)


def _param(m: Any, name: str, *sets: Any) -> Any:
    m.add_component(name, pyo.Param(*sets, mutable=True, initialize=0.0))
    return m.component(name)


def _bounded(m: Any, name: str, *sets: Any, domain: Any = pyo.Reals) -> None:
    least, most = _param(m, f"{name}_least", *sets), _param(m, f"{name}_most", *sets)
    variable = pyo.Var(*sets, domain=domain, bounds=lambda _, *at: (least[at], most[at]))
    m.add_component(name, variable)


def _axes(m: Any, name: str) -> tuple[Any, ...]:
    return (m.B, m.T) if name.removesuffix("_on") in ADAPTING else (m.T,)


def _weighted(m: Any, name: str) -> Any:
    """Σ weight · volume: a segment's part of the expected cost (equation 1)."""
    weight, volume = _param(m, f"{name}_weight", *_axes(m, name)), m.component(name)
    return sum(weight[at] * volume[at] for at in volume)


def _volumes(m: Any) -> None:
    """L ≤ x ≤ U for each segment (equation 3)."""
    for name in COMMON + ADAPTING:
        _bounded(m, name, *_axes(m, name))


def _balance(m: Any) -> None:
    """dam + import + generator + shed + idm + imbalance − overshoot = max(demand − contract, 0).

    Equation 2, summed over all markets.
    """
    need = _param(m, "need", m.T)

    def rule(m: Any, b: int, t: int) -> Any:
        common = sum(m.component(name)[t] for name in COMMON)
        return common + m.idm[b, t] + m.imbalance[b, t] - m.overshoot[b, t] == need[t]

    m.balance = pyo.Constraint(m.B, m.T, rule=rule)


def _domestic_market(m: Any) -> None:
    """L ≤ dam + idm ≤ U (equation 6). The foreign market has one segment, so bounds serve."""
    least, most = _param(m, "domestic_least", m.T), _param(m, "domestic_most", m.T)
    m.domestic_market = pyo.Constraint(
        m.B, m.T, rule=lambda m, b, t: (least[t], m.dam[t] + m.idm[b, t], most[t])
    )


def _switches(m: Any) -> None:
    for name in SWITCHES:
        _bounded(m, name, *_axes(m, name), domain=pyo.Integers)


def _participation(m: Any) -> None:
    """δ · lot ≤ x ≤ δ · U (equations 4 and 5)."""
    m.participation = pyo.ConstraintList()
    for name in ("dam", "imported", "generator", "idm"):
        lot, most = _param(m, f"{name}_lot", *_axes(m, name)), m.component(f"{name}_most")
        volume, on = m.component(name), m.component(f"{name}_on")
        for at in volume:
            m.participation.add(volume[at] >= lot[at] * on[at])
            m.participation.add(volume[at] <= most[at] * on[at])


def _exemption(m: Any) -> None:
    """import ≥ exemption share · demand · exempt."""
    exemption = _param(m, "exemption", m.T)
    m.exempting_import = pyo.Constraint(
        m.T, rule=lambda m, t: m.imported[t] >= exemption[t] * m.exempt[t]
    )


def _cut(m: Any) -> None:
    """shed ≤ cut · (1 − exempt) ≤ shed + generator ≤ demand."""
    cut, demand = _param(m, "cut", m.T), _param(m, "demand", m.T)
    m.cut_rules = pyo.ConstraintList()
    for t in m.T:
        in_force = cut[t] * (1 - m.exempt[t])
        m.cut_rules.add(m.shed[t] <= in_force)
        m.cut_rules.add(m.shed[t] + m.generator[t] >= in_force)
        m.cut_rules.add(m.shed[t] + m.generator[t] <= demand[t])


def _critical_load(m: Any) -> None:
    """shed ≤ flexible + unprotected, with no more unprotected than nothing can avoid."""
    _bounded(m, "unprotected", m.T)
    flexible = _param(m, "flexible", m.T)
    m.critical_load = pyo.Constraint(
        m.T, rule=lambda m, t: m.shed[t] <= flexible[t] + m.unprotected[t]
    )
    m.least_unprotected = pyo.Constraint(
        expr=pyo.quicksum(m.unprotected.values()) <= _param(m, "unprotected_total")
    )


def _last_resort(m: Any) -> None:
    """imbalance ≤ what no source can cover, of the whole demand or of what the cut leaves."""
    after_cut = _param(m, "uncovered_after_cut", m.B, m.T)

    def rule(m: Any, b: int, t: int) -> Any:
        exempt = m.exempt[t]
        return m.imbalance[b, t] <= m.imbalance_most[b, t] * exempt + after_cut[b, t] * (1 - exempt)

    m.last_resort = pyo.Constraint(m.B, m.T, rule=rule)


def _fuel(m: Any) -> None:
    """Σ generator ≤ fuel, which goes first to keep Σ imbalance in uncut steps at its least."""
    m.fuel_limit = pyo.Constraint(expr=pyo.quicksum(m.generator.values()) <= _param(m, "fuel"))
    counted = _param(m, "counted", m.B, m.T)
    imbalance = sum(counted[at] * m.imbalance[at] for at in counted)
    m.least_imbalance = pyo.Constraint(expr=imbalance <= _param(m, "imbalance_total"))


def _tail(m: Any, shape: Shape) -> Any:
    """λ · CVaR = λ · (η + Σ p · excess / (1 − α)), with excess ≥ cost − η and excess ≥ 0."""
    m.S = pyo.RangeSet(0, shape.tail_scenarios - 1)
    m.threshold = pyo.Var()
    m.excess = pyo.Var(m.S, domain=pyo.NonNegativeReals)
    fixed = _param(m, "fixed_cost", m.S)
    price = {name: _param(m, f"{name}_price", m.S, m.T) for name in COMMON + ADAPTING}

    def rule(m: Any, s: int) -> Any:
        b = s if shape.branches > 1 else 0
        cost = sum(price[name][s, t] * m.component(name)[t] for name in COMMON for t in m.T)
        cost += sum(price[name][s, t] * m.component(name)[b, t] for name in ADAPTING for t in m.T)
        return m.excess[s] >= fixed[s] + cost - m.threshold

    m.tail = pyo.Constraint(m.S, rule=rule)
    weight = _param(m, "excess_weight", m.S)
    return _param(m, "risk_weight") * m.threshold + sum(weight[s] * m.excess[s] for s in m.S)
