"""`status` and `report`: they read the warehouse and launch no run."""

from datetime import date
from pathlib import Path

import click

from energy_pipeline import clock
from energy_pipeline.calendar import describe_days
from energy_pipeline.cli.console import section, table
from energy_pipeline.errors import InputError
from energy_pipeline.planning.registry import MODELS
from energy_pipeline.workflow import problems, watch
from energy_pipeline.workflow.report import write_report
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.status import coverage, lacks, readable_files, revisions
from resources.project import Project


def status(folder: Path, config: Path | None, online: bool) -> int:
    project = Project.open(folder, config)
    synthetic = " (SYNTHETIC DATA)" if project.config.project.synthetic else ""
    click.echo(f"Project {project.folder.path}{synthetic}")
    sources = coverage(project)
    rows = [
        (
            s.label,
            *(end(s.stored, default="-") for end in (min, max)),
            len(s.stored),
            describe_days(s.gaps),
        )
        for s in sources
    ]
    table(("Source", "First day", "Last day", "Days stored", "Gaps"), rows, left=5)
    section("Files", readable_files(project))
    section("Files that CANNOT BE READ", list(project.files.faults.values()))
    if project.warehouse.exists():
        _stored(project)
    section(f"The run for {clock.tomorrow()} lacks", lacks(project, sources) or ["nothing"])
    code = InputError.exit_code if project.files.faults else 0
    if not online:
        return code
    probes = project.client.probe()
    results = [
        (p.source, "ok" if p.ok else "FAILED", p.message, f"{p.seconds:.1f}") for p in probes
    ]
    table(("Source", "Result", "Reply", "Seconds"), results, left=3)
    return code if all(probe.ok for probe in probes) else 1


def _stored(project: Project) -> None:
    revised = [f"{source}: {n}, up to {day}" for source, n, day in revisions(project)]
    section("Revised values, listed in raw.revisions", revised)
    found = problems.stored_problems(project.warehouse, MODELS)
    section("Days without a plan", problems.describe(p for p in found if not p.has_plan))
    # The newest first: those can still be put right.
    again = sorted(problems.intraday_problems(project.warehouse), key=lambda p: p.key.day)[::-1]
    section("Trouble in planning again", problems.describe(again, most=10))
    tomorrow = clock.tomorrow()
    state = ["not planned yet"]
    if tomorrow in watch.planned_days(project):
        state = problems.describe(problems.problems_on(project, tomorrow)) or ["all ok"]
    section(f"Plans for {tomorrow}", state)
    if project.warehouse.is_sidestepping():
        click.echo("\nAnother program holds warehouse.duckdb open. Point it to snapshot.duckdb.")


def report(folder: Path, config: Path | None, first: date | None, last: date | None) -> int:
    project = Project.open(folder, config)
    planned = watch.planned_days(project) if project.warehouse.exists() else set()
    if not planned:
        raise InputError("nothing has been planned yet; `run` or `backfill` comes first")
    first, last = first or max(planned), last or max(planned)
    if not any(first <= day <= last for day in planned):
        asked = f"for {first}" if first == last else f"from {first} to {last}"
        raise InputError(f"nothing is planned {asked}; planned are {describe_days(planned)}")
    click.echo(write_report(Run(project, first, last)))
    return 0
