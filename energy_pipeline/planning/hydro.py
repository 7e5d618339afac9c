"""A cascade's offers for one day, with their orders and their baseline."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import InfeasibleError, PipelineError
from energy_pipeline.inputs import require
from energy_pipeline.models.hydro.day import DayPlan, PlantDay, plan_day
from energy_pipeline.models.hydro.explain import figure
from energy_pipeline.models.hydro.state import PlantState, State
from energy_pipeline.models.hydro.value import gain_uah
from energy_pipeline.orders.hydro import cascade_orders
from energy_pipeline.planning.bidding import bidding_on
from energy_pipeline.planning.plan import FORECAST, Plan
from energy_pipeline.planning.readings import measured_opening
from energy_pipeline.planning.records import HydroOffer, OfferRows, Timetable, WaterRows
from energy_pipeline.planning.river import LOOK_BACK_DAYS, River
from energy_pipeline.planning.timetable import compared, plan_timetables
from energy_pipeline.planning.walk import PlanningDay
from energy_pipeline.remarks import Remark, Remarks, reason, when
from energy_pipeline.series import Floats
from energy_pipeline.site.settings.site import LOT_MWH

_COLUMNS = [
    column.name for column in fields(OfferRows) if column.name not in ("hour", "price_uah_mwh")
]
# An offer above this share of an hour's traded volume is likely to move its price.
_LARGE_SHARE = 0.05


@dataclass(frozen=True)
class _Opening:
    state: State
    """Where the day before really closed."""
    planned: State
    """Where its plan closed."""
    measured_m3: Mapping[str, float]
    is_known: bool
    river: River


def plan_hydro(day: PlanningDay) -> list[Plan]:
    task, shared = day.task, day.remarks()
    eve, price, next_day = (task.outlook.dam(day.date, lead, shared) for lead in (-1, 0, 1))
    prices = (_whole(eve), require(price, Remark("label.dam_price"), day.date), _whole(next_day))
    remarks = {name: Remarks([*shared.warnings]) for name in task.names}
    opening = _opening(day, remarks)
    cascade = _best_plan(day, prices, opening, remarks)
    for name, plan in cascade.plants.items():
        remarks[name].add(plan.notes, plan.degraded)
        remarks[name].notes += _on_size(day, name, plan)
    orders = {}
    if task.basis == FORECAST:
        orders = cascade_orders(cascade, price, bidding_on(day, LOT_MWH), remarks)
    timetables = _timetables(day, opening, remarks)
    plans = []
    for name, plan in cascade.plants.items():
        impact = task.plants[name].price_impact_uah_mwh_per_mw
        terms, timetable = (price, plan.cost_uah_mwh, impact), timetables.get(name)
        outflow_m3 = float((plan.turbined_m3 + plan.spill_m3).sum())
        expected = compared(timetable, terms, plan.revenue_uah, outflow_m3)
        record = HydroOffer(
            levels=[plan.opening_m3, *plan.volume_m3.tolist()],
            offers=OfferRows.hourly(
                day.date, price_uah_mwh=price, **{c: getattr(plan, c) for c in _COLUMNS}
            ),
            water=WaterRows.one(
                revenue_uah=plan.revenue_uah,
                # The cascade is levelled as a whole, so its last plant carries the figure.
                levelling_cost_uah=cascade.levelling_cost_uah if name == task.names[-1] else 0.0,
                opening_m3=plan.opening_m3,
                closing_m3=plan.closing_m3,
                shortfall_m3=plan.shortfall_m3,
                timetable_gain_uah=expected.timetable_gain_uah,
            ),
            river=cascade.state[name],
            waterway=cascade.waterways[name],
            orders=orders.get(name),
            timetable=timetable,
            price_impact_uah_mwh_per_mw=impact,
            opening_is_known=opening.is_known,
        )
        limits = plan.offer_min_mwh, plan.offer_max_mwh
        gain = gain_uah(plan.offer_mwh, price, plan.cost_uah_mwh, *limits, impact)
        plans.append(Plan.made(day.key(name), remarks[name], record, -plan.revenue_uah, gain))
    return plans


def _opening(day: PlanningDay, remarks: Mapping[str, Remarks]) -> _Opening:
    """A reading, else what the day before's auction left. Hindsight's plans are met exactly."""
    task, eve = day.task, day.date - DAY
    earlier = {name: day.earlier(day.key(name), HydroOffer) for name in task.names}
    state = planned = {name: offer.river for name, offer in earlier.items() if offer}
    readings = {name: plant.volume_readings_m3 for name, plant in task.plants.items()}
    prices = day.auctions(LOOK_BACK_DAYS + 1)
    river, is_known = River(day.plans, task.basis, eve, prices, readings, task.inputs), True
    if task.basis == FORECAST:
        state = river.closing(task.names)
        runs = [run for name in task.names if (run := river.run(name, eve))]
        is_known = all(run.is_known for run in runs)
        for name in state:
            if not is_known:
                remarks[name].notes.append(Remark("hydro.result_unknown"))
            elif any(run.unsold_mwh.any() for run in runs):
                remarks[name].notes += _on_unsold(state[name], planned[name])
    measured_m3 = {}
    for name in task.names:
        levels_on = partial(river.levels_m3, name)
        measured = measured_opening(
            readings[name], task.inputs, day.date, task.basis, levels_on, remarks[name]
        )
        if measured is not None:
            measured_m3[name] = max(measured, 0.0)
        elif name not in state and day.key(name)._replace(day=eve) in day.plans:
            remarks[name].warnings.append(Remark("plan.level_unknown"))
    return _Opening(state, planned, measured_m3, is_known, river)


def _on_unsold(real: PlantState, planned: PlantState) -> list[Remark]:
    change_m3 = real["volume_m3"] - planned["volume_m3"]
    note = Remark(
        "hydro.unsold_above" if change_m3 > 0 else "hydro.unsold_below",
        change_m3=figure(abs(change_m3)),
    )
    return [note] if abs(change_m3) >= 1 else []


def _best_plan(
    day: PlanningDay,
    prices: tuple[Floats | None, Floats, Floats | None],
    opening: _Opening,
    remarks: Mapping[str, Remarks],
) -> DayPlan:
    """Water that lots or an auction held back must not cost the whole cascade its orders."""
    plan = partial(plan_day, day.task.plants, day.date, day.task.inputs, prices)
    try:
        return plan(opening.state, opening.measured_m3)
    except InfeasibleError as error:
        warning = Remark("hydro.short_after_auction", why=reason(error))
    if not _held_back_above(day, opening.river):
        # If the exact plan's water would not do either, the limits are at fault, and this raises.
        plan(opening.planned, opening.measured_m3)
    for own in remarks.values():
        own.warnings.append(warning)
    return plan(opening.state, opening.measured_m3, may_run_short=True)


def _held_back_above(day: PlanningDay, river: River) -> bool:
    """Whether an order did not fill whose water could still have been on its way."""
    links = [link for plant in day.task.plants.values() for link in plant.links.items()]
    days = range(1, math.ceil(sum(hours for _, hours in links) / 24) + 2)
    runs = (river.run(above, day.date - back * DAY) for above, _ in links for back in days)
    return any(run and run.unsold_mwh.any() for run in runs)


def _timetables(
    day: PlanningDay, opening: _Opening, remarks: Mapping[str, Remarks]
) -> dict[str, Timetable]:
    """The orders do not depend on the baseline, so its failure is only noted."""
    try:
        return plan_timetables(day, opening.state, opening.measured_m3)
    except PipelineError as error:
        for own in remarks.values():
            own.notes.append(Remark("hydro.no_timetable", why=reason(error)))
        return {}


def _on_size(day: PlanningDay, name: str, plan: PlantDay) -> list[Remark]:
    """Before the gate the traded volume is a forecast. A stated impact of 0 is a decision."""
    if "price_impact_uah_mwh_per_mw" in day.task.plants[name].model_fields_set:
        return []
    traded_mwh = np.asarray(day.task.outlook.markets(day.date, Remarks()).dam_traded_mwh, float)
    share = plan.offer_mwh / np.where(traded_mwh > 0, traded_mwh, np.inf)
    if not (large := share > _LARGE_SHARE).any():
        return []
    return [Remark("hydro.large_offer", large=_LARGE_SHARE, when=when(large), most=share.max())]


def _whole(prices: Floats) -> Floats | None:
    return None if np.isnan(prices).any() else prices
