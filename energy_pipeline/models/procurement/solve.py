"""Give the program its numbers and read the volumes back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from energy_pipeline.models.procurement.costs import Prices
from energy_pipeline.models.procurement.equations import ADAPTING, COMMON, SWITCHES, Shape, program
from energy_pipeline.models.procurement.limits import SOURCES, Limits
from energy_pipeline.models.procurement.problem import TOLERANCE_MWH, ProcurementProblem
from energy_pipeline.series import Floats
from energy_pipeline.solver import Solution

Values = dict[str, Any]

# `import` is a keyword, so the program calls that segment `imported`.
_VARIABLE = {"dam": "dam", "idm": "idm", "import": "imported", "generator": "generator"}
# Among equal prices the earlier is taken. A rank is worth a hundredth of the price tick.
_PREFERENCE = ("dam", "idm", "imported", "generator", "shed", "imbalance", "overshoot")
_RANK_UAH_MWH = 1e-4
# At a risk weight of 1, the expected cost still chooses among plans of equal CVaR.
_LEAST_MEAN_WEIGHT = 1e-6
# On so few binaries, the heuristics and restarts take several times as long as the search.
_MIP_OPTIONS: dict[str, str | float] = {
    "mip_feasibility_tolerance": 1e-8,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def solve_volumes(problem: ProcurementProblem, limits: Limits, prices: Prices) -> dict[str, Floats]:
    """Each segment's volume, [scenario, step]."""
    day = _Day(problem, limits, prices)
    values = day.bounds() | day.objective()
    if day.shape.discrete:
        values |= day.lots() | day.cuts()
        if day.fuel_is_short:
            values |= _ration_fuel(day.shape, values)
    found = _solve(day.shape, values)
    volumes = {segment: found[name] for segment, name in _VARIABLE.items()} | {
        "bilateral": limits.contract,
        "imbalance": found["imbalance"],
        "shed": found["shed"],
        "surplus": prices.contract_excess_mwh + found["overshoot"],
    }
    return {
        segment: np.full(limits.reach.shape, np.where(abs(volume) < 1e-9, 0.0, volume))
        for segment, volume in volumes.items()
    }


def _solve(shape: Shape, values: Values) -> Solution:
    if shape.discrete and any(np.any(values[f"{s}_least"] < values[f"{s}_most"]) for s in SWITCHES):
        found = program(shape).solve(values, options=_MIP_OPTIONS)
        # Solved again with the binaries fixed, so that no volume leaks through a near-zero one.
        values = values | {
            f"{name}_{end}": found[name].round() for name in SWITCHES for end in ("least", "most")
        }
    return program(shape).solve(values, relax=True)


def _ration_fuel(shape: Shape, values: Values) -> Values:
    """Scarce fuel protects critical load first, then avoids imbalance, and then saves money."""
    free = values | {name: 0.0 for name in values if name.endswith("_weight")}
    totals: Values = {}
    for name, weight in (("unprotected", 1.0), ("imbalance", values["counted"])):
        least = _solve(shape, free | totals | {f"{name}_weight": weight}).objective
        totals[f"{name}_total"] = least + 1e-10
    return totals


@dataclass(frozen=True, eq=False)
class _Day:
    problem: ProcurementProblem
    limits: Limits
    prices: Prices

    @cached_property
    def fuel_is_short(self) -> bool:
        return bool(self.problem.generator_max_mwh < self.limits.most["generator"].sum())

    @cached_property
    def shape(self) -> Shape:
        limits, idm = self.limits, self.limits.most["idm"]
        scenarios, steps = idm.shape
        lots = any(((limits.lot[name] > 0) & (limits.most[name] > 0)).any() for name in SOURCES)
        return Shape(
            steps=steps,
            branches=1 if (idm == idm[0]).all() else scenarios,
            tail_scenarios=scenarios if scenarios > 1 and self.problem.risk_weight else 0,
            discrete=bool(lots or limits.cut.any() or self.fuel_is_short),
        )

    @cached_property
    def most(self) -> dict[str, Floats]:
        """Finite upper limits: nothing is bought beyond the demand, or a single lot."""
        demand, limits = self.problem.demand_mwh, self.limits
        most = {n: np.minimum(limits.most[n], np.maximum(demand, limits.lot[n])) for n in SOURCES}
        return most | {"idm": most["idm"][: self.shape.branches]}

    def uncovered(self, relief_mwh: Floats | float) -> Floats:
        """[branch, step]: the demand beyond every source, if the site sheds up to `relief_mwh`."""
        own = np.maximum(0.0 if self.fuel_is_short else self.most["generator"], relief_mwh)
        reach = self.limits.reach[: self.shape.branches]
        return np.maximum(self.problem.demand_mwh - reach - own, 0.0)

    def bounds(self) -> Values:
        limits = self.limits
        need = self.problem.demand_mwh - limits.contract
        values: Values = {f"{name}_least": 0.0 for name in COMMON + ADAPTING}
        values |= {f"{name}_most": self.most[segment] for segment, name in _VARIABLE.items()}
        return values | {
            "need": np.where(need > TOLERANCE_MWH, need, 0.0),
            "imported_least": limits.import_least,
            "domestic_least": limits.domestic_least,
            "domestic_most": limits.domestic_most,
            "shed_most": limits.cut,
            "imbalance_most": self.uncovered(0.0),
            "overshoot_most": np.inf,
        }

    def lots(self) -> Values:
        values: Values = {}
        for segment, name in _VARIABLE.items():
            lot = np.where(self.most[segment] > 0, self.limits.lot[segment], 0.0)
            values |= {f"{name}_lot": lot, f"{name}_on_least": lot == 0, f"{name}_on_most": 1.0}
        return values

    def cuts(self) -> Values:
        limits, can_be_exempt = self.limits, self.limits.can_be_exempt
        exposed = np.maximum(limits.cut - limits.flexible, 0.0)
        beyond_generator = np.maximum(exposed - self.most["generator"], 0.0)
        unprotected = exposed if self.fuel_is_short else beyond_generator
        with_margin = limits.exemption * (1 + self.problem.term["exemption_margin_share"])
        probabilities = self.problem.probabilities[: self.shape.branches, None]
        return {
            "demand": self.problem.demand_mwh,
            "cut": limits.cut,
            "flexible": limits.flexible,
            "exemption": np.minimum(with_margin, self.most["import"]),
            "exempt_least": can_be_exempt & (beyond_generator > TOLERANCE_MWH),
            "exempt_most": can_be_exempt,
            "uncovered_after_cut": self.uncovered(limits.cut),
            "unprotected_least": 0.0,
            "unprotected_most": np.where(can_be_exempt, 0.0, unprotected),
            "unprotected_weight": 0.0,
            "unprotected_total": np.inf,
            "imbalance_total": np.inf,
            "counted": (limits.cut == 0) * probabilities / probabilities.sum(),
            "fuel": self.problem.generator_max_mwh,
        }

    def unit_costs(self) -> dict[str, Floats]:
        """[scenario, step]: what one more MWh of each variable adds to the bill."""
        energy, network = self.prices.energy, self.prices.network
        costs = {_VARIABLE[name]: energy[name] + fee for name, fee in self.prices.fee.items()} | {
            "generator": energy["generator"] - network,
            "shed": energy["shed"] - network,
            "imbalance": energy["imbalance"],
            "overshoot": -self.prices.overshoot,
        }
        # A segment without a price is closed by its bounds.
        return {name: np.where(np.isnan(cost), 0.0, cost) for name, cost in costs.items()}

    def objective(self) -> Values:
        """(1 − λ) · expected cost + λ · CVaR."""
        probabilities, costs = self.problem.probabilities, self.unit_costs()
        risk = self.problem.risk_weight if self.shape.tail_scenarios else 0.0
        values: Values = {}
        for rank, name in enumerate(_PREFERENCE):
            cost = max(1 - risk, _LEAST_MEAN_WEIGHT) * costs[name] + rank * _RANK_UAH_MWH
            adapts = name in ADAPTING and self.shape.branches > 1
            values[f"{name}_weight"] = (
                probabilities[:, None] * cost if adapts else probabilities @ cost
            )
        if not risk:
            return values
        # Of the costs that no decision moves, only the contract's surplus differs by scenario.
        return values | {
            **{f"{name}_price": cost for name, cost in costs.items()},
            "fixed_cost": -self.prices.surplus_uah(self.prices.contract_excess_mwh).sum(axis=1),
            "risk_weight": risk,
            "excess_weight": risk * probabilities / (1 - self.problem.cvar_level),
        }
