"""Plan a day's purchases."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from energy_pipeline.models.procurement.checks import SLACK_MWH, check_volumes, is_exempt
from energy_pipeline.models.procurement.costs import (
    LAST_RESORT_UAH_MWH,
    SEGMENTS,
    Prices,
    cvar,
    delivered,
    find_prices,
)
from energy_pipeline.models.procurement.limits import Limits, find_limits, unpriced
from energy_pipeline.models.procurement.problem import ProcurementProblem
from energy_pipeline.models.procurement.result import OrderLimits, ProcurementPlan
from energy_pipeline.models.procurement.solve import solve_volumes
from energy_pipeline.series import Floats


@dataclass(frozen=True, eq=False)
class _Solved:
    """Scenarios that share their day-ahead purchases."""

    limits: Limits
    prices: Prices
    volumes: Mapping[str, Floats]


def plan_purchases(problem: ProcurementProblem, *, per_scenario: bool = False) -> ProcurementPlan:
    """Minimise (1 − risk_weight) · expected cost + risk_weight · CVaR.

    DAM and import volumes, the generator and the answer to a cut are the same in all scenarios;
    the IDM and imbalance adapt. With `per_scenario`, each scenario has its own purchases, as in
    Kopchykov and Kalinchyk (2025). Each is then as cheap as it can be, whatever the risk weight.
    """
    weights, demand = problem.probabilities, problem.demand_mwh
    problems = map(problem.scenario, range(len(weights))) if per_scenario else [problem]
    parts = [_solved(part) for part in problems]
    by_scenario = {name: np.vstack([part.volumes[name] for part in parts]) for name in SEGMENTS}
    volumes = {name: _mean(by_scenario[name], weights) for name in SEGMENTS}
    bills = np.hstack([part.prices.bill(demand, part.volumes) for part in parts])
    cost = delivered(bills @ weights, problem.vat_share)
    unprotected = _mean(_significant(by_scenario["shed"] - parts[0].limits.flexible), weights)
    flags = list(_flags(problem, volumes["imbalance"], unprotected))
    closures = dict.fromkeys(note for part in parts for note in part.limits.notes)
    return ProcurementPlan(
        demand_mwh=demand,
        volumes_mwh=volumes,
        prices_uah_mwh={name: _price(name, parts, volumes[name], weights) for name in SEGMENTS},
        scenario_volumes_mwh=by_scenario,
        cut_share=problem.term["cut_share"],
        cut_choice=_cut_choice(parts),
        unprotected_mwh=unprotected,
        order_limits={} if per_scenario else _order_limits(parts[0]),
        probabilities=weights,
        scenario_costs_uah=bills.sum(axis=0),
        expected_cost_uah=cost.total_uah,
        cvar_uah=cvar(bills.sum(axis=0), weights, problem.cvar_level),
        cost=cost,
        notes=(*flags, *closures, *_remarks(problem, volumes)),
        degraded=bool(flags),
    )


def _solved(problem: ProcurementProblem) -> _Solved:
    limits = find_limits(problem)
    prices = find_prices(problem, limits)
    volumes = solve_volumes(problem, limits, prices)
    check_volumes(problem, limits, volumes)
    return _Solved(limits, prices, volumes)


def _mean(values: Floats, weights: Floats) -> Floats:
    """Exact where the scenarios agree."""
    return np.where((values == values[0]).all(axis=0), values[0], weights @ values)


def _significant(mwh: Floats) -> Floats:
    return np.where(mwh > SLACK_MWH, mwh, 0.0)


def _price(segment: str, parts: list[_Solved], volume_mwh: Floats, weights: Floats) -> Floats:
    quoted = _mean(np.vstack([part.prices.energy[segment] for part in parts]), weights)
    paid = weights @ np.vstack([p.prices.energy_uah(segment, p.volumes[segment]) for p in parts])
    signed_mwh = -volume_mwh if segment == "surplus" else volume_mwh
    price = np.divide(paid, signed_mwh, out=quoted.copy(), where=volume_mwh > 0)
    return np.where(abs(price - quoted) < 1e-9, quoted, price)


def _cut_choice(parts: list[_Solved]) -> tuple[str, ...]:
    def choices(part: _Solved) -> list[list[str]]:
        sheds = part.volumes["shed"] > SLACK_MWH
        uncut = np.broadcast_to(part.limits.cut <= SLACK_MWH, sheds.shape)
        cases = [uncut, is_exempt(part.limits, part.volumes), sheds]
        return list(np.select(cases, ["none", "import", "shed"], "generator").tolist())

    by_step = zip(*(row for part in parts for row in choices(part)), strict=True)
    return tuple(step[0] if len(set(step)) == 1 else "mixed" for step in by_step)


def _order_limits(part: _Solved) -> dict[str, OrderLimits]:
    """Each segment's limits, with the rest of the plan held as it is."""
    limits, volumes = part.limits, part.volumes
    exemption = np.where(is_exempt(limits, volumes)[0], limits.exemption, 0.0)
    ranges = {
        "dam": (
            limits.domestic_least - volumes["idm"].min(axis=0),
            np.minimum(limits.most["dam"], limits.domestic_most - volumes["idm"].max(axis=0)),
        ),
        "import": (np.maximum(limits.import_least, exemption), limits.most["import"]),
    }
    found = {}
    for name, (lower, upper) in ranges.items():
        volume, lot = volumes[name][0], limits.lot[name]
        lower = np.where(volume > 0, np.maximum(lower, lot), 0.0)
        upper = np.where((volume == 0) & (lot > 0), 0.0, upper)
        found[name] = OrderLimits(np.minimum(lower, volume), np.maximum(upper, volume))
    return found


def _amounts(problem: ProcurementProblem, mwh: Floats) -> str:
    """`0.7 MWh in hours 18-19 (0.5, 0.2)`."""
    chosen = mwh > SLACK_MWH
    each = f" ({', '.join(f'{v:.3g}' for v in mwh[chosen])})" if chosen.sum() > 1 else ""
    return f"{mwh.sum():.6g} MWh in {problem.when(chosen)}{each}"


def _flags(problem: ProcurementProblem, imbalance: Floats, unprotected: Floats) -> Iterator[str]:
    if _significant(unprotected).any():
        yield f"critical load is shed, as nothing can protect it: {_amounts(problem, unprotected)}"
    if _significant(imbalance).any():
        yield f"demand that no segment can cover is imbalance: {_amounts(problem, imbalance)}"


def _remarks(problem: ProcurementProblem, volumes: Mapping[str, Floats]) -> Iterator[str]:
    surplus, term = volumes["surplus"] > SLACK_MWH, problem.term
    assumed = f"{LAST_RESORT_UAH_MWH:,.0f} UAH/MWh is assumed"
    if surplus.any():
        yield f"a surplus of {volumes['surplus'].sum():.6g} MWh is left in {problem.when(surplus)}"
    no_dam = unpriced(problem, "dam")
    if (surplus & no_dam).any():
        yield f"no DAM price for {problem.when(surplus & no_dam)}: the surplus fetches nothing"
    guessed = no_dam & np.isnan(term["imbalance_penalty_uah_mwh"]) & (volumes["imbalance"] > 0)
    if guessed.any():
        yield f"no imbalance_penalty_uah_mwh is given: where no segment is open, {assumed}"
    if (np.isnan(term["shed_cost_uah_mwh"]) & (term["cut_share"] > 0)).any():
        yield f"no shed_cost_uah_mwh is given: {assumed}"
