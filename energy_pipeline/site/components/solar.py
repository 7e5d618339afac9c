"""Solar output, which can be curtailed."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.arrays import lots_below, positive
from energy_pipeline.site.bill import Flows
from energy_pipeline.site.component import (
    NUDGE_UAH_MWH,
    Alternative,
    Component,
    Conditions,
    Leeway,
    Meter,
    Role,
    Volume,
    Volumes,
)
from energy_pipeline.site.components.connection import Connection


@dataclass(frozen=True, eq=False)
class Solar(Component):
    name = "pv"
    pv_mwh: Floats
    connection: Connection

    @classmethod
    def of(cls, conditions: Conditions) -> Self | None:
        pv_mwh = conditions.pv_mwh
        return None if pv_mwh is None else cls(pv_mwh, Connection.of(conditions))

    def volumes(self, others: Volumes) -> Volumes:
        return {
            "pv": Volume(self.pv_mwh, self.pv_mwh, Role.SUPPLY),
            "curtailed": Volume(self.pv_mwh, role=Role.USE, nudge_uah_mwh=5 * NUDGE_UAH_MWH),
        }

    def alternative(self, flows: Flows, leeway: Leeway) -> Alternative:
        """What is fed in can be curtailed, at no cost."""
        fed_mwh = np.minimum(flows["fed"], self.pv_mwh - flows["curtailed"])
        whole = (fed_mwh > TRACE_MWH) & (flows["sale"] - fed_mwh < TRACE_MWH)
        sold_mwh = positive(-leeway.ordered_mwh)
        own_mwh = np.minimum(lots_below(fed_mwh, leeway.lot_mwh), sold_mwh)
        return Alternative(0 * fed_mwh, np.where(whole, sold_mwh, own_mwh), 0 * fed_mwh)

    def usual(self) -> Flows:
        """Curtail what cannot be fed in, and what would lose money at the expected price."""
        grid = self.connection
        price = grid.trading.mean(grid.trading.price("dam"))
        cases = [price + grid.fee_uah_mwh < 0, price < 0]
        least_mwh = np.select(cases, [grid.import_mwh, 0], -grid.export_mwh)
        return {"pv": self.pv_mwh, "curtailed": 0 * self.pv_mwh, "least_draw": least_mwh}

    def schedule(self, flows: Flows) -> Flows:
        """Curtailing is told as a level to hold at the meter, since the sun may differ."""
        held = flows["curtailed"] > TRACE_MWH
        least_mwh = np.where(held, flows["demand"] - flows["fed"], -self.connection.export_mwh)
        return {"pv": self.pv_mwh, "curtailed": flows["curtailed"], "least_draw": least_mwh + 0}

    def run(self, meter: Meter, schedule: Flows) -> None:
        least_mwh = np.maximum(schedule["least_draw"], -self.connection.export_mwh)
        if (unsold_mwh := meter.unfilled_mwh.get(self.name)) is not None:
            held_mwh = np.maximum(least_mwh, schedule["metered"] - unsold_mwh)
            least_mwh = np.where(unsold_mwh < 0, held_mwh, least_mwh)
        meter.flows["pv"] = self.pv_mwh
        curtailed_mwh = positive(np.minimum(least_mwh - meter.draw_mwh, self.pv_mwh))
        meter.add("curtailed", Role.USE, curtailed_mwh)
