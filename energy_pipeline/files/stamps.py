"""Read columns of dates and times as they are written, before any time zone applies."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, TypeVar

import numpy as np
import polars as pl

from energy_pipeline.files import dates
from energy_pipeline.files.dates import Day, Time
from energy_pipeline.files.grid import shown
from energy_pipeline.files.source import Source
from energy_pipeline.files.table import Column, Ints

EPOCH = date(1970, 1, 1)
T = TypeVar("T")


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

    def take(self, which: Ints) -> "Stamps":
        return replace(
            self,
            rows=self.rows[which],
            day=self.day[which],
            time=self.time[which],
            length=None if self.length is None else self.length[which],
            offset=None if self.offset is None else self.offset[which],
        )


def distinct(cells: pl.Series) -> tuple[list[str], Ints]:
    """The different cells, and which of them each row has: a year has few dates and hours."""
    texts = cells.unique(maintain_order=True)
    return texts.to_list(), cells.cast(pl.Enum(texts)).to_physical().to_numpy().astype(np.int64)


def _parse_each(
    column: Column, cells: pl.Series, parse: Callable[[str], T | None], what: str
) -> tuple[list[T], Ints]:
    texts, codes = distinct(cells)
    parsed = []
    for code, text in enumerate(texts):
        value = parse(text)
        if value is None:
            at = int(np.argmax(codes == code))
            cell = column.cells[at]
            raise column.error(at, f"{shown(cell)} is not a {what}" if cell else f"has no {what}")
        parsed.append(value)
    return parsed, codes


def split_stamps(column: Column) -> tuple[pl.Series, pl.Series]:
    """Each cell's date and its time, which is empty for a date alone."""
    cells = column.cells
    numeric = cells.filter(cells.str.contains(r"^[0-9][0-9.,e+TZ]*$")).unique().to_list()
    spelled = {text: new for text in numeric if (new := dates.spell_out(text)) != text}
    if spelled:
        column.source.note(f"numbers such as {shown(min(spelled))} are read as dates")
        cells = cells.replace(spelled)
    if not cells.str.contains(":", literal=True).any():
        return cells, pl.repeat("", len(cells), eager=True)
    times = cells.str.extract(f"({dates.TIME_IN_STAMP})").fill_null("")
    # The end of `01.01.2025 00:00 - 01.01.2025 01:00` needs no date of its own.
    ranges = times.str.replace(r"\s[-–—]\s*\d{1,4}[-./]\d\d?[-./]\d{2,4}[ T]", " - ")
    return cells.str.strip_suffix(times), ranges


def read_days(column: Column, cells: pl.Series) -> Ints:
    """Days since 1970."""
    written, codes = _parse_each(column, cells, dates.parse_day, "date")
    order = column.source.spec.date_order or _date_order(column, written, codes)
    days = [day.in_order(order) for day in written]
    if None in days:
        code = days.index(None)
        at = int(np.argmax(codes == code))
        text = f"{shown(column.cells[at])} is no date from {dates.FIRST_YEAR} to {dates.LAST_YEAR}"
        if written[code].open_order:
            first = "month" if order == "mdy" else "day"
            text += f" with the {first} first ({column.source.key('date_order')})"
        raise column.error(at, text)
    return np.array([(day - EPOCH).days for day in days if day], dtype=np.int64)[codes]


def _date_order(column: Column, written: list[Day], codes: Ints) -> str:
    """Dots mean the day first. Otherwise a number over 12 has to show which comes first."""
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
        f"{shown(column.cells[at])} could have the day or the month first; "
        f'set {column.source.key("date_order")} to "dmy" or "mdy"',
    )


def read_stamps(day: Ints, column: Column, cells: pl.Series) -> Stamps:
    """Join days to the times in `cells`, which must all be written in one way."""
    times, codes = _parse_each(column, clock_of_fractions(cells), dates.parse_time, "time")
    ways = [(time.ordinal, time.length is None, time.offset is None) for time in times]
    if len(set(ways)) > 1:
        counts = np.bincount(codes)
        rare = min(set(ways), key=lambda way: (counts[[w == way for w in ways]].sum(), way))
        at = int(np.argmax(codes == ways.index(rare)))
        raise column.error(at, f"{shown(column.cells[at])} is written unlike the other times")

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
