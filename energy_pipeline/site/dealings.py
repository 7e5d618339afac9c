"""What a site has traded on the IDM since the auction, hour by hour."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from energy_pipeline.series import Floats
from energy_pipeline.site.bill import Charge, Flows
from energy_pipeline.site.orders import Order
from energy_pipeline.site.trades import Trade


@dataclass(frozen=True, eq=False)
class Dealings:
    volumes_mwh: Floats
    """[side, step]: bought, and sold."""
    amounts_uah: Floats
    """[side, step]: paid, and received."""
    unfilled_mwh: Floats
    """Ordered and not traded, buying positive."""

    @classmethod
    def of(cls, steps: int, trades: Iterable[Trade], orders: Iterable[Order] = ()) -> "Dealings":
        """The trades that came of these orders."""
        volumes, amounts, unfilled = np.zeros((2, steps)), np.zeros((2, steps)), np.zeros(steps)
        for order in orders:
            unfilled[order.hour - 1] += order.bought_mwh
        ordered = unfilled.copy()
        for trade in trades:
            cell = int(trade.bought_mwh < 0), trade.hour - 1
            volumes[cell] += abs(trade.bought_mwh)
            amounts[cell] += abs(trade.bought_mwh) * trade.price_uah_mwh
            unfilled[trade.hour - 1] -= trade.bought_mwh
        # A trade that nobody ordered leaves nothing unfilled.
        return cls(volumes, amounts, unfilled.clip(ordered.clip(max=0), ordered.clip(0)).round(9))

    def plus(self, bought_mwh: Floats, price_uah_mwh: Floats) -> "Dealings":
        added = np.maximum([bought_mwh, -bought_mwh], 0)
        amounts = self.amounts_uah + added * price_uah_mwh
        return replace(self, volumes_mwh=self.volumes_mwh + added, amounts_uah=amounts)

    @property
    def flows(self) -> Flows:
        return {"idm_bought": self.volumes_mwh[0], "idm_sold": self.volumes_mwh[1]}

    def charges(self, fee_uah_mwh: Floats) -> list[Charge]:
        paid, received = self.amounts_uah / np.where(self.volumes_mwh > 0, self.volumes_mwh, 1)
        return [
            Charge("idm", "idm_bought", paid),
            Charge("idm", "idm_sold", -received),
            Charge("fees", "idm_bought", fee_uah_mwh),
        ]

    def spread_uah(self, mean_uah_mwh: Floats) -> float:
        """What the trades cost beyond the hours' mean prices."""
        beyond = self.amounts_uah - self.volumes_mwh * mean_uah_mwh
        return float(np.sum(beyond[0] - beyond[1]))


def fills(orders: Iterable[Order], mean_uah_mwh: Floats, spread_uah_mwh: float) -> list[Trade]:
    """An order is taken to fill if its hour's mean price, with the spread, is within its limit."""
    found = []
    for order in orders:
        price = float(mean_uah_mwh[order.hour - 1]) + np.sign(order.bought_mwh) * spread_uah_mwh
        if order.cleared_mwh(price):
            found.append(Trade(order.hour, order.bought_mwh, price, None))
    return found
