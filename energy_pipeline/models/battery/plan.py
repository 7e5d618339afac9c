"""Plan a battery's day with the controller that its settings name."""

from energy_pipeline.errors import InfeasibleError, InputError
from energy_pipeline.models.battery.day import SiteDay
from energy_pipeline.models.battery.limits import ROUND_OFF_MWH, limits_of
from energy_pipeline.models.battery.milp import cheapest_changes, nearest_end_mwh
from energy_pipeline.models.battery.result import BatteryPlan, checked_plan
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
    if settings.controller != "milp":
        raise InputError(f"the {settings.controller} controller is not available")
    return _exact_plan(settings, day, opening_soc)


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
