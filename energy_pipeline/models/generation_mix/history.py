"""Read a price history: a row for each period, a column for each source."""

from collections.abc import Sequence

import numpy as np

from energy_pipeline.errors import InputError
from energy_pipeline.files import find_files, words
from energy_pipeline.files.grid import Grid
from energy_pipeline.files.load import content
from energy_pipeline.files.numbers import read_numbers
from energy_pipeline.files.source import Source, gather_notes, quoted
from energy_pipeline.files.table import Column, Table
from energy_pipeline.files.text import decode, text_grids
from energy_pipeline.files.workbook import is_workbook, sheet_grids
from energy_pipeline.remarks import Remark
from energy_pipeline.settings import FileSpec

_TITLE_ROWS = 50


def read_price_history(
    spec: FileSpec, names: Sequence[str]
) -> tuple[dict[str, tuple[float, ...]], list[Remark]]:
    """The prices by source, and the rules applied to read them. Other columns are labels."""
    if not spec.key:
        spec = spec.model_copy().bind("price_history", spec.folder)
    paths = find_files(spec)
    if len(paths) > 1:
        raise InputError(Remark("history.one_file", names=quoted(p.name for p in paths)))
    source = Source(spec, paths[0])
    tables = [table for grid in _grids(source, names) if (table := _table(grid, names))]
    if not tables:
        raise source.error(Remark("history.no_header", names=quoted(names)))
    if len(tables) > 1:
        raise source.error(Remark("history.sheets", count=len(tables), key=source.key("sheet")))
    table = _periods(tables[0], names)
    columns = {name: table.require(name) for name in names}
    history = {}
    for name, column in columns.items():
        prices = read_numbers(table, column, beside=list(columns.values()))
        for at in np.flatnonzero(np.isnan(prices)):
            raise column.error(int(at), Remark("history.no_price"))
        history[name] = tuple(prices.tolist())
    return history, gather_notes([source])


def _grids(source: Source, names: Sequence[str]) -> list[Grid]:
    data = content(source)
    if is_workbook(data):
        return sheet_grids(data, source)
    # A header of a few letters is too little to guess a code page from, but its words are known.
    legacy = data.decode("cp1251", "replace")
    if any(not name.isascii() and words.fold(name) in words.fold(legacy) for name in names):
        return text_grids(decode(legacy.encode("utf-8-sig"), source), source)
    return text_grids(decode(data, source), source)


def _table(grid: Grid, names: Sequence[str]) -> Table | None:
    """The rows under the one that names the most sources. A history need not have dates."""
    head = grid.cells.head(_TITLE_ROWS).fill_null("").rows()
    named = [sum(words.same_name(cell, name) for cell in row for name in names) for row in head]
    if not any(named):
        return None
    at = named.index(max(named))
    rows, body = grid.rows.slice(at + 1).to_numpy(), grid.cells.slice(at + 1).fill_null("")
    columns = [
        Column(grid.source, header, cells, rows, ends_line=n == body.width - 1)
        for n, (header, cells) in enumerate(zip(head[at], body, strict=True))
    ]
    if grid.delimiter:
        width = sum(cell is not None for cell in grid.cells.row(at))
        for column in columns[width:]:
            for row in (column.cells != "").arg_true():
                raise column.error(row, Remark("history.long_row"))
    return Table(grid.source, "", tuple(columns), (), grid.delimiter, grid.unterminated)


def _periods(table: Table, names: Sequence[str]) -> Table:
    """Leave out rows of totals and means, which would pass for one more period."""
    summary = np.zeros(len(table.rows), dtype=bool)
    for column in table.columns:
        if not any(words.same_name(column.header, name) for name in names):
            summary |= column.cells.str.contains(words.SUMMARY).to_numpy()
    for row in table.rows[summary]:
        table.source.note(Remark("history.summary", row=row))
    return table.keep(~summary)
