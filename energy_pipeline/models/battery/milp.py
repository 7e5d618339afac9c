"""The exact optimum of one day, as a mixed-integer linear programme."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pyomo.environ as pyo

from energy_pipeline.models.battery.day import SiteDay
from energy_pipeline.models.battery.limits import ROUND_OFF_MWH, Limits, cycle_limit_mwh, limits_of
from energy_pipeline.models.battery.settings import BatterySettings
from energy_pipeline.series import Floats
from energy_pipeline.solver import Program

# Among equally cheap plans: cycle least, then curtail least, then hold the least energy. Each
# weight outweighs those after it, and all are far below the kopiyka in which prices are quoted.
_CYCLING_UAH_MWH = 1e-3
_CURTAILING_UAH_MWH = 5e-4
_HOLDING_UAH_MWH = 2e-4

# On a model this small, presolve, scaling and edge weights cost more than the steps that they save.
_LP_OPTIONS: dict[str, str | float] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 0,
}
_MILP_OPTIONS: dict[str, str | float] = {"mip_feasibility_tolerance": 1e-9}

_BY_STEP = ("price", "fee", "demand", "pv", "import_limit", "export_limit", "floor", "ceiling")
_FOR_THE_DAY = ("opening", "rated", "eta_charge", "eta_discharge", "wear", "drawable")


class Replanning:
    """Follows the cheapest plan, and plans the rest of the day again when the charge strays."""

    notes: tuple[str, ...] = ()
    degraded = False

    def __init__(self, settings: BatterySettings, day: SiteDay, opening_mwh: float) -> None:
        self._settings, self._day = settings, day
        self._drawable_mwh = cycle_limit_mwh(settings, opening_mwh)
        self._changes_mwh = np.zeros(day.steps)
        self._expected_mwh = np.inf

    def change_mwh(self, step: int, stored_mwh: float, drawn_mwh: float) -> float:
        if abs(stored_mwh - self._expected_mwh) > ROUND_OFF_MWH:
            rest = self._day.since(step)
            limits = limits_of(self._settings, rest, stored_mwh)
            limits = replace(limits, drawable_mwh=max(self._drawable_mwh - drawn_mwh, 0))
            self._changes_mwh[step:] = cheapest_changes(self._settings, rest, limits)
        self._expected_mwh = stored_mwh + self._changes_mwh[step]
        return float(self._changes_mwh[step])


def nearest_end_mwh(settings: BatterySettings, limits: Limits) -> float:
    """The reachable end charge that is nearest to `soc_final`."""
    wanted = settings.soc_final * settings.capacity_mwh
    return min(max(wanted, limits.emptiest_end_mwh), limits.fullest_end_mwh)


def cheapest_changes(settings: BatterySettings, day: SiteDay, limits: Limits) -> Floats:
    """The change of the store in each step of the cheapest plan.

    The LP comes first. It burns energy by charging and discharging at once only where that pays,
    as at a negative price; otherwise its optimum is the MILP's, and no binary is needed.
    """
    floor, ceiling = limits.floor_mwh.copy(), limits.ceiling_mwh.copy()
    floor[-1] = ceiling[-1] = nearest_end_mwh(settings, limits)
    values: dict[str, Floats | float] = {
        "price": day.price_uah_mwh,
        "fee": day.grid_fee_uah_mwh,
        "demand": day.load_mwh,
        "pv": day.pv_mwh,
        "import_limit": day.import_limit_mwh,
        "export_limit": day.export_limit_mwh,
        "floor": floor,
        "ceiling": ceiling,
        "opening": limits.opening_mwh,
        "rated": settings.power_mw * day.step_hours,
        "eta_charge": settings.charge_efficiency,
        "eta_discharge": settings.discharge_efficiency,
        "wear": settings.wear_uah_mwh,
        "drawable": limits.drawable_mwh,
    }
    solution = _program(day.steps, exclusive=False).solve(values, options=_LP_OPTIONS)
    if np.minimum(solution["charge"], solution["discharge"]).max() > ROUND_OFF_MWH:
        solution = _program(day.steps, exclusive=True).solve(values, options=_MILP_OPTIONS)
    return np.diff(solution["stored"], prepend=limits.opening_mwh)


@lru_cache(maxsize=256)
def _program(steps: int, exclusive: bool) -> Program:
    """All energies are MWh a step, and all prices UAH/MWh."""
    m = pyo.ConcreteModel()
    m.steps = pyo.RangeSet(0, steps - 1)
    for name in _BY_STEP:
        m.add_component(name, pyo.Param(m.steps, mutable=True))
    for name in _FOR_THE_DAY:
        m.add_component(name, pyo.Param(mutable=True))
    m.charge = pyo.Var(m.steps, bounds=(0, m.rated))
    m.discharge = pyo.Var(m.steps, bounds=(0, m.rated))
    m.stored = pyo.Var(m.steps, bounds=lambda m, t: (m.floor[t], m.ceiling[t]))
    m.imported = pyo.Var(m.steps, bounds=lambda m, t: (0, m.import_limit[t]))
    m.exported = pyo.Var(m.steps, bounds=lambda m, t: (0, m.export_limit[t]))
    m.curtailed = pyo.Var(m.steps, bounds=lambda m, t: (0, m.pv[t]))
    m.store_balance = pyo.Constraint(m.steps, rule=_store_balance)
    m.site_balance = pyo.Constraint(m.steps, rule=_site_balance)
    m.cycle_limit = pyo.Constraint(rule=_cycle_limit)
    if exclusive:
        m.charging = pyo.Var(m.steps, within=pyo.Binary)
        m.charge_only = pyo.Constraint(m.steps, rule=_charge_only)
        m.discharge_only = pyo.Constraint(m.steps, rule=_discharge_only)
    m.cost = pyo.Objective(expr=sum(_cost(m, t) + _tie_break(m, t) for t in m.steps))
    return Program(m)


def _store_balance(m: Any, t: int) -> Any:
    """stored[t] = stored[t−1] + η_charge · charge[t] − discharge[t] / η_discharge"""
    before = m.stored[t - 1] if t else m.opening
    return m.stored[t] == before + m.eta_charge * m.charge[t] - m.discharge[t] / m.eta_discharge


def _site_balance(m: Any, t: int) -> Any:
    """pv − curtailed + imported − exported = load + charge − discharge"""
    supply = m.pv[t] - m.curtailed[t] + m.imported[t] - m.exported[t]
    return supply == m.demand[t] + m.charge[t] - m.discharge[t]


def _cycle_limit(m: Any) -> Any:
    """Σ discharge / η_discharge ≤ cycles × usable energy"""
    return sum(m.discharge[t] for t in m.steps) <= m.drawable * m.eta_discharge


def _charge_only(m: Any, t: int) -> Any:
    """charge ≤ rated × charging"""
    return m.charge[t] <= m.rated * m.charging[t]


def _discharge_only(m: Any, t: int) -> Any:
    """discharge ≤ rated × (1 − charging)"""
    return m.discharge[t] <= m.rated * (1 - m.charging[t])


def _cost(m: Any, t: int) -> Any:
    """(price + fee) × imported − price × exported + wear × discharge"""
    grid = (m.price[t] + m.fee[t]) * m.imported[t] - m.price[t] * m.exported[t]
    return grid + m.wear * m.discharge[t]


def _tie_break(m: Any, t: int) -> Any:
    return (
        _CYCLING_UAH_MWH * (m.charge[t] + m.discharge[t])
        + _CURTAILING_UAH_MWH * m.curtailed[t]
        + _HOLDING_UAH_MWH / len(m.steps) * m.stored[t]
    )
