"""A site's day as its battery and its buyer see it: after load shifting, with PV and limits."""

from datetime import date
from typing import Any

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.config import Site
from energy_pipeline.errors import MissingInputError
from energy_pipeline.inputs import Inputs
from energy_pipeline.models import battery
from energy_pipeline.models.battery import GridFlows, SiteDay
from energy_pipeline.planning.outlook import Outlook
from energy_pipeline.planning.plan import Remarks
from energy_pipeline.planning.walk import Day
from energy_pipeline.series import Floats, by_clock, to_clock


def conditions(
    name: str,
    site: Site,
    day: date,
    outlook: Outlook,
    inputs: Inputs,
    remarks: Remarks,
    *,
    lead: int = 0,
    load_mwh: Floats | None = None,
    price: Floats | None = None,
) -> SiteDay:
    """`load_mwh` and `price` stand in for the site's own load and the DAM price."""
    when = day + lead * DAY
    price = outlook.dam(day, lead, remarks) if price is None else price
    if load_mwh is None and site.has("load"):
        load_mwh = outlook.profile(name, "load", day, lead, remarks)
    pv_mwh = outlook.profile(name, "pv", day, lead, remarks) if site.has("pv") else None
    found = battery.site_day(
        when, inputs, price, load_mwh, pv_mwh, export_mw=site.export_mw, import_mw=site.import_mw
    )
    return _changed(found, grid_fee_uah_mwh=drawing_fee(site, when, inputs))


def own_fee(site: Site, day: date, inputs: Inputs) -> Floats:
    return inputs.hourly(site.grid_fee_uah_mwh, day, "grid_fee_uah_mwh")


def drawing_fee(site: Site, day: date, inputs: Inputs) -> Floats:
    """With procurement's network tariffs, which a battery's losses pay too."""
    tariffs = ("transmission_uah_mwh", "distribution_uah_mwh") if site.procurement else ()
    paid = (inputs.hourly(getattr(site.procurement, key), day, key) for key in tariffs)
    return sum(paid, own_fee(site, day, inputs))


def with_load(day: SiteDay, load_mwh: Floats, pv_mwh: Floats | None = None) -> SiteDay:
    pv_mwh = day.pv_mwh if pv_mwh is None else pv_mwh
    return _changed(day, load_mwh=load_mwh, pv_mwh=pv_mwh)


def _changed(day: SiteDay, **changes: Any) -> SiteDay:
    return SiteDay(**vars(day) | changes)


def planned_day(day: Day, remarks: Remarks, lead: int = 0) -> SiteDay:
    task, load = day.task, None
    if task.site.load_shift:
        load = day.link("load_shift", remarks).tables["load_schedule"]["load_mwh"]
        # The next day's load is not shifted yet, so this day's pattern stands in for it.
        load = by_clock(to_clock(load, day.date), day.date + DAY) if lead else load
    return conditions(
        day.name, task.site, day.date, task.outlook, task.inputs, remarks, lead=lead, load_mwh=load
    )


def planned_flows(day: Day, planned: SiteDay, remarks: Remarks) -> GridFlows:
    """What the site expects to draw from the grid and feed into it."""
    if not day.task.site.battery:
        flows = battery.without_battery(planned)
        if (over := np.flatnonzero(flows.grid_import_mwh > planned.import_limit_mwh + 1e-6)).size:
            hours = ", ".join(map(str, over + 1))
            remarks.add([f"demand is above import_mw in hour {hours}"], degraded=True)
        return flows
    rows = day.link("bess", remarks).tables["bess_schedule"]
    if day.task.site.load_shift:
        require_same(rows["load_mwh"], planned.load_mwh, "bess")
    return GridFlows(rows["grid_import_mwh"], rows["grid_export_mwh"], rows["pv_curtailed_mwh"])


def require_same(assumed_mwh: Floats, current_mwh: Floats, model: str) -> None:
    """A partial rerun can leave a later link built on an earlier one that has since changed."""
    if not np.allclose(assumed_mwh, current_mwh, rtol=0, atol=1e-6):
        raise MissingInputError(f"the {model} plan was made for another demand; run it again")
