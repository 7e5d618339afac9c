"""The day-ahead market (DAM), which takes whatever is left to buy or to sell."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from energy_pipeline.errors import MissingInputError
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.arrays import lots_above, lots_below
from energy_pipeline.site.bill import MARKET_FACTORS, Charge, Flows, marked
from energy_pipeline.site.component import (
    NUDGE_UAH_MWH,
    Amounts,
    Breach,
    Conditions,
    Role,
    Rule,
    Venue,
    Volume,
    Volumes,
    most_demand,
)
from energy_pipeline.site.components.imports import Imports
from energy_pipeline.site.components.intraday import Intraday
from energy_pipeline.site.components.market_limits import (
    depth_mwh,
    remark_on_market,
    remark_on_minimum,
    share_of,
)
from energy_pipeline.site.terms import LAST_RESORT_UAH_MWH, Trading


@dataclass(frozen=True, eq=False)
class DayAhead(Venue):
    name = "day_ahead"
    buys, sells = "dam", "sale"
    trading: Trading
    lot_mwh: float = 0.0
    sale_uah_mwh: Floats | None = None
    """What a sale fetches, if not the market's price."""
    demand_mwh: Amounts = 1e9
    """Given if it is known, since a market whose least lot it cannot take is closed."""
    exact: Flows | None = None
    """The plan whose orders are being rounded, if any."""

    @classmethod
    def of(cls, conditions: Conditions) -> Self:
        return cls(conditions.trading, conditions.lot_mwh)

    @cached_property
    def most_mwh(self) -> Floats:
        """One order must fit every scenario."""
        trading = self.trading
        used = (trading.term["dam_max_share"] > 0) & ~trading.unpriced("dam")
        most = np.where(used, depth_mwh(trading, "dam"), 0).min(axis=0)
        if np.isnan(most).any():
            raise MissingInputError(Remark("site.no_dam_volume", when=trading.when(np.isnan(most))))
        return lots_below(most, self.lot_mwh)

    @property
    def least_lot_mwh(self) -> Floats:
        return lots_above(self.trading.term["dam_min_lot_mwh"], self.lot_mwh)

    @cached_property
    def _has_shares(self) -> bool:
        term = self.trading.term
        return bool(term["domestic_min_share"].any() or (term["domestic_max_share"] <= 1).any())

    @property
    def _may_fall_short(self) -> bool:
        limited = np.isfinite(self.trading.term["dam_max_share"]) | self.trading.unpriced("dam")
        return self._has_shares or bool(limited.any())

    def order_limits(self) -> tuple[Floats, Floats, Floats]:
        return np.full(self.trading.steps, -np.inf), self.most_mwh, self.least_lot_mwh

    def room_mwh(self, flows: Flows) -> Floats:
        """The most that it could sell the site, with the rest of the plan as it is."""
        share_mwh = share_of(self.trading.term["domestic_max_share"], flows["demand"])
        idm_mwh: Floats = np.atleast_2d(flows.get("idm", 0.0)).max(axis=0)
        return np.minimum(self.most_mwh, share_mwh - idm_mwh)

    def offers_uah_mwh(self) -> Floats:
        """[segment, scenario, step]: each market's price with its fees, NaN where it is closed."""
        trading, term = self.trading, self.trading.term
        imports, demand = Imports(trading), self.demand_mwh
        most = {
            "idm": np.minimum(
                Intraday(trading).most_mwh, share_of(term["domestic_max_share"], demand)
            ),
            "import": np.minimum(imports.most_share * demand, imports.capacity_mwh),
        }
        fees = {"idm": term["market_fee_uah_mwh"], "import": imports.fee_uah_mwh}
        offers = [trading.price("dam") + fees["idm"]]
        for name, mwh in most.items():
            is_open = (mwh > 0) & (mwh >= term[f"{name}_min_lot_mwh"] - 1e-8)
            offers.append(np.where(is_open, trading.price(name) + fees[name], np.nan))
        return np.array(offers)

    def volumes(self, others: Volumes) -> Volumes:
        demand, lot = most_demand(others), self.least_lot_mwh
        has_lots = bool(lot.any()) and self.exact is None
        most = np.minimum(self.most_mwh, np.maximum(demand, lot))
        bought = [volume.most for volume in others.values() if volume.role is Role.BUY]
        # Where the IDM adapts to the scenario, so does what it leaves.
        each = 0 * sum(bought, np.zeros(self.trading.steps))
        volumes = {
            "dam": Volume(most, role=Role.BUY, least_if_any=lot if has_lots else None),
            "sale": Volume(each + np.inf, role=Role.SELL),
        }
        if bought or has_lots or self._has_shares:
            # More than this is bought only to be dumped.
            spare = sum(bought, np.maximum(lot, self.trading.term["domestic_min_share"] * demand))
            if "import_by_choice" in others:
                # Beside a surplus there are only forced imports. Saying so shortens the search.
                forced = Imports(self.trading, self.lot_mwh).most_forced_mwh(demand)
                spare = spare - np.maximum(others["imported"].most - forced, 0)
            volumes["surplus"] = Volume(
                np.minimum(spare + lot, self._resold_mwh(others)), nudge_uah_mwh=6 * NUDGE_UAH_MWH
            )
        if self._may_fall_short:
            sure = (self.most_mwh >= np.maximum(demand, lot)) & (not self._has_shares)
            volumes["uncovered"] = Volume(
                each + demand * ~sure,
                0.0,
                Role.BUY,
                breach=Breach.UNCOVERED,
                warning="site.uncovered",
            )
        if self._has_shares:
            volumes["domestic_lacking"] = Volume(each + demand, breach=Breach.CRITICAL)
        return volumes

    def _resold_mwh(self, others: Volumes) -> Amounts:
        """Of rounded purchases, only what rounding added is sold on beyond the exact plan."""
        if self.exact is None:
            return np.inf
        names = [name for name in ("imported", "idm") if name in others]
        ordered = sum((others[name].most for name in names), np.zeros(self.trading.steps))
        added = sum(np.maximum(others[name].most - self.exact[name], 0) for name in names)
        return np.where(ordered > 0, self.exact.get("surplus", 0.0) + added, np.inf)

    def numbers(self) -> Mapping[str, Amounts]:
        term, limited = self.trading.term, np.isfinite(self.trading.term["domestic_max_share"])
        return {
            "domestic_least": term["domestic_min_share"],
            "domestic_most": np.where(limited, term["domestic_max_share"], 0),
            "domestic_free": np.where(limited, 0, np.inf),
        }

    def rules(self) -> list[Rule]:
        return [what_is_sold] + [domestic_min_share, domestic_max_share] * self._has_shares

    def charges(self) -> list[Charge]:
        trading, price = self.trading, self.trading.price("dam")
        charges = [
            Charge("dam", "dam", price),
            Charge("dam", "sale", -price if self.sale_uah_mwh is None else -self.sale_uah_mwh),
            Charge("fees", "dam", trading.term["market_fee_uah_mwh"]),
        ]
        if self._may_fall_short:
            charges.append(Charge("imbalance", "uncovered", self.penalty_uah_mwh()))
        return charges

    def penalty_uah_mwh(self) -> Floats:
        """What demand that nothing covers is expected to cost: more than any open market."""
        dearest = marked(np.fmax.reduce(self.offers_uah_mwh()), MARKET_FACTORS[0])
        penalty = np.fmax(dearest, self.trading.term["imbalance_penalty_uah_mwh"])
        return np.asarray(np.nan_to_num(penalty, nan=LAST_RESORT_UAH_MWH))

    def remark(self, flows: Flows, remarks: Remarks) -> None:
        trading, unpriced = self.trading, self.trading.unpriced("dam")
        remark_on_market(trading, "dam", trading.term["dam_max_share"] > 0, remarks)
        if self._has_shares:
            lacking_mwh = np.atleast_2d(flows["domestic_lacking"]).max(axis=0)
            closed, key = unpriced | Intraday(trading).lacks_data, "domestic_min_share"
            remark_on_minimum(trading, key, flows["demand"], lacking_mwh, closed, remarks)
        guessed = unpriced & np.isnan(trading.term["imbalance_penalty_uah_mwh"])
        if (guessed & (flows.get("uncovered", 0.0) > TRACE_MWH)).any():
            remarks.notes.append(Remark("site.no_penalty", assumed=LAST_RESORT_UAH_MWH))

    def for_lots(self, exact: Flows, lot_mwh: float, trading: Trading) -> Self:
        return replace(self, exact=exact)


def what_is_sold(m: Any, t: int) -> Any:
    """sale + returned = fed + surplus"""
    return m.total(t, Role.SELL) == m.fed[t] + m.maybe("surplus", t)


def domestic_min_share(m: Any, t: int) -> Any:
    """dam + idm + domestic_lacking ≥ least share · demand"""
    return m.dam[t] + m.maybe("idm", t) + m.domestic_lacking[t] >= m.domestic_least[t] * m.demand[t]


def domestic_max_share(m: Any, t: int) -> Any:
    """dam + idm ≤ most share · demand"""
    return m.dam[t] + m.maybe("idm", t) - m.domestic_most[t] * m.demand[t] <= m.domestic_free[t]
