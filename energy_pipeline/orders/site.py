"""A site's orders: what the last link of its chain buys and sells."""

import math

import numpy as np

from energy_pipeline.models.battery import BatterySettings, GridFlows, SiteDay
from energy_pipeline.orders.book import OrderBook
from energy_pipeline.orders.rounding import LOT_MWH, Rounded, Store, round_to_lots
from energy_pipeline.planning.plan import Columns, Plan, Remarks
from energy_pipeline.planning.site import planned_day, planned_flows, require_same
from energy_pipeline.planning.walk import Day
from energy_pipeline.series import Floats


def site_orders(day: Day) -> list[Plan]:
    site, remarks = day.task.site, Remarks()
    planned = planned_day(day, remarks)
    flows = planned_flows(day, planned, remarks)
    book = OrderBook(day, remarks)
    least, most = _draw_limits(day, planned, flows)
    if site.procurement:
        rows = day.link("procurement", remarks).tables["procurement_plan"]
        require_same(rows["demand_mwh"], flows.grid_import_mwh, "procurement")
        _add_purchases(book, rows, least, most)
        sold = -flows.grid_export_mwh
        book.add("dam", sold, round_to_lots(sold, sold, 0))
    elif site.battery and not (planned.load_mwh.any() or planned.pv_mwh.any()):
        rows = day.link("bess", remarks).tables["bess_schedule"]
        book.add("dam", flows.bought_mwh, _battery_alone(site.battery, rows, planned, flows))
    else:
        book.add("dam", flows.bought_mwh, _net_position(day, flows, least, most))
    return [book.record(day.name)]


def _is_its_load(day: Day) -> bool:
    """Whether what the site buys is exactly its shifted load, and so has that load's limits."""
    site = day.task.site
    return bool(site.load_shift and not site.battery and not site.has("pv"))


def _draw_limits(day: Day, planned: SiteDay, flows: GridFlows) -> tuple[Floats, Floats]:
    most = np.maximum(planned.import_limit_mwh, flows.grid_import_mwh)
    shift = day.task.site.load_shift
    if shift is None or not _is_its_load(day):
        return np.zeros(planned.steps), most
    rows = day.link("load_shift", Remarks()).tables["load_schedule"]
    # Not the plan's own floor: the load that cannot move is a forecast, and no limit on an order.
    least = day.task.inputs.hourly(shift.min_mw, day.date, "min_mw")
    return least, np.minimum(most, rows["upper_mwh"])


def _net_position(day: Day, flows: GridFlows, least: Floats, most: Floats) -> Rounded:
    """A sale is rounded down, so that the site never sells energy that it does not plan to have."""
    exact = flows.bought_mwh
    lower, upper = np.where(exact < 0, exact, least), np.where(exact > 0, most, 0)
    shift = day.task.site.load_shift
    if shift is None or not _is_its_load(day):
        return round_to_lots(exact, lower, upper)
    energy = Store(lambda hour, volume: volume - exact[hour], closing_weight=2)
    return round_to_lots(exact, lower, upper, energy, shift.ramp_mw_per_hour or math.inf)


def _battery_alone(
    battery: BatterySettings, rows: Columns, planned: SiteDay, flows: GridFlows
) -> Rounded:
    """Here the orders are the battery's own flows, so its charge must stay in the band."""
    exact = flows.bought_mwh

    def stored(bus_mwh: Floats) -> Floats:
        gained, drawn = bus_mwh * battery.charge_efficiency, bus_mwh / battery.discharge_efficiency
        return np.where(bus_mwh > 0, gained, drawn)

    planned_change = stored(exact)
    store = Store(
        lambda hour, volume: stored(volume) - planned_change[hour],
        room_below_mwh=np.maximum(rows["soc"] - battery.soc_min, 0) * battery.capacity_mwh,
        room_above_mwh=np.maximum(battery.soc_max - rows["soc"], 0) * battery.capacity_mwh,
        closing_weight=0.5,
    )
    lower = np.where(exact < 0, -np.minimum(battery.power_mw, planned.export_limit_mwh), 0)
    upper = np.where(exact > 0, np.minimum(battery.power_mw, planned.import_limit_mwh), 0)
    return round_to_lots(exact, lower, upper, store, reach_lots=4)


def _add_purchases(book: OrderBook, rows: Columns, least: Floats, most: Floats) -> None:
    """Imports first, since an exemption may hang on them; the DAM takes the room that is left."""
    unordered = rows["bilateral_mwh"] - rows["surplus_mwh"]
    room = np.maximum(most - unordered, 0)
    idm = round_to_lots(rows["idm_mwh"], 0, rows["idm_mwh"])
    room -= idm.volume_mwh
    upper = _upper(rows, "import", room)
    # Where it fits, an import that lifts a cut is rounded up, which keeps the site's own margin.
    lifts = (rows["cut_choice"] == "import") & (rows["import_mwh"] <= upper - LOT_MWH)
    lower = np.where(lifts, rows["import_mwh"], rows["import_lower_mwh"])
    imports = round_to_lots(rows["import_mwh"], lower, upper)
    room -= imports.volume_mwh
    upper = _upper(rows, "dam", room)
    others = rows["demand_mwh"] - rows["dam_mwh"] - rows["import_mwh"] - rows["idm_mwh"]
    needed = least - others - imports.volume_mwh - idm.volume_mwh
    lower = np.maximum(rows["dam_lower_mwh"], np.where(needed <= upper - LOT_MWH, needed, 0))
    book.add("dam", rows["dam_mwh"], round_to_lots(rows["dam_mwh"], lower, upper))
    book.add("import", rows["import_mwh"], imports)
    book.warn_if_import_is_dearer(imports.volume_mwh, rows["import_uah_mwh"])
    for segment, deed in (("shed", "shed"), ("generator", "run the generator for")):
        volumes = rows[f"{segment}_mwh"]
        if hours := [
            f"{volumes[n]:.3g} MWh in hour {n + 1}" for n in np.flatnonzero(volumes > 1e-6)
        ]:
            book.remarks.add([f"these orders need the site to {deed} {', '.join(hours)}"])
    book.add("idm", rows["idm_mwh"], idm)


def _upper(rows: Columns, segment: str, room_mwh: Floats) -> Floats:
    return np.maximum(np.minimum(rows[f"{segment}_upper_mwh"], room_mwh), 0)
