"""Read columns of dates and times as they are written, before any time zone applies."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta, timezone
from typing import Literal, TypeVar

import numpy as np
import polars as pl

from energy_pipeline.files import dates
from energy_pipeline.files.dates import Day, Time
from energy_pipeline.files.grid import shown
from energy_pipeline.files.source import Source
from energy_pipeline.files.table import Column, Ints
from energy_pipeline.remarks import Remark

EPOCH = date(1970, 1, 1)
T = TypeVar("T")
_END_DATE = r"\s*(?:[-–—~/]|to|до|по)\s*(\d{1,4}[-./]\d\d?[-./]\d{2,4}),?[\sT]"


@dataclass(frozen=True)
class Stamps:
    """Each row's time as written. `time` is minutes from midnight, or the period's number."""

    source: Source
    rows: Ints
    form: Literal["date", "ordinal", "clock"]
    day: Ints
    time: Ints
    length: Ints | None = None
    offset: Ints | None = None
    header: str = ""
    title: str = ""
    matrix: bool = False
    second: Ints | None = None

    @property
    def clock(self) -> str:
        """The written offsets, such as `UTC+02:00, UTC+03:00`."""
        offsets = [] if self.offset is None else np.unique(self.offset).tolist()
        return ", ".join(
            str(timezone(timedelta(minutes=n % 1440 if n > 0 else max(n, -1439)))) for n in offsets
        )

    def take(self, which: Ints) -> "Stamps":
        return replace(
            self,
            rows=self.rows[which],
            day=self.day[which],
            time=self.time[which],
            length=None if self.length is None else self.length[which],
            offset=None if self.offset is None else self.offset[which],
            second=None if self.second is None else self.second[which],
        )


def distinct(cells: pl.Series) -> tuple[list[str], Ints]:
    """The different cells, and which of them each row has: a year has few dates and hours."""
    texts = cells.unique(maintain_order=True)
    return texts.to_list(), cells.cast(pl.Enum(texts)).to_physical().to_numpy().astype(np.int64)


def _parse_each(
    column: Column,
    cells: pl.Series,
    parse: Callable[[str], T | None],
    what: Literal["date", "time"],
) -> tuple[list[T], Ints]:
    texts, codes = distinct(cells)
    parsed = []
    for code, text in enumerate(texts):
        value = parse(text)
        if value is None:
            at = int(np.argmax(codes == code))
            raise column.error(at, _unreadable(column.cells[at], what))
        parsed.append(value)
    return parsed, codes


def _unreadable(cell: str, what: str) -> Remark:
    if what == "date":
        return Remark("files.not_a_date", cell=shown(cell)) if cell else Remark("files.no_date")
    return Remark("files.not_a_time", cell=shown(cell)) if cell else Remark("files.no_time")


def split_stamps(column: Column) -> tuple[pl.Series, pl.Series]:
    """Each cell's date and its time, which is empty for a date alone."""
    cells = column.cells
    numeric = cells.filter(cells.str.contains(r"^[0-9][0-9.,e+TZ]*$")).unique().to_list()
    spelled = {text: new for text in numeric if (new := dates.spell_out(text)) != text}
    if spelled:
        column.source.note(Remark("file_notes.numbers_as_dates", cell=shown(min(spelled))))
        cells = cells.replace(spelled)
    if not cells.str.contains(":", literal=True).any():
        return cells, pl.repeat("", len(cells), eager=True)
    times = cells.str.extract(f"({dates.TIME_IN_STAMP})").fill_null("")
    # The end of `01.01.2025 00:00 - 01.01.2025 01:00` needs no date of its own.
    return cells.str.strip_suffix(times), times.str.replace(_END_DATE, " - ")


def with_end_dates(stamps: Stamps, column: Column) -> Stamps:
    """Lengthen the written intervals that end a day or more after they start."""
    if stamps.length is None:
        return stamps
    ends = column.cells.str.extract(rf":\d\d.*?{_END_DATE}")
    given = np.flatnonzero(ends.is_not_null().to_numpy())
    if not len(given):
        return stamps
    # The starts are read along, since they may be what shows the order of day and month.
    both = column.take(np.r_[given, given])
    cells = pl.concat([ends.gather(given), split_stamps(column)[0].gather(given)])
    last_day = read_days(both, cells)[: len(given)]
    length = stamps.length.copy()
    reached = stamps.day[given] + (stamps.time[given] + length[given]) // 1440
    length[given] += 1440 * (last_day - reached).clip(min=0)
    return replace(stamps, length=length)


def read_days(column: Column, cells: pl.Series) -> Ints:
    """Days since 1970."""
    written, codes = _parse_each(column, cells, dates.parse_day, "date")
    order = column.source.spec.date_order or _date_order(column, written, codes)
    days = [day.in_order(order) for day in written]
    if None in days:
        code = days.index(None)
        at = int(np.argmax(codes == code))
        cell, first, last = column.cells[at], dates.FIRST_YEAR, dates.LAST_YEAR
        if written[code].in_order("dmy" if order == "mdy" else "mdy"):
            raise column.error(
                at,
                Remark(
                    "files.wrong_date_order",
                    cell=shown(cell),
                    date_order_key=column.source.key("date_order"),
                    order=order,
                ),
            )
        raise column.error(
            at, Remark("files.no_such_date", cell=shown(cell), first=first, last=last)
        )
    return np.array([(day - EPOCH).days for day in days if day], dtype=np.int64)[codes]


def _date_order(column: Column, written: list[Day], codes: Ints) -> str:
    """Dots mean the day first. Otherwise a number over 12 has to show which comes first."""
    if shape := re.search(r"\b(dd\W?mm|mm\W?dd)\W?yy", column.header.lower()):
        return "dmy" if shape[1].startswith("d") else "mdy"
    unsure = [n for n, day in enumerate(written) if day.open_order and not day.dotted]
    days = [written[n] for n in unsure]
    # In 25/01/02 the 25 may be the year.
    if any(day.day > 12 and not day.short_year for day in days):
        return "dmy"
    if any(day.month > 12 for day in days):
        return "mdy"
    differing = [n for n in unsure if written[n].short_year or written[n].day != written[n].month]
    if not differing:
        return "dmy"
    at = int(np.argmax(codes == differing[0]))
    raise column.error(
        at,
        Remark(
            "files.day_or_month_first",
            cell=shown(column.cells[at]),
            date_order_key=column.source.key("date_order"),
        ),
    )


def read_stamps(day: Ints, column: Column, cells: pl.Series) -> Stamps:
    """Join days to the times in `cells`, which must all be written in one way."""
    times, codes = _parse_each(column, clock_of_fractions(cells), dates.parse_time, "time")
    ways = [(time.ordinal, time.length is None, time.offset is None) for time in times]
    if len(set(ways)) > 1:
        counts = np.bincount(codes)
        rare = min(set(ways), key=lambda way: (counts[[w == way for w in ways]].sum(), way))
        at = int(np.argmax(codes == ways.index(rare)))
        raise column.error(at, Remark("files.unlike_times", cell=shown(column.cells[at])))

    def spread(field: Callable[[Time], int | None]) -> Ints:
        return np.array([field(time) or 0 for time in times], dtype=np.int64)[codes]

    ordinal, no_length, no_offset = ways[0]
    return Stamps(
        column.source,
        column.rows,
        "ordinal" if ordinal else "clock",
        day,
        spread(lambda time: time.value),
        None if no_length else spread(lambda time: time.length),
        None if no_offset else spread(lambda time: time.offset),
        column.header,
        second=spread(lambda time: time.second) if any(time.second for time in times) else None,
    )


def clock_of_fractions(cells: pl.Series) -> pl.Series:
    """A spreadsheet's times that lost their format are fractions of a day."""
    if not cells.str.contains(r"^0[.,]\d{3}").any():
        return cells
    share = cells.str.replace(",", ".").cast(pl.Float64, strict=False)
    if not share.is_between(0, 1).fill_null(False).all():
        return cells
    minutes = (share * 1440).round().cast(pl.Int64)
    return (minutes // 60).cast(pl.String) + ":" + (minutes % 60).cast(pl.String).str.zfill(2)
