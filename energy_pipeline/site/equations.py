"""The site's Pyomo model: a block for each component, three balances and one cost.

It is built once for each shape. Bounds and costs are given to the solver with each day's numbers.
"""

import inspect
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from energy_pipeline.lazy import LazyModule
from energy_pipeline.site.component import Role, Rule
from energy_pipeline.solver import Program

pyo = LazyModule("pyomo.environ")

Ints = NDArray[np.int64]


class VolumeShape(NamedTuple):
    name: str
    role: Role | None
    adapts: bool
    """Whether each scenario has its own."""
    excludes: str | None = None
    has_least: bool = False
    """These two are given only where binaries are to enforce them."""


class BlockShape(NamedTuple):
    name: str
    volumes: tuple[VolumeShape, ...]
    numbers: tuple[tuple[str, bool], ...]
    """Each name, and whether it has a value for each step."""
    rules: tuple[Rule, ...]


class Shape(NamedTuple):
    steps: int
    scenarios: int
    """One, unless a volume adapts or risk is weighed."""
    blocks: tuple[BlockShape, ...]
    at_risk: tuple[str, ...]
    """The volumes whose cost differs by scenario, if CVaR is weighed."""


def column(volume: str) -> str:
    """A volume's variable. Pyomo keeps names such as `load` for itself."""
    return f"{volume}_mwh"


def bus_balance(m: Any, t: int) -> Any:
    """load + charge + curtailed − pv − discharge = demand − fed"""
    return m.total(t, Role.LOAD, Role.USE) - m.total(t, Role.SUPPLY) == m.demand[t] - m.fed[t]


def meter_balance(m: Any, t: int) -> Any:
    """demand − generator − shed = drawn"""
    return m.demand[t] - m.total(t, Role.RELIEF) == m.drawn[t]


def trade_balance(m: Any, t: int) -> Any:
    """drawn − fed = contract + purchases − sales"""
    return m.drawn[t] - m.fed[t] == m.total(t, Role.BUY) - m.total(t, Role.SELL)


@lru_cache(maxsize=256)
def program(shape: Shape) -> tuple[Program, Ints]:
    """Also the step that each of the first rows belongs to, or the count of steps for the day."""
    model = pyo.ConcreteModel()
    model.T, model.S = pyo.RangeSet(0, shape.steps - 1), pyo.RangeSet(0, shape.scenarios - 1)
    volumes = {volume.name: volume for block in shape.blocks for volume in block.volumes}
    for name, volume in volumes.items():
        model.add_component(column(name), pyo.Var(*_axes(model, volume)))
    for block in shape.blocks:
        for name, hourly in block.numbers:
            model.add_component(name, pyo.Param(*[model.T] * hourly, mutable=True))
    branches = shape.scenarios if any(volume.adapts for volume in volumes.values()) else 1
    views = [_view(model, shape, volumes, branch) for branch in range(branches)]
    row_steps = _add_block(model, "site", (bus_balance, meter_balance, trade_balance), views)
    for block in shape.blocks:
        row_steps += _add_block(model, block.name, block.rules, views)
    _add_switches(model, volumes)
    if shape.at_risk:
        _add_tail(model, shape, views)
    model.cost = pyo.Objective(expr=0)
    return Program(model), np.array(row_steps)


def _axes(model: Any, volume: VolumeShape) -> list[Any]:
    return [model.S, model.T] if volume.adapts else [model.T]


def _view(model: Any, shape: Shape, volumes: dict[str, VolumeShape], branch: int) -> Any:
    """The model as the rules see it, in one scenario."""
    steps = range(shape.steps)
    found = {
        name: [model.component(column(name))[(branch, t) if volume.adapts else t] for t in steps]
        for name, volume in volumes.items()
    }
    numbers = {n: model.component(n) for block in shape.blocks for n, _ in block.numbers}
    return SimpleNamespace(
        steps=steps,
        total=lambda t, *roles: sum(found[n][t] for n, v in volumes.items() if v.role in roles),
        maybe=lambda name, t: found[name][t] if name in found else 0,
        **found,
        **numbers,
    )


def _add_block(model: Any, name: str, rules: tuple[Rule, ...], views: list[Any]) -> list[int]:
    model.add_component(f"{name}_rules", block := pyo.Block())
    row_steps = []
    for rule in rules:
        block.add_component(rule.__name__, rows := pyo.ConstraintList())
        hourly = len(inspect.signature(rule).parameters) == 2
        for m in views:
            made = {t: rule(m, t) for t in m.steps} if hourly else {len(m.steps): rule(m)}
            for t, row in made.items():
                if row is not None:
                    rows.add(row)
                    row_steps.append(t)
    return row_steps


def _add_switches(model: Any, volumes: dict[str, VolumeShape]) -> None:
    """on · least ≤ volume ≤ on · most, and the volume that it excludes ≤ (1 − on) · its most."""
    model.switches = pyo.Block()
    model.switches.rows = rows = pyo.ConstraintList()
    for name, volume in volumes.items():
        if not (volume.excludes or volume.has_least):
            continue
        axes = _axes(model, volume)
        model.add_component(f"{name}_on", on := pyo.Var(*axes, domain=pyo.Binary))
        least, most, other = (pyo.Param(*axes, mutable=True) for _ in range(3))
        for suffix, parameter in (("least", least), ("most", most), ("other", other)):
            model.add_component(f"{name}_on_{suffix}", parameter)
        for at, value in model.component(column(name)).items():
            rows.add(value <= most[at] * on[at])
            if volume.has_least:
                rows.add(value >= least[at] * on[at])
            if volume.excludes:
                rows.add(model.component(column(volume.excludes))[at] <= other[at] * (1 - on[at]))


def _add_tail(model: Any, shape: Shape, views: list[Any]) -> None:
    """CVaR = threshold + Σ p · excess / (1 − level), with excess ≥ cost − threshold and ≥ 0."""
    model.threshold, model.excess = pyo.Var(), pyo.Var(model.S)
    for name in shape.at_risk:
        model.add_component(f"{name}_price", pyo.Param(model.S, model.T, mutable=True))

    def tail(model: Any, s: int) -> Any:
        m = views[s % len(views)]
        prices = {name: model.component(f"{name}_price") for name in shape.at_risk}
        cost = sum(prices[n][s, t] * getattr(m, n)[t] for n in prices for t in m.steps)
        return model.excess[s] >= cost - model.threshold

    model.risk = pyo.Block()
    model.risk.tail = pyo.Constraint(model.S, rule=lambda _, s: tail(model, s))
