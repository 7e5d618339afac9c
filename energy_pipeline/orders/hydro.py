"""A cascade's sell orders: whole lots, in two price steps."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from energy_pipeline.errors import MissingInputError
from energy_pipeline.models.hydro.day import DayPlan, PlantDay
from energy_pipeline.models.hydro.problem import arriving_m3
from energy_pipeline.models.hydro.waterway import Waterway
from energy_pipeline.orders.rounding import Rounded, Store, round_to_lots
from energy_pipeline.planning.plan import Plan
from energy_pipeline.planning.records import HydroOffer, Orders
from energy_pipeline.planning.walk import PlanningDay
from energy_pipeline.remarks import Remark, Remarks, term
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.arrays import lots_above
from energy_pipeline.site.orders import Bidding, Order, firm_orders, numbered


def hydro_orders(day: PlanningDay) -> list[Plan]:
    """The orders are part of the plan, since the next day opens from what they sell."""
    plans = []
    for name in day.task.names:
        orders = day.built_on(day.key(name, "hydro"), HydroOffer, remarks := Remarks()).orders
        if orders is None:
            raise MissingInputError(Remark("site.replan"))
        plans.append(Plan.made(day.key(name), remarks, Orders.of(orders)))
    return plans


def cascade_orders(
    cascade: DayPlan, price_uah_mwh: Floats, bidding: Bidding, remarks: Mapping[str, Remarks]
) -> dict[str, list[Order]]:
    """Rounded from the top down, since each remainder flows on."""
    orders: dict[str, list[Order]] = {}
    extra_outflow_m3: dict[str, Floats] = {}
    for name, whole in cascade.plants.items():
        # A plant that cannot meet its contracts has nothing to sell.
        plan = replace(
            whole, offer_mwh=whole.offer_mwh.clip(0), offer_min_mwh=whole.offer_min_mwh.clip(0)
        )
        way, extra_inflow_m3 = cascade.waterways[name], np.zeros_like(plan.offer_mwh)
        for above, hours in way["travel_hours"].items():
            extra_inflow_m3 += arriving_m3((), extra_outflow_m3[above], hours)[: len(price_uah_mwh)]
        rounded = _round_offer(plan, way, extra_inflow_m3)
        if breached := rounded.breached:
            lot_mwh = bidding.lot_mwh
            breach = Remark(
                "plan.no_whole_lot", lot_mwh=lot_mwh, hours=breached, segment=term("dam")
            )
            remarks[name].warnings.append(breach)
        offer_mwh = rounded.volume_mwh
        extra_outflow_m3[name] = (offer_mwh - plan.offer_mwh) * way["water_m3_per_mwh"]
        volume_m3 = plan.volume_m3 + np.cumsum(extra_inflow_m3 - extra_outflow_m3[name])
        firm_mwh = np.minimum(lots_above(plan.offer_min_mwh, bidding.lot_mwh), offer_mwh)
        dearest_first = np.argsort(plan.cost_uah_mwh - price_uah_mwh, kind="stable")
        firm_mwh = _against_spill(firm_mwh, offer_mwh, volume_m3, way, dearest_first, bidding)
        orders[name] = _in_steps(plan, offer_mwh, firm_mwh, bidding)
    return orders


def _round_offer(plan: PlantDay, way: Waterway, extra_inflow_m3: Floats) -> Rounded:
    offer, rate = plan.offer_mwh, np.array(way["water_m3_per_mwh"])
    m3_per_mwh = rate.mean()
    reservoir = Store(
        lambda hour, mwh: (extra_inflow_m3[hour] - (mwh - offer[hour]) * rate[hour]) / m3_per_mwh,
        room_below_mwh=np.maximum(plan.volume_m3 - way["volume_min_m3"], 0) / m3_per_mwh,
        room_above_mwh=np.maximum(way["volume_max_m3"] - plan.volume_m3, 0) / m3_per_mwh,
    )
    return round_to_lots(offer, plan.offer_min_mwh, plan.offer_max_mwh, reservoir, reach_lots=5)


def _against_spill(
    firm_mwh: Floats,
    offer_mwh: Floats,
    volume_m3: Floats,
    way: Waterway,
    dearest_first: np.ndarray,
    bidding: Bidding,
) -> Floats:
    """Raise the firm volumes until the reservoir has room for all the rest to stay unsold.

    The dearest hours go first: a sale there is the least likely to be made below its cost.
    """
    firm_mwh, rate = firm_mwh.copy(), np.array(way["water_m3_per_mwh"])
    room_m3 = way["volume_max_m3"] - volume_m3
    room_m3[-1] -= way["flood_m3"]
    for hour in np.flatnonzero(np.cumsum((offer_mwh - firm_mwh) * rate) > room_m3):
        excess_m3 = ((offer_mwh - firm_mwh) * rate)[: hour + 1].sum() - room_m3[hour]
        for t in dearest_first[(dearest_first <= hour) & (firm_mwh < offer_mwh)[dearest_first]]:
            if excess_m3 <= TRACE_MWH * rate[t]:
                break
            needed_mwh = lots_above(firm_mwh[t] + excess_m3 / rate[t], bidding.lot_mwh)
            raised_mwh = min(float(needed_mwh), offer_mwh[t])
            excess_m3 -= (raised_mwh - firm_mwh[t]) * rate[t]
            firm_mwh[t] = raised_mwh
    return firm_mwh


def _in_steps(plan: PlantDay, offer_mwh: Floats, firm_mwh: Floats, bidding: Bidding) -> list[Order]:
    """What must run goes at the floor. The rest never asks less than its cost."""
    floor = bidding.floor_uah_mwh
    limit = np.maximum(bidding.sell_uah_mwh, plan.cost_uah_mwh).round(2)
    limit = np.minimum(limit, bidding.cap_uah_mwh)
    split = (firm_mwh > 0) & (firm_mwh < offer_mwh) & (limit > floor)
    first_mwh = np.where(split, firm_mwh, offer_mwh)
    first_planned_mwh = np.where(split, firm_mwh, plan.offer_mwh)
    first_limit = np.where(firm_mwh > 0, floor, limit)
    first = firm_orders("dam", -first_mwh, -first_planned_mwh, first_limit, first_limit)
    rest_mwh, rest_planned_mwh = (
        (offer_mwh - first_mwh).round(9),
        plan.offer_mwh - first_planned_mwh,
    )
    return numbered([*first, *firm_orders("dam", -rest_mwh, -rest_planned_mwh, limit, limit)])
