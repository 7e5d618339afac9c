"""A file's cells as text, whatever held them, and the limits on their number."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import polars as pl

from energy_pipeline.files.source import Source
from energy_pipeline.remarks import Remark

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 300_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 20_000_000

# Ends a workbook's numeric cell, so that 1.234 is never taken for a grouped thousand.
EXACT = "e+0"
_PADDING = " \t\r\n\u00a0\u2007\u2009\u202f\u200b\u200e\u200f\ufeff\x1a"


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything. A cell is null where its line ended before it."""

    source: Source
    cells: pl.DataFrame
    rows: pl.Series
    delimiter: str | None = None
    unterminated: bool = False
    caption: str = ""


def check_size(source: Source, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise source.error(
            Remark(
                "files.too_many_cells_in_all",
                rows=rows,
                columns=columns,
                max_rows=MAX_ROWS,
                max_columns=MAX_COLUMNS,
                max_cells=MAX_CELLS,
            )
        )


def from_rows(source: Source, rows: Sequence[Sequence[str]]) -> pl.DataFrame:
    check_size(source, len(rows), max(map(len, rows), default=0))
    columns = list(zip_longest(*rows)) or [("",) * len(rows)]
    return pl.DataFrame([pl.Series(str(n), cells, pl.String) for n, cells in enumerate(columns)])


def trim(cells: pl.DataFrame, lines: Sequence[int] | None = None) -> tuple[pl.DataFrame, pl.Series]:
    """Strip the cells and drop empty rows. Also gives each remaining row's number."""
    numbers = pl.int_range(1, len(cells) + 1, eager=True) if lines is None else pl.Series(lines)
    cells = cells.select(pl.all().str.strip_chars(_PADDING))
    used = cells.select(pl.any_horizontal(pl.all().fill_null("") != "")).to_series()
    return cells.filter(used), numbers.filter(used)


def shown(cell: str) -> str:
    """A cell as a message quotes it."""
    return repr(cell.removesuffix(EXACT)[:60])
