"""Ukrenergo's workbooks of imbalance prices, and which of a table's prices is that of imbalance."""

import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl

from energy_pipeline.calendar import clock_hours
from energy_pipeline.files import dates, words
from energy_pipeline.files.grid import Grid
from energy_pipeline.files.quantities import Quantity, only, value_column
from energy_pipeline.files.records import Records
from energy_pipeline.files.source import quoted
from energy_pipeline.files.stamps import EPOCH, Stamps
from energy_pipeline.files.table import HEAD_ROWS, Column, Table, filled_down, find_table
from energy_pipeline.files.words import matches
from energy_pipeline.remarks import Remark

Row = tuple[str, ...]

_PRICE = r"\bimsp\b|imbalances? price|ц[іиеi]н\w* (за )?небаланс"
_ACTUAL = r"\bimsp\b|actual|фактич"
# What stands beside the price: the DAM's, and the payments that are worked out from the two.
_NOT_THE_PRICE = (
    r"\b(p?dam|рдн)\b|payment|positive|negative|forecast|"
    r"плат[еі]ж|позитив|негатив|положит|отрицат|прогноз"
)
_MAIN_ZONE = r"\b(о[еэ]с|ips|ues)\b"
_ISLAND = r"бур?шт[иы]н|burshtyn|\bбу?т[еэ]с\b|остр[іо]в|island"
_ZONE = f"{_MAIN_ZONE}|{_ISLAND}"


def _is_price(header: str) -> bool:
    return matches(header, _PRICE) and not matches(header, _NOT_THE_PRICE)


def find_price_table(grid: Grid) -> Table | None:
    """Ukrenergo heads neither dates nor hours, and names the zone in a row of its own."""
    head = grid.cells.head(HEAD_ROWS).fill_null("").rows()
    if (corner := _first_hour(head)) is None:
        return find_table(grid)
    first, day, hour = corner
    above = [("",) * (hour + 1) + row[hour + 1 :] for row in head[:first]]
    headed = any(words.names_time(row[day]) and words.names_time(row[hour]) for row in head[:first])
    if headed or not any(matches(cell, f"{_PRICE}|{_ZONE}") for row in above for cell in row):
        return find_table(grid)
    zones = [n for n, row in enumerate(above) if _names_zones(row)][-1:]
    at = max(range(first), key=lambda n: (n not in zones, _likeness_to_header(above[n]), n))
    headers = _with_zones(above[at], above[zones[0]]) if zones else list(above[at])
    headers[day], headers[hour] = "Date", "Time"
    cells = pl.DataFrame(
        [column.clone().scatter(at, text) for column, text in zip(grid.cells, headers, strict=True)]
    )
    kept = ~pl.int_range(len(cells), eager=True).is_in([n for n in zones if n != at])
    table = find_table(replace(grid, cells=cells.filter(kept), rows=grid.rows.filter(kept)))
    return table and _without_padding(table, day, hour)


def _first_hour(head: list[Row]) -> tuple[int, int, int] | None:
    """The first row with a date and then a time, and the columns of those two."""
    for at, row in enumerate(head):
        days = [n for n, cell in enumerate(row) if dates.is_date(dates.spell_out(cell))]
        for n in range(days[0] + 1, len(row)) if days else ():
            if (time := dates.parse_time(row[n])) and (time.length or ":" in row[n]):
                return at, days[0], n
    return None


def _names_zones(row: Row) -> bool:
    return any(matches(cell, _ZONE) for cell in row) and not any(matches(c, _PRICE) for c in row)


def _likeness_to_header(row: Row) -> tuple[int, bool]:
    """A title has one cell, and a row of units names no price."""
    return len(set(filter(None, row))), any(matches(cell, _PRICE) for cell in row)


def _with_zones(names: Row, zones: Row) -> list[str]:
    """A zone is merged over its prices, or a price over its zones."""
    headers, name, zone = [], "", ""
    for own_name, own_zone in zip(names, zones, strict=True):
        name, zone = own_name or name, own_zone or zone
        headers.append(": ".join(filter(None, [zone, name])) if own_name or own_zone else "")
    return headers


def _without_padding(table: Table, day: int, hour: int) -> Table:
    """The skipped hour of spring, and days still to come, have rows with no time and no price."""
    columns = tuple(filled_down(c) if n == day else c for n, c in enumerate(table.columns))
    prices = [column for column in columns if _is_price(column.header)] or columns[hour + 1 :]
    used = np.any([(column.cells != "").to_numpy() for column in (columns[hour], *prices)], axis=0)
    return replace(table, columns=columns).keep(used)


def price_column(records: Records, quantity: Quantity) -> Column:
    """The actual imbalance price of the main zone, unless `column` names another."""
    table, source = records.table, records.table.source
    wanted = records.wanted
    if table.across or table.named(wanted or quantity.name):
        return value_column(records, quantity)
    if wanted:
        # Nobody should have to type a header in two languages.
        part = rf"\b{re.escape(' '.join(words.words(wanted)))}\b"
        found = [column for column in records.columns if matches(column.header, part)]
    else:
        found = [column for column in records.columns if _is_price(column.header)]
    if not found:
        if wanted or not any(matches(column.header, _ZONE) for column in records.columns):
            found = [value_column(records, quantity)]
        if not found or (not wanted and matches(found[0].header, _NOT_THE_PRICE)):
            headers = quoted(column.header for column in records.columns if column.header)
            raise source.error(
                Remark(
                    "files.no_imbalance_column", headers=headers, column_key=source.key("column")
                )
            )
    rivals = found = [column for column in found if _is_price(column.header)] or found
    for pattern in (_MAIN_ZONE, _ACTUAL):
        found = [column for column in found if matches(column.header, pattern)] or found
    column = only(records, found)
    if not wanted and matches(column.header, _ISLAND) and not matches(column.header, _MAIN_ZONE):
        raise source.error(
            Remark(
                "files.island_prices",
                names=quoted([column.header]),
                column_key=source.key("column"),
            )
        )
    if len(rivals) > 1:
        source.note(
            Remark(
                "file_notes.imbalance_column_read",
                names=quoted([column.header]),
                column_key=source.key("column"),
            )
        )
    return column


def autumn_in_order(stamps: Stamps) -> Stamps:
    """Kyiv repeats 03:00. A form that repeats 02:00 instead still lists the 25 hours in order."""
    time, written = stamps.time.copy(), [60 * hour for hour in sorted([*range(24), 2])]
    days, counts = np.unique(stamps.day, return_counts=True)
    for number in days[counts == 25].tolist():
        day, rows = EPOCH + timedelta(number), stamps.day == number
        if time[rows].tolist() == written and len(clock := clock_hours(day)) == 25:
            time[rows] = 60 * np.array(clock)
            stamps.source.note(Remark("file_notes.repeats_two", day=day))
    return replace(stamps, time=time)
