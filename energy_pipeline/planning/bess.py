"""The second link of a site's chain: when to charge."""

from energy_pipeline.errors import MissingInputError
from energy_pipeline.models.battery import (
    BatterySettings,
    SiteDay,
    grid_cost_uah,
    plan_battery,
    without_battery,
)
from energy_pipeline.planning.plan import Plan, Remarks, hourly
from energy_pipeline.planning.site import planned_day
from energy_pipeline.planning.walk import Day


def plan_bess(day: Day) -> list[Plan]:
    settings, remarks = day.task.site.battery, day.remarks()
    if settings is None:
        return []
    today = planned_day(day, remarks)
    next_day = _next_day(day) if settings.controller == "mpc" else None
    plan = plan_battery(settings, today, _opening_soc(day, settings, remarks), next_day)
    remarks.add(plan.notes, plan.degraded)
    schedule = hourly(
        day.date,
        charge_mwh=plan.charge_mwh,
        discharge_mwh=plan.discharge_mwh,
        soc=plan.soc,
        grid_import_mwh=plan.grid_import_mwh,
        grid_export_mwh=plan.grid_export_mwh,
        pv_curtailed_mwh=plan.pv_curtailed_mwh,
        load_mwh=today.load_mwh,
        pv_mwh=today.pv_mwh,
        price_uah_mwh=today.price_uah_mwh,
    )
    return [
        remarks.plan(
            day.key(),
            tables={"bess_schedule": schedule},
            state={"levels": [plan.opening_soc, *plan.soc.tolist()]},
            cost_uah=plan.cost_uah,
            gain_uah=grid_cost_uah(today, without_battery(today)) - plan.cost_uah,
        )
    ]


def _opening_soc(day: Day, settings: BatterySettings, remarks: Remarks) -> float | None:
    """A reading, else the close of the day before, else None for `soc_initial`."""
    measured = day.opening(settings.soc_readings, remarks)
    if measured is not None:
        return min(max(measured, 0.0), 1.0)
    if before := day.before():
        return float(before.state["levels"][-1])
    remarks.add(["no plan for the day before, so it opens at soc_initial"])
    return None


def _next_day(day: Day) -> SiteDay | None:
    try:
        return planned_day(day, Remarks(), lead=1)
    except MissingInputError:
        return None
