"""Imports from Poland."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.arrays import lots_above, lots_below, lots_nearest
from energy_pipeline.site.bill import Charge, Flows
from energy_pipeline.site.component import (
    NUDGE_UAH_MWH,
    Amounts,
    Breach,
    Component,
    Conditions,
    Role,
    Rule,
    Volume,
    Volumes,
    most_demand,
)
from energy_pipeline.site.components.market_limits import remark_on_market, remark_on_minimum
from energy_pipeline.site.terms import Trading


@dataclass(frozen=True, eq=False)
class Imports(Component):
    name = "imports"
    stage = "procurement"
    trading: Trading
    lot_mwh: float = 0.0
    for_own_use: bool = False
    """Whether to forbid an import that is sold on, unless a rule forces it."""
    capacity_is_free: bool = False
    """Whether that is only for want of a price."""
    ordered_mwh: Floats | None = None
    """Given once the imports are rounded."""
    least_demand_mwh: Amounts = 0.0
    """The demand that keeps them within the site's share."""

    @classmethod
    def of(cls, conditions: Conditions) -> Self | None:
        settings = conditions.procurement
        if settings.import_max_share == 0:
            return None
        unpriced = "import_capacity_uah_mwh" not in settings.model_fields_set
        return cls(conditions.trading, conditions.lot_mwh, True, unpriced)

    @cached_property
    def capacity_mwh(self) -> Floats:
        capacity = self.trading.term["import_capacity_mw"] * self.trading.step_hours
        return np.where(self.trading.unpriced("import"), 0, lots_below(capacity, self.lot_mwh))

    @property
    def least_lot_mwh(self) -> Floats:
        return lots_above(self.trading.term["import_min_lot_mwh"], self.lot_mwh)

    @property
    def most_share(self) -> Floats:
        return self.trading.term["import_max_share"] * (self.capacity_mwh > 0)

    @property
    def least_share(self) -> Floats:
        """It is waived in a step without a price."""
        return self.trading.term["import_min_share"] * ~self.trading.unpriced("import")

    @property
    def exempting_share(self) -> Floats:
        """What the law asks of the demand in a cut hour."""
        return np.nan_to_num(self.trading.term["exemption_share"])

    @property
    def wanted_share(self) -> Floats:
        """The same with the site's own margin, as far as its limit allows."""
        margin = self.trading.term["exemption_margin_share"]
        return np.minimum(self.exempting_share * (1 + margin), self.most_share)

    @property
    def fee_uah_mwh(self) -> Floats:
        term = self.trading.term
        return term["import_fee_uah_mwh"] + term["import_capacity_uah_mwh"]

    @property
    def _forced_lot_mwh(self) -> Floats:
        return self.least_lot_mwh * ((self.trading.term["cut_share"] > 0) | (self.least_share > 0))

    def most_forced_mwh(self, demand_mwh: Amounts) -> Floats:
        """The most that an exemption, a minimum or their least lot can force it to import."""
        exempting = self.wanted_share * (self.trading.term["cut_share"] > 0)
        return np.maximum(exempting, self.least_share) * demand_mwh + self._forced_lot_mwh

    def volumes(self, others: Volumes) -> Volumes:
        if self.ordered_mwh is not None:
            return {"imported": Volume(self.ordered_mwh, self.ordered_mwh, Role.BUY)}
        demand, lot = most_demand(others), self.least_lot_mwh
        most = np.minimum(self.most_share * demand, self.capacity_mwh)
        imported = Volume(most, 0.0, Role.BUY, 2 * NUDGE_UAH_MWH, None, lot if lot.any() else None)
        # The margin gives way only where the capacity may have no room for it.
        crowded = (self.wanted_share * demand - self.capacity_mwh).clip(0)
        volumes = {
            "imported": imported,
            "import_lacking": Volume(self.least_share * demand, breach=Breach.CRITICAL),
            "no_margin": Volume(crowded, nudge_uah_mwh=self._dearest_uah_mwh),
        }
        if self.for_own_use:
            volumes["import_by_choice"] = Volume(most, excludes="surplus")
        return volumes

    @property
    def _dearest_uah_mwh(self) -> Floats:
        price = np.nan_to_num(self.trading.price("import")) + self.fee_uah_mwh
        return np.asarray(abs(price).max(axis=0) + 1)

    def numbers(self) -> Mapping[str, Amounts]:
        if self.ordered_mwh is not None:
            return {"least_demand": self.least_demand_mwh + 0 * self.ordered_mwh}
        return {
            "import_least": self.least_share,
            "import_most": self.most_share,
            "import_wanted": self.wanted_share,
            "import_forced": (self.wanted_share - self.least_share).clip(0),
            "forced_lot": self._forced_lot_mwh,
        }

    def rules(self) -> list[Rule]:
        if self.ordered_mwh is not None:
            return [demand_backs_the_order]
        return [import_min_share, import_max_share, margin] + [by_choice] * self.for_own_use

    def charges(self) -> list[Charge]:
        return [
            Charge("import", "imported", self.trading.price("import")),
            Charge("fees", "imported", self.fee_uah_mwh),
        ]

    def remark(self, flows: Flows, remarks: Remarks) -> None:
        if self.ordered_mwh is not None:
            return
        trading, term = self.trading, self.trading.term
        wanted = (term["import_max_share"] > 0) & (term["import_capacity_mw"] > 0)
        remark_on_market(trading, "import", wanted, remarks)
        waived = term["import_min_share"] * flows["demand"] * trading.unpriced("import")
        lacking_mwh, key = flows["import_lacking"] + waived, "import_min_share"
        remark_on_minimum(trading, key, flows["demand"], lacking_mwh, waived > 0, remarks)
        if self.capacity_is_free and (flows["imported"] > TRACE_MWH).any():
            remarks.notes.append(Remark("site.free_capacity"))

    def for_lots(self, exact: Flows, lot_mwh: float, trading: Trading) -> Self:
        """The nearest lot within the site's share; but an exemption or a minimum comes first."""
        volume, demand = exact["imported"], exact["demand"]
        needed = np.maximum(self.wanted_share * exact.get("exempt", 0.0), self.least_share * demand)
        most = lots_below(self.most_share * demand, lot_mwh)
        least = lots_above(np.minimum(needed, volume), lot_mwh)
        ordered = np.maximum(np.minimum(lots_nearest(volume, lot_mwh), most), least)
        backing = np.minimum(ordered / np.where(ordered > 0, self.most_share, 1), demand)
        return replace(self, ordered_mwh=ordered, least_demand_mwh=backing)


def import_min_share(m: Any, t: int) -> Any:
    """import + import_lacking ≥ least share · demand"""
    return m.imported[t] + m.import_lacking[t] >= m.import_least[t] * m.demand[t]


def import_max_share(m: Any, t: int) -> Any:
    """import ≤ most share · demand"""
    return m.imported[t] <= m.import_most[t] * m.demand[t]


def demand_backs_the_order(m: Any, t: int) -> Any:
    """demand ≥ the rounded import / most share"""
    return m.demand[t] >= m.least_demand[t]


def margin(m: Any, t: int) -> Any:
    """import + no_margin ≥ exemption share · (1 + margin) · exempt"""
    return m.imported[t] + m.no_margin[t] >= m.import_wanted[t] * m.maybe("exempt", t)


def by_choice(m: Any, t: int) -> Any:
    """import ≤ what an exemption, a minimum or their least lot forces + import_by_choice"""
    forced = m.import_least[t] * m.demand[t] + m.import_forced[t] * m.maybe("exempt", t)
    return m.imported[t] <= forced + m.forced_lot[t] + m.import_by_choice[t]
