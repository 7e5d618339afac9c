"""The day's rhythm, in Kyiv time."""

from collections.abc import Callable
from datetime import date, time

import dagster as dg

from assets import keys
from assets.instance import UNFINISHED
from assets.pipeline import range_tags
from energy_pipeline import clock
from energy_pipeline.calendar import DAY, KYIV, trading_day
from energy_pipeline.config.operation import Schedule
from energy_pipeline.workflow import intraday
from energy_pipeline.workflow.problems import problems_on
from resources.project import Project

Tick = dg.RunRequest | dg.SkipReason


def is_running(instance: dg.DagsterInstance, job: str) -> bool:
    return bool(instance.get_runs(dg.RunsFilter(job_name=job, statuses=UNFINISHED), limit=1))


def schedules(open_project: Callable[[], Project], times: Schedule) -> list[dg.ScheduleDefinition]:
    def plan(context: dg.ScheduleEvaluationContext, today: date) -> Tick:
        return dg.RunRequest(partition_key=str(today + DAY))

    def retry(context: dg.ScheduleEvaluationContext, today: date) -> Tick:
        if not problems_on(open_project(), today + DAY):
            return dg.SkipReason("Tomorrow's plans are all there, and none is degraded.")
        return plan(context, today)

    def deadline(context: dg.ScheduleEvaluationContext, today: date) -> Tick:
        if today < clock.today():
            return dg.SkipReason("This tick was missed, and its gate has long closed.")
        return dg.RunRequest()

    def settle(context: dg.ScheduleEvaluationContext, today: date) -> Tick:
        first = max(today - times.settle_days * DAY, open_project().config.project.first_day)
        if first >= today:
            return dg.SkipReason("No day of the project has ended yet.")
        return dg.RunRequest(tags=range_tags(first, today - DAY))

    def replan(context: dg.ScheduleEvaluationContext) -> Tick:
        if not (days := intraday.due_days(open_project())):
            return dg.SkipReason("No site is due to be planned again.")
        return dg.RunRequest(tags=range_tags(days[0], days[-1]))

    status = dg.DefaultScheduleStatus.RUNNING if times.enabled else dg.DefaultScheduleStatus.STOPPED

    def every_day(
        name: str,
        job: str,
        at: time,
        tick: Callable[[dg.ScheduleEvaluationContext, date], Tick],
        description: str,
    ) -> dg.ScheduleDefinition:
        return dg.ScheduleDefinition(
            name=name,
            job_name=job,
            cron_schedule=f"{at.minute} {at.hour} * * *",
            execution_timezone=KYIV.key,
            execution_fn=lambda context: tick(
                context, trading_day(context.scheduled_execution_time)
            ),
            default_status=status,
            description=description,
        )

    return [
        every_day("plan_tomorrow", keys.DAILY_PLAN, times.plan_at, plan, "Plan tomorrow."),
        every_day(
            "retry_tomorrow",
            keys.DAILY_PLAN,
            times.retry_at,
            retry,
            "Plan tomorrow again, if a plan is missing or degraded.",
        ),
        every_day(
            "check_deadline",
            keys.DEADLINE_CHECK,
            times.deadline_at,
            deadline,
            "Raise the alarm if tomorrow still lacks a plan.",
        ),
        every_day("settle", keys.SETTLEMENT, times.settle_at, settle, "Settle the last days."),
        dg.ScheduleDefinition(
            name="replan_hourly",
            job_name=keys.REPLAN,
            # Late enough in the hour for its meter value to arrive, and no hour closes meanwhile.
            cron_schedule="15 * * * *",
            execution_timezone=KYIV.key,
            execution_fn=replan,
            default_status=status,
            description="Plan again the sites whose intraday.every_hours has come round.",
        ),
    ]
