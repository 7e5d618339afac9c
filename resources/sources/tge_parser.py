"""Fixing I from TGE's day-ahead page, in the layouts before and since the autumn of 2025."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

from energy_pipeline.remarks import Remark
from resources.sources.errors import LayoutError, TransientError
from resources.sources.parsing import (
    BLOCK_PAGE,
    CUT_OFF,
    Hours,
    cells,
    day_first,
    decode,
    mean_price,
    number,
    read_html,
    text_of,
)
from resources.sources.warsaw import warsaw_hours

_TABLE = "//table[@id='rdn' or @id='footable_kontrakty_godzinowe']"
_DELIVERY = re.compile(r"dla dostawy w dniu (\d\d-\d\d-\d{4})")
_NEW_LABEL = re.compile(r"(\d{4}-\d\d-\d\d)_(?:H(\d\d)a?|Q(\d\d)a?:(00|15|30|45))")
_OLD_LABEL = re.compile(r"\d\d?[a-z*]?\s*-\s*(\d\d?)[a-z*]?", re.IGNORECASE)
_Rows = list[tuple[int, float | None]]
"""Each period's label, as the minute of the day at which it ends, and its price."""


@dataclass(frozen=True)
class Page:
    day: date
    """The delivery day that the page shows, which need not be the one asked for."""
    hours: Hours | None
    """The hours that have a price, in PLN/MWh. None if the page has no table."""


def parse_page(body: bytes) -> Page:
    text = decode(body, "cp1250")
    root = read_html(text)
    tables = root.xpath(_TABLE)
    days = {day for h in root.xpath("//h4[contains(@class, 'kontrakt-date')]") for day in _days(h)}
    if not (tables or days or "Rynek Dnia Nast" in text):
        raise TransientError(BLOCK_PAGE)
    if "</html>" not in text.lower():
        raise TransientError(CUT_OFF)
    if len(days) != 1:
        raise LayoutError(Remark("poland.no_day"))
    day = days.pop()
    if tables:
        return Page(day, _hours(tables[0], day))
    if root.xpath("//table[count(.//tr) >= 23]"):
        raise LayoutError(Remark("poland.other_table"))
    return Page(day, None)


def _days(heading: Any) -> list[date]:
    return [day_first(text) for text in _DELIVERY.findall(text_of(heading))]


def _price_column(table: Any) -> tuple[int, int]:
    """The place of Fixing I's price, by the two header rows, and the width of a row."""
    header = table.xpath("thead/tr")
    if len(header) == 2:
        groups = [
            text_of(cell).casefold()
            for cell in header[0].xpath("th|td")
            for _ in range(min(int(cell.get("colspan", 1)), 99))
        ]
        names = cells(header[1])
        places = [
            place
            for place, (group, name) in enumerate(zip(groups, names, strict=False))
            if group == "fixing i" and "PLN/MWh" in name
        ]
        if len(places) == 1 and len(groups) == len(names):
            return places[0], len(names)
    raise LayoutError(Remark("poland.no_column"))


def _hours(table: Any, day: date) -> Hours:
    column, width = _price_column(table)
    rows: dict[int, _Rows] = {60: [], 15: []}
    for line in map(cells, table.xpath("tbody/tr | tr")):
        if len(line) != width:
            raise LayoutError(Remark("poland.row_width", cells=len(line), width=width))
        minutes, end = _period(line[0], day)
        rows[minutes].append((end, number(line[column])))
    starts = warsaw_hours(day)
    hourly = _in_time_order(rows[60], 60, len(starts))
    quarters = _in_time_order(rows[15], 15, len(starts)) if None in hourly else []
    hours = {}
    for place, (start, price) in enumerate(zip(starts, hourly, strict=True)):
        parts = [part for part in quarters[4 * place : 4 * place + 4] if part is not None]
        if price is not None or len(parts) == 4:
            hours[start] = mean_price(parts) if price is None else price
    return hours


def _period(label: str, day: date) -> tuple[int, int]:
    """The length of a row's period and its end, both in minutes."""
    if old := _OLD_LABEL.fullmatch(label):
        return 60, int(old[1]) * 60
    new = _NEW_LABEL.fullmatch(label)
    if not new:
        raise LayoutError(Remark("reply.not_an_hour", text=label[:40]))
    if new[1] != day.isoformat():
        raise LayoutError(Remark("poland.other_rows"))
    return (60, int(new[2]) * 60) if new[2] else (15, int(new[3]) * 60 + int(new[4]))


def _in_time_order(rows: _Rows, minutes: int, hours: int) -> list[float | None]:
    """A price for each period from midnight. Near a clock change only the order counts."""
    per_hour = 60 // minutes
    if all(price is None for _, price in rows):
        return [None] * (hours * per_hour)
    if hours == 23 and len(rows) == 24 * per_hour:
        # The skipped hour is an empty row, labelled as the second or the third.
        for start in (per_hour, 2 * per_hour):
            if all(price is None for _, price in rows[start : start + per_hour]):
                rows = rows[:start] + rows[start + per_hour :]
                break
    ends = [end for end, _ in rows]
    usual = list(range(minutes, 24 * 60 + 1, minutes))
    after_change = -20 * per_hour
    counted = ends == list(range(minutes, hours * 60 + 1, minutes))
    by_clock = hours != 24 and ends[0] == minutes and ends[after_change:] == usual[after_change:]
    if len(rows) != hours * per_hour or not (counted or by_clock):
        raise LayoutError(
            Remark("poland.not_the_hours", rows=len(rows), minutes=minutes, hours=hours)
        )
    return [price for _, price in rows]
