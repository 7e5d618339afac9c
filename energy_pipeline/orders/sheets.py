"""A day's orders as CSV and as a workbook. The layout is ours, not the exchange's upload format."""

import csv
import hashlib
import io
import re
from collections.abc import Sequence
from datetime import date

import xlsxwriter

from energy_pipeline.calendar import clock_hours
from energy_pipeline.planning.plan import Plan
from energy_pipeline.planning.records import Orders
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


def as_csv(orders: Plan, synthetic: bool) -> bytes:
    """Holds no text of the user's, so a spreadsheet has nothing to mistake for a formula."""
    return csv_bytes([COLUMNS, *_rows(orders, synthetic)])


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


def as_xlsx(orders: Plan, synthetic: bool, issued_at: str | None) -> bytes:
    content = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        bold = book.add_format({"bold": True})
        sheet = book.add_worksheet("Orders")
        for position, column in enumerate(COLUMNS):
            style = book.add_format({"num_format": _FORMATS.get(column, "General")})
            sheet.set_column(position, position, max(len(column), 11) + 2, style)
        sheet.write_row(0, 0, COLUMNS, bold)
        for position, row in enumerate(_rows(orders, synthetic), 1):
            sheet.write_row(position, 0, row)
        sheet.freeze_panes(1, 0)
        about = book.add_worksheet("About")
        about.set_column(0, 0, 16, bold)
        about.set_column(1, 1, 100)
        facts = {
            "Name": orders.key.name,
            "Delivery day": str(orders.key.day),
            "Issued": issued_at or "No: made after the gate closed",
            "Status": _status(orders, synthetic),
            "Notes": orders.message,
            "Units": "Kyiv time. Prices in UAH/MWh without VAT. Remainder = planned − volume.",
        }
        for position, (label, text) in enumerate(facts.items()):
            about.write_string(position, 0, label)
            about.write_string(position, 1, text)
    return content.getvalue()


def _status(orders: Plan, synthetic: bool) -> str:
    status = "outdated: do not send" if orders.outdated else orders.status
    return f"{status} (synthetic data)" if synthetic else status


def _rows(orders: Plan, synthetic: bool) -> list[tuple[str | float, ...]]:
    day, status = orders.key.day, _status(orders, synthetic)
    return [
        (
            *(str(day), order.hour, clock_time(day, order.hour), order.side, order.segment),
            *(order.volume_mwh, order.limit_price_uah_mwh, round(order.planned_mwh, 6)),
            round(order.planned_mwh - order.volume_mwh, 6) + 0,
            *(status, order.step, order.alternative),
        )
        for order in orders.holding(Orders).orders
    ]
