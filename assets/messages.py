"""The messages, and the sensor that sends what no run has: changes, and what failed before."""

from collections.abc import Callable
from typing import Any

import dagster as dg

from assets import keys
from assets.instance import UNFINISHED
from assets.pipeline import RANGE_TAGS, Pipeline, range_tags, step_of
from energy_pipeline import clock
from energy_pipeline.remarks import Remark
from energy_pipeline.workflow import delivery
from energy_pipeline.workflow.delivery import Dispatch, Occasion
from energy_pipeline.workflow.run import Run
from resources.project import Project

_PLANNING_JOBS = (keys.DAILY_PLAN, keys.REPLAN, keys.BACKFILL)


@dg.asset(
    key=keys.MESSAGES,
    deps=keys.model_keys("site_orders", "intraday"),
    description="The morning's verdict with its sheets, and each change, once to each address.",
    group_name="report",
    kinds={"python"},
)
def messages(
    context: dg.AssetExecutionContext, pipeline: dg.ResourceParam[Pipeline]
) -> dg.MaterializeResult[None]:
    occasion = _occasion(context, pipeline.run(context))
    dispatch = delivery.deliver(pipeline.project, occasion) if occasion else Dispatch()
    pipeline.observer.finished(step_of(context), dispatch)
    if dispatch.failed:
        context.log.warning("\n".join(dispatch.lines))
    return dg.MaterializeResult(metadata={"messages": "\n".join(dispatch.lines) or "none was due"})


def _occasion(context: dg.AssetExecutionContext, run: Run) -> Occasion | None:
    job = context.run.job_name
    if job == keys.DAILY_PLAN and run.last == clock.tomorrow():
        return Occasion(planned=True)
    if job == keys.REPLAN and run.last >= clock.today():
        return Occasion()
    return _unasked(context.instance) if job == keys.SEND_MESSAGES else None


def unsent_messages(
    open_project: Callable[[], Project], job: Any, status: dg.DefaultSensorStatus
) -> dg.SensorDefinition:
    @dg.sensor(
        name="unsent_messages",
        job=job,
        minimum_interval_seconds=60,
        default_status=status,
        description="Tell of a changed sheet or a failed run, and try failed messages again.",
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        unfinished = context.instance.get_runs(dg.RunsFilter(statuses=UNFINISHED))
        if any(run.job_name == keys.SEND_MESSAGES or _is_planning(run) for run in unfinished):
            return dg.SkipReason("A run is at work on the sheets or the messages.")
        if not delivery.waiting(open_project(), _unasked(context.instance)):
            return dg.SkipReason("No message is due.")
        return dg.RunRequest()

    return sensor


def _is_planning(run: dg.DagsterRun) -> bool:
    """Whether it may have stored only half of tomorrow's plans."""
    last = run.tags.get(RANGE_TAGS[1]) or run.tags.get("dagster/partition")
    at_work = run.status == dg.DagsterRunStatus.STARTED
    return at_work and run.job_name in _PLANNING_JOBS and last == str(clock.tomorrow())


def _unasked(instance: dg.DagsterInstance) -> Occasion:
    """A morning run that failed never came to its messages."""
    tags = range_tags(clock.tomorrow(), clock.tomorrow())
    latest = instance.get_runs(dg.RunsFilter(job_name=keys.DAILY_PLAN, tags=tags), limit=1)
    if latest and latest[0].is_failure:
        return Occasion(planned=True, stopped=Remark("message.run_failed"), unasked=True)
    return Occasion(unasked=True)
