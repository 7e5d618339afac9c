"""A site's order sheet: each hour's volumes in price steps, and the schedule behind them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from energy_pipeline.errors import MissingInputError
from energy_pipeline.remarks import Remark, when
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.arrays import lots_below, lots_nearest, positive
from energy_pipeline.site.bill import Flows
from energy_pipeline.site.component import Alternative, Leeway, Role
from energy_pipeline.site.components.connection import Connection
from energy_pipeline.site.components.contract import Contract
from energy_pipeline.site.components.day_ahead import DayAhead
from energy_pipeline.site.components.imports import Imports
from energy_pipeline.site.components.restriction import Restriction
from energy_pipeline.site.problem import SiteProblem

# The exchange's technical range, for hours that the cap table leaves open.
LOWEST_UAH_MWH, HIGHEST_UAH_MWH = 10.0, 50_000.0
_ANY_UAH_MWH = 1e9


class Order(NamedTuple):
    hour: int
    side: str
    segment: str
    volume_mwh: float
    limit_price_uah_mwh: float
    planned_mwh: float
    """What the schedule needs, before rounding."""
    step: int = 1
    alternative: str = ""
    """The component that makes up for it if it does not fill."""

    @property
    def bought_mwh(self) -> float:
        return self.volume_mwh if self.side == "buy" else -self.volume_mwh

    def cleared_mwh(self, price_uah_mwh: float) -> float:
        """It fills whole if the price is within its limit. An IDM hour may have no trade."""
        if np.isnan(price_uah_mwh) and self.volume_mwh and self.segment != "idm":
            part, hour = Remark(f"part.{self.segment}"), when(np.arange(self.hour) == self.hour - 1)
            raise MissingInputError(Remark("site.no_price", part=part, when=hour))
        margin = self.limit_price_uah_mwh - price_uah_mwh
        return self.volume_mwh if (margin if self.side == "buy" else -margin) > -1e-6 else 0.0


@dataclass(frozen=True, eq=False)
class Sheet:
    orders: list[Order]
    schedule: Flows
    """What the equipment does if every order fills."""


@dataclass(frozen=True, eq=False)
class Bidding:
    """How volumes become orders. Prices are by hour."""

    lot_mwh: float
    floor_uah_mwh: Floats
    cap_uah_mwh: Floats
    sell_uah_mwh: Floats
    """The limit of energy that must be sold."""
    buy_uah_mwh: Floats
    idm_uah_mwh: Floats

    @classmethod
    def exact(cls, steps: int) -> "Bidding":
        """With hindsight there are no lots, and every order fills."""
        high = np.full(steps, _ANY_UAH_MWH)
        return cls(0.0, -high, high, -high, high, high)


def firm_orders(
    segment: str, bought_mwh: Floats, planned_mwh: Floats, buy_at: Floats, sell_at: Floats
) -> list[Order]:
    """A negative volume is a sale. One that rounds to zero stays, for its remainder."""
    columns = (values.tolist() for values in (bought_mwh, planned_mwh, buy_at, sell_at))
    return [
        Order(hour, "buy", segment, abs(volume), buy, planned)
        if (volume or planned) > 0
        else Order(hour, "sell", segment, abs(volume), sell, -planned)
        for hour, (volume, planned, buy, sell) in enumerate(zip(*columns, strict=True), 1)
        if max(abs(volume), abs(planned)) > TRACE_MWH
    ]


def write_sheet(
    site: SiteProblem, flows: Flows, dam_mwh: Floats, bidding: Bidding, *, plain: bool = False
) -> Sheet:
    """`dam_mwh` is each hour's DAM order at the expected price, buying positive.

    On a plain sheet, no component that belongs to a stage stands in for an order.
    """
    schedule = schedule_of(site, flows)
    need_mwh = flows["dam"] - flows["sale"]
    steps: list[Order] = []
    for name, alternative in _alternatives(site, flows, dam_mwh, bidding, plain):
        # From the position at a price below the alternative's cost to that at a price above it.
        high = dam_mwh + lots_nearest(alternative.less_mwh, bidding.lot_mwh)
        low = dam_mwh - alternative.more_mwh
        buy, sell = positive(high) - positive(low), positive(-low) - positive(-high)
        fee, cost = site.trading.term["market_fee_uah_mwh"], alternative.cost_uah_mwh
        buy_at = np.minimum(cost - fee, bidding.buy_uah_mwh).clip(bidding.floor_uah_mwh).round(2)
        sell_at = np.maximum(cost, bidding.sell_uah_mwh).round(2)
        # A site must not trade with itself at a price that meets both limits.
        sell_at = np.where((buy > 0) & (sell_at == buy_at), (sell_at + 0.01).round(2), sell_at)
        for mwh in (buy.round(9), -sell.round(9)):
            found = firm_orders("dam", mwh, mwh, buy_at, sell_at)
            steps += [order._replace(alternative=name) for order in found]
        supplied_mwh = sell - alternative.less_mwh
        schedule[name] = positive(schedule[name] + supplied_mwh)
        schedule["metered"] = schedule["metered"] - supplied_mwh
        need_mwh = need_mwh - supplied_mwh - buy + sell
        dam_mwh = (positive(low) - positive(-high)).round(9)
    orders = firm_orders("dam", dam_mwh, need_mwh, bidding.buy_uah_mwh, bidding.sell_uah_mwh)
    for segment, name, limit in (
        ("import", "imported", _import_limit(site, flows, bidding)),
        ("idm", "idm", bidding.idm_uah_mwh),
    ):
        if name in flows:
            orders += firm_orders(segment, flows[name], flows[name], limit, limit)
    return Sheet(numbered([*orders, *steps]), schedule)


def schedule_of(site: SiteProblem, flows: Flows) -> dict[str, Floats]:
    own = {n: mwh for component in site.components for n, mwh in component.schedule(flows).items()}
    given_mwh = site.total_mwh(flows, Role.SUPPLY, Role.RELIEF) - flows.get("pv", 0.0)
    return own | {
        "metered": flows["drawn"] - flows["fed"],
        "support": positive(given_mwh + flows.get("overdrawn", 0.0)),
    }


def _alternatives(
    site: SiteProblem, flows: Flows, dam_mwh: Floats, bidding: Bidding, plain: bool
) -> Iterable[tuple[str, Alternative]]:
    """Each component's, in whole lots and for hours of its own. Hindsight needs none."""
    if not (lot := bidding.lot_mwh):
        return
    market, contract = site.the(DayAhead), site.find(Contract)
    drawable_mwh = site.the(Connection).import_mwh - flows["drawn"]
    up_mwh = np.minimum(drawable_mwh, market.room_mwh(flows) - positive(dam_mwh))
    # The site may forgo its purchase and sell its contract, but it does not resell imports.
    down_mwh = positive(dam_mwh) - site.trading.term["domestic_min_share"] * flows["demand"]
    if contract:
        down_mwh += positive(contract.volume_mwh - flows["surplus"]) * ~contract.returnable
    leeway = Leeway(lot, dam_mwh, *(positive(lots_below(mwh, lot)) for mwh in (up_mwh, down_mwh)))
    # A price step could leave less than the least purchase.
    free = market.least_lot_mwh <= lot
    for component in site.components:
        if not (plain and component.stage) and (found := component.alternative(flows, leeway)):
            cost, less, more = found.cost_uah_mwh, found.less_mwh, lots_below(found.more_mwh, lot)
            used = free & (bidding.floor_uah_mwh < cost) & (cost < bidding.cap_uah_mwh)
            less = less * (lots_nearest(less, lot) > 0)
            if (used := used & (less + more > 0)).any():
                free = free & ~used
                yield component.name, Alternative(cost, less * used, more * used)


def _import_limit(site: SiteProblem, flows: Flows, bidding: Bidding) -> Floats:
    """An import that lifts a cut is worth the load that it saves. No Ukrainian cap binds it."""
    restriction = site.find(Restriction)
    if not bidding.lot_mwh or restriction is None or "imported" not in flows:
        return bidding.buy_uah_mwh
    term, lifts = site.trading.term, flows["exempt"] > TRACE_MWH
    shed_share = restriction.cut_share * flows["exempt"] / np.where(lifts, flows["imported"], 1)
    saved_uah_mwh = restriction.shed_uah_mwh - term["network_uah_mwh"] - site.dam_uah_mwh
    worth = site.dam_uah_mwh + shed_share * saved_uah_mwh - site.the(Imports).fee_uah_mwh
    critical = restriction.cut_share > 1 - term["critical_share"] + 1e-9
    worth = np.where(critical, HIGHEST_UAH_MWH, np.fmin(worth, HIGHEST_UAH_MWH))
    return np.where(lifts, np.maximum(worth, bidding.buy_uah_mwh).round(2), bidding.buy_uah_mwh)


def numbered(orders: list[Order]) -> list[Order]:
    """Steps count from the order that is surest to fill."""
    counts: dict[tuple[int, str, str], int] = {}
    found = []
    for order in sorted(orders, key=lambda order: (order.hour, order.segment, order.side)):
        key = (order.hour, order.segment, order.side)
        counts[key] = counts.get(key, 0) + 1
        found.append(order._replace(step=counts[key]) if counts[key] > 1 else order)
    return found
