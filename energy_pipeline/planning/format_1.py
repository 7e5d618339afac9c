"""Read what format 1 stored: remarks as sentences, and a site as three plans made in turn."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from energy_pipeline.caps import Caps
from energy_pipeline.errors import MissingInputError
from energy_pipeline.models.hydro.waterway import Waterway
from energy_pipeline.planning import records
from energy_pipeline.planning.bidding import firm_bidding
from energy_pipeline.planning.plan import USABLE, Plan
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import Floats
from energy_pipeline.site.arrays import positive
from energy_pipeline.site.component import Conditions
from energy_pipeline.site.orders import Bidding, Sheet, firm_orders
from energy_pipeline.site.plan import stage_sheets
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.settings.procurement import ProcurementSettings

OUTDATED = "these are the numbers issued earlier, and a rerun found no plan"


def remarks_of(status: str, message: str, state: Mapping[str, Any]) -> Remarks:
    warnings = state.get("warnings", ()) if status in USABLE else [message]
    rest = message.removeprefix("; ".join(warnings)).removeprefix("; ")
    notes = [Remark.of(rest)] if rest else []
    if alerts := state.get("cap_alerts"):
        # Kept apart under their own code, as they raise the alarm about the cap table.
        parts = rest.partition(alerts[-1])
        notes = [Remark.of(part.strip("; ")) for part in parts if part.strip("; ")]
        notes = [
            Remark("plan.caps_alert", text=n.values["text"]) if n in alerts else n for n in notes
        ]
    return Remarks([Remark.of(warning) for warning in warnings], notes)


def site_plan(plans: Mapping[str, Plan], actual: Conditions, caps: Caps) -> records.SitePlan:
    """The sheet as it was written, and the schedule that its stages held, by model."""
    schedule: dict[str, Floats] = {}
    nothing = np.zeros(actual.trading.steps)
    load_mwh = pv_mwh = demand_mwh = sold_mwh = nothing
    opening_soc = None
    if shift := plans.get("load_shift"):
        rows = shift.holding(records.ShiftedLoad).schedule
        load_mwh, pv_mwh, price = rows.baseline_mwh, rows.pv_mwh, rows.price_uah_mwh
        schedule |= {"load": rows.load_mwh, "usual_load": load_mwh}
        demand_mwh = positive(rows.load_mwh - pv_mwh)
        export_mwh = actual.hourly(actual.site.export_mw, "export_mw")
        sold_mwh = np.minimum(positive(pv_mwh - rows.load_mwh), export_mwh)
    if bess := plans.get("bess"):
        battery = bess.holding(records.BatterySchedule)
        flows, opening_soc = battery.schedule, battery.levels[0]
        _require_same(flows.load_mwh, schedule.get("load", flows.load_mwh))
        load_mwh, pv_mwh, price = (
            load_mwh if shift else flows.load_mwh,
            flows.pv_mwh,
            flows.price_uah_mwh,
        )
        demand_mwh, sold_mwh = flows.grid_import_mwh, flows.grid_export_mwh
        schedule |= {"charge": flows.charge_mwh, "discharge": flows.discharge_mwh}
        schedule["support"] = flows.discharge_mwh
    bought = {"dam": demand_mwh}
    sent = plans["site_orders"].holding(records.Orders).orders if "site_orders" in plans else None
    if purchases := plans.get("procurement"):
        hours = purchases.holding(records.Purchases).hours
        if shift or bess:
            _require_same(hours.demand_mwh, demand_mwh)
        elif sent is None:
            load_mwh, pv_mwh = (
                nothing if v is None else v for v in (actual.load_mwh, actual.pv_mwh)
            )
            export_mwh = actual.hourly(actual.site.export_mw, "export_mw")
            sold_mwh = np.minimum(positive(pv_mwh - load_mwh), export_mwh)
        else:
            # Only the net flow was stored, and it is all that the baseline needs.
            load_mwh, pv_mwh = hours.demand_mwh, nothing.copy()
            for order in (order for order in sent if order.side == "sell"):
                pv_mwh[order.hour - 1] = order.planned_mwh
        price, bought = (
            hours.dam_uah_mwh,
            {n: getattr(hours, f"{n}_mwh") for n in ("dam", "import", "idm")},
        )
        # Format 1 stored the default share too, so only another one is known to have been given.
        given = actual.procurement.surplus_price_share != ProcurementSettings().surplus_price_share
        schedule |= {
            "generator": hours.generator_mwh,
            "exempt": hours.demand_mwh * (hours.cut_choice == "import"),
            "returned": hours.surplus_mwh * (given or sent is None),
        }
    bidding = (
        Bidding.exact(len(nothing))
        if sent is None
        else firm_bidding(caps, actual.day, actual.site.lot_mwh)
    )
    if sent is None:
        limits = bidding.buy_uah_mwh, bidding.sell_uah_mwh
        volumes = [*bought.items(), ("dam", -sold_mwh)]
        sent = [order for name, mwh in volumes for order in firm_orders(name, mwh, mwh, *limits)]
    market = replace(actual.market, dam_uah_mwh=price)
    expected = Conditions(
        actual.site,
        actual.day,
        actual.inputs,
        market,
        load_mwh,
        pv_mwh,
        bidding.lot_mwh,
        opening_soc,
    )
    sheets = stage_sheets(
        SiteProblem.of(expected), Sheet(sent, schedule), actual.site.stages, bidding
    )
    return records.SitePlan(records.ExpectedBillRows.of({}), sheets, opening_soc)


def waterway(rows: records.OfferRows) -> Waterway:
    """Format 1 stored no limits and no links, so each plant stands alone on its planned inflow."""
    hours, running = len(rows.hour), rows.generation_mwh > 0
    rate = rows.turbined_m3[running] / rows.generation_mwh[running]
    return Waterway(
        water_m3_per_mwh=(
            np.interp(rows.hour, rows.hour[running], rate).tolist() if rate.size else [1.0] * hours
        ),
        side_inflow_m3=rows.inflow_m3.tolist(),
        sanitary_m3=[0.0] * hours,
        volume_min_m3=[0.0] * hours,
        volume_max_m3=[np.inf] * hours,
        flood_m3=0.0,
        travel_hours={},
        arriving_m3={},
    )


def _require_same(assumed_mwh: Floats, current_mwh: Floats) -> None:
    """A partial rerun could leave a later stage built on an earlier one that had since changed."""
    if not np.allclose(assumed_mwh, current_mwh, rtol=0, atol=1e-6):
        raise MissingInputError(Remark("site.replan"))
