"""Purchases planned for the intraday market (IDM), before the day-ahead gate."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from energy_pipeline.remarks import Remarks
from energy_pipeline.series import Flags, Floats
from energy_pipeline.site.arrays import lots_above, lots_below
from energy_pipeline.site.bill import Charge, Flows
from energy_pipeline.site.component import (
    NUDGE_UAH_MWH,
    Component,
    Conditions,
    Role,
    Volume,
    Volumes,
    most_demand,
)
from energy_pipeline.site.components.market_limits import depth_mwh, remark_on_market
from energy_pipeline.site.terms import Trading


@dataclass(frozen=True, eq=False)
class Intraday(Component):
    name = "intraday"
    stage = "procurement"
    trading: Trading
    lot_mwh: float = 0.0
    for_own_use: bool = False
    """Whether to forbid a purchase that is sold on."""
    ordered_mwh: Floats | None = None

    @classmethod
    def of(cls, conditions: Conditions) -> Self | None:
        market = cls(conditions.trading, conditions.lot_mwh, for_own_use=True)
        return market if market.wanted.any() else None

    @property
    def wanted(self) -> Flags:
        share, power = self.trading.term["idm_max_share"], self.trading.term["idm_max_mw"]
        return (np.isfinite(share) | np.isfinite(power)) & (share > 0) & (power > 0)

    @property
    def lacks_data(self) -> Flags:
        unknown = np.isnan(depth_mwh(self.trading, "idm")).any(axis=0)
        return np.asarray(self.wanted & (self.trading.unpriced("idm") | unknown))

    @cached_property
    def most_mwh(self) -> Floats:
        """[scenario, step] only if the market's depth differs, and the purchase with it."""
        trading = self.trading
        power_mwh = trading.term["idm_max_mw"] * trading.step_hours
        most = np.minimum(depth_mwh(trading, "idm"), power_mwh)
        most = np.where(self.wanted & ~trading.unpriced("idm") & ~np.isnan(most), most, 0)
        return lots_below(most[0] if (most == most[0]).all() else most, self.lot_mwh)

    def volumes(self, others: Volumes) -> Volumes:
        if self.ordered_mwh is not None:
            return {"idm": Volume(self.ordered_mwh, self.ordered_mwh, Role.BUY)}
        lot = lots_above(self.trading.term["idm_min_lot_mwh"], self.lot_mwh)
        bought = Volume(
            np.minimum(self.most_mwh, np.maximum(most_demand(others), lot)),
            role=Role.BUY,
            nudge_uah_mwh=NUDGE_UAH_MWH,
            excludes="surplus" if self.for_own_use else None,
            least_if_any=lot if lot.any() else None,
        )
        return {"idm": bought}

    def charges(self) -> list[Charge]:
        return [
            Charge("idm", "idm", self.trading.price("idm")),
            Charge("fees", "idm", self.trading.term["market_fee_uah_mwh"]),
        ]

    def remark(self, flows: Flows, remarks: Remarks) -> None:
        remark_on_market(self.trading, "idm", self.wanted, remarks)

    def for_lots(self, exact: Flows, lot_mwh: float, trading: Trading) -> Self:
        return replace(self, ordered_mwh=lots_below(exact["idm"], lot_mwh))
