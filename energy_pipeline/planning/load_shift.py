"""The first link of a site's chain: when to consume."""

from energy_pipeline.models.load_shift import band_table, load_shift_problem, shift_load
from energy_pipeline.planning.plan import Plan, hourly
from energy_pipeline.planning.walk import Day


def plan_load(day: Day) -> list[Plan]:
    task, site, remarks = day.task, day.task.site, day.remarks()
    settings = site.load_shift
    if settings is None:
        return []
    _, cap = task.caps.limits(day.date)
    price = cap if settings.price == "caps" else task.outlook.dam(day.date, 0, remarks)
    fee = task.inputs.hourly(site.grid_fee_uah_mwh, day.date, "grid_fee_uah_mwh")
    load = (
        task.outlook.profile(day.name, "load", day.date, 0, remarks) if site.has("load") else None
    )
    before = day.before()
    opening_mw = before.state["closing_mw"] if before else None
    plan = shift_load(
        load_shift_problem(settings, day.date, task.inputs, price + fee, load, opening_mw)
    )
    remarks.add(plan.notes, plan.degraded)
    schedule = hourly(
        day.date,
        load_mwh=plan.load_mwh,
        baseline_mwh=plan.baseline_mwh,
        lower_mwh=plan.lower_mwh,
        upper_mwh=plan.upper_mwh,
        price_uah_mwh=plan.price_uah_mwh,
    )
    bands = {column.name: column.to_numpy() for column in band_table(plan, day.date, cap)}
    return [
        remarks.plan(
            day.key(),
            tables={"load_schedule": schedule, "load_bands": bands},
            state={"closing_mw": plan.closing_mw},
            cost_uah=plan.cost_uah,
            gain_uah=plan.saving_uah,
        )
    ]
