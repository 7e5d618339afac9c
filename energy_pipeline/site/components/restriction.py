"""A load restriction: the distribution operator cuts a share of the site's demand.

In a cut hour the site either imports the exemption share and keeps its load, or sheds load and
runs its generator (Kopchykov and Kalinchyk, 2025).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from energy_pipeline.remarks import Remark, Remarks, amounts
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
    Role,
    Rule,
    Volume,
    Volumes,
    most_demand,
    net_range,
)
from energy_pipeline.site.components.imports import Imports
from energy_pipeline.site.terms import LAST_RESORT_UAH_MWH, Trading


@dataclass(frozen=True, eq=False)
class Restriction(Component):
    name = "restriction"
    stage = "procurement"
    imports: Imports

    @classmethod
    def of(cls, conditions: Conditions) -> Self | None:
        if conditions.procurement.curtailment is None:
            return None
        return cls(Imports.of(conditions) or Imports(conditions.trading))

    @property
    def trading(self) -> Trading:
        return self.imports.trading

    @cached_property
    def cut_share(self) -> Floats:
        """Where the exemption share is zero, a cut binds nobody."""
        term = self.trading.term
        return np.where(term["exemption_share"] == 0, 0.0, term["cut_share"])

    @property
    def shed_uah_mwh(self) -> Floats:
        return np.nan_to_num(self.trading.term["shed_cost_uah_mwh"], nan=LAST_RESORT_UAH_MWH)

    def volumes(self, others: Volumes) -> Volumes:
        term, imports, demand = self.trading.term, self.imports, most_demand(others)
        possible = (self.cut_share > 0) & (term["exemption_share"] <= imports.most_share + 1e-9)
        certain = possible & (term["exemption_share"] * demand <= imports.capacity_mwh + 1e-9)
        least_mwh = imports.most_share * np.maximum(net_range(others)[0], 0)
        certain &= imports.least_lot_mwh <= np.minimum(least_mwh, imports.capacity_mwh)
        cut_mwh = self.cut_share * demand
        if imports.ordered_mwh is not None:
            possible, certain = (self.cut_share > 0) & (imports.ordered_mwh > 0), certain & False
        return {
            "exempt": Volume(demand * possible, excludes="restricted"),
            "restricted": Volume(demand),
            "shed": Volume(cut_mwh, role=Role.RELIEF, nudge_uah_mwh=4 * NUDGE_UAH_MWH),
            "unprotected": Volume(
                cut_mwh * ~certain, breach=Breach.CRITICAL, warning="site.critical_shed"
            ),
        }

    def numbers(self) -> Mapping[str, Amounts]:
        return {
            "cut_share": self.cut_share,
            "flexible_share": 1 - self.trading.term["critical_share"],
            "exempting_share": self.imports.exempting_share,
        }

    def rules(self) -> list[Rule]:
        lifted = exemption if self.imports.ordered_mwh is None else exemption_by_trimming
        within = shed_within_cut if self.imports.ordered_mwh is None else shed_within_demands_cut
        return [either_way, lifted, cut_is_met, within, shed_is_load, critical_load]

    def charges(self) -> list[Charge]:
        return [Charge("shed", "shed", self.shed_uah_mwh)]

    def remark(self, flows: Flows, remarks: Remarks) -> None:
        if (np.isnan(self.trading.term["shed_cost_uah_mwh"]) & (self.cut_share > 0)).any():
            remarks.notes.append(Remark("site.no_shed_cost", assumed=LAST_RESORT_UAH_MWH))

    def unprotected_mwh(self, flows: Flows) -> Floats:
        flexible_share = 1 - self.trading.term["critical_share"]
        return positive(flows["shed"] - flexible_share * flows["demand"])

    def choices(self, flows: Flows) -> list[str]:
        """How each step's cut is met."""
        cases = [
            self.trading.term["cut_share"] * flows["demand"] <= TRACE_MWH,
            (flows["exempt"] > TRACE_MWH) | (self.cut_share == 0),
            flows["shed"] > TRACE_MWH,
        ]
        return list(np.select(cases, ["none", "import", "shed"], "generator").tolist())

    def forced_shed_mwh(self, flows: Flows) -> Floats:
        """The cut of this demand; or, if it is less, the trim that keeps a planned exemption."""
        demand, share = flows["demand"], self.trading.term["exemption_share"]
        cut = self.cut_share * demand - flows.get("generator", 0.0)
        trim = demand - flows.get("imported", 0.0) / np.where(share > 0, share, np.inf)
        return positive(np.where(flows["exempt"] > TRACE_MWH, np.minimum(cut, trim), cut))

    def usual(self) -> Flows:
        return dict.fromkeys(("exempt", "shed", "shed_by_choice"), np.zeros(self.trading.steps))

    def schedule(self, flows: Flows) -> Flows:
        chosen_mwh = positive(flows["shed"] - self.forced_shed_mwh(flows))
        return {"exempt": flows["exempt"], "shed": flows["shed"], "shed_by_choice": chosen_mwh}

    def run(self, meter: Meter, schedule: Flows) -> None:
        meter.flows |= {"demand": meter.demand_mwh, "exempt": schedule["exempt"]}
        wanted_mwh = self.forced_shed_mwh(meter.flows) + schedule["shed_by_choice"]
        most_mwh = np.minimum(self.cut_share * meter.demand_mwh, meter.draw_mwh)
        shed_mwh = positive(np.minimum(wanted_mwh, np.minimum(most_mwh, meter.load_mwh)))
        meter.add("shed", Role.RELIEF, shed_mwh)
        if "metered" not in schedule:  # No plan said what to expect.
            return
        exempt, more_mwh = schedule["exempt"] > TRACE_MWH, shed_mwh - schedule["shed"]
        for code, hours in (("site.exemption_missed", exempt), ("site.more_shed", ~exempt)):
            if (more_mwh * hours > TRACE_MWH).any():
                meter.notes.append(Remark(code, amounts=amounts(more_mwh * hours)))


def either_way(m: Any, t: int) -> Any:
    """demand = exempt + restricted, of which one is zero"""
    return m.demand[t] == m.exempt[t] + m.restricted[t]


def exemption(m: Any, t: int) -> Any:
    """import ≥ exemption share · exempt"""
    return m.maybe("imported", t) >= m.exempting_share[t] * m.exempt[t]


def exemption_by_trimming(m: Any, t: int) -> Any:
    """import ≥ exemption share · (exempt − shed), once no more can be imported"""
    return m.imported[t] >= m.exempting_share[t] * (m.exempt[t] - m.shed[t])


def cut_is_met(m: Any, t: int) -> Any:
    """shed + generator ≥ cut share · restricted"""
    return m.total(t, Role.RELIEF) >= m.cut_share[t] * m.restricted[t]


def shed_within_cut(m: Any, t: int) -> Any:
    """shed ≤ cut share · restricted"""
    return m.shed[t] <= m.cut_share[t] * m.restricted[t]


def shed_within_demands_cut(m: Any, t: int) -> Any:
    """shed ≤ cut share · demand"""
    return m.shed[t] <= m.cut_share[t] * m.demand[t]


def shed_is_load(m: Any, t: int) -> Any:
    """shed ≤ load"""
    return m.shed[t] <= m.total(t, Role.LOAD)


def critical_load(m: Any, t: int) -> Any:
    """shed ≤ (1 − critical share) · demand + unprotected"""
    return m.shed[t] <= m.flexible_share[t] * m.demand[t] + m.unprotected[t]
