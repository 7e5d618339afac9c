"""Plan a site's day: as a whole if that can be done, and more simply if not."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from energy_pipeline.config import Site
from energy_pipeline.errors import InfeasibleError, MissingInputError, PipelineError, SolverError
from energy_pipeline.planning.bidding import bidding_on, market_range
from energy_pipeline.planning.conditions import markets, profile
from energy_pipeline.planning.controllers import caps_uah_mwh, with_profiles
from energy_pipeline.planning.outlook import Forecasts, out_of_date
from energy_pipeline.planning.plan import FORECAST, Plan
from energy_pipeline.planning.plausibility import sheet_warnings
from energy_pipeline.planning.records import (
    ExpectedBillRows,
    ShiftedLoad,
    SitePlan,
    Storage,
)
from energy_pipeline.planning.stages import bill_rows, stage_record
from energy_pipeline.planning.walk import PlanningDay
from energy_pipeline.remarks import Remark, Remarks, reason, when
from energy_pipeline.series import TRACE_MWH
from energy_pipeline.site.bill import ImbalancePrices
from energy_pipeline.site.component import Conditions
from energy_pipeline.site.orders import Bidding
from energy_pipeline.site.plan import BASELINE, Planned, best_plan, plain_plan, stage_sheets
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.replay import replay
from energy_pipeline.site.settings.load_shift import LoadShiftSettings
from energy_pipeline.site.settings.procurement import ProcurementSettings
from energy_pipeline.site.terms import Market

# All that the plainest sheet needs of `procurement`.
_BARE_KEYS = {"bilateral_mw", "bilateral_price_uah_mwh", "surplus_price_share", "curtailment"}


class Decision(NamedTuple):
    """A site's day and its sheet, before the baseline and the stages are set beside it."""

    known: Conditions
    site: SiteProblem
    planned: Planned
    bidding: Bidding
    priced: bool
    remarks: Remarks


def decide(day: PlanningDay) -> Decision:
    task, remarks = day.task, day.remarks()
    bidding = bidding_on(day, task.site.lot_mwh)
    known = _own_conditions(day, bidding, remarks)
    try:
        conditions = replace(known, market=_market(day, remarks))
        (site, planned), priced = _optimised(day, conditions, bidding, remarks), True
    except PipelineError as error:
        if task.basis != FORECAST or not (task.site.has("load") or task.site.load_shift):
            raise
        # A load must be bought, whatever else is unknown.
        remarks.warnings.append(Remark("site.plain", why=reason(error)))
        price = Market(market_range(task.caps, day.date, "DAM")[1])
        site = _bare(replace(known, market=price))
        planned, priced = plain_plan(site, bidding), False
    _remark_on_markets(day, site, planned, remarks)
    remarks.warnings += [warning for own in planned.remarks.values() for warning in own.warnings]
    return Decision(known, site, planned, bidding, priced, remarks)


def plan_site(day: PlanningDay) -> list[Plan]:
    task, (known, site, planned, bidding, priced, remarks) = day.task, decide(day)
    sheets = stage_sheets(site, planned.sheet, task.site.stages, bidding)
    expected = {stage: replay(site, s, _imbalance(day, site)) for stage, s in sheets.items()}
    costs = [done.bill.total_uah if priced else np.nan for done in expected.values()]
    bill = bill_rows(ExpectedBillRows, [*expected.values()][-1], expected[BASELINE], "assumed")
    if not priced or _is_priced_by_caps(task.site):
        bill = ExpectedBillRows.of({})
    record = SitePlan(bill, sheets, known.opening_soc, known.opening_mw)
    if isinstance(task.outlook, Forecasts):
        history, done = task.outlook.metered(day.name, day.date), [*expected.values()][-1]
        remarks.warnings += sheet_warnings(site, planned.sheet, done, history, bidding.lot_mwh)

    def made(model: str, before: int, after: int, notes: list[Remark]) -> Plan:
        content = record if model == "site" else stage_record(model, day, site, planned.flows)
        figures = (costs[after], costs[before] - costs[after]) if priced else ()
        told = Remarks(remarks.warnings, [*remarks.notes, *notes])
        return Plan.made(day.key(model=model), told, content, *figures)

    notes = {stage: own.notes for stage, own in planned.remarks.items()}
    return [
        made("site", 0, -1, [note for own in notes.values() for note in own]),
        *(
            made(stage, n, n + 1, [*notes.get(stage, ()), *notes.get(None, ())])
            for n, stage in enumerate(task.site.stages)
        ),
    ]


def _own_conditions(day: PlanningDay, bidding: Bidding, remarks: Remarks) -> Conditions:
    """All but the market."""
    task, site = day.task, day.task.site
    load_mwh = profile(day.name, site, "load", day.date, task.outlook, remarks)
    try:
        pv_mwh = profile(day.name, site, "pv", day.date, task.outlook, remarks)
    except MissingInputError as error:
        if task.basis != FORECAST or load_mwh is None:
            raise
        remarks.warnings.append(Remark("site.without_pv", why=reason(error)))
        pv_mwh = None
    before = day.earlier(day.key(model="load_shift"), ShiftedLoad)
    openings = _opening_soc(day, remarks), before.closing_mw if before else None
    return Conditions(
        site, day.date, task.inputs, Market(np.nan), load_mwh, pv_mwh, bidding.lot_mwh, *openings
    )


def _opening_soc(day: PlanningDay, remarks: Remarks) -> float | None:
    """A reading, else the close of the day before, else `soc_initial`."""
    if (battery := day.task.site.battery) is None:
        return None
    key = day.key(model="bess")
    band = battery.soc_min, battery.soc_max
    if (measured := day.opening(key, battery.soc_readings, remarks, band)) is not None:
        return measured
    if before := day.earlier(key, Storage):
        return before.levels[-1]
    remarks.notes.append(Remark("site.no_opening"))
    return battery.soc_initial


def _market(day: PlanningDay, remarks: Remarks) -> Market:
    if _is_priced_by_caps(day.task.site):
        remarks.notes.append(Remark("site.at_caps"))
        return Market(caps_uah_mwh(day))
    return markets(day.task.site, day.date, day.task.outlook, remarks)


def _is_priced_by_caps(site: Site) -> bool:
    return bool(site.load_shift and site.load_shift.price == "caps" and len(site.stages) == 1)


def _optimised(
    day: PlanningDay, conditions: Conditions, bidding: Bidding, remarks: Remarks
) -> tuple[SiteProblem, Planned]:
    site = SiteProblem.of(conditions)
    imbalance = _imbalance(day, site)
    try:
        whole = with_profiles(day, conditions, remarks)
        return whole, best_plan(whole, bidding, imbalance)
    except (SolverError, InfeasibleError) as error:
        why = reason(error)
    if resting := site.usual("load_shift", "bess"):
        try:
            planned = best_plan(replace(site, held=resting), bidding, imbalance)
            remarks.warnings.append(Remark("site.without_equipment", why=why))
            return site, planned
        except (SolverError, InfeasibleError):
            pass
    remarks.warnings.append(Remark("site.plain", why=why))
    return site, plain_plan(site, bidding)


def _bare(known: Conditions) -> SiteProblem:
    """The site without the settings that only a better plan needs."""
    terms, shift = known.procurement, known.site.load_shift
    kept = {key: getattr(terms, key) for key in _BARE_KEYS & terms.model_fields_set}
    export_mw = known.inputs.sparse(known.site.export_mw, known.day)
    changes: dict[str, object] = {
        "procurement": ProcurementSettings.model_construct(**kept),
        "import_mw": None,
        "grid_fee_uah_mwh": 0.0,
        "export_mw": 0.0 if np.isnan(export_mw).any() else known.site.export_mw,
        "load_shift": None,
    }
    if shift and (energy := shift.daily_energy_mwh) is not None:
        changes["load_shift"] = shift
        with suppress(MissingInputError):
            return SiteProblem.of(replace(known, site=known.site.model_copy(update=changes)))
        changes["load_shift"] = LoadShiftSettings.model_construct(
            daily_energy_mwh=energy, max_mw=1e9
        )
    return SiteProblem.of(replace(known, site=known.site.model_copy(update=changes)))


def _imbalance(day: PlanningDay, site: SiteProblem) -> ImbalancePrices:
    return ImbalancePrices.assumed(site.dam_uah_mwh, day.task.settlement.assumed_factors)


def _remark_on_markets(
    day: PlanningDay, site: SiteProblem, planned: Planned, remarks: Remarks
) -> None:
    """Poland's price is not bound by Ukraine's cap, and its history may be late."""
    others = [order for order in planned.sheet.orders if order.segment != "dam"]
    if not others or not isinstance(outlook := day.task.outlook, Forecasts):
        return
    for segment, late_days in outlook.prices(day.date, remarks).late_days.items():
        if any(order.segment == segment for order in others):
            remarks.warnings += out_of_date(segment, late_days)
    price = site.trading.mean(site.trading.price("import"))
    dearer = np.zeros(len(price), dtype=bool)
    for order in (order for order in others if order.segment == "import"):
        dearer[order.hour - 1] = (
            order.volume_mwh > order.cleared_mwh(price[order.hour - 1]) + TRACE_MWH
        )
    if dearer.any():
        remarks.warnings.append(Remark("site.import_dearer", when=when(dearer)))
