"""The grid connection: its limits, its meter and the network tariffs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from energy_pipeline.remarks import Remark, amounts
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.arrays import positive
from energy_pipeline.site.bill import Charge, Flows
from energy_pipeline.site.component import (
    NUDGE_UAH_MWH,
    Amounts,
    Breach,
    Component,
    Conditions,
    Meter,
    Rule,
    Volume,
    Volumes,
    net_range,
)
from energy_pipeline.site.terms import Trading


@dataclass(frozen=True, eq=False)
class Connection(Component):
    name = "connection"
    trading: Trading
    export_mwh: Amounts = 0.0
    import_mwh: Amounts = np.inf
    refunds: bool = False
    """Whether the tariffs are given back on what the battery feeds in."""
    has_pv: bool = False

    @classmethod
    def of(cls, conditions: Conditions) -> Self:
        site = conditions.site
        return cls(
            conditions.trading,
            conditions.hourly(site.export_mw, "export_mw"),
            np.inf if site.import_mw is None else conditions.hourly(site.import_mw, "import_mw"),
            refunds=site.grid_fee_on == "net" and site.battery is not None,
            has_pv=conditions.pv_mwh is not None,
        )

    @property
    def fee_uah_mwh(self) -> Floats:
        return self.trading.term["network_uah_mwh"]

    @property
    def _is_limited(self) -> bool:
        return bool(np.isfinite(self.import_mwh).any())

    def volumes(self, others: Volumes) -> Volumes:
        least, most = net_range(others)
        demand, fed = np.maximum(most, 0), np.clip(-least, 0, self.export_mwh)
        volumes = {
            "demand": Volume(demand),
            "drawn": Volume(demand),
            "fed": Volume(fed, nudge_uah_mwh=NUDGE_UAH_MWH, excludes="demand"),
        }
        if self._is_limited:
            over = np.maximum(demand - self.import_mwh, 0)
            volumes["overdrawn"] = Volume(over, breach=Breach.PHYSICAL, warning="site.overdrawn")
        if self.refunds:
            volumes |= {"refunded": Volume(fed), "grid_charge": Volume(demand)}
        return volumes

    def numbers(self) -> Mapping[str, Amounts]:
        return {"import_limit": self.import_mwh + np.zeros(self.trading.steps)}

    def rules(self) -> list[Rule]:
        rules: list[Rule] = [within_import_limit] * self._is_limited
        if self.refunds:
            rules += [refund_is_fed, refund_is_discharge]
            rules += [grid_charge_is_drawn, grid_charge_is_charge, refund_was_paid] * self.has_pv
        return rules

    def charges(self) -> list[Charge]:
        fee = self.fee_uah_mwh
        return [Charge("network", "drawn", fee), Charge("network", "refunded", -fee)]

    def run(self, meter: Meter, schedule: Flows) -> None:
        flows, drawn, fed = meter.flows, positive(meter.draw_mwh), positive(-meter.draw_mwh)
        over = positive(drawn - self.import_mwh)
        flows |= {"demand": meter.demand_mwh, "drawn": drawn, "fed": fed, "overdrawn": over}
        if (over > TRACE_MWH).any():
            meter.notes.append(Remark("site.overdrawn", amounts=amounts(over)))
        if self.refunds:
            refunded = np.minimum(fed, flows["discharge"])
            paid_mwh = np.minimum(drawn, flows["charge"]).sum() if self.has_pv else np.inf
            flows["refunded"] = refunded * min(paid_mwh / (refunded.sum() or 1), 1)


def within_import_limit(m: Any, t: int) -> Any:
    """drawn ≤ import limit + overdrawn"""
    return m.drawn[t] - m.overdrawn[t] <= m.import_limit[t]


def refund_is_fed(m: Any, t: int) -> Any:
    """refunded ≤ fed"""
    return m.refunded[t] <= m.fed[t]


def refund_is_discharge(m: Any, t: int) -> Any:
    """refunded ≤ discharge"""
    return m.refunded[t] <= m.discharge[t]


def grid_charge_is_drawn(m: Any, t: int) -> Any:
    """grid_charge ≤ drawn"""
    return m.grid_charge[t] <= m.drawn[t]


def grid_charge_is_charge(m: Any, t: int) -> Any:
    """grid_charge ≤ charge"""
    return m.grid_charge[t] <= m.charge[t]


def refund_was_paid(m: Any) -> Any:
    """Σ refunded ≤ Σ grid_charge, since stored solar output never paid a tariff"""
    return sum(m.refunded) <= sum(m.grid_charge)
