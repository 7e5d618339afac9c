"""Everything that is forecast, planned or ordered: who makes it, from what, and what it holds.

The warehouse's tables, the Dagster assets, `--only`, the checks and the reports all follow this.
"""

from dataclasses import dataclass
from typing import Literal

from energy_pipeline.config import Config
from energy_pipeline.intraday.records import DealingRows, IntradayPlan
from energy_pipeline.orders.hydro import hydro_orders
from energy_pipeline.orders.site import site_orders
from energy_pipeline.planning import records, settled
from energy_pipeline.planning.hydro import plan_hydro
from energy_pipeline.planning.rows import Record
from energy_pipeline.planning.site import plan_site
from energy_pipeline.planning.walk import Planner

Subject = Literal["market", "site", "hydro"]
Part = Literal["forecast", "whole", "model", "orders", "again"]


@dataclass(frozen=True)
class Kind:
    """`model` is its name in `plans.status`. Its asset is named after its first table."""

    model: str
    subject: Subject
    part: Part
    """A `model` has a status and a gain of its own. A site's are the stages of its `whole`."""
    record: type[Record]
    description: str
    planner: Planner | None = None
    """Given if it is made day by day before the gate. A stage is made with its whole."""
    builds_on: tuple[str, ...] = ()

    @property
    def tables(self) -> list[str]:
        return [rows.table for rows in self.record.row_types().values()]

    def names(self, config: Config) -> list[str]:
        """The sites or plants that have one."""
        if self.subject == "hydro" or self.part == "model":
            return config.names("hydro" if self.subject == "hydro" else self.model)
        again = self.part == "again"
        return [n for n, site in config.sites.items() if (site.intraday if again else site.stages)]


_PRICES = "Prices and volumes as expected at the gate, with P10, P90 and scenarios."
_PROFILES = "Each site's load and solar output as expected at the gate."
_WHOLE = "Each site planned as one problem, and the bill that it should bring."
_HYDRO = "What each hydro plant or cascade should offer."
_ORDERS = "The forecast-basis orders, in whole lots with limit prices, as sheets in out/orders."
_AGAIN = "Each site planned again after the auction, with its orders for the intraday market."
KINDS = {
    kind.model: kind
    for kind in (
        Kind("price_forecast", "market", "forecast", records.PriceForecast, _PRICES),
        Kind("load_forecast", "site", "forecast", records.ProfileForecast, _PROFILES),
        Kind("pv_forecast", "site", "forecast", records.ProfileForecast, _PROFILES),
        Kind("site", "site", "whole", records.SitePlan, _WHOLE, plan_site),
        Kind("load_shift", "site", "model", records.ShiftedLoad, "When each site should consume."),
        Kind("bess", "site", "model", records.BatterySchedule, "When each battery should charge."),
        Kind("procurement", "site", "model", records.Purchases, "Where each site should buy."),
        Kind("hydro", "hydro", "model", records.HydroOffer, _HYDRO, plan_hydro),
        Kind("site_orders", "site", "orders", records.Orders, _ORDERS, site_orders, ("site",)),
        Kind("hydro_orders", "hydro", "orders", records.Orders, _ORDERS, hydro_orders, ("hydro",)),
        Kind("intraday", "site", "again", IntradayPlan, _AGAIN),
    )
}


def models(*parts: Part, subject: Subject | None = None) -> tuple[str, ...]:
    return tuple(m for m, k in KINDS.items() if k.part in parts and subject in (None, k.subject))


def made_with(model: str) -> tuple[str, ...]:
    """All that one call of this model's planner can make."""
    kind = KINDS[model]
    return models("whole", "model", subject=kind.subject) if kind.part == "whole" else (model,)


def orders_of(model: str) -> str:
    (orders,) = models("orders", subject=KINDS[model].subject)
    return orders


MODELS = models("model")
ORDERS = models("orders")
SETTLED = (
    *(settled.ValueRows, records.BillRows, settled.HourRows, settled.ClearedRows, DealingRows),
    *(settled.PlantValueRows, settled.PlantHourRows),
)
"""The tables that settlement fills."""
