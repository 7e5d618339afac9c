"""The 30817 (hourly) and 30917 (half-hourly) meter messages.

((//30917:MMDD:sender:++
(point code):day's total:value:value: ... :
==))
"""

import math
import re
from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from energy_pipeline.files import channels
from energy_pipeline.files.dates import Day, days_in, parse_day
from energy_pipeline.files.grid import shown
from energy_pipeline.files.source import Source, quoted
from energy_pipeline.files.table import Column, Table
from energy_pipeline.remarks import Remark

YEAR_FROM_SETTING = "file_notes.year_from_setting"
"""The code of the note on a message whose year the configuration gave."""
_HEADER = re.compile(r"\(\(//(30[89]17):(\d*):")
_LINE = re.compile(r"\(([^()]+)\)\s*:(.*)")
_CHANNEL_DIGITS = {"grid_import": "1", "grid_export": "2"}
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
        raise source.error(Remark("files.mixed_messages"))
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
            raise source.error(Remark("files.not_a_message_line"), row)
        if written.strip().endswith("==))"):
            message = None
    if not lines:
        raise source.error(Remark("files.empty_message"))
    return lines


def _day(digits: str, source: Source, row: int) -> date:
    if len(digits) not in (4, 6):
        raise source.error(Remark("files.message_date_form", digits=digits), row)
    month, day = int(digits[-4:-2]), int(digits[-2:])
    year = 2000 + int(digits[:2]) if len(digits) == 6 else _year(month, day, source, row)
    found = Day(year, month, day).in_order(None)
    if found is None:
        raise source.error(Remark("files.message_date", digits=digits, year=year), row)
    return found


def _year(month: int, day: int, source: Source, row: int) -> int:
    named = [parse_day(text) for text in days_in(source.path.name)]
    years = {found.year for found in named if found and (found.month, found.day) == (month, day)}
    if not years and re.fullmatch(r"20\d\d", source.path.parent.name):
        years = {int(source.path.parent.name)}
    setting = source.spec.year
    if len(years) == 1:
        if setting and setting not in years:
            year = years.pop()
            raise source.error(
                Remark(
                    "files.name_against_year",
                    year=year,
                    year_key=source.key("year"),
                    setting=setting,
                )
            )
        source.note(Remark("file_notes.year_from_path"))
        return years.pop()
    if setting is None:
        raise source.error(Remark("files.message_without_year", year_key=source.key("year")), row)
    source.note(Remark(YEAR_FROM_SETTING))
    return setting


def _point(lines: list[_Line], source: Source) -> str:
    codes = list(dict.fromkeys(line.code for line in lines))
    wanted, channelled = source.spec.column or source.spec.channel, lines[0].per_hour == 2
    code = wanted.strip("() ") if wanted else _plain_point(lines, codes, source)
    if code not in codes:
        raise source.error(
            Remark(
                "files.no_such_point",
                wanted=wanted,
                column_key=source.key("column"),
                names=quoted(codes),
            )
        )
    if channelled and not wanted and code.endswith(("3", "4")):
        raise source.error(
            Remark("files.reactive_point", code=code, column_key=source.key("column"))
        )
    if channelled and not code.endswith(("1", "2")):
        source.note(Remark("file_notes.odd_channel", code=code))
    return code


def _plain_point(lines: list[_Line], codes: list[str], source: Source) -> str:
    """The only point, or the channel of one 30917 point that a grid meter's key asks for."""
    digit = _CHANNEL_DIGITS.get(channels.meter_of(source.spec.key) or "")
    if digit and lines[0].per_hour == 2 and len({code[:-1] for code in codes}) == 1:
        totals: Counter[str] = Counter()
        for line in lines:
            totals[line.code[-1]] += round(sum(float(x or 0) for x in _values(line, source)))
        # Some operators count from their own side, and then channel 2 is the larger one.
        if digit in totals and totals["1"] >= totals["2"]:
            source.note(Remark("file_notes.channels_assumed", column_key=source.key("column")))
            return codes[0][:-1] + digit
    elif len(codes) == 1:
        return codes[0]
    raise source.error(
        Remark("files.several_points", names=quoted(codes), column_key=source.key("column"))
    )


def _values(line: _Line, source: Source) -> list[str]:
    """The line's values with decimal points, once they are found to add up to its total."""
    fields = [field.strip().replace(",", ".") for field in line.fields.split(":")]
    if not fields[-1] and len(fields) > 1:
        fields.pop()
    total, *values = fields
    if len(values) not in [hours * line.per_hour for hours in (23, 24, 25)]:
        needed = 24 * line.per_hour
        raise source.error(
            Remark("files.message_cut_off", count=len(values), needed=needed),
            line.row,
        )
    for field in fields:
        if not re.fullmatch(r"(-?[0-9]+(\.[0-9]+)?)?", field):
            raise source.error(Remark("files.not_a_number", cell=shown(field)), line.row)
    added = sum(float(value or 0) for value in values)
    decimals = [len(value.partition(".")[2]) for value in fields]
    rounding = 0.5 * (len(values) * 10.0 ** -max(decimals[1:]) + 10.0 ** -decimals[0])
    if total and all(values) and not math.isclose(added, float(total), abs_tol=rounding):
        raise source.error(Remark("files.message_total", added=added, total=total), line.row)
    return values
