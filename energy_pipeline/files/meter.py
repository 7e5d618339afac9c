"""The 30817 (hourly) and 30917 (half-hourly) meter messages.

((//30917:MMDD:sender:++
(point code):day's total:value:value: ... :
==))
"""

import math
import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from energy_pipeline.files.dates import Day, days_in, parse_day
from energy_pipeline.files.source import Source, quoted
from energy_pipeline.files.table import Column, Table

YEAR_FROM_SETTING = "its header has no year, so that of the configuration is used"
_HEADER = re.compile(r"\(\(//(30[89]17):(\d*):")
_LINE = re.compile(r"\(([^()]+)\)\s*:(.*)")
_PER_HOUR = {"30817": 1, "30917": 2}


@dataclass(frozen=True)
class _Line:
    row: int
    day: date
    per_hour: int
    code: str
    fields: str


def is_message(text: str) -> bool:
    return _HEADER.search(text[:2000]) is not None


def read_messages(text: str, source: Source) -> Table:
    """One point's values, as a table of dates and period numbers."""
    lines = _lines(text, source)
    code = _point(lines, source)
    lines = [line for line in lines if line.code == code]
    if len({line.per_hour for line in lines}) > 1:
        raise source.error("mixes 30817 and 30917 messages; keep them in separate files")
    records = [
        (line.row, str(line.day), str(period), value)
        for line in lines
        for period, value in enumerate(_values(line, source), 1)
    ]
    rows, *cells = zip(*records, strict=True)
    columns = tuple(
        Column(source, header, pl.Series("cell", texts), np.array(rows))
        for header, texts in zip(("trading_day", "hour", code), cells, strict=True)
    )
    return Table(source, "" if source.spec.unit else "kWh", columns, delimiter=",")


def _lines(text: str, source: Source) -> list[_Line]:
    lines: list[_Line] = []
    message: tuple[date, int] | None = None
    for row, written in enumerate(text.split("\n"), 1):
        content = written.strip().removesuffix("==))")
        if header := _HEADER.search(content):
            message = _day(header[2], source, row), _PER_HOUR[header[1]]
        elif message and (line := _LINE.fullmatch(content)):
            lines.append(_Line(row, *message, line[1].strip(), line[2]))
        elif message and content.strip("=)\x1a"):
            raise source.error("is not a line of the form `(code):total:value:...:`", row)
        if written.strip().endswith("==))"):
            message = None
    if not lines:
        raise source.error("the message has no values; it may be cut off")
    return lines


def _day(digits: str, source: Source, row: int) -> date:
    if len(digits) not in (4, 6):
        raise source.error(f"the header's date {digits!r} is neither MMDD nor YYMMDD", row)
    month, day = int(digits[-4:-2]), int(digits[-2:])
    year = 2000 + int(digits[:2]) if len(digits) == 6 else _year(month, day, source, row)
    found = Day(year, month, day).in_order(None)
    if found is None:
        raise source.error(f"the header's date {digits!r} is no day of {year}", row)
    return found


def _year(month: int, day: int, source: Source, row: int) -> int:
    named = [parse_day(text) for text in days_in(source.path.name)]
    years = {found.year for found in named if found and (found.month, found.day) == (month, day)}
    if not years and re.fullmatch(r"20\d\d", source.path.parent.name):
        years = {int(source.path.parent.name)}
    setting, key = source.spec.year, source.key("year")
    if len(years) == 1:
        if setting and setting not in years:
            raise source.error(f"its name or folder says {years.pop()}, but {key} is {setting}")
        source.note("its header has no year, so that of its name or folder is used")
        return years.pop()
    if setting is None:
        raise source.error(f"the header's date has no year; set {key}", row)
    source.note(YEAR_FROM_SETTING)
    return setting


def _point(lines: list[_Line], source: Source) -> str:
    codes = list(dict.fromkeys(line.code for line in lines))
    wanted, key = source.spec.column, source.key("column")
    if wanted is not None:
        if wanted.strip("() ") not in codes:
            raise source.error(f"has no meter point {wanted!r} ({key}); it has {quoted(codes)}")
        return wanted.strip("() ")
    if len(codes) > 1:
        raise source.error(f"has the meter points {quoted(codes)}; set {key} to one of them")
    if lines[0].per_hour == 2 and codes[0].endswith(("3", "4")):
        raise source.error(f"point {codes[0]!r} may be reactive energy; to read it, set {key}")
    return codes[0]


def _values(line: _Line, source: Source) -> list[str]:
    """The line's values with decimal points, once they are found to add up to its total."""
    fields = [field.strip().replace(",", ".") for field in line.fields.split(":")]
    if not fields[-1] and len(fields) > 1:
        fields.pop()
    total, *values = fields
    if len(values) not in [hours * line.per_hour for hours in (23, 24, 25)]:
        raise source.error(
            f"has {len(values)} values after the total, not {24 * line.per_hour}; "
            "the file may be cut off",
            line.row,
        )
    for field in fields:
        if not re.fullmatch(r"(-?[0-9]+(\.[0-9]+)?)?", field):
            raise source.error(f"{field[:60]!r} is not a number", line.row)
    added = sum(float(value or 0) for value in values)
    decimals = [len(value.partition(".")[2]) for value in fields]
    rounding = 0.5 * (len(values) * 10.0 ** -max(decimals[1:]) + 10.0 ** -decimals[0])
    if total and all(values) and not math.isclose(added, float(total), abs_tol=rounding):
        raise source.error(f"the values add up to {added:g}, but the total is {total}", line.row)
    return values
