"""Issue the forecast-basis orders, and write what is stored as sheets in out/."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from energy_pipeline.config.operation import ProjectSettings
from energy_pipeline.orders import sheets
from energy_pipeline.planning.plan import FORECAST, Key, Plan
from energy_pipeline.planning.records import SitePlan
from energy_pipeline.planning.registry import KINDS, ORDERS
from energy_pipeline.planning.walk import walk
from energy_pipeline.workflow.plans import Batch, batches_of, dropped, planner_of
from energy_pipeline.workflow.run import Lane, Run
from energy_pipeline.workflow.store import Tally, store
from energy_pipeline.workflow.tasks import gather
from resources.files import write_bytes
from resources.folder import Folder
from resources.warehouse import plans as tables


@dataclass(frozen=True)
class _Sheets:
    orders: list[Plan]
    issued_at: dict[date, datetime]
    project: ProjectSettings


def sheet_path(folder: Folder, key: Key, suffix: str) -> Path:
    stem = sheets.file_stem(KINDS[key.model].subject, key.name)
    return folder.out / "orders" / str(key.day) / f"{stem}.{suffix}"


def schedule_path(folder: Folder, key: Key) -> Path:
    """Apart from the orders, so that nobody sends it with them."""
    return folder.out / "schedules" / str(key.day) / sheet_path(folder, key, "csv").name


def make_orders(run: Run) -> Tally:
    tally = Tally()
    if FORECAST in run.bases:
        work = {model: batches_of(run, model) for model in ORDERS}
        lanes = [_lane(run, model, own, tally) for model, own in work.items()]
        run.in_turn(lanes, max(map(len, work.values())))
    return tally


def _lane(run: Run, model: str, work: Sequence[Batch], tally: Tally) -> Lane:
    for days, groups in work:
        gone = dropped(run, model, FORECAST, days)
        # Orders need no solver, and are made faster than a worker could be handed their plans.
        tasks = gather(run, KINDS[model], FORECAST, groups, days)
        if (made := [plan for task in tasks for plan in walk(planner_of(model), task)]) or gone:
            tally.add(store(run, made, gone))
        if (names := [name for group in groups for name in group]) or gone:
            yield from _write_sheets(run, model, names, days, gone)


def _write_sheets(
    run: Run, model: str, names: list[str], days: list[date], gone: list[Key]
) -> Lane:
    """From the warehouse, so that an issued sheet comes out as it was issued."""
    with run.warehouse.read() as session:
        stored = tables.read(session, model, FORECAST, names, days)
        wholes = (
            tables.read(session, "site", FORECAST, names, days) if model == "site_orders" else []
        )
        issues = session.rows(
            "select name, trading_day, made_at from plans.status"
            " where model = ? and issued and trading_day between ? and ?",
            [model, days[0], days[-1]],
        )
    # A sheet left over from an earlier run would look like a plan.
    for key in gone + [plan.key for plan in stored if not plan.usable]:
        for suffix in ("csv", "xlsx"):
            sheet_path(run.project.folder, key, suffix).unlink(missing_ok=True)
        schedule_path(run.project.folder, key).unlink(missing_ok=True)
    for whole in (plan for plan in wholes if plan.usable):
        content = sheets.schedule_csv(whole.key.day, whole.holding(SitePlan).sheet.schedule)
        write_bytes(schedule_path(run.project.folder, whole.key), content)
    tasks = [
        _Sheets(
            [plan for plan in stored if plan.usable and plan.key.name == name],
            {day: moment for owner, day, moment in issues if owner == name},
            run.config.project,
        )
        for name in names
    ]
    results = run.map(_render, tasks, len(days), instead=lambda task, _: _render(task))
    yield
    for task, rendered in zip(tasks, results, strict=True):
        for plan, contents in zip(task.orders, rendered, strict=True):
            for suffix, content in contents.items():
                write_bytes(sheet_path(run.project.folder, plan.key, suffix), content)


def _render(task: _Sheets) -> list[dict[str, bytes]]:
    return [
        {
            "csv": sheets.as_csv(plan, task.project),
            "xlsx": sheets.as_xlsx(plan, task.project, task.issued_at.get(plan.key.day)),
        }
        for plan in task.orders
    ]
