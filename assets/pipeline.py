"""The one Dagster resource: it turns a step's context into a Run of the project."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from time import monotonic
from typing import Any, Protocol

import dagster as dg

from assets import event_log, instance, keys
from energy_pipeline import clock
from energy_pipeline.errors import PipelineError
from energy_pipeline.parallel import Workers
from energy_pipeline.planning.plan import BASES, FORECAST, HINDSIGHT, INTRADAY
from energy_pipeline.planning.registry import MODELS
from energy_pipeline.workflow.issued import reconcile
from energy_pipeline.workflow.run import Run
from resources.compute import open_executor
from resources.project import Project

RANGE_TAGS = ("dagster/asset_partition_range_start", "dagster/asset_partition_range_end")
_JOB_BASES = {keys.DAILY_PLAN: (FORECAST,), keys.SETTLEMENT: (HINDSIGHT,), keys.REPLAN: (INTRADAY,)}
# Unattended, one site's broken export must not cost the others their plans.
_GO_ON_PAST_BAD_FILES = (keys.DAILY_PLAN, keys.SETTLEMENT, keys.SETTLE_AGAIN, keys.REPLAN)
_LOG_EVERY_S = 10

Context = dg.AssetExecutionContext | dg.AssetCheckExecutionContext


class Observer(Protocol):
    def progress(self, step: str, done: int, total: int) -> None: ...

    def finished(self, step: str, outcome: object) -> None: ...


class LogObserver:
    """Progress for the run's page in the UI."""

    def __init__(self) -> None:
        self._last = monotonic()

    def progress(self, step: str, done: int, total: int) -> None:
        if monotonic() - self._last > _LOG_EVERY_S:
            self._last = monotonic()
            dg.get_dagster_logger().info(f"{step}: {done} of {total}")

    def finished(self, step: str, outcome: object) -> None:
        self._last = monotonic()


@dataclass
class Pipeline:
    project: Project
    executor: Workers
    observer: Observer
    bases: tuple[str, ...]
    models: tuple[str, ...]
    _prepared: bool = False

    def run(self, context: Context) -> Run:
        """A run without partitions is taken to be about tomorrow."""
        job = context.run.job_name
        first, last = days_of(context) or (clock.tomorrow(), clock.tomorrow())
        progress = partial(self.observer.progress, step_of(context))
        progress(0, 0)
        return Run(
            self.project,
            first,
            last,
            run_id=context.run.run_id,
            bases=_JOB_BASES.get(job, self.bases),
            models=() if job == keys.LOAD_DATA else self.models,
            executor=self.executor,
            progress=progress,
        )

    def loading_run(self, context: Context) -> Run:
        """The same, once every input file has proved readable."""
        if context.run.job_name not in _GO_ON_PAST_BAD_FILES:
            self.project.files.check()
        self._prepare_warehouse()
        return self.run(context)

    def _prepare_warehouse(self) -> None:
        """Once for a run, by whichever loader comes first."""
        if not self._prepared:
            self.project.check_warehouse()
            reconcile(self.project)
            self._prepared = True


def step_of(context: Context) -> str:
    return context.op_execution_context.op.name.replace("__", ".")


def days_of(context: Context) -> tuple[date, date] | None:
    """The run's first and last partition, which its unpartitioned assets see only as tags."""
    tags = context.run.tags
    first, last = (tags.get(tag) or tags.get("dagster/partition") for tag in RANGE_TAGS)
    return (date.fromisoformat(first), date.fromisoformat(last)) if first and last else None


def range_tags(first: date, last: date) -> dict[str, str]:
    if first == last:
        return {"dagster/partition": str(first)}
    return dict(zip(RANGE_TAGS, (str(first), str(last)), strict=True))


def _choice(name: str, options: tuple[str, ...], description: str) -> dg.Field:
    kind = dg.Enum(name, [dg.EnumValue(option) for option in options])
    return dg.Field([kind], default_value=list(options), description=description)


def pipeline_resource(
    open_project: Callable[[], Project], observer: Observer | None = None
) -> dg.ResourceDefinition:
    """The project is opened anew for each run, so an edited configuration needs no restart."""

    def provide(context: dg.InitResourceContext) -> Iterator[Pipeline]:
        project = open_project()
        if context.instance and context.run:
            event_log.speed_up(context.instance)
            instance.claim(context.instance, context.run)
        chosen: dict[str, Any] = context.resource_config
        bases = tuple(basis for basis in BASES if basis in chosen["bases"])
        with open_executor(project.config.compute) as executor:
            models = tuple(chosen["models"])
            try:
                yield Pipeline(project, executor, observer or LogObserver(), bases, models)
            finally:
                _publish(project)

    return dg.ResourceDefinition(
        provide,
        config_schema={
            "bases": _choice("Basis", BASES, "The bases that a backfill plans on."),
            "models": _choice("Model", MODELS, "Plan the sites and plants that have these."),
        },
        description="The project: its configuration, warehouse, sources and workers.",
    )


def _publish(project: Project) -> None:
    # Whatever keeps the warehouse shut has already failed a step, with its message.
    with suppress(PipelineError):
        if project.warehouse.exists():
            project.warehouse.publish()
