"""Find a site's cheapest plan: min (1 − risk_weight) · expected bill + risk_weight · its CVaR."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.series import Floats
from energy_pipeline.site.bill import Flows
from energy_pipeline.site.choices import ZERO_MWH, cheapest_choices, excesses
from energy_pipeline.site.component import Volume, Volumes
from energy_pipeline.site.equations import BlockShape, Shape, VolumeShape, column, program
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.terms import LAST_RESORT_UAH_MWH
from energy_pipeline.solver import Solution, Solver, verify

# At a risk weight of 1, the expected cost still chooses among plans of equal CVaR.
_LEAST_MEAN_WEIGHT = 1e-6
# On a model this small, presolve, scaling and edge weights cost more than the steps that they save.
_LP_OPTIONS: dict[str, str | float] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 0,
}
# On so few binaries, the heuristics and restarts take several times as long as the search.
_MIP_OPTIONS: dict[str, str | float] = {
    "mip_feasibility_tolerance": 1e-9,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def cheapest_flows(site: SiteProblem) -> Flows:
    """The linear programme comes first. Choices are searched only if its optimum breaks one."""
    volumes = site.volumes
    solver = start(site, volumes)
    found = solver.solve()
    if _broken_choices(volumes, flows := read(site, found)):
        chosen = cheapest_choices(solver, volumes, found)
        choices = read(site, chosen) if chosen else _with_binaries(site, flows)
        # Solved again with the choices made, so that no volume leaks through a near-zero binary.
        solver = start(site, decided(volumes, choices))
        flows = read(site, found := solver.solve())
    for name in (name for name, volume in volumes.items() if volume.levelled):
        level = solver.levelled(found, column(name))
        if not _broken_choices(volumes, read(site, level)):
            flows = read(site, found := level)
    solver.check(found)
    for name, excess in _broken_choices(volumes, flows).items():
        verify(name, excess)
    return flows


def _with_binaries(site: SiteProblem, relaxed: Flows) -> Flows:
    """A volume gets binaries once it has broken its either-or. Most never do."""
    flows, switched = relaxed, set[str]()
    while True:
        found = excesses(site.volumes, flows.__getitem__)
        if not (more := {name for name, _, mwh in found if mwh.max() > ZERO_MWH} - switched):
            return flows
        switched |= more
        flows = read(site, start(site, site.volumes, switched).solve())


def read(site: SiteProblem, solution: Solution) -> dict[str, Floats]:
    clean = solution.without_round_off(1e-11)
    return {name: clean[column(name)] for name in site.volumes}


def decided(volumes: Volumes, flows: Flows) -> dict[str, Volume]:
    """The volumes, bounded to the side of each either-or on which these flows are."""
    fixed = dict(volumes)
    for name, volume in volumes.items():
        if not volume.excludes and volume.least_if_any is None:
            continue
        on = flows[name] > ZERO_MWH
        least = volume.least if volume.least_if_any is None else volume.least_if_any * on
        # A volume with no least in this step has nothing to decide there.
        free = (
            np.equal(0, volume.least_if_any)
            if volume.least_if_any is not None and not volume.excludes
            else False
        )
        most = np.where(on | free, fixed[name].most, 0)
        fixed[name] = replace(volume, least=np.minimum(least, most), most=most)
        if other := volume.excludes:
            fixed[other] = replace(fixed[other], most=np.where(on, 0, fixed[other].most))
    return fixed


def start(site: SiteProblem, volumes: Volumes, switched: Collection[str] = ()) -> Solver:
    """Load the site into the solver, with these bounds on its volumes, and binaries for some."""
    weights, prices = site.trading.probabilities, _prices(site)
    adapting = {name for name, volume in volumes.items() if np.ndim(volume.most) == 2}
    risk = site.risk_weight if len(weights) > 1 else 0.0
    # What costs the same in every scenario weighs the same in the mean and in the tail.
    at_risk = [n for n, p in prices.items() if risk and (np.ndim(p) == 2 or n in adapting)]
    breach_uah_mwh = 5 * max(LAST_RESORT_UAH_MWH, *(np.abs(p).max() for p in prices.values()))
    columns: dict[str, tuple[ArrayLike, ArrayLike, ArrayLike]] = {}
    for name, volume in volumes.items():
        cost = prices.get(name, 0.0)
        cost = cost * max(1 - risk, _LEAST_MEAN_WEIGHT) if name in at_risk else cost
        cost = cost + volume.nudge_uah_mwh + (volume.breach or 0) * breach_uah_mwh
        if name in adapting:
            cost = weights[:, None] * cost
        elif np.ndim(cost) == 2:
            cost = weights @ cost
        columns[column(name)] = (volume.least, volume.most, cost)
    numbers = [component.numbers() for component in site.components]
    values: dict[str, ArrayLike] = {name: value for own in numbers for name, value in own.items()}
    if at_risk:
        values |= {f"{name}_price": prices[name] for name in at_risk}
        columns["threshold"] = (-np.inf, np.inf, risk)
        columns["excess"] = (0, np.inf, risk * weights / (1 - site.cvar_level))
    values |= _switch_limits(volumes, switched)
    blocks = tuple(
        BlockShape(
            component.name,
            tuple(
                VolumeShape(name, v.role, name in adapting, v.excludes, v.least_if_any is not None)
                if name in switched
                else VolumeShape(name, v.role, name in adapting)
                for name, v in own.items()
            ),
            tuple((name, bool(np.ndim(value))) for name, value in given.items()),
            tuple(component.rules()),
        )
        for component, own, given in zip(
            site.components, site.volumes_by_component, numbers, strict=True
        )
    )
    scenarios = len(weights) if adapting or at_risk else 1
    shape = Shape(site.trading.steps, scenarios, blocks, tuple(at_risk))
    built, row_steps = program(shape)
    options = _MIP_OPTIONS if switched else _LP_OPTIONS
    return built.start(values, columns, options, np.flatnonzero(row_steps < site.closed_steps))


def _prices(site: SiteProblem) -> dict[str, Floats | float]:
    """What one more MWh of each volume adds to the bill. Bounds close one without a price."""
    prices: dict[str, Floats | float] = {}
    for _, name, price in site.charges:
        if name in site.volumes:
            prices[name] = prices.get(name, 0.0) + np.where(np.isnan(price), 0.0, price)
    return prices


def _switch_limits(volumes: Volumes, switched: Collection[str]) -> dict[str, ArrayLike]:
    values: dict[str, ArrayLike] = {}
    for name, volume in volumes.items():
        if name in switched and (volume.excludes or volume.least_if_any is not None):
            values[f"{name}_on_least"] = 0 if volume.least_if_any is None else volume.least_if_any
            values[f"{name}_on_most"] = volume.most
            values[f"{name}_on_other"] = volumes[volume.excludes].most if volume.excludes else 0
    return values


def _broken_choices(volumes: Volumes, flows: Flows) -> dict[str, Floats]:
    """By how much a volume runs beside one that it excludes, or below its least."""
    found = excesses(volumes, flows.__getitem__)
    return {rule: excess for _, rule, excess in found if excess.max() > ZERO_MWH}
