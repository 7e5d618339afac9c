"""A cascade's offers for one day."""

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.inputs import require
from energy_pipeline.models.hydro.day import PlantDay, plan_day
from energy_pipeline.models.hydro.value import gain_uah
from energy_pipeline.planning.plan import Columns, Plan, Remarks, hourly
from energy_pipeline.planning.walk import Day
from energy_pipeline.series import Floats

_COLUMNS = (
    "generation_mwh",
    "offer_mwh",
    "bilateral_mwh",
    "offer_min_mwh",
    "offer_max_mwh",
    "cost_uah_mwh",
    "inflow_m3",
    "turbined_m3",
    "spill_m3",
    "volume_m3",
)


def plan_hydro(day: Day) -> list[Plan]:
    task, shared = day.task, day.remarks()
    eve, price, next_day = (task.outlook.dam(day.date, lead, shared) for lead in (-1, 0, 1))
    prices = (_whole(eve), require(price, "DAM price", day.date), _whole(next_day))
    remarks = {name: Remarks([*shared.warnings]) for name in task.names}
    state, opening_m3 = {}, {}
    for name, plant in task.plants.items():
        measured = day.opening(plant.volume_readings_m3, remarks[name], name)
        if measured is not None:
            opening_m3[name] = max(measured, 0.0)
        if before := day.before(name):
            state[name] = before.state["river"]
        elif measured is None and day.key(name)._replace(day=day.date - DAY) in day.plans:
            remarks[name].warnings.append("the day before has no plan, so the level is not known")
    cascade = plan_day(task.plants, day.date, task.inputs, prices, state, opening_m3)
    plans = []
    for name, plan in cascade.plants.items():
        remarks[name].add(plan.notes, plan.degraded)
        rows = hourly(day.date, price_uah_mwh=price, **{c: getattr(plan, c) for c in _COLUMNS})
        # The cascade is levelled as a whole, so its last plant carries the figure.
        levelling_uah = cascade.levelling_cost_uah if name == task.names[-1] else 0.0
        plans.append(
            remarks[name].plan(
                day.key(name),
                tables={"hpp_offers": rows, "hpp_days": _day_figures(plan, levelling_uah)},
                state={
                    "levels": [plan.opening_m3, *plan.volume_m3.tolist()],
                    "river": cascade.state[name],
                },
                cost_uah=-plan.revenue_uah,
                gain_uah=offer_gain_uah(rows, price),
            )
        )
    return plans


def offer_gain_uah(rows: Columns, price_uah_mwh: Floats) -> float:
    limits = rows["offer_min_mwh"], rows["offer_max_mwh"]
    return gain_uah(rows["offer_mwh"], price_uah_mwh, rows["cost_uah_mwh"], *limits)


def _day_figures(plan: PlantDay, levelling_uah: float) -> Columns:
    figures = {
        "revenue_uah": plan.revenue_uah,
        "levelling_cost_uah": levelling_uah,
        "opening_m3": plan.opening_m3,
        "closing_m3": plan.closing_m3,
        "shortfall_m3": plan.shortfall_m3,
    }
    return {name: np.array([value], dtype=float) for name, value in figures.items()}


def _whole(prices: Floats) -> Floats | None:
    return None if np.isnan(prices).any() else prices
