"""Plan a battery's day with the controller that its settings name."""

import numpy as np

from energy_pipeline.errors import InfeasibleError, InputError
from energy_pipeline.models.battery.day import SiteDay, require_same_steps
from energy_pipeline.models.battery.limits import ROUND_OFF_MWH, limits_of
from energy_pipeline.models.battery.milp import Replanning, cheapest_changes, nearest_end_mwh
from energy_pipeline.models.battery.mpc import Predictive
from energy_pipeline.models.battery.result import BatteryPlan, checked_plan
from energy_pipeline.models.battery.rule import Thresholds
from energy_pipeline.models.battery.settings import BatterySettings
from energy_pipeline.solver import verify


def plan_battery(
    settings: BatterySettings,
    day: SiteDay,
    opening_soc: float | None = None,
    next_day: SiteDay | None = None,
) -> BatteryPlan:
    """The day's plan, from `opening_soc` or else `soc_initial`.

    Only `mpc` looks at `next_day`; without it, the day is taken to repeat.
    """
    if settings.controller == "milp":
        return _exact_plan(settings, day, opening_soc)
    return simulate_battery(settings, day, day, opening_soc, next_day)


def simulate_battery(
    settings: BatterySettings,
    forecast: SiteDay,
    actual: SiteDay,
    opening_soc: float | None = None,
    next_day: SiteDay | None = None,
) -> BatteryPlan:
    """A day in closed loop, with its flows and cost at actual values.

    The controller sees the forecasts and the real charge. The site cuts each step back to what the
    actual day allows, such as a discharge that the load and the export limit cannot take.
    """
    require_same_steps(forecast, actual)
    opening = _opening(settings, opening_soc)
    stored, drawn = opening * settings.capacity_mwh, 0.0
    limits = limits_of(settings, actual, stored)
    controller = _controller(settings, forecast, next_day, stored)
    changes = np.zeros(actual.steps)
    for step in range(actual.steps):
        change = limits.allowed(step, stored, drawn, controller.change_mwh(step, stored, drawn))
        changes[step], stored, drawn = change, stored + change, drawn - min(change, 0)
    return checked_plan(settings, actual, opening, changes, controller.notes, controller.degraded)


def _controller(
    settings: BatterySettings, day: SiteDay, next_day: SiteDay | None, opening_mwh: float
) -> Replanning | Predictive | Thresholds:
    """Each answers `change_mwh(step, stored, drawn today)` with the change of store it wants."""
    match settings.controller:
        case "milp":
            return Replanning(settings, day, opening_mwh)
        case "mpc":
            return Predictive(settings, day, next_day, opening_mwh)
        case "rule":
            return Thresholds(settings, day)


def _exact_plan(settings: BatterySettings, day: SiteDay, opening_soc: float | None) -> BatteryPlan:
    opening = _opening(settings, opening_soc)
    capacity = settings.capacity_mwh
    limits = limits_of(settings, day, opening * capacity)
    end_mwh = nearest_end_mwh(settings, limits)
    notes: tuple[str, ...] = ()
    if abs(end_mwh - settings.soc_final * capacity) > ROUND_OFF_MWH:
        miss = (
            f"soc_final of {settings.soc_final:g} cannot be reached from {opening:.4g} by the end "
            f"of {day.name(day.steps - 1)}; the nearest is {end_mwh / capacity:.4g}"
        )
        if opening_soc is None:
            raise InfeasibleError(miss)
        notes = (miss,)
    changes = cheapest_changes(settings, day, limits)
    plan = checked_plan(settings, day, opening, changes, notes, degraded=bool(notes))
    verify("soc_final", abs(plan.soc[-1] * capacity - end_mwh))
    return plan


def _opening(settings: BatterySettings, opening_soc: float | None) -> float:
    if opening_soc is None:
        return settings.soc_initial
    if not 0 <= opening_soc <= 1:
        raise InputError(f"the opening charge must be a fraction from 0 to 1, not {opening_soc:g}")
    return float(opening_soc)
