"""The check that tomorrow has its plans while there is still time to act."""

import dagster as dg

from assets.keys import DEADLINE_CHECK, key
from assets.pipeline import Pipeline
from energy_pipeline import clock
from energy_pipeline.calendar import KYIV
from energy_pipeline.workflow import delivery, news
from energy_pipeline.workflow.outbox import WEBHOOK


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
    missing = news.missing_lines(pipeline.project, day)
    metadata = {"day": str(day), "missing": ".\n".join(missing) or "none"}
    if on_call:
        dispatch = delivery.deliver(pipeline.project, delivery.Occasion(deadline=True))
        metadata["messages"] = "\n".join(dispatch.lines) or "none was due"
        for recipient, _, failure in dispatch.outcomes:
            if recipient == WEBHOOK:
                metadata["webhook"] = f"not delivered: {failure}" if failure else "delivered"
    return dg.AssetCheckResult(passed=not missing, metadata=metadata)
