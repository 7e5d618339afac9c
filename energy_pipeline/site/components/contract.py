"""A bilateral contract, already signed and paid for whether it is used or not."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from energy_pipeline.series import Flags, Floats
from energy_pipeline.site.bill import Charge, Flows, marked
from energy_pipeline.site.component import (
    Amounts,
    Component,
    Conditions,
    Role,
    Rule,
    Volume,
    Volumes,
)
from energy_pipeline.site.terms import Trading


@dataclass(frozen=True, eq=False)
class Contract(Component):
    name = "contract"
    stage = "procurement"
    trading: Trading
    taken_back: bool = False
    """Whether its seller takes the surplus back. If not, the surplus is sold on the DAM."""
    leeway_mwh: float = 0.0
    """What rounded imports may add to the surplus."""

    @classmethod
    def of(cls, conditions: Conditions) -> Self | None:
        settings = conditions.procurement
        if settings.bilateral_mw == 0:
            return None
        return cls(conditions.trading, "surplus_price_share" in settings.model_fields_set)

    @property
    def volume_mwh(self) -> Floats:
        return self.trading.term["bilateral_mw"] * self.trading.step_hours

    @property
    def returnable(self) -> Flags:
        return (self.volume_mwh > 0) & self.taken_back

    def volumes(self, others: Volumes) -> Volumes:
        volumes = {"bilateral": Volume(self.volume_mwh, self.volume_mwh, Role.BUY)}
        if self.taken_back:
            volumes["returned"] = Volume(self.volume_mwh + self.leeway_mwh, role=Role.SELL)
        return volumes

    def numbers(self) -> Mapping[str, Amounts]:
        return {"returnable": self.returnable.astype(float)}

    def rules(self) -> list[Rule]:
        return [seller_comes_first] * self.taken_back

    def charges(self) -> list[Charge]:
        term = self.trading.term
        back_uah_mwh = marked(self.trading.price("dam"), term["surplus_price_share"])
        return [
            Charge("contract", "bilateral", term["bilateral_price_uah_mwh"]),
            Charge("contract", "returned", -back_uah_mwh),
        ]

    def for_lots(self, exact: Flows, lot_mwh: float, trading: Trading) -> Self:
        return replace(self, leeway_mwh=lot_mwh)

    def schedule(self, flows: Flows) -> Flows:
        return {name: np.minimum(flows[name], self.volume_mwh) for name in self.usual()}

    def usual(self) -> Flows:
        return {"returned": 0 * self.volume_mwh} if self.taken_back else {}

    def delivered(self, schedule: Flows) -> Flows:
        """What goes back was nominated the day before, so it does not follow the meter."""
        returned = np.minimum(schedule.get("returned", 0.0), self.volume_mwh) * self.taken_back
        return {"bilateral": self.volume_mwh, "returned": returned}


def seller_comes_first(m: Any, t: int) -> Any:
    """returned = surplus, in the steps where the seller takes it back"""
    return m.returned[t] == m.returnable[t] * m.surplus[t]
