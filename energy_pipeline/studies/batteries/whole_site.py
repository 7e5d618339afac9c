"""A configured site, planned and settled day by day just as a backfill does it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import ClassVar

import numpy as np

from energy_pipeline.config.operation import Settlement
from energy_pipeline.errors import PipelineError
from energy_pipeline.models.battery import BatterySettings, SiteDay
from energy_pipeline.planning.conditions import battery_day, on_the_dam
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT
from energy_pipeline.planning.records import SitePlan
from energy_pipeline.planning.settlement import ActualDay, SettlementTask
from energy_pipeline.planning.walk import Task, faults_as_errors, walk
from energy_pipeline.remarks import Remark, reason
from energy_pipeline.site.components.battery import useful_power_mw
from energy_pipeline.studies.batteries.assumptions import imbalance_assumption, site_assumptions
from energy_pipeline.studies.batteries.bills import Basis, Bills, DayBill
from energy_pipeline.studies.batteries.sheet_only import plan_sheet

_AT_THE_DAM_PRICE = Settlement(short_factor=1, long_factor=1)


@dataclass(frozen=True)
class WholeSite:
    """The tasks hold no stored plan, as those of a backfill into an empty project."""

    buys_back: ClassVar[bool] = False
    hindsight: Task
    forecast: Task | None
    settlement: SettlementTask

    @property
    def has_forecasts(self) -> bool:
        return self.forecast is not None

    def simplest(self, battery: BatterySettings) -> BatterySettings:
        """`mpc` is left alone, since its taper and its penalties scale with the power."""
        if battery.controller != "milp":
            return battery
        useful_mw = useful_power_mw(battery, self.hindsight.site.lot_mwh)
        return battery.model_copy(update={"power_mw": min(battery.power_mw, useful_mw)})

    def job(self, battery: BatterySettings | None, basis: Basis) -> Callable[[], Bills]:
        task = self.forecast if self.forecast and basis != HINDSIGHT else self.hindsight
        # Readings tell of the battery as it was really run, not of this one.
        battery = battery and battery.model_copy(update={"soc_readings": None})
        site = task.site.model_copy(update={"battery": battery})
        rules = _AT_THE_DAM_PRICE if basis == "closed_loop" else self.settlement.rules
        sites = dict.fromkeys(task.days, site)
        return partial(
            _bills,
            replace(task, site=site, models=("site", *site.stages)),
            replace(self.settlement, basis=task.basis, sites=sites, rules=rules),
        )

    def site_day(self, day: date) -> SiteDay:
        task = self.hindsight
        return battery_day(on_the_dam(task.names[0], task.site, day, task.outlook, task.inputs))

    def assumptions(self, days: Sequence[date], bases: Sequence[Basis]) -> list[Remark]:
        task, rules = self.hindsight, self.settlement.rules
        found = site_assumptions(task.names[0], task.site)
        if FORECAST in bases:
            published = [self.settlement.inputs.sparse(rules.imbalance_uah_mwh, d) for d in days]
            found.append(Remark("assumed.sheets", lot_mwh=task.site.lot_mwh))
            found.append(imbalance_assumption(rules, np.concatenate(published)))
        if "closed_loop" in bases:
            found.append(Remark("assumed.closed_loop"))
        return [*found, Remark("assumed.hindsight")]


def _bills(task: Task, settlement: SettlementTask) -> Bills:
    bills: dict[date, DayBill | Remark] = {}
    levels: dict[date, list[float]] = {}
    for plan in (plan for plan in walk(plan_sheet, task) if plan.key.model == "site"):
        day = plan.key.day
        if not plan.usable:
            bills[day] = plan.remarks.all[0]
            continue
        try:
            with faults_as_errors():
                planned = plan.holding(SitePlan)
                actual = ActualDay(settlement, day, levels, planned.opening_soc)
                done = actual.replay(planned.sheet)
                # Making the day's rows is what carries the charge on in `levels`.
                list(actual.bill_and_hours(plan.key, done, done))
                bills[day] = DayBill.of(actual.site, done, plan.remarks)
        except PipelineError as error:
            bills[day] = reason(error)
    return bills
