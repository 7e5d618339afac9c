"""Round the forecast-basis plans to orders, and write what is stored as sheets in out/."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from pathlib import Path

from energy_pipeline.calendar import KYIV
from energy_pipeline.orders import sheets
from energy_pipeline.planning.plan import FORECAST, SITE_CHAIN, Key, Plan
from resources.files import write_bytes
from resources.folder import Folder
from resources.steps.plans import make
from resources.steps.run import Run
from resources.steps.store import Outcome
from resources.warehouse import plans as tables


@dataclass(frozen=True)
class _Sheets:
    orders: list[Plan]
    issued_at: dict[date, datetime]
    synthetic: bool


def sheet_path(folder: Folder, key: Key, suffix: str) -> Path:
    stem = sheets.file_stem(key.model.removesuffix("_orders"), key.name)
    return folder.out / "orders" / str(key.day) / f"{stem}.{suffix}"


def make_orders(run: Run) -> Outcome:
    outcome = Outcome()
    if FORECAST not in run.bases:
        return outcome
    # Also where only an early link ran: its old orders would no longer fit.
    sites = list(dict.fromkeys(name for link in SITE_CHAIN for name in run.names(link)))
    every_site = [name for link in SITE_CHAIN for name in run.config.names(link)]
    work = {
        "site_orders": (sites, every_site),
        "hydro_orders": (run.names("hydro"), run.config.names("hydro")),
    }
    for model, (names, configured) in work.items():
        make(run, model, names, configured, outcome, after=partial(_write_sheets, run, model))
    return outcome


def _write_sheets(
    run: Run, model: str, names: list[str], days: list[date], gone: list[Key]
) -> None:
    """From the warehouse, so that an issued sheet comes out as it was issued."""
    with run.warehouse.read() as session:
        stored = tables.read(session, model, FORECAST, names, days)
        issues = session.rows(
            "select name, trading_day, made_at from plans.status"
            " where model = ? and issued and trading_day between ? and ?",
            [model, days[0], days[-1]],
        )
    # A sheet left over from an earlier run would look like a plan.
    for key in gone + [plan.key for plan in stored if not plan.usable]:
        for suffix in ("csv", "xlsx"):
            sheet_path(run.project.folder, key, suffix).unlink(missing_ok=True)
    tasks = [
        _Sheets(
            [plan for plan in stored if plan.usable and plan.key.name == name],
            {day: moment for owner, day, moment in issues if owner == name},
            run.config.project.synthetic,
        )
        for name in names
    ]
    for task, rendered in zip(tasks, run.map(_render, tasks, len(days)), strict=True):
        for plan, contents in zip(task.orders, rendered, strict=True):
            for suffix, content in contents.items():
                write_bytes(sheet_path(run.project.folder, plan.key, suffix), content)


def _render(task: _Sheets) -> list[dict[str, bytes]]:
    rendered = []
    for plan in task.orders:
        moment = task.issued_at.get(plan.key.day)
        issued = f"{moment.astimezone(KYIV):%Y-%m-%d %H:%M:%S} Kyiv time" if moment else None
        csv, xlsx = (
            sheets.as_csv(plan, task.synthetic),
            sheets.as_xlsx(plan, task.synthetic, issued),
        )
        rendered.append({"csv": csv, "xlsx": xlsx})
    return rendered
