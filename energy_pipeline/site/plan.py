"""From a site's problem to its sheet, and to the plainer sheets that its gain is measured by."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from energy_pipeline.remarks import Remark, Remarks, amounts, when
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.arrays import positive
from energy_pipeline.site.bill import Flows, ImbalancePrices
from energy_pipeline.site.component import EQUIPMENT, Role
from energy_pipeline.site.components.contract import Contract
from energy_pipeline.site.components.day_ahead import DayAhead
from energy_pipeline.site.components.restriction import Restriction
from energy_pipeline.site.lots import in_lots, nearest_orders
from energy_pipeline.site.model import cheapest_flows
from energy_pipeline.site.orders import Bidding, Sheet, schedule_of, write_sheet
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.replay import operate
from energy_pipeline.solver import verify

BASELINE = "baseline"
# If rounding changes more than this share of a day's energy, the lot is too large for the site.
_SWALLOWED_SHARE = 1 / 3


@dataclass(frozen=True, eq=False)
class Planned:
    flows: Flows
    """At the expected prices."""
    sheet: Sheet
    remarks: dict[str | None, Remarks]
    """By stage; None is the site as a whole."""


def best_plan(site: SiteProblem, bidding: Bidding, imbalance: ImbalancePrices) -> Planned:
    flows = exact = cheapest_flows(site)
    remarks = site.remarks(exact)
    dam_mwh = exact["dam"] - exact["sale"]
    if bidding.lot_mwh:
        flows, dam_mwh = in_lots(site, exact, bidding.lot_mwh, imbalance)
        _remark_on_lots(site, exact, flows, dam_mwh, bidding.lot_mwh, remarks[None])
    _check(site, flows)
    return Planned(flows, write_sheet(site, flows, dam_mwh, bidding), remarks)


def plain_plan(site: SiteProblem, bidding: Bidding, kept: Flows | None = None) -> Planned:
    """Keep the contract, trade the rest on the DAM, and shed when cut. It needs no solver.

    The equipment does as usual, but for what `kept` schedules.
    """
    meter = operate(site, kept or {}, {}, {})
    nothing = np.zeros(site.trading.steps)
    flows, contract = dict.fromkeys(site.volumes, nothing) | meter.flows, site.find(Contract)
    open_mwh = flows["drawn"] - flows.get("bilateral", nothing)
    flows["dam"] = np.minimum(positive(open_mwh), site.the(DayAhead).room_mwh(flows))
    flows["uncovered"], flows["surplus"] = positive(open_mwh - flows["dam"]), positive(-open_mwh)
    flows["returned"] = flows["surplus"] * (contract.returnable if contract else 0)
    flows["sale"] = flows["fed"] + flows["surplus"] - flows["returned"]
    dam_mwh = nearest_orders(site, flows, bidding.lot_mwh)
    sheet = write_sheet(site, flows, dam_mwh, bidding, plain=True)
    if (cut := site.find(Restriction)) and (lost_mwh := cut.unprotected_mwh(flows)).any():
        flows["unprotected"] = lost_mwh
        meter.notes.append(Remark("site.critical_shed", amounts=amounts(lost_mwh)))
    return Planned(flows, sheet, {None: Remarks(meter.notes)})


def stage_sheets(
    site: SiteProblem, sheet: Sheet, stages: Sequence[str], bidding: Bidding
) -> dict[str, Sheet]:
    """The baseline, then the plan's decisions taken on stage by stage. The last is the real sheet.

    A stage's gain is the bill before it less the bill with it, so the gains add up to the site's.
    """
    names = [BASELINE, *stages]
    sheets = {
        name: plain_plan(site, bidding, _of_stages(site, sheet.schedule, stages[:count])).sheet
        for count, name in enumerate(names[:-1])
    }
    return sheets | {names[-1]: sheet}


def _of_stages(site: SiteProblem, schedule: Flows, stages: Collection[str]) -> Flows:
    kept = {name: schedule[name] for name in site.usual(*stages) if name in schedule}
    return kept | {"support": kept.get("discharge", np.zeros(site.trading.steps))}


def _check(site: SiteProblem, flows: Flows) -> None:
    """The replay shares no equation with the model, so on the expected day it checks the plan."""
    done = operate(site, schedule_of(site, flows), flows, {}).flows
    for name, volume in site.volumes.items():
        if volume.role in EQUIPMENT:
            verify(name, abs(done[name] - flows[name]), 10 * TRACE_MWH)


def _remark_on_lots(
    site: SiteProblem, exact: Flows, flows: Flows, dam_mwh: Floats, lot: float, remarks: Remarks
) -> None:
    exact_mwh = exact["drawn"] - exact["fed"]
    position_mwh = flows["drawn"] - flows["fed"] - flows["dam"] + flows["sale"] + dam_mwh
    energy_mwh = max(abs(exact_mwh).sum(), site.total_mwh(exact, Role.LOAD).sum())
    least_mwh, need_mwh = site.the(DayAhead).least_lot_mwh, flows["dam"] - flows["sale"]
    forced = (
        (least_mwh > lot) & (abs(dam_mwh - least_mwh) < TRACE_MWH) & (need_mwh < dam_mwh - lot / 2)
    )
    if forced.any():
        remarks.notes.append(
            Remark("site.least_lot", amounts=amounts((dam_mwh - need_mwh) * forced))
        )
    changed_mwh = abs(position_mwh - exact_mwh)[~forced].sum()
    # A load that is never ordered at all may well be in the wrong unit.
    unordered = site.total_mwh(exact, Role.LOAD).any() and not position_mwh.any()
    if changed_mwh > max(_SWALLOWED_SHARE * energy_mwh, TRACE_MWH if unordered else lot / 2):
        remarks.warnings.append(
            Remark("site.lot_too_large", lot_mwh=lot, changed_mwh=changed_mwh, of_mwh=energy_mwh)
        )
    if "imported" in flows:
        most_mwh = site.trading.term["import_max_share"] * exact["demand"]
        if (over := flows["imported"] > most_mwh + TRACE_MWH).any():
            remarks.notes.append(Remark("site.import_rounded_up", when=when(over)))
