"""Find the table in a grid: its title, its header and the rows that are data."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from energy_pipeline.errors import InputError
from energy_pipeline.files import words
from energy_pipeline.files.dates import is_date, parse_time
from energy_pipeline.files.grid import EXACT, Grid, shown
from energy_pipeline.files.headers import stacked_headers
from energy_pipeline.files.source import Source, quoted
from energy_pipeline.remarks import Remark

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
_UNIT = r"%|(?i:[kmgкмг]?(wh?|вт\S*( ?(год|ч)\S*)?)|(uah|грн|pln|eur)\S*)"
NUMBER = rf"^['+−–-]*[.,]?\d[\d\s.,'’]*([eE][-+]?\d+)?\s*({_UNIT})?$"
HEAD_ROWS = 200


@dataclass(frozen=True)
class Column:
    source: Source
    header: str
    cells: pl.Series
    rows: Ints
    ends_line: bool = False
    parts: tuple[str, ...] = ()
    """The cells of a header on several rows. Each of them names the column."""
    factors: NDArray[np.float64] | None = None
    """What brings each cell to the header's unit, where cells had units of their own."""

    def error(self, at: int, fault: Remark) -> InputError:
        if self.header:
            header = shown(self.header)
            fault = Remark("file_words.in_column", fault=fault, header=header)
        return self.source.error(fault, int(self.rows[at]))

    def answers_to(self, name: str) -> bool:
        texts = [self.header, *self.parts]
        return any(words.same_name(x, name) or words.same_but_for_unit(x, name) for x in texts)

    def sample(self) -> list[str]:
        """The first few different things in the column."""
        return list(self.cells.filter(self.cells != "").head(400).unique(maintain_order=True)[:30])

    def holds_numbers(self) -> bool:
        return any(re.match(NUMBER, cell) for cell in self.sample())

    def holds_dates(self) -> bool:
        sample = self.sample()[:5]
        return 2 * sum(map(is_date, sample)) >= max(len(sample), 1)

    def take(self, which: Ints) -> "Column":
        factors = None if self.factors is None else self.factors[which]
        return replace(self, cells=self.cells.gather(which), rows=self.rows[which], factors=factors)


@dataclass(frozen=True)
class Table:
    """`across` lists the columns that are headed by an hour or a day, if it is a matrix."""

    source: Source
    title: str
    columns: tuple[Column, ...]
    across: tuple[int, ...] = ()
    delimiter: str | None = None
    unterminated: bool = False

    @property
    def rows(self) -> Ints:
        return self.columns[0].rows

    def named(self, *names: str) -> Column | None:
        """The column with the first of these headers that the table has."""
        for name in names:
            found = [column for column in self.columns if words.same_name(column.header, name)]
            if len(found) > 1:
                raise self.source.error(Remark("files.equal_headers", count=len(found), name=name))
            if found:
                return found[0]
        return None

    def require(self, *names: str, setting: str | None = None) -> Column:
        column = self.named(*names)
        if column is None:
            name, headers = names[0], quoted(other.header for other in self.columns if other.header)
            if setting:
                raise self.source.error(
                    Remark(
                        "files.no_chosen_column",
                        name=name,
                        setting_key=self.source.key(setting),
                        headers=headers,
                    )
                )
            raise self.source.error(Remark("files.no_column", name=name, headers=headers))
        return column

    def keep(self, mask: Mask) -> "Table":
        which = np.flatnonzero(mask)
        return replace(
            self,
            columns=tuple(column.take(which) for column in self.columns),
            unterminated=self.unterminated and bool(mask[-1:].all()),
        )


def find_table(grid: Grid) -> Table | None:
    """None if the grid has no header over dates or hours."""
    head = grid.cells.head(HEAD_ROWS).fill_null("").rows()
    at = _header_row(head)
    if at is None:
        return None
    headers, above = list(head[at]), [cell for row in head[:at] for cell in row]
    across = _across(headers)
    first, below = at + 1, []
    while first < len(head) and _continues_header(head[first], bool(across)):
        if across:
            above += head[first]
        elif not _numbers_columns(head[first]):
            below.append(head[first])
        first += 1
    parts: list[tuple[str, ...]] = [()] * len(headers)
    if across:
        headers = _with_corner(headers, head[at - 1] if at else headers, across)
    else:
        headers, parts = stacked_headers(head[:at], head[at], below)
    rows = grid.rows.slice(first).to_numpy().astype(np.int64)
    body = grid.cells.slice(first)
    last = body.row(-1) if len(body) else ()
    last_cell = sum(cell is not None for cell in last) - 1
    columns = tuple(
        Column(
            grid.source, header, cells.fill_null("").rename("cell"), rows, n == last_cell, parts[n]
        )
        for n, (header, cells) in enumerate(zip(headers, body, strict=True))
    )
    title = " | ".join(dict.fromkeys(filter(None, [grid.caption, *above])))
    table = Table(grid.source, title, columns, across, grid.delimiter, grid.unterminated)
    data = _data_rows(table)
    if grid.delimiter:
        _check_widths(table, body, data, sum(c is not None for c in grid.cells.row(at)))
    return table if data.all() else table.keep(data)


def _header_row(head: list[tuple[str, ...]]) -> int | None:
    """The header nearest above the first data. `Date;01.02.2025` in a title is neither."""
    best: int | None = None
    keys: list[int] = []
    for at, row in enumerate(head):
        if any(row[n][:1].isdecimal() or is_date(row[n]) for n in keys) and not _is_corner(row):
            return best
        if _across(list(row)):
            return at
        filled = [cell for cell in row if cell]
        named = [n for n, cell in enumerate(row) if words.names_time(cell)]
        if len(named) >= max(len(keys), 1) and len(filled) > 1 and not any(map(is_date, filled)):
            best, keys = at, named
    if best is not None and not any(is_date(cell) for row in head[best:] for cell in row):
        return best
    dated = _above_times(head, is_date)
    return next((at for at in (dated, best, _above_times(head, _is_clock)) if at is not None), None)


def _above_times(head: list[tuple[str, ...]], marks_time: Callable[[str], bool]) -> int | None:
    """A header that names no time, known by what is under it."""
    for at, (upper, lower) in enumerate(pairwise(head)):
        timed = [n for n, cell in enumerate(lower) if marks_time(cell)]
        if not timed or not _heads(upper, timed[0]):
            continue
        # An inverter's first rows are those of the night, which may be empty.
        goes_on = sum(marks_time(row[timed[0]]) for row in head[at + 2 : at + 5]) == 3
        if goes_on or any(re.match(NUMBER, cell) for cell in lower):
            return at
    return None


def _is_clock(cell: str) -> bool:
    return ":" in cell and parse_time(cell) is not None


def _heads(row: tuple[str, ...], time_at: int) -> bool:
    """Whether a row could head a table whose times are in this column."""
    if any(is_date(cell) or _is_clock(cell) for cell in row if cell):
        return False
    return any(row[time_at + 1 :]) or (time_at > 0 and all(row[: time_at + 1]))


def _is_corner(row: tuple[str, ...]) -> bool:
    """A matrix's header whose first cell is an hour, under a row that names its axes."""
    across = _across(list(row))
    return bool(across) and not any(cell[:1].isdecimal() for cell in row[: across[0]])


def _across(row: list[str]) -> tuple[int, ...]:
    """The cells of a row that count through a day's hours or a month's days, or list dates."""
    dated = tuple(n for n, cell in enumerate(row) if is_date(cell))
    if len(dated) > 1 and any(
        words.names_time(cell) and words.says(cell, words.HOUR) for cell in row[: dated[0]]
    ):
        # `Period;01.01.2025;31.01.2025` is a title.
        return dated if len(dated) > 2 or "period" not in _as_english(row[0]) else ()
    if sum(map(bool, row)) < 23 or dated:
        return ()
    times = {n: time.value for n, cell in enumerate(row) if (time := parse_time(cell))}
    steps = [b - a for a, b in pairwise(sorted(set(times.values())))]
    return tuple(times) if len(steps) >= 22 and len(set(steps)) <= 2 else ()


def _as_english(cell: str) -> str:
    return re.sub("пер[іи]од", "period", words.fold(cell))


def _with_corner(
    headers: list[str], upper: tuple[str, ...] | list[str], across: tuple[int, ...]
) -> list[str]:
    """`Date` often stands one row above the hours, in a merged cell."""
    return [
        header or (upper[n] if n < across[0] and words.names_time(upper[n]) else "")
        for n, header in enumerate(headers)
    ]


def _numbers_columns(row: tuple[str, ...]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) > 2 and filled == [str(n + 1) for n in range(len(filled))]


def _continues_header(row: tuple[str, ...], matrix: bool) -> bool:
    """A row of units, or of column numbers, under the header."""
    if _numbers_columns(row):
        return True
    valued = any(cell[:1].isdecimal() or is_date(cell) or re.match(NUMBER, cell) for cell in row)
    return not valued and (matrix or any(row[1:]))


def _data_rows(table: Table) -> Mask:
    """Leave out totals, repeated headers and remarks. A doubtful row stays, to be refused."""
    beside = table.columns[: table.across[0]] if table.across else table.columns
    keys = [c for c in beside if words.names_time(c.header) or c.holds_dates()] or list(beside[:1])
    data = np.ones(len(table.rows), dtype=bool)
    doubtful = ~data
    for key in keys:
        doubtful |= ~key.cells.str.contains(r"^\d").to_numpy()
    which = np.flatnonzero(doubtful)
    rows = zip(*(column.cells.gather(which).to_list() for column in table.columns), strict=True)
    is_key = [any(column is key for key in keys) for column in table.columns]
    for at, row in zip(which, rows, strict=True):
        data[at] = _is_data(table, row, is_key, int(at))
    return data


def _is_data(table: Table, row: tuple[str, ...], is_key: list[bool], at: int) -> bool:
    times = [cell for cell, key in zip(row, is_key, strict=True) if key and cell]
    if any(re.match(words.SUMMARY, cell) for cell in times or row):
        return False
    first = next(filter(None, row))
    if is_date(first) or (times and times[0][0].isdecimal()):
        return True
    if all(words.same_name(a, b.header) or not a for a, b in zip(row, table.columns, strict=True)):
        return False
    numbers = [n for n, cell in enumerate(row) if not is_key[n] and re.match(NUMBER, cell)]
    if not numbers and sum(map(bool, row)) > 1 and any(map(words.names_time, times)):
        labels = [a for a, b in zip(row, table.columns, strict=True) if a not in b.header]
        if labels and not any(map(is_date, row)):
            raise table.source.error(
                Remark("files.second_table"),
                int(table.rows[at]),
            )
    if numbers and not times and at == len(table.rows) - 1:
        return not any(_is_sum(table.columns[n].cells) for n in numbers)
    return bool(numbers) and not first.startswith("#")


def _is_sum(cells: pl.Series) -> bool:
    """Whether the last cell is the sum of the others: a totals row without a label."""
    bare = cells.str.strip_suffix(EXACT).str.replace_all(r"\s", "").str.replace(",", ".")
    values = bare.cast(pl.Float64, strict=False).fill_null(0).to_numpy()
    return len(values) > 2 and bool(np.isclose(values[:-1].sum(), values[-1], rtol=1e-3))


def _check_widths(table: Table, body: pl.DataFrame, data: Mask, header_width: int) -> None:
    """A line with too many cells has shifted; a last line with too few was cut off."""
    widths = body.select(pl.sum_horizontal(pl.all().is_not_null())).to_series().to_numpy()[data]
    if not len(widths):
        return
    rows, commas = table.rows[data], table.delimiter == ","
    named = max(n for n, column in enumerate(table.columns) if column.header) + 1
    long = (widths > max(header_width, widths.min())) & commas
    for column in table.columns[named if commas else header_width :]:
        pattern = r"^\d" if column.cells.len() and named < header_width else "."
        long |= column.cells.str.contains(pattern).to_numpy()[data]
    if long.any():
        fault = Remark("files.too_many_commas") if commas else Remark("files.too_many_cells")
        raise table.source.error(fault, int(rows[long][0]))
    if table.unterminated and data[-1] and len(widths) > 1 and widths[-1] < widths[:-1].min():
        raise table.source.error(Remark("files.last_line_cut"), int(rows[-1]))


def filled_down(column: Column) -> Column:
    """A merged cell gives its date to the first of its rows only."""
    return replace(column, cells=column.cells.replace("", None).forward_fill().fill_null(""))
