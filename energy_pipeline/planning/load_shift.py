"""The first link of a site's chain: when to consume."""

from dataclasses import replace

import numpy as np

from energy_pipeline.inputs import require
from energy_pipeline.models.battery import SiteDay, grid_cost_uah, without_battery
from energy_pipeline.models.load_shift import (
    LoadShiftProblem,
    OwnEnergy,
    band_table,
    load_shift_problem,
    shift_load,
)
from energy_pipeline.planning.plan import Plan, hourly
from energy_pipeline.planning.site import conditions, with_load
from energy_pipeline.planning.walk import Day


def plan_load(day: Day) -> list[Plan]:
    task, site, remarks = day.task, day.task.site, day.remarks()
    settings = site.load_shift
    if settings is None:
        return []
    _, cap = task.caps.limits(day.date)
    price = require(cap, "price cap", day.date) if settings.price == "caps" else None
    today = conditions(day.name, site, day.date, task.outlook, task.inputs, remarks, price=price)
    before = day.before()
    problem = load_shift_problem(
        settings,
        day.date,
        task.inputs,
        today.price_uah_mwh + today.grid_fee_uah_mwh,
        today.load_mwh if site.has("load") else None,
        before.state["closing_mw"] if before else None,
    )
    plan = shift_load(_behind_the_meter(problem, today))
    remarks.add(plan.notes, plan.degraded)
    schedule = hourly(
        day.date,
        load_mwh=plan.load_mwh,
        baseline_mwh=plan.baseline_mwh,
        pv_mwh=today.pv_mwh,
        lower_mwh=plan.lower_mwh,
        upper_mwh=plan.upper_mwh,
        price_uah_mwh=plan.price_uah_mwh,
    )
    bands = {column.name: column.to_numpy() for column in band_table(plan, day.date, cap)}
    shifted = with_load(today, plan.load_mwh)
    return [
        remarks.plan(
            day.key(),
            tables={"load_schedule": schedule, "load_bands": bands},
            state={"closing_mw": plan.closing_mw},
            cost_uah=grid_cost_uah(shifted, without_battery(shifted)),
            gain_uah=plan.saving_uah,
        )
    ]


def _behind_the_meter(problem: LoadShiftProblem, today: SiteDay) -> LoadShiftProblem:
    """PV pays no fee, and is free where it could not be sold. The connection limits added load."""
    unsold_mwh = np.maximum(today.pv_mwh - today.export_limit_mwh, 0)
    own = (
        OwnEnergy(today.pv_mwh, today.grid_fee_uah_mwh),
        OwnEnergy(unsold_mwh, np.maximum(today.price_uah_mwh, 0)),
    )
    # A load that is already above the connection is left for a battery to cover.
    room_mw = np.maximum(today.import_mw + today.pv_mwh, np.maximum(today.load_mwh, problem.min_mw))
    max_mw = np.minimum(problem.max_mw, room_mw)
    return replace(problem, own_energy=own if today.pv_mwh.any() else (), max_mw=max_mw)
