"""Run a job in this process, recorded in the project's Dagster instance."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

import dagster as dg

from assets import event_log, keys
from assets.build import build_definitions
from assets.instance import open_instance, owner_tag
from assets.jobs import FORECAST_ONLY, INTRADAY
from assets.pipeline import Observer, range_tags
from energy_pipeline.planning.plan import BASES, FORECAST
from energy_pipeline.planning.registry import MODELS
from energy_pipeline.workflow.run import Run
from resources.project import Project

LOCATION = "energy-pipeline"
# The observer speaks for the run; Dagster's own lines are in the UI.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def launch_days(job: str, asked: Run, observer: Observer) -> None:
    """Assets that have nothing to do are left out, so that their days do not turn green."""
    idle = [keys.model_key(model) for model in MODELS if _is_idle(asked, model)]
    idle += [] if FORECAST in asked.bases else FORECAST_ONLY
    again = FORECAST in asked.bases and asked.names("intraday")
    idle += [] if again or job == keys.REPLAN else [INTRADAY]
    idle += [] if asked.config.sources.weather else [keys.key("raw.site_weather")]
    options = {
        "bases": [b for b in BASES if b in asked.bases] or list(BASES),
        "models": list(asked.models),
    }
    config = {"resources": {"pipeline": {"config": options}}}
    _execute(asked.project, job, observer, config, range_tags(asked.first, asked.last), idle)


def launch_study(
    project: Project, name: str, settings: Mapping[str, Any], observer: Observer
) -> None:
    step = keys.study_key(name).to_python_identifier()
    _execute(project, keys.study_job(name), observer, {"ops": {step: {"config": settings}}}, {})


def days_run(project: Project, relation: str) -> list[date]:
    """The partitions of an asset that Dagster has seen materialised."""
    with open_instance(project.folder.dagster) as instance:
        found = instance.get_materialized_partitions(keys.key(relation))
    return sorted(map(date.fromisoformat, found))


def _is_idle(asked: Run, model: str) -> bool:
    return model not in asked.models and not asked.names(model)


def _execute(
    project: Project,
    job_name: str,
    observer: Observer,
    config: Mapping[str, Any],
    tags: Mapping[str, str],
    left_out: Collection[dg.AssetKey] = (),
) -> None:
    definitions = build_definitions(project.config, lambda: project, observer, left_out)
    job = definitions.resolve_job_def(job_name)
    with open_instance(project.folder.dagster) as instance, event_log.frugal_with_days():
        event_log.speed_up(instance)
        job.execute_in_process(
            run_config={**_QUIET, **config},
            instance=instance,
            # The last tag lists the run under its job in the UI.
            tags={**tags, **owner_tag(), ".dagster/repository": f"__repository__@{LOCATION}"},
        )
