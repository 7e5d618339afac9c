"""A site's day as an outlook gives it."""

from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.config import Site
from energy_pipeline.inputs import Inputs, require
from energy_pipeline.models.battery import SiteDay
from energy_pipeline.planning.outlook import Outlook
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import Floats
from energy_pipeline.site.component import Conditions
from energy_pipeline.site.components import Connection
from energy_pipeline.site.terms import Market


def profile(
    name: str,
    site: Site,
    quantity: str,
    day: date,
    outlook: Outlook,
    remarks: Remarks,
    lead: int = 0,
) -> Floats | None:
    """Its whole day of `load` or `pv`, or None if it has none."""
    if not site.has(quantity):
        return None
    values = outlook.profile(name, quantity, day, lead, remarks)
    return require(values, Remark(f"label.{quantity}"), day + lead * DAY)


def dam_only(day: date, outlook: Outlook, remarks: Remarks, lead: int = 0) -> Market:
    price = outlook.dam(day, lead, remarks)
    return Market(require(price, Remark("label.dam_price"), day + lead * DAY))


def markets(site: Site, day: date, outlook: Outlook, remarks: Remarks) -> Market:
    """Only a site with procurement buys beyond the DAM, or weighs risk."""
    market = dam_only(day, outlook, remarks)
    return outlook.markets(day, remarks) if site.procurement else market


def on_the_dam(
    name: str, site: Site, day: date, outlook: Outlook, inputs: Inputs, lead: int = 0
) -> Conditions:
    """With no market but the DAM. `lead` counts days from `day`, as seen at its gate."""
    remarks = Remarks()
    market = dam_only(day, outlook, remarks, lead)
    load, pv = (profile(name, site, what, day, outlook, remarks, lead) for what in ("load", "pv"))
    return Conditions(site, day + lead * DAY, inputs, market, load, pv)


def battery_day(conditions: Conditions, extra_fee_uah_mwh: Floats | float = 0.0) -> SiteDay:
    """What a battery's own controller sees of the site."""
    grid, trading = Connection.of(conditions), conditions.trading
    load, pv = (0.0 if mwh is None else mwh for mwh in (conditions.load_mwh, conditions.pv_mwh))
    fee = np.maximum(grid.fee_uah_mwh + extra_fee_uah_mwh, 0)
    price = trading.mean(trading.price("dam"))
    return SiteDay(price, load, pv, grid.export_mwh, grid.import_mwh, fee)
