"""`run`, `backfill` and `rebuild`: launch the job, then say what came of it."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

import duckdb

from assets import keys, launch
from energy_pipeline import clock
from energy_pipeline.calendar import spans
from energy_pipeline.cli import summary
from energy_pipeline.cli.console import Watcher, section, watching
from energy_pipeline.cli.language import say
from energy_pipeline.errors import InputError, PipelineError
from energy_pipeline.planning.plan import BASES, FORECAST
from energy_pipeline.planning.registry import MODELS
from energy_pipeline.remarks import Remark, reason
from energy_pipeline.workflow import delivery
from energy_pipeline.workflow.delivery import Dispatch, Occasion
from energy_pipeline.workflow.issued import reconcile
from energy_pipeline.workflow.run import Run
from resources import journal
from resources.project import Project
from resources.warehouse import raw


def open_project(folder: Path, config: Path | None) -> Project:
    project = Project.open(folder, config)
    if project.config.project.synthetic:
        say(Remark("running.synthetic"))
    return project


def run(project: Project, day: date | None) -> int:
    day = day or clock.tomorrow()
    asked = Run(project, day, day, bases=(FORECAST,))
    try:
        watcher = launched(keys.DAILY_PLAN, asked)
    except Exception as error:
        # Under cron nobody reads the error, and the run never came to its messages.
        if day == clock.tomorrow():
            stopped = Occasion(planned=True, stopped=_why_stopped(error))
            show_messages([delivery.deliver(project, stopped)])
        raise
    code = summary.after_run(asked, watcher)
    summary.orders(asked)
    show_messages(watcher.outcomes(Dispatch).values())
    return code


def show_messages(dispatches: Iterable[Dispatch]) -> None:
    section(Remark("delivery.title"), [line for found in dispatches for line in found.lines])


def _why_stopped(error: Exception) -> Remark:
    if isinstance(error, PipelineError):
        return reason(error)
    return Remark("message.run_broke", error=type(error).__name__)


def backfill(project: Project, first: date, last: date, only: str | None, basis: str) -> int:
    names = MODELS if only is None else [name.strip().lower() for name in only.split(",")]
    if unknown := [name for name in names if name not in ("data", *MODELS)]:
        raise InputError(Remark("running.unknown_only", name=unknown[0], known=["data", *MODELS]))
    models = tuple(model for model in MODELS if model in names)
    asked = Run(project, first, last, bases=BASES if basis == "both" else (basis,), models=models)
    code = execute(keys.BACKFILL if models else keys.LOAD_DATA, asked)
    _warn_of_untold_sheets(project)
    return code


def _warn_of_untold_sheets(project: Project) -> None:
    """A backfill or a rebuild sends nothing, though before the gate it can change a sheet."""
    if any(item.kind == "sheets" for item in delivery.waiting(project, Occasion())):
        section(Remark("delivery.title"), [Remark("running.untold", day=clock.tomorrow())])


def rebuild(project: Project) -> int:
    project = project.offline()
    project.files.check()
    issued = {date.fromisoformat(name[:10]) for name in journal.names(project.folder.issued)}
    planned = {*launch.days_run(project, "plans.settlements"), *issued}
    loaded = {*launch.days_run(project, raw.DAM.relation)} - planned
    if project.warehouse.exists():
        project.warehouse.refuse_if_newer()
    for path in project.warehouse.set_aside():
        say(Remark("running.old_warehouse", path=str(path)))
    _salvage_inputs(project)
    reconcile(project)
    first_day, codes = project.config.project.first_day, [0]
    for job, days, models in ((keys.LOAD_DATA, loaded, ()), (keys.BACKFILL, planned, MODELS)):
        for first, last in spans(day for day in days if first_day <= day <= clock.tomorrow()):
            codes.append(execute(job, Run(project, first, last, models=models)))
    if not planned | loaded:
        say(Remark("running.no_history"))
    _warn_of_untold_sheets(project)
    return 1 if 1 in codes else max(codes)


def execute(job: str, asked: Run) -> int:
    return summary.after_run(asked, launched(job, asked))


def launched(job: str, asked: Run) -> Watcher:
    """Bad input is refused here, before the project's folder is touched."""
    project, first_day = asked.project, asked.config.project.first_day
    if asked.first > asked.last:
        raise InputError(Remark("running.backwards", first=asked.first, last=asked.last))
    if asked.first < first_day:
        raise InputError(Remark("running.too_early", day=asked.first, first_day=first_day))
    if asked.last > clock.tomorrow():
        raise InputError(Remark("running.too_far", day=asked.last, last_day=clock.tomorrow()))
    if job == keys.DAILY_PLAN and not any(map(asked.names, MODELS)):
        raise InputError(Remark("running.nothing_to_plan", path=str(project.config_path)))
    project.files.check()
    project.check_warehouse()
    project.folder.remember_config(project.config_path)
    with watching() as watcher:
        launch.launch_days(job, asked, watcher)
    return watcher


def _salvage_inputs(project: Project) -> None:
    if not project.warehouse.snapshot.exists():
        return
    try:
        with project.warehouse.write() as session:
            raw.salvage(session, project.warehouse.snapshot)
    except (PipelineError, duckdb.Error):
        say(Remark("running.no_snapshot"))
