"""Settlement: each stored sheet, replayed on the day as it was."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.caps import Caps
from energy_pipeline.config import Site
from energy_pipeline.config.operation import Settlement
from energy_pipeline.errors import MissingInputError, PipelineError
from energy_pipeline.inputs import Inputs
from energy_pipeline.planning import format_1, records
from energy_pipeline.planning.conditions import dam_only, profile
from energy_pipeline.planning.outlook import Actuals
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT, Key, Plan, Plans
from energy_pipeline.planning.readings import measured_opening
from energy_pipeline.planning.rows import Rows
from energy_pipeline.planning.settled import ClearedRows, HourRows, ValueRows
from energy_pipeline.planning.stages import bill_rows
from energy_pipeline.remarks import Remark, Remarks, amounts, reason, when
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.bill import ImbalancePrices
from energy_pipeline.site.component import Conditions
from energy_pipeline.site.components.battery import as_soc
from energy_pipeline.site.dealings import Dealings
from energy_pipeline.site.orders import Sheet
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.replay import Replayed, replay
from energy_pipeline.site.settings.site import STAGES
from energy_pipeline.site.trades import Trade

Owned = tuple[Key, Rows]
Settled = list[Owned]


@dataclass(frozen=True)
class SettlementTask:
    """All that one worker needs to settle one name's plans on one basis."""

    name: str
    basis: str
    days: list[date]
    stored: Plans
    sites: Mapping[date, Site]
    """The settings that made each day's plan: a new contract does not rewrite last week."""
    actuals: Actuals
    inputs: Inputs
    caps: Caps
    rules: Settlement
    soc_before: Sequence[float]
    """The battery's replayed charge at each hour's end, on the day before the first."""
    trades: Mapping[date, Sequence[Trade]]

    def key(self, model: str, day: date) -> Key:
        return Key(model, self.name, self.basis, day)

    def usable(self, day: date, *models: str) -> list[Plan]:
        found = (self.stored.get(self.key(model, day)) for model in models)
        return [plan for plan in found if plan and plan.usable]


def settle(task: SettlementTask) -> Settled:
    settled: Settled = []
    levels = {task.days[0] - DAY: [*task.soc_before[:1], *task.soc_before]}
    for day in task.days:
        for plan in task.usable(day, "site_orders", "hydro_orders"):
            settled += _cleared(task, plan)
        if plans := task.usable(day, *STAGES):
            try:
                settled += list(_site(task, day, levels))
            except PipelineError as error:
                settled += [(plan.key, value_rows([reason(error)])) for plan in plans]
    return settled


def value_rows(
    remarks: Sequence[Remark],
    cost_uah: float = np.nan,
    baseline_cost_uah: float = np.nan,
    imbalance_uah: float = np.nan,
    imbalance_prices: str = "",
) -> Rows:
    return ValueRows.one(
        cost_uah=cost_uah,
        baseline_cost_uah=baseline_cost_uah,
        imbalance_uah=imbalance_uah,
        imbalance_prices=imbalance_prices,
        message="; ".join(remarks),
        remarks=json.dumps(Remarks(notes=list(remarks)).stored()),
    )


def _cleared(task: SettlementTask, plan: Plan) -> Settled:
    """This is known once the auction is over, before any meter is read."""
    market, sheet = task.actuals.markets(plan.key.day, Remarks()), plan.holding(records.Orders)
    if np.isnan(market.dam_uah_mwh).all():
        return []
    cleared = np.full(len(sheet.rows.hour), np.nan)
    for n, order in enumerate(sheet.orders):
        price = getattr(market, f"{order.segment}_uah_mwh")[order.hour - 1]
        if order.segment == "idm" or not np.isnan(price):
            cleared[n] = order.cleared_mwh(price)
    return [(plan.key, ClearedRows.of({**vars(sheet.rows), "cleared_mwh": cleared}))]


class ActualDay:
    """A site's day as it was, on which sheets are replayed. `levels` carries its battery on."""

    def __init__(
        self,
        task: SettlementTask,
        day: date,
        levels: dict[date, list[float]],
        planned_soc: float | None,
    ) -> None:
        self._task, self._day, self._levels = task, day, levels
        opening_soc = _opening_soc(task, day, levels, planned_soc)
        self._doubts = Remarks()
        actual = actual_conditions(task, day, self._doubts)
        self._conditions = replace(actual, opening_soc=opening_soc)
        self.site = SiteProblem.of(self._conditions)
        self._published_uah_mwh = task.inputs.sparse(task.rules.imbalance_uah_mwh, day)
        self._prices = task.rules.prices(self.site.dam_uah_mwh, self._published_uah_mwh)
        self._label, self._assumed = how_priced(self._published_uah_mwh)

    def replay(self, sheet: Sheet, dealt: Dealings | None = None) -> Replayed:
        return replay(self.site, sheet, self._prices, dealt)

    def value(self, done: Replayed, before: Replayed, notes: Sequence[Remark]) -> Rows:
        told = [*self._doubts.warnings, *notes, *self._assumed * (self._task.basis != HINDSIGHT)]
        if self._conditions.load_mwh is None and self._conditions.site.is_metered("load"):
            told.append(Remark("site.meter_unused"))
        costs = done.bill.total_uah, before.bill.total_uah, done.bill.part_uah("imbalance")
        return value_rows(told, *costs, self._label)

    def bill_and_hours(self, key: Key, done: Replayed, baseline: Replayed) -> Iterator[Owned]:
        conditions = self._conditions
        hours = _hour_rows(self._day, conditions.site, done, self._prices, self._published_uah_mwh)
        if conditions.opening_soc is not None:
            self._levels[self._day] = [conditions.opening_soc, *hours.soc.tolist()]
        yield key, bill_rows(records.BillRows, done, baseline, self._label)
        yield key, hours


def _site(task: SettlementTask, day: date, levels: dict[date, list[float]]) -> Iterator[Owned]:
    whole = task.usable(day, "site")
    plan = whole[0].holding(records.SitePlan) if whole else _earlier_plan(task, day)
    actual = ActualDay(task, day, levels, plan.opening_soc)
    baseline, *staged = map(actual.replay, plan.sheets.values())
    notes = [*staged[-1].notes]
    if (free_mwh := baseline.flows["overdrawn"] - staged[-1].flows["overdrawn"]).sum() > TRACE_MWH:
        notes.append(Remark("site.baseline_overdrawn", amounts=amounts(free_mwh)))
    for stage, before, done in zip([*plan.sheets][1:], [baseline, *staged], staged, strict=False):
        yield task.key(stage, day), actual.value(done, before, notes)
    yield from actual.bill_and_hours(task.key("site", day), staged[-1], baseline)


def actual_conditions(task: SettlementTask, day: date, remarks: Remarks) -> Conditions:
    site = task.sites[day]
    dam_only(day, task.actuals, remarks)
    # A site that is given a day's energy uses just that, whatever its meter says.
    stated = site.load_shift is not None and site.load_shift.daily_energy_mwh is not None
    load_mwh = None if stated else profile(task.name, site, "load", day, task.actuals, remarks)
    pv_mwh = profile(task.name, site, "pv", day, task.actuals, remarks)
    return Conditions(site, day, task.inputs, task.actuals.markets(day, remarks), load_mwh, pv_mwh)


def _earlier_plan(task: SettlementTask, day: date) -> records.SitePlan:
    actual = actual_conditions(task, day, Remarks())
    plans = {p.key.model: p for p in task.usable(actual.day, *STAGES, "site_orders")}
    if plans.keys() != {*actual.site.stages, *["site_orders"] * (task.basis == FORECAST)}:
        raise MissingInputError(Remark("site.replan"))
    return format_1.site_plan(plans, actual, task.caps)


def _opening_soc(
    task: SettlementTask, day: date, levels: Mapping[date, list[float]], planned: float | None
) -> float | None:
    """The battery's own charge: a reading, else the close of the last replay, else the plan's."""
    battery = task.sites[day].battery
    if battery is None or task.basis == HINDSIGHT:
        return planned
    readings, band = battery.soc_readings, (battery.soc_min, battery.soc_max)
    measured = measured_opening(readings, task.inputs, day, HINDSIGHT, levels.get, Remarks(), band)
    if measured is not None:
        return measured
    return before[-1] if (before := levels.get(day - DAY)) else planned


def how_priced(published_uah_mwh: Floats) -> tuple[str, list[Remark]]:
    lacking = np.isnan(published_uah_mwh)
    if lacking.all():
        return "assumed", [Remark("site.assumed_prices")]
    if lacking.any():
        return "mixed", [Remark("site.mixed_prices", when=when(lacking))]
    return "published", []


def _hour_rows(
    day: date, site: Site, done: Replayed, prices: ImbalancePrices, published_uah_mwh: Floats
) -> HourRows:
    flows = done.flows
    return HourRows.hourly(
        day,
        position_mwh=done.position_mwh,
        metered_mwh=done.metered_mwh,
        load_mwh=done.load_mwh,
        soc=as_soc(site.battery, flows["stored"]) if site.battery else np.nan,
        pv_curtailed_mwh=flows.get("curtailed", 0.0),
        **{f"{n}_mwh": flows.get(n, 0.0) for n in ("charge", "discharge", "shed", "generator")},
        cost_uah=done.bill.cells_uah[0],
        published_uah_mwh=published_uah_mwh,
        **vars(prices),
    )
