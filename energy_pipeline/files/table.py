"""Find the table in a grid: its title, its header and the rows that are data."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from energy_pipeline.errors import InputError
from energy_pipeline.files import words
from energy_pipeline.files.dates import is_date, parse_time
from energy_pipeline.files.grid import EXACT, Grid, shown
from energy_pipeline.files.source import Source, quoted

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
NUMBER = r"^['+−–-]*[.,]?\d[\d\s.,'’]*([eE][-+]?\d+)?\s*%?$"
HEAD_ROWS = 200


@dataclass(frozen=True)
class Column:
    source: Source
    header: str
    cells: pl.Series
    rows: Ints
    ends_line: bool = False

    def error(self, at: int, text: str) -> InputError:
        where = f" (column {shown(self.header)})" if self.header else ""
        return self.source.error(text + where, int(self.rows[at]))

    def sample(self) -> list[str]:
        """The first few different things in the column."""
        return list(self.cells.filter(self.cells != "").head(400).unique(maintain_order=True)[:30])

    def holds_numbers(self) -> bool:
        return any(re.match(NUMBER, cell) for cell in self.sample())

    def holds_dates(self) -> bool:
        sample = self.sample()[:5]
        return 2 * sum(map(is_date, sample)) >= max(len(sample), 1)

    def take(self, which: Ints) -> "Column":
        return replace(self, cells=self.cells.gather(which), rows=self.rows[which])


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
                raise self.source.error(f"{len(found)} columns are headed {name!r}; rename one")
            if found:
                return found[0]
        return None

    def require(self, *names: str, setting: str | None = None) -> Column:
        column = self.named(*names)
        if column is None:
            key = f" ({self.source.key(setting)})" if setting else ""
            headers = quoted(other.header for other in self.columns if other.header)
            raise self.source.error(f"has no column {names[0]!r}{key}; it has {headers}")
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
    first = at + 1
    while first < len(head) and _continues_header(head[first], bool(across)):
        if across:
            above += head[first]
        elif not _numbers_columns(head[first]):
            units = [cell if re.search(r"[\w%]", cell) else "" for cell in head[first]]
            headers = [f"{a} {b}".strip() for a, b in zip(headers, units, strict=True)]
        first += 1
    if across:
        headers = _with_corner(headers, head[at - 1] if at else headers, across)
    rows = grid.rows.slice(first).to_numpy().astype(np.int64)
    body = grid.cells.slice(first)
    last = body.row(-1) if len(body) else ()
    last_cell = sum(cell is not None for cell in last) - 1
    columns = tuple(
        Column(grid.source, header, cells.fill_null("").rename("cell"), rows, n == last_cell)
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
    for at, (upper, lower) in enumerate(pairwise(head)):
        dated = [n for n, cell in enumerate(lower) if is_date(cell)]
        labels = [cell for cell in upper if cell]
        numbers = any(re.match(NUMBER, cell) for cell in lower)
        if dated and numbers and not any(map(is_date, labels)) and any(upper[dated[0] + 1 :]):
            return at
    return best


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
                "a second table with another header starts here; keep one table to a file",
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
        hint = "; a decimal comma needs quotation marks or semicolons between cells" * commas
        raise table.source.error(f"has more cells than the header{hint}", int(rows[long][0]))
    if table.unterminated and data[-1] and len(widths) > 1 and widths[-1] < widths[:-1].min():
        raise table.source.error("the last line is incomplete; the file is cut off", int(rows[-1]))
