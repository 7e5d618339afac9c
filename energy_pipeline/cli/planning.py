"""`run`, `backfill` and `rebuild`: launch the job, then say what came of it."""

from datetime import date
from pathlib import Path

import click
import duckdb

from assets import keys, launch
from energy_pipeline import clock
from energy_pipeline.calendar import spans
from energy_pipeline.cli import summary
from energy_pipeline.cli.console import Watcher, watching
from energy_pipeline.demo import SYNTHETIC_NOTICE
from energy_pipeline.errors import InputError, PipelineError
from energy_pipeline.planning.plan import BASES, FORECAST
from energy_pipeline.planning.registry import MODELS
from energy_pipeline.workflow.issued import reconcile
from energy_pipeline.workflow.run import Run
from resources import journal
from resources.project import Project
from resources.warehouse import raw


def open_project(folder: Path, config: Path | None) -> Project:
    project = Project.open(folder, config)
    if project.config.project.synthetic:
        click.echo(SYNTHETIC_NOTICE)
    return project


def run(project: Project, day: date | None) -> int:
    day = day or clock.tomorrow()
    asked = Run(project, day, day, bases=(FORECAST,))
    code = execute(keys.DAILY_PLAN, asked)
    summary.orders(asked)
    return code


def backfill(project: Project, first: date, last: date, only: str | None, basis: str) -> int:
    names = MODELS if only is None else [name.strip().lower() for name in only.split(",")]
    if unknown := [name for name in names if name not in ("data", *MODELS)]:
        raise InputError(f"--only: {unknown[0]!r} is none of data, {', '.join(MODELS)}")
    models = tuple(model for model in MODELS if model in names)
    asked = Run(project, first, last, bases=BASES if basis == "both" else (basis,), models=models)
    return execute(keys.BACKFILL if models else keys.LOAD_DATA, asked)


def rebuild(project: Project) -> int:
    project = project.offline()
    project.files.check()
    issued = {date.fromisoformat(name[:10]) for name in journal.names(project.folder.issued)}
    planned = {*launch.days_run(project, "plans.settlements"), *issued}
    loaded = {*launch.days_run(project, raw.DAM.relation)} - planned
    if project.warehouse.exists():
        project.warehouse.refuse_if_newer()
    for path in project.warehouse.set_aside():
        click.echo(f"The old warehouse is kept as {path}")
    _salvage_inputs(project)
    reconcile(project)
    first_day, codes = project.config.project.first_day, [0]
    for job, days, models in ((keys.LOAD_DATA, loaded, ()), (keys.BACKFILL, planned, MODELS)):
        for first, last in spans(day for day in days if first_day <= day <= clock.tomorrow()):
            codes.append(execute(job, Run(project, first, last, models=models)))
    if not planned | loaded:
        click.echo("Dagster's history names no day; `backfill FROM TO` makes the ones you need.")
    return 1 if 1 in codes else max(codes)


def execute(job: str, asked: Run) -> int:
    return summary.after_run(asked, launched(job, asked))


def launched(job: str, asked: Run) -> Watcher:
    """Bad input is refused here, before the project's folder is touched."""
    project, first_day = asked.project, asked.config.project.first_day
    if asked.first > asked.last:
        raise InputError(f"the range starts on {asked.first}, after its end, {asked.last}")
    if asked.first < first_day:
        raise InputError(f"{asked.first} is before project.first_day, {first_day}")
    if asked.last > clock.tomorrow():
        raise InputError(f"{asked.last} is too far ahead: the last day is {clock.tomorrow()}")
    if job == keys.DAILY_PLAN and not any(map(asked.names, MODELS)):
        raise InputError(
            f"{project.config_path} has nothing to plan: give a site a load, a battery or "
            "load_shift, or add a hydro plant"
        )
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
        click.echo(
            "snapshot.duckdb cannot be read, so inputs come from the archive and files alone."
        )
