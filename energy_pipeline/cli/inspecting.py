"""`status` and `report`: they read the warehouse and launch no run."""

from datetime import date
from pathlib import Path

from energy_pipeline import clock
from energy_pipeline.cli import summary
from energy_pipeline.cli.console import section, table
from energy_pipeline.cli.language import say
from energy_pipeline.errors import InputError
from energy_pipeline.planning.registry import MODELS
from energy_pipeline.remarks import Remark
from energy_pipeline.remarks.days import named_days
from energy_pipeline.workflow import delivery, outbox, problems, watch
from energy_pipeline.workflow.report import write_report
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.status import Coverage, coverage, lacks, readable_files, revisions
from resources.project import Project


def status(folder: Path, config: Path | None, online: bool, notify: bool) -> int:
    project = Project.open(folder, config)
    if notify and not outbox.recipients(project.config):
        raise InputError(Remark("delivery.nobody", path=str(project.config_path)))
    synthetic, path = project.config.project.synthetic, str(project.folder.path)
    say(Remark("status.synthetic_project" if synthetic else "status.project", path=path))
    sources = coverage(project)
    _coverage(sources)
    section(Remark("status.files"), readable_files(project))
    section(Remark("status.unreadable"), list(project.files.faults.values()))
    if project.warehouse.exists():
        _stored(project)
    section(Remark("delivery.title"), delivery.state(project))
    lacking = lacks(project, sources) or [Remark("status.nothing")]
    section(Remark("status.lacks", day=clock.tomorrow()), lacking)
    reached = [_probe(project) if online else True, _trial(project) if notify else True]
    if not all(reached):
        return 1
    return InputError.exit_code if project.files.faults else 0


def _coverage(sources: list[Coverage]) -> None:
    headers = (
        *(Remark("status.source"), Remark("status.first_day"), Remark("status.last_day")),
        *(Remark("status.days_stored"), Remark("status.gaps")),
    )
    rows = [
        (
            s.label,
            *(end(s.stored, default="-") for end in (min, max)),
            len(s.stored),
            named_days(s.gaps),
        )
        for s in sources
    ]
    table(headers, rows, left=5)


def _probe(project: Project) -> bool:
    probes = project.client.probe()
    headers = (
        *(Remark("status.source"), Remark("status.result")),
        *(Remark("status.reply"), Remark("status.seconds")),
    )
    rows = [
        (
            p.source,
            Remark("status.reached" if p.ok else "status.unreached"),
            p.message,
            f"{p.seconds:.1f}",
        )
        for p in probes
    ]
    table(headers, rows, left=3)
    return all(probe.ok for probe in probes)


def _trial(project: Project) -> bool:
    dispatch = delivery.send_trial(project)
    section(Remark("delivery.trial_title"), dispatch.lines)
    return not dispatch.failed


def _stored(project: Project) -> None:
    revised = [
        Remark("status.revised_source", source=source, count=count, day=day)
        for source, count, day in revisions(project)
    ]
    section(Remark("status.revised"), revised)
    summary.suspect_hours(project, date.min, date.max)
    found = problems.stored_problems(project.warehouse, MODELS)
    section(Remark("status.unplanned"), problems.describe(p for p in found if not p.has_plan))
    # The newest first: those can still be put right.
    again = sorted(problems.intraday_problems(project.warehouse), key=lambda p: p.key.day)[::-1]
    section(Remark("status.intraday_trouble"), problems.describe(again, most=10))
    tomorrow = clock.tomorrow()
    title = Remark("status.plans", day=tomorrow)
    if tomorrow in watch.planned_days(project):
        trouble = problems.describe(problems.problems_on(project, tomorrow))
        section(title, trouble or [Remark("status.all_ok")])
    else:
        section(title, [Remark("status.not_planned")])
    if project.warehouse.is_sidestepping():
        say()
        say(Remark("status.held_open"))


def report(folder: Path, config: Path | None, first: date | None, last: date | None) -> int:
    project = Project.open(folder, config)
    planned = watch.planned_days(project) if project.warehouse.exists() else set()
    if not planned:
        raise InputError(Remark("status.nothing_planned"))
    first, last = first or max(planned), last or max(planned)
    if not any(first <= day <= last for day in planned):
        days = named_days(planned)
        if first == last:
            raise InputError(Remark("status.day_not_planned", day=first, planned=days))
        raise InputError(Remark("status.range_not_planned", first=first, last=last, planned=days))
    say(str(write_report(Run(project, first, last))))
    return 0
