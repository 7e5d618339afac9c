"""Put the assets, jobs, schedules and sensors of one project together."""

import warnings
from collections.abc import Callable, Collection

import dagster as dg

from assets.deadline import tomorrow_is_planned
from assets.jobs import jobs
from assets.messages import messages
from assets.pipeline import Observer, pipeline_resource
from assets.plans import plan_assets
from assets.raw import raw_assets
from assets.report import report_asset
from assets.schedules import schedules
from assets.sensors import sensors
from assets.sql import sql_assets
from assets.studies import study_assets
from energy_pipeline.calendar import KYIV
from energy_pipeline.config import Config
from energy_pipeline.remarks import Remark
from resources.project import Project

# Single-run backfills are still marked as beta, which is nothing that a user can act on.
warnings.filterwarnings("ignore", message=".*backfill_policy.*", category=dg.BetaWarning)


def build_definitions(
    config: Config,
    open_project: Callable[[], Project],
    observer: Observer | None = None,
    left_out: Collection[dg.AssetKey] = (),
) -> dg.Definitions:
    """`config` gives the first day and the schedule's times; each run opens the project itself."""
    # An offset of two makes tomorrow the last partition.
    days = dg.DailyPartitionsDefinition(
        start_date=str(config.project.first_day), timezone=KYIV.key, end_offset=2
    )
    named_jobs = jobs(left_out)
    assets: list[dg.AssetsDefinition | dg.AssetSpec] = [
        *raw_assets(days),
        *sql_assets(),
        *plan_assets(days),
        report_asset(days),
        messages,
        *study_assets(),
    ]
    return dg.Definitions(
        assets=dg.map_asset_specs(_labelled, assets) if config.project.synthetic else assets,
        asset_checks=[tomorrow_is_planned],
        jobs=named_jobs,
        schedules=schedules(open_project, config.schedule),
        sensors=sensors(open_project, named_jobs, config.schedule.enabled),
        resources={"pipeline": pipeline_resource(open_project, observer)},
        # A process for each step would cost seconds; solves are spread by the run's own executor.
        executor=dg.in_process_executor,
    )


def _labelled(spec: dg.AssetSpec) -> dg.AssetSpec:
    return spec.replace_attributes(description=f"{Remark('running.synthetic')} {spec.description}")
