"""The check that tomorrow has its plans while there is still time to act."""

import dagster as dg

from assets.keys import DEADLINE_CHECK, key
from assets.pipeline import Pipeline
from energy_pipeline import clock
from energy_pipeline.calendar import KYIV
from energy_pipeline.errors import PipelineError
from energy_pipeline.workflow import problems
from resources import webhook


@dg.asset_check(
    asset=key("marts.plan_status"),
    description="By schedule.deadline_at, every site and plant has tomorrow's plan and orders.",
)
def tomorrow_is_planned(
    context: dg.AssetCheckExecutionContext, pipeline: dg.ResourceParam[Pipeline]
) -> dg.AssetCheckResult:
    day, schedule = clock.tomorrow(), pipeline.project.config.schedule
    on_call = context.run.job_name == DEADLINE_CHECK
    if not on_call and clock.now().astimezone(KYIV).time() < schedule.deadline_at:
        return dg.AssetCheckResult(passed=True, metadata={"missing": "not due yet"})
    try:
        found = problems.problems_on(pipeline.project, day)
        missing = problems.describe(problem for problem in found if not problem.has_plan)
    except PipelineError as error:
        missing = [str(error)]
    metadata = {"day": str(day), "missing": ".\n".join(missing) or "none"}
    if missing and on_call and schedule.webhook_url:
        text = "\n".join(
            [f"Plans for {day} are missing; the gate closes at 12:00 Kyiv time.", *missing]
        )
        details: dict[str, object] = {"day": str(day), "missing": missing}
        metadata["webhook"] = webhook.notify(schedule.webhook_url, text, details)
    return dg.AssetCheckResult(passed=not missing, metadata=metadata)
