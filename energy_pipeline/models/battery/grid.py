"""What crosses the site's meter once the battery's flow is known."""

from dataclasses import dataclass

import numpy as np

from energy_pipeline.models.battery.day import SiteDay
from energy_pipeline.series import Floats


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
    demand = day.load_mwh + battery_mwh
    least = np.maximum(demand - day.pv_mwh, -day.export_limit_mwh)
    most = np.maximum(np.minimum(demand, day.import_limit_mwh), least)
    paid_to_import = prices.price_uah_mwh + prices.grid_fee_uah_mwh < 0
    wanted = np.where(paid_to_import, np.inf, np.where(prices.price_uah_mwh < 0, 0.0, -np.inf))
    bought = np.minimum(np.maximum(wanted, least), most)
    curtailed = np.minimum(bought - (demand - day.pv_mwh), day.pv_mwh)
    return GridFlows(positive(bought), positive(-bought), curtailed)


def grid_cost_uah(day: SiteDay, flows: GridFlows) -> float:
    """Σ price × (import − export) + fee × import."""
    return float(
        day.price_uah_mwh @ flows.bought_mwh + day.grid_fee_uah_mwh @ flows.grid_import_mwh
    )


def positive(values_mwh: Floats) -> Floats:
    """The positive part, without the round-off that would pass for a flow."""
    return np.where(values_mwh > 1e-12, values_mwh, 0.0)
