"""Plan one site's days again: a past day at each of its moments, and a day in progress now."""

import time
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import MissingInputError, PipelineError
from energy_pipeline.intraday import moments
from energy_pipeline.intraday.day import IntradayDay, Setting
from energy_pipeline.intraday.known import History
from energy_pipeline.intraday.records import IntradayPlan
from energy_pipeline.planning.plan import FORECAST, INTRADAY, Key, Plan, Plans
from energy_pipeline.planning.records import SitePlan, Storage
from energy_pipeline.remarks import Remark, Remarks, term


@dataclass(frozen=True)
class IntradayTask:
    """All that one worker needs to plan one site again."""

    name: str
    days: list[date]
    setting: Setting
    history: History
    stored: Plans
    """The morning's plans and the new ones, from the day before the first."""
    now: datetime
    live: bool
    """Whether a day in progress is planned now, and its orders issued."""

    def usable(self, model: str, basis: str, day: date) -> Plan | None:
        plan = self.stored.get(Key(model, self.name, basis, day))
        return plan if plan and plan.usable else None


def walk(task: IntradayTask, lost: PipelineError | None = None) -> list[Plan]:
    """If an earlier try was `lost`, nothing is solved: the last plan stands, and says why."""
    made, eve = [], _day(task, task.days[0] - DAY, anew=False)
    for when in task.days:
        started, key = time.perf_counter(), Key(INTRADAY, task.name, INTRADAY, when)
        over = task.now >= moments.closing(when)
        issued = key in task.stored and task.stored[key].issued
        # What was issued stands, and a live plan never builds on orders that nobody was given.
        day = _day(task, when, anew=not issued)
        if over:
            times = [] if issued else moments.scheduled(when, task.setting.rules)
        else:
            times = [task.now] if task.live and task.now >= moments.opening(when) else []
        if times and day:
            for moment in times:
                if lost:
                    day.stand(moment, lost)
                else:
                    _plan_at(task, day, eve, moment, live=not over)
            remarks = _remarks(day.plan)
            if over and day.plan.orders and not _can_be_priced(task, when):
                remarks.warnings.append(Remark("intraday.no_prices_that_day"))
            plan = Plan.made(key, remarks, day.plan, None, day.plan.saving_uah)
            made.append(replace(plan, issued=not over, solve_s=time.perf_counter() - started))
        elif times and Key("site", task.name, FORECAST, when) in task.stored:
            made.append(
                Plan.failed(key, MissingInputError(Remark("plan.no_plan", model=term("site"))))
            )
        eve = day
    return made


def _day(task: IntradayTask, when: date, *, anew: bool) -> IntradayDay | None:
    if (whole := task.usable("site", FORECAST, when)) is None:
        return None
    morning, before = whole.holding(SitePlan), task.usable("site", FORECAST, when - DAY)
    earlier = None if anew else task.usable(INTRADAY, INTRADAY, when)
    plan = earlier.holding(IntradayPlan) if earlier else IntradayPlan.after(morning)
    eve_forecast = before.holding(SitePlan).forecast_mwh if before else {}
    return IntradayDay(task.setting, when, morning, eve_forecast, plan)


def _plan_at(
    task: IntradayTask, day: IntradayDay, eve: IntradayDay | None, moment: datetime, *, live: bool
) -> None:
    opening_soc = day.morning.opening_soc
    if eve and opening_soc is not None:
        closing_soc = eve.closing_soc(task.history.at(eve.day, moment, live=live))
        planned = task.usable("bess", FORECAST, eve.day)
        if closing_soc is not None and planned:
            # Without later plans, only the gate saw a reading. Its correction is carried over.
            measured = opening_soc - planned.holding(Storage).levels[-1]
            opening_soc = closing_soc + (0 if task.setting.rules.every_hours else measured)
            opening_soc = min(max(opening_soc, 0.0), 1.0)
    whole = task.usable("site", FORECAST, day.day)
    late = [Remark("intraday.morning_late")] if live and whole and not whole.issued else []
    day.plan_again(task.history.at(day.day, moment, live=live), opening_soc, late)


def _can_be_priced(task: IntradayTask, when: date) -> bool:
    known = task.history.at(when, task.now, live=False)
    priced = not np.isnan(known.idm_uah_mwh).all()
    return priced or known.trades is not None or task.setting.rules.price_fallback == "dam"


def _remarks(plan: IntradayPlan) -> Remarks:
    """Each reason for which a plan stood since the first that was made, and the last's warnings."""
    versions = plan.versions
    made = [n for n, version in enumerate(versions) if version.planned]
    told = [v for v in versions[made[0] if made else 0 :] if not v.planned]
    told += [versions[made[-1]]] if made else []
    return Remarks([warning for version in told for warning in version.remarks.warnings])
