"""A cascade's offers for one day."""

from dataclasses import fields

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.inputs import require
from energy_pipeline.models.hydro.day import plan_day
from energy_pipeline.models.hydro.value import gain_uah
from energy_pipeline.planning.plan import Plan
from energy_pipeline.planning.records import HydroOffer, OfferRows, WaterRows
from energy_pipeline.planning.walk import PlanningDay
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import Floats

_COLUMNS = [
    column.name for column in fields(OfferRows) if column.name not in ("hour", "price_uah_mwh")
]


def plan_hydro(day: PlanningDay) -> list[Plan]:
    task, shared = day.task, day.remarks()
    eve, price, next_day = (task.outlook.dam(day.date, lead, shared) for lead in (-1, 0, 1))
    prices = (_whole(eve), require(price, Remark("label.dam_price"), day.date), _whole(next_day))
    remarks = {name: Remarks([*shared.warnings]) for name in task.names}
    state, opening_m3 = {}, {}
    for name, plant in task.plants.items():
        measured = day.opening(day.key(name), plant.volume_readings_m3, remarks[name])
        if measured is not None:
            opening_m3[name] = max(measured, 0.0)
        if before := day.earlier(day.key(name), HydroOffer):
            state[name] = before.river
        elif measured is None and day.key(name)._replace(day=day.date - DAY) in day.plans:
            remarks[name].warnings.append(Remark("plan.level_unknown"))
    cascade = plan_day(task.plants, day.date, task.inputs, prices, state, opening_m3)
    plans = []
    for name, plan in cascade.plants.items():
        remarks[name].add(plan.notes, plan.degraded)
        columns = {column: getattr(plan, column) for column in _COLUMNS}
        rows = OfferRows.hourly(day.date, price_uah_mwh=price, **columns)
        water = WaterRows.one(
            revenue_uah=plan.revenue_uah,
            # The cascade is levelled as a whole, so its last plant carries the figure.
            levelling_cost_uah=cascade.levelling_cost_uah if name == task.names[-1] else 0.0,
            opening_m3=plan.opening_m3,
            closing_m3=plan.closing_m3,
            shortfall_m3=plan.shortfall_m3,
        )
        levels = [plan.opening_m3, *plan.volume_m3.tolist()]
        record = HydroOffer(levels, rows, water, cascade.state[name])
        gain = offer_gain_uah(rows, price)
        plans.append(Plan.made(day.key(name), remarks[name], record, -plan.revenue_uah, gain))
    return plans


def offer_gain_uah(rows: OfferRows, price_uah_mwh: Floats) -> float:
    limits = rows.offer_min_mwh, rows.offer_max_mwh
    return gain_uah(rows.offer_mwh, price_uah_mwh, rows.cost_uah_mwh, *limits)


def _whole(prices: Floats) -> Floats | None:
    return None if np.isnan(prices).any() else prices
