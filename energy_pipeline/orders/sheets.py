"""A day's orders as CSV and as a workbook. The layout is ours, not the exchange's upload format."""

import csv
import hashlib
import io
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import cache, partial

from energy_pipeline.calendar import KYIV, clock_hours
from energy_pipeline.config.operation import ProjectSettings
from energy_pipeline.orders.workbook import Layout, workbook
from energy_pipeline.planning.plan import Plan
from energy_pipeline.planning.records import Orders
from energy_pipeline.remarks import Remark, sentences, term, worded
from energy_pipeline.site.bill import Flows
from energy_pipeline.site.components.battery import HOLDING

COLUMNS = (
    "trading_day",
    "hour",
    "clock_time",
    "side",
    "segment",
    "volume_mwh",
    "limit_price_uah_mwh",
    "planned_mwh",
    "remainder_mwh",
    "status",
    "step",
    "alternative",
)
# What an operator needs of a schedule. The rest of it serves only the replay.
_INTERNAL = ("support", "replanned", "written_off", *HOLDING)
_FORMATS = {
    "volume_mwh": "0.0#####",
    "limit_price_uah_mwh": "0.00",
    "planned_mwh": "0.0000",
    "remainder_mwh": "0.0000",
}


def file_stem(kind: str, name: str) -> str:
    """A name that is safe on every file system, and distinct where case is ignored."""
    safe = re.sub(r"[^\w-]+", "_", name).strip("_")[:48]
    if safe != name.lower():
        safe += "-" + hashlib.sha256(name.encode()).hexdigest()[:6]
    return f"{kind}-{safe}"


def clock_time(day: date, hour: int) -> str:
    start = clock_hours(day)[hour - 1]
    return f"{start:02}:00-{start + 1:02}:00"


def as_csv(orders: Plan, project: ProjectSettings) -> bytes:
    """Holds no text of the user's, so a spreadsheet has nothing to mistake for a formula."""
    status = status_cell(orders.status, project, orders.outdated)
    return csv_bytes([COLUMNS, *_rows(orders, status)])


def schedule_csv(day: date, schedule: Flows) -> bytes:
    return csv_bytes(schedule_rows(day, schedule))


def csv_bytes(rows: Sequence[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def schedule_rows(day: date, schedule: Flows) -> list[Sequence[object]]:
    names = [name for name in schedule if name not in _INTERNAL]
    hours = zip(*((schedule[name].round(9) + 0).tolist() for name in names), strict=True)
    rows = [(str(day), n, clock_time(day, n), *values) for n, values in enumerate(hours, 1)]
    return [(*COLUMNS[:3], *(f"{name}_mwh" for name in names)), *rows]


def as_xlsx(orders: Plan, project: ProjectSettings, issued_at: datetime | None) -> bytes:
    """For people, so in their language."""
    language = project.language
    status = status_cell(term(orders.status), project, orders.outdated)
    facts = {
        "sheet.name": orders.key.name,
        "sheet.day": str(orders.key.day),
        "sheet.issued": _issued(issued_at),
        "sheet.status": status,
        "sheet.notes": sentences(orders.remarks.all, language),
        "sheet.units": Remark("sheet.units_are"),
    }
    about = [
        (Remark(code).worded(language), worded(text, language)) for code, text in facts.items()
    ]
    return workbook(_layout(language), _rows(orders, status, partial(_named, language)), about)


@cache
def _named(language: str, name: str) -> str:
    return term(name).worded(language)


@cache
def _layout(language: str) -> Layout:
    return Layout(
        Remark("sheet.orders").worded(language),
        tuple(_named(language, column) for column in COLUMNS),
        tuple(_FORMATS.get(column, "General") for column in COLUMNS),
        Remark("sheet.about").worded(language),
    )


def status_cell(status: str, project: ProjectSettings, outdated: bool = False) -> str:
    status = Remark("sheet.outdated") if outdated else status
    return worded(
        Remark("sheet.synthetic", status=status) if project.synthetic else status, project.language
    )


def _issued(moment: datetime | None) -> Remark:
    if moment is None:
        return Remark("sheet.not_issued")
    return Remark("sheet.issued_at", moment=f"{moment.astimezone(KYIV):%Y-%m-%d %H:%M:%S}")


def _rows(
    orders: Plan, status: str, name: Callable[[str], str] = str
) -> list[tuple[str | float, ...]]:
    day = orders.key.day
    return [
        (
            *(
                str(day),
                order.hour,
                clock_time(day, order.hour),
                name(order.side),
                name(order.segment),
            ),
            *(order.volume_mwh, order.limit_price_uah_mwh, round(order.planned_mwh, 6)),
            round(order.planned_mwh - order.volume_mwh, 6) + 0,
            *(status, order.step, name(order.alternative)),
        )
        for order in orders.holding(Orders).orders
    ]
