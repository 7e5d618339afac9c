"""A cascade's sell orders, rounded from the top down, since each remainder flows on."""

import numpy as np

from energy_pipeline.models.hydro.settings import HydroSettings
from energy_pipeline.orders.book import OrderBook
from energy_pipeline.orders.rounding import Rounded, Store, round_to_lots
from energy_pipeline.planning.plan import Columns, Plan, Remarks
from energy_pipeline.planning.walk import Day
from energy_pipeline.series import Floats


def hydro_orders(day: Day) -> list[Plan]:
    plans = []
    extra_outflow_m3: dict[str, Floats] = {}
    for name, plant in day.task.plants.items():
        book = OrderBook(day, Remarks())
        rows = day.link("hydro", book.remarks, name).tables["hpp_offers"]
        offer = rows["offer_mwh"]
        extra_inflow_m3 = np.zeros_like(offer)
        for above, travel_hours in plant.links.items():
            extra_inflow_m3 += _delayed(extra_outflow_m3[above], travel_hours)
        rate = day.task.inputs.hourly(plant.water_m3_per_mwh, day.date, "water_m3_per_mwh")
        rounded = _round_offer(day, plant, rows, rate, extra_inflow_m3)
        extra_outflow_m3[name] = (rounded.volume_mwh - offer) * rate
        sold = Rounded(-rounded.volume_mwh, rounded.breached)
        book.add("dam", -offer, sold, least_uah_mwh=rows["cost_uah_mwh"])
        plans.append(book.record(name))
    return plans


def _round_offer(
    day: Day, plant: HydroSettings, rows: Columns, rate: Floats, extra_inflow_m3: Floats
) -> Rounded:
    offer, volume, m3_per_mwh = rows["offer_mwh"], rows["volume_m3"], rate.mean()
    lowest = day.task.inputs.hourly(plant.volume_min_m3, day.date, "volume_min_m3")
    highest = day.task.inputs.hourly(plant.volume_max_m3, day.date, "volume_max_m3")
    reservoir = Store(
        lambda hour, mwh: (extra_inflow_m3[hour] - (mwh - offer[hour]) * rate[hour]) / m3_per_mwh,
        room_below_mwh=np.maximum(volume - lowest, 0) / m3_per_mwh,
        room_above_mwh=np.maximum(highest - volume, 0) / m3_per_mwh,
    )
    limits = rows["offer_min_mwh"], rows["offer_max_mwh"]
    return round_to_lots(offer, *limits, reservoir, reach_lots=5)


def _delayed(flow_m3: Floats, hours: float) -> Floats:
    steps = np.arange(len(flow_m3))
    return np.asarray(np.interp(steps - hours, [-1, *steps], [0, *flow_m3]))
