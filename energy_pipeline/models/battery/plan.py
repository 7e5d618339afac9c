"""Plan a battery's day with the controller that its settings name."""

import numpy as np

from energy_pipeline.errors import InfeasibleError, InputError
from energy_pipeline.models.battery.day import SiteDay, require_same_steps
from energy_pipeline.models.battery.limits import reach_of
from energy_pipeline.models.battery.milp import Replanning, cheapest_changes
from energy_pipeline.models.battery.mpc import Predictive
from energy_pipeline.models.battery.result import BatteryPlan, checked_plan
from energy_pipeline.models.battery.rule import Thresholds
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.site.components.battery import remark_on_band
from energy_pipeline.site.settings.battery import BatterySettings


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
    limits = reach_of(settings, actual, stored)
    controller = _controller(settings, forecast, next_day, stored)
    changes = np.zeros(actual.steps)
    for step in range(actual.steps):
        change = limits.allowed(step, stored, drawn, controller.change_mwh(step, stored, drawn))
        changes[step], stored, drawn = change, stored + change, drawn - min(change, 0)
    remark_on_band(settings, opening, stored / settings.capacity_mwh, remarks := Remarks())
    notes, degraded = remarks.all + controller.notes, controller.degraded or bool(remarks.warnings)
    return checked_plan(settings, actual, opening, changes, notes, degraded)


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
    opening_mwh = opening * settings.capacity_mwh
    reach_of(settings, day, opening_mwh)  # Names the hour in which import_mw cannot be kept.
    changes, remarks = cheapest_changes(settings, day, opening_mwh)
    if remarks.warnings and opening_soc is None:
        raise InfeasibleError(remarks.warnings[0])
    return checked_plan(settings, day, opening, changes, remarks.all, bool(remarks.warnings))


def _opening(settings: BatterySettings, opening_soc: float | None) -> float:
    if opening_soc is None:
        return settings.soc_initial
    if not 0 <= opening_soc <= 1:
        raise InputError(Remark("model_input.opening_soc", soc=opening_soc))
    return float(opening_soc)
