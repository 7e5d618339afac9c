"""The markets after the auction: a position that stands, and the IDM on which to change it."""

from dataclasses import dataclass

import numpy as np

from energy_pipeline.series import Floats
from energy_pipeline.site.arrays import lots_nearest, positive
from energy_pipeline.site.bill import Charge, ImbalancePrices
from energy_pipeline.site.component import Breach, Role, Venue, Volume, Volumes

# With no spread, a trade must still gain more than the rounding of a price.
_RELUCTANCE_UAH_MWH = 0.01


@dataclass(frozen=True, eq=False)
class Balancing(Venue):
    name = "balancing"
    buys, sells = "idm_bought", "idm_sold"
    position_mwh: Floats
    """All that is bought and sold so far, apart from imports."""
    open_mwh: Floats
    """The imbalance that the standing plan is now expected to leave."""
    buy_uah_mwh: Floats
    sell_uah_mwh: Floats
    most_bought_mwh: Floats
    most_sold_mwh: Floats
    imbalance: ImbalancePrices
    lot_mwh: float

    def volumes(self, others: Volumes) -> Volumes:
        """Imbalance may stay where trading it away does not pay, but no new one is sought."""
        whole = lots_nearest(self.open_mwh, self.lot_mwh)
        part, last_resort = self.open_mwh - whole, Breach.UNCOVERED
        return {
            "position": Volume(self.position_mwh, self.position_mwh, Role.BUY),
            self.buys: Volume(self.most_bought_mwh, 0.0, Role.BUY, _RELUCTANCE_UAH_MWH),
            self.sells: Volume(self.most_sold_mwh, 0.0, Role.SELL, _RELUCTANCE_UAH_MWH),
            "left_short": Volume(positive(whole), role=Role.BUY),
            "left_long": Volume(positive(-whole), role=Role.SELL),
            "part_short": Volume(positive(part), role=Role.BUY),
            "part_long": Volume(positive(-part), role=Role.SELL),
            "forced_short": Volume(np.inf, role=Role.BUY, breach=last_resort),
            "forced_long": Volume(np.inf, role=Role.SELL, breach=last_resort),
        }

    def charges(self) -> list[Charge]:
        """Part of a lot cannot be traded, so it is priced just inside the market."""
        return [
            Charge("idm", self.buys, self.buy_uah_mwh),
            Charge("idm", self.sells, -self.sell_uah_mwh),
            Charge("imbalance", "left_short", self.imbalance.short_uah_mwh),
            Charge("imbalance", "left_long", -self.imbalance.long_uah_mwh),
            Charge("imbalance", "part_short", self.buy_uah_mwh),
            Charge("imbalance", "part_long", -self.sell_uah_mwh),
        ]

    def order_limits(self) -> tuple[Floats, Floats, Floats]:
        return -self.most_sold_mwh, self.most_bought_mwh, 0 * self.position_mwh
