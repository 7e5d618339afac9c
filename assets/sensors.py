"""Sensors: make up for missed days, follow the input files, and close runs that were killed."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import Any

import dagster as dg

from assets import keys
from assets.instance import fail_abandoned_runs
from assets.messages import unsent_messages
from assets.pipeline import range_tags
from assets.schedules import is_running
from energy_pipeline import clock
from energy_pipeline.calendar import KYIV, spans
from energy_pipeline.planning.plan import FORECAST
from energy_pipeline.workflow import intraday, watch
from resources.project import Project

# The schedule gets this long to start tomorrow's run before it counts as missed.
_GRACE = timedelta(minutes=5)


def sensors(
    open_project: Callable[[], Project], jobs: Sequence[Any], enabled: bool
) -> list[dg.SensorDefinition]:
    by_name = {job.name: job for job in jobs}
    on = dg.DefaultSensorStatus.RUNNING
    status = on if enabled else dg.DefaultSensorStatus.STOPPED

    @dg.sensor(
        jobs=[by_name[keys.BACKFILL], by_name[keys.DAILY_PLAN]],
        minimum_interval_seconds=120,
        default_status=status,
        description="Plan and settle the days that were missed while the machine was off.",
    )
    def catch_up(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        project = open_project()
        requests = [
            dg.RunRequest(f"{clock.today()} {a} {b}", job_name=keys.BACKFILL, tags=range_tags(a, b))
            for a, b in spans(watch.missed_days(project))
            if not is_running(context.instance, keys.BACKFILL)
        ]
        if not is_running(context.instance, keys.DAILY_PLAN):
            # Tomorrow does not wait for the missed days; it is planned again once they are in.
            if _tomorrow_is_overdue(project):
                requests.append(_plan_tomorrow("first"))
            elif watch.tomorrow_was_planned_before_today(project):
                requests.append(_plan_tomorrow("again"))
        return dg.SensorResult(requests, skip_reason=None if requests else "No day was missed.")

    @dg.sensor(
        jobs=[by_name[keys.BACKFILL], by_name[keys.LOAD_DATA], by_name[keys.SETTLE_AGAIN]],
        minimum_interval_seconds=60,
        default_status=status,
        description="Rerun, or only settle again, the planned days that changed files touch.",
    )
    def changed_files(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        project = open_project()
        digest = watch.files_digest(project)
        if digest is None or digest == context.cursor:
            return dg.SensorResult(skip_reason="No input file has changed.")
        project.files.check()
        touched, planned = watch.touched_days(project), watch.planned_days(project)
        if context.cursor and context.cursor.split()[1] != digest.split()[1]:
            # A plant input of any date can move tomorrow: a reading, a target, a later limit.
            touched |= {clock.first_open_day()} & planned
        # At the first look every unloaded day differs, and nobody has asked for those.
        work = {keys.BACKFILL: touched & planned}
        work[keys.LOAD_DATA] = touched - planned if context.cursor else set()
        work[keys.SETTLE_AGAIN] = (watch.days_to_settle_again(project) & planned) - touched
        requests = [
            dg.RunRequest(job_name=job, tags=range_tags(first, last))
            for job, days in work.items()
            for first, last in spans(days)
        ]
        return dg.SensorResult(requests, cursor=digest)

    @dg.sensor(
        jobs=[by_name[keys.REPLAN]],
        minimum_interval_seconds=300,
        default_status=status,
        description="Plan tomorrow again as soon as the auction's results appear.",
    )
    def auction_results(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        project, day = open_project(), clock.tomorrow()
        if day not in intraday.due_days(project) or is_running(context.instance, keys.REPLAN):
            return dg.SkipReason("No site waits for tomorrow's results.")
        if not watch.results_are_out(project, day):
            return dg.SkipReason("Tomorrow's results are not out yet.")
        return dg.RunRequest(f"{day} results", job_name=keys.REPLAN, tags=range_tags(day, day))

    @dg.sensor(
        minimum_interval_seconds=60, default_status=on, description="Mark killed runs as failed."
    )
    def abandoned_runs(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        return dg.SkipReason(
            f"{fail_abandoned_runs(context.instance)} runs had lost their process."
        )

    unsent = unsent_messages(open_project, by_name[keys.SEND_MESSAGES], status)
    return [catch_up, changed_files, auction_results, unsent, abandoned_runs]


def _plan_tomorrow(attempt: str) -> dg.RunRequest:
    day = clock.tomorrow()
    return dg.RunRequest(f"{day} {attempt}", job_name=keys.DAILY_PLAN, tags=range_tags(day, day))


def _tomorrow_is_overdue(project: Project) -> bool:
    due = datetime.combine(clock.today(), project.config.schedule.plan_at, KYIV) + _GRACE
    something = project.config.sites or project.config.hydro
    unplanned = clock.tomorrow() not in watch.planned_days(project, FORECAST)
    return bool(something) and clock.now() >= due and unplanned
