"""Plan a day's purchases for a given demand."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from energy_pipeline.errors import InfeasibleError
from energy_pipeline.models.procurement.problem import ProcurementProblem, as_site
from energy_pipeline.models.procurement.result import OrderLimits, ProcurementPlan, read_purchases
from energy_pipeline.remarks import Remark, amounts
from energy_pipeline.series import TRACE_MWH
from energy_pipeline.site.bill import Flows
from energy_pipeline.site.components import DayAhead, Imports
from energy_pipeline.site.model import cheapest_flows
from energy_pipeline.site.problem import SiteProblem


def plan_purchases(problem: ProcurementProblem, *, per_scenario: bool = False) -> ProcurementPlan:
    """Minimise (1 − risk_weight) · expected cost + risk_weight · CVaR.

    DAM and import volumes, the generator and the answer to a cut are the same in all scenarios;
    the IDM and imbalance adapt. With `per_scenario`, each scenario has its own purchases, as in
    Kopchykov and Kalinchyk (2025). Each is then as cheap as it can be, whatever the risk weight.
    """
    whole, scenarios = as_site(problem), range(len(problem.probabilities))
    sites = [as_site(problem.scenario(n)) for n in scenarios] if per_scenario else [whole]
    solved = [(site, cheapest_flows(site)) for site in sites]
    remarks = [found for site, flows in solved for found in site.remarks(flows).values()]
    for warning in (warning for found in remarks for warning in found.warnings):
        if warning.code == "site.minimum_missed":
            raise InfeasibleError(warning)
    plan = read_purchases(solved, whole, problem.vat_share)
    breaches = {
        "site.critical_shed": plan.unprotected_mwh,
        "site.uncovered": plan.volumes_mwh["imbalance"],
    }
    flags = [
        Remark(code, amounts=amounts(mwh, problem.step_hours))
        for code, mwh in breaches.items()
        if (mwh > TRACE_MWH).any()
    ]
    notes = dict.fromkeys(note for found in remarks for note in found.notes)
    return replace(
        plan,
        order_limits={} if per_scenario else _order_limits(*solved[0]),
        notes=(*flags, *notes, *_on_surplus(whole, plan)),
        degraded=bool(flags),
    )


def _order_limits(site: SiteProblem, flows: Flows) -> dict[str, OrderLimits]:
    """Each segment's limits, with the rest of the plan held as it is."""
    market, imports, demand = site.the(DayAhead), site.the(Imports), flows["demand"]
    domestic = site.trading.term["domestic_min_share"] * demand - np.atleast_2d(flows["idm"]).min(0)
    needed = np.maximum(imports.least_share * demand, imports.exempting_share * flows["exempt"])
    ranges = {
        "dam": (flows["dam"], market.least_lot_mwh, domestic, market.room_mwh(flows)),
        "import": (flows["imported"], imports.least_lot_mwh, needed, site.volumes["imported"].most),
    }
    found = {}
    for name, (volume, lot, lower, upper) in ranges.items():
        lower = np.where(volume > 0, np.maximum(lower, lot), 0.0)
        upper = np.where((volume == 0) & (lot > 0), 0.0, upper)
        found[name] = OrderLimits(np.minimum(lower, volume), np.maximum(upper, volume))
    return found


def _on_surplus(site: SiteProblem, plan: ProcurementPlan) -> Iterator[str]:
    mwh, when = plan.volumes_mwh["surplus"], site.trading.when
    if (left := mwh > TRACE_MWH).any():
        yield Remark("purchases.surplus", mwh=mwh.sum(), when=when(left))
    if (unsold := left & site.trading.unpriced("dam")).any():
        yield Remark("purchases.surplus_unpriced", when=when(unsold))
