"""What crosses the site's meter once the battery's flow is known."""

from dataclasses import dataclass, replace

import numpy as np

from energy_pipeline.models.battery.day import SiteDay
from energy_pipeline.series import Floats
from energy_pipeline.site.arrays import positive
from energy_pipeline.site.bill import Flows, short_and_long
from energy_pipeline.site.components import Load
from energy_pipeline.site.replay import operate


@dataclass(frozen=True, eq=False)
class GridFlows:
    grid_import_mwh: Floats
    grid_export_mwh: Floats
    pv_curtailed_mwh: Floats

    @property
    def bought_mwh(self) -> Floats:
        """The position on the market: imports less exports."""
        return self.grid_import_mwh - self.grid_export_mwh


def without_battery(day: SiteDay) -> GridFlows:
    """The cheapest flows of a site with no battery. Load is served even above `import_mw`."""
    return grid_flows(day, np.zeros(day.steps))


def grid_flows(day: SiteDay, battery_mwh: Floats, expected: SiteDay | None = None) -> GridFlows:
    """The cheapest flows when the battery takes `battery_mwh` (negative when it gives).

    PV is curtailed where it cannot be exported, and where using it would lose money at the prices
    of `expected`, by default the day's own. Discharge with nowhere to go is not exported.
    """
    prices = expected or day
    known = replace(
        day, price_uah_mwh=prices.price_uah_mwh, grid_fee_uah_mwh=prices.grid_fee_uah_mwh
    )
    site = known.problem().replacing(Load(day.load_mwh + battery_mwh))
    flows = operate(site, {}, {}, {}).flows
    fed_mwh = np.minimum(flows["fed"], day.export_limit_mwh)
    return GridFlows(flows["drawn"], fed_mwh, flows.get("curtailed", 0 * fed_mwh))


def grid_cost_uah(day: SiteDay, flows: GridFlows) -> float:
    """Σ price × (import − export) + fee × import."""
    return day.problem().bill(as_traded(flows, flows.bought_mwh)).total_uah


def as_traded(flows: GridFlows, position_mwh: Floats) -> Flows:
    """The volumes of the site's bill, if this position was taken on the DAM."""
    traded = {"dam": positive(position_mwh), "sale": positive(-position_mwh)}
    open_mwh = flows.bought_mwh - position_mwh
    return traded | short_and_long(open_mwh) | {"drawn": flows.grid_import_mwh}
