"""A cascade's sell orders, rounded from the top down, since each remainder flows on."""

import numpy as np

from energy_pipeline.models.hydro.settings import HydroSettings
from energy_pipeline.orders.rounding import Rounded, Store, round_to_lots
from energy_pipeline.planning.bidding import bidding_on
from energy_pipeline.planning.plan import Plan
from energy_pipeline.planning.records import HydroOffer, OfferRows, Orders
from energy_pipeline.planning.walk import PlanningDay
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import Floats
from energy_pipeline.site.orders import firm_orders
from energy_pipeline.site.settings.site import LOT_MWH


def hydro_orders(day: PlanningDay) -> list[Plan]:
    plans = []
    extra_outflow_m3: dict[str, Floats] = {}
    for name, plant in day.task.plants.items():
        rows = day.built_on(day.key(name, "hydro"), HydroOffer, remarks := Remarks()).offers
        offer = rows.offer_mwh
        extra_inflow_m3 = np.zeros_like(offer)
        for above, travel_hours in plant.links.items():
            extra_inflow_m3 += _delayed(extra_outflow_m3[above], travel_hours)
        rate = day.task.inputs.hourly(plant.water_m3_per_mwh, day.date, "water_m3_per_mwh")
        rounded = _round_offer(day, plant, rows, rate, extra_inflow_m3)
        extra_outflow_m3[name] = (rounded.volume_mwh - offer) * rate
        if hours := rounded.breached:
            breach = Remark("plan.no_whole_lot", lot_mwh=LOT_MWH, hours=hours, segment="dam")
            remarks.warnings.append(breach)
        bidding = bidding_on(day, LOT_MWH)
        # A plant never asks less than its cost.
        limit = np.maximum(bidding.sell_uah_mwh, rows.cost_uah_mwh).round(2)
        limit = np.minimum(limit, bidding.cap_uah_mwh)
        orders = firm_orders("dam", -rounded.volume_mwh, -offer, limit, limit)
        plans.append(Plan.made(day.key(name), remarks, Orders.of(orders)))
    return plans


def _round_offer(
    day: PlanningDay, plant: HydroSettings, rows: OfferRows, rate: Floats, extra_inflow_m3: Floats
) -> Rounded:
    offer, volume, m3_per_mwh = rows.offer_mwh, rows.volume_m3, rate.mean()
    lowest = day.task.inputs.hourly(plant.volume_min_m3, day.date, "volume_min_m3")
    highest = day.task.inputs.hourly(plant.volume_max_m3, day.date, "volume_max_m3")
    reservoir = Store(
        lambda hour, mwh: (extra_inflow_m3[hour] - (mwh - offer[hour]) * rate[hour]) / m3_per_mwh,
        room_below_mwh=np.maximum(volume - lowest, 0) / m3_per_mwh,
        room_above_mwh=np.maximum(highest - volume, 0) / m3_per_mwh,
    )
    limits = rows.offer_min_mwh, rows.offer_max_mwh
    return round_to_lots(offer, *limits, reservoir, reach_lots=5)


def _delayed(flow_m3: Floats, hours: float) -> Floats:
    steps = np.arange(len(flow_m3))
    return np.asarray(np.interp(steps - hours, [-1, *steps], [0, *flow_m3]))
