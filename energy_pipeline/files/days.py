"""A list of days, such as a site's days off: one date, or a first and a last, in each row."""

import re
from collections.abc import Iterator
from datetime import date

import polars as pl

from energy_pipeline.calendar import hour_starts
from energy_pipeline.files.dates import TIME_IN_STAMP, Day, parse_day, spell_out
from energy_pipeline.files.grid import EXACT, shown
from energy_pipeline.files.load import content
from energy_pipeline.files.paths import find_files
from energy_pipeline.files.source import Reading, Source, gather_notes
from energy_pipeline.files.text import decode, text_grids
from energy_pipeline.files.workbook import is_workbook, sheet_grids
from energy_pipeline.remarks import Remark, reason
from energy_pipeline.series import UTC_TIME
from energy_pipeline.settings import FileSpec
from energy_pipeline.site.settings.days import checked_span, days_in

KEY_ENDINGS = (".days_off", ".confirmed_days")
_DATE = re.compile(
    r"(?<![\d.])(\d{4}[-./]\d\d?[-./]\d\d?|\d\d?[-./]\d\d?[-./](?:\d{4}|\d\d)|"
    r"\d\d?[ -][^\W\d_]{3,}\.?[ -]\d{4})(?!\d)"
)
# Half of a range that borrows its month or year from the other half, as in 04-17.08.2025.
_TO = r"\s*(-|–|—|\.\.|по|до|to)\s*"
_HALF_A_DATE = re.compile(rf"\d\.?{_TO}§|§{_TO}\d|(?<![\d.:])\d\d\.\d\d\.?(?![\d:])")


def read_days(spec: FileSpec) -> Reading:
    """Every hour of the listed days, with the value 1."""
    files: dict[date, str] = {}
    sources = [Source(spec, path) for path in find_files(spec)]
    for source in sources:
        files |= dict.fromkeys(days_in(_spans(source)), source.path.name)
    rows = [(start, 1.0, files[day]) for day in sorted(files) for start in hour_starts(day)]
    schema = pl.Schema({"start_utc": UTC_TIME, "value": pl.Float64(), "file": pl.String()})
    return Reading(pl.DataFrame(rows, schema, orient="row"), tuple(gather_notes(sources)))


def _spans(source: Source) -> Iterator[tuple[date, date]]:
    rows = list(_rows(source))
    listed = [(row, cells, [d for cell in cells for d in _days(cell)]) for row, cells in rows]
    order, begun = _order(source, [day for _, _, days in listed for day in days]), False
    for row, cells, written in listed:
        text = " ".join(cells)
        # Above the first date there may be a title and a header; a comment may stand anywhere.
        if text.startswith("#") or not (written or re.search(r"\d[-./]\d", text) or begun):
            continue
        days, begun = [day for day in (w.in_order(order) for w in written) if day], True
        if not 1 <= len(days) == len(written) <= 2 or _HALF_A_DATE.search(
            _DATE.sub("§", text.replace("..", " .. "))
        ):
            raise source.error(Remark("meters.row_of_days", text=shown(text)), row)
        try:
            yield checked_span(days[0], days[-1])
        except ValueError as error:
            raise source.error(reason(error), row) from None
    if not begun:
        source.note(Remark("meters.no_days"))


def _rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    data = content(source)
    if is_workbook(data):
        grids = sheet_grids(data, source)
    else:
        grids = text_grids(text, source) if (text := decode(data, source)).strip() else []
    for grid in grids:
        for row, cells in zip(grid.rows, grid.cells.iter_rows(), strict=True):
            yield row, [cell for cell in cells if cell]


def _days(cell: str) -> list[Day]:
    whole = re.sub(TIME_IN_STAMP, "", spell_out(cell.removesuffix(EXACT)))
    parts = _DATE.findall(cell.replace("..", " "))
    return [day for day in map(parse_day, parts or [whole]) if day]


def _order(source: Source, days: list[Day]) -> str:
    """Dots put the day first. With slashes, some date must tell."""
    unsure = [day for day in days if day.open_order and not day.dotted]
    fitting = [order for order in ("dmy", "mdy") if all(day.in_order(order) for day in unsure)]
    if not source.spec.date_order and fitting[1:] and any(d.day != d.month for d in unsure):
        raise source.error(Remark("meters.date_order", key=source.key("date_order")))
    return source.spec.date_order or next(iter(fitting), "dmy")
