"""The site's own generator. It serves the site and never exports."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.arrays import positive
from energy_pipeline.site.bill import Charge, Flows
from energy_pipeline.site.component import (
    NUDGE_UAH_MWH,
    Alternative,
    Amounts,
    Component,
    Conditions,
    Leeway,
    Meter,
    Role,
    Rule,
    Volume,
    Volumes,
    most_demand,
)
from energy_pipeline.site.terms import Trading


@dataclass(frozen=True, eq=False)
class Generator(Component):
    name = "generator"
    stage = "procurement"
    trading: Trading
    fuel_mwh: float = math.inf

    @classmethod
    def of(cls, conditions: Conditions) -> Self | None:
        if (settings := conditions.procurement.generator) is None:
            return None
        fuel_mwh = settings.max_mwh_per_day
        return cls(conditions.trading, math.inf if fuel_mwh is None else fuel_mwh)

    @property
    def _range_mwh(self) -> tuple[Floats, Floats]:
        """While it runs."""
        term, hours = self.trading.term, self.trading.step_hours
        return term["generator_min_mw"] * hours, term["generator_max_mw"] * hours

    def volumes(self, others: Volumes) -> Volumes:
        least, most = self._range_mwh
        output = Volume(
            np.minimum(most, most_demand(others)),
            role=Role.RELIEF,
            nudge_uah_mwh=3 * NUDGE_UAH_MWH,
            least_if_any=least if least.any() else None,
        )
        return {"generator": output}

    def numbers(self) -> Mapping[str, Amounts]:
        return {"fuel": self.fuel_mwh}

    def rules(self) -> list[Rule]:
        return [fuel_limit]

    def charges(self) -> list[Charge]:
        term = self.trading.term
        cost = np.where(term["generator_max_mw"] > 0, term["generator_cost_uah_mwh"], np.nan)
        return [Charge("generator", "generator", cost)]

    def alternative(self, flows: Flows, leeway: Leeway) -> Alternative:
        """All but what a load restriction needs of it. Spare fuel goes to the dearest hours."""
        term, (least, most), output = self.trading.term, self._range_mwh, flows["generator"]
        needed = term["cut_share"] * flows.get("restricted", 0.0) - flows.get("shed", 0.0)
        low = np.maximum(needed, output - leeway.up_mwh)
        low = np.where(low > TRACE_MWH, np.maximum(low, least), 0)
        more = positive(np.minimum(most - output, np.minimum(flows["drawn"], leeway.down_mwh)))
        dearest_first = np.argsort(-self.trading.mean(self.trading.price("dam")), kind="stable")
        spare_mwh = max(self.fuel_mwh - output.sum(), 0)
        more[dearest_first] = _rationed(more[dearest_first], spare_mwh)
        more[output + more < least - TRACE_MWH] = 0
        cost = term["generator_cost_uah_mwh"] - term["network_uah_mwh"]
        return Alternative(cost, positive(output - low), more)

    def usual(self) -> Flows:
        return {"generator": np.zeros(self.trading.steps)}

    def run(self, meter: Meter, schedule: Flows) -> None:
        """It makes up for its orders that did not fill, with the fuel that the schedule leaves."""
        least, most = self._range_mwh
        wanted = positive(schedule["generator"] + meter.unfilled_mwh.get(self.name, 0.0))
        wanted = np.where(wanted > TRACE_MWH, np.maximum(wanted, least), 0)
        wanted = np.minimum(wanted, np.minimum(most, meter.demand_mwh))
        scheduled = _rationed(np.minimum(wanted, schedule["generator"]), self.fuel_mwh)
        output = scheduled + _rationed(wanted - scheduled, self.fuel_mwh - scheduled.sum())
        meter.add("generator", Role.RELIEF, np.where(output < least - TRACE_MWH, 0, output))


def _rationed(wanted_mwh: Floats, fuel_mwh: float) -> Floats:
    """First come, first served."""
    return positive(np.minimum(wanted_mwh, fuel_mwh - (wanted_mwh.cumsum() - wanted_mwh)))


def fuel_limit(m: Any) -> Any:
    """Σ generator ≤ fuel"""
    return sum(m.generator) <= m.fuel
