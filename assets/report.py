"""The HTML report, at the right-hand end of the graph."""

import dagster as dg

from assets.keys import key
from assets.pipeline import Pipeline, step_of
from assets.raw import ONE_RUN, Partitions
from energy_pipeline.workflow import report, report_data


def report_asset(days: Partitions) -> dg.AssetsDefinition:
    @dg.asset(
        key=key("out.report"),
        deps=[*map(key, report_data.READS), key("plans.orders"), key("plans.settlements")],
        description="One HTML file: what to send for a day, or how a range went.",
        group_name="report",
        kinds={"plotly"},
        partitions_def=days,
        backfill_policy=ONE_RUN,
    )
    def html(
        context: dg.AssetExecutionContext, pipeline: dg.ResourceParam[Pipeline]
    ) -> dg.MaterializeResult[None]:
        path = report.write_report(pipeline.run(context))
        pipeline.observer.finished(step_of(context), path)
        return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(path)})

    return html
