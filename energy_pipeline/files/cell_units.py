"""Units that stand in the cells, as in `276.0 kWh`, or in a column beside them."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from energy_pipeline.files import words
from energy_pipeline.files.grid import shown
from energy_pipeline.files.stamps import distinct
from energy_pipeline.files.table import Column
from energy_pipeline.files.units import parse_unit
from energy_pipeline.remarks import Remark

_WITH_UNIT = r"^(['+−–-]*[.,]?\d(?:[\d\s.,'’]*\d)?(?:[eE][-+]?\d+)?)\s*([\p{L}₴€].*)$"
_UNIT_HEADER = r"^(units?( of measure\w*)?|uom|од(иниц\w+)?( вим\w*)?|ед(иниц\w+)?( изм\w*)?)$"


def with_cell_units(columns: tuple[Column, ...]) -> tuple[Column, ...]:
    """The columns with bare numbers in their cells and the unit in their headers."""
    units = next((c for c in columns if words.matches(c.header, _UNIT_HEADER)), None)
    return tuple(_moved_up(column, units) for column in columns)


def _moved_up(column: Column, beside: Column | None) -> Column:
    sample = pl.Series(column.sample(), dtype=pl.String).str.extract(_WITH_UNIT, 2).drop_nulls()
    if any(map(parse_unit, sample)):
        written = column.cells.str.extract(_WITH_UNIT, 2).fill_null("")
        known = [text for text in written.unique() if parse_unit(text)]
        written = written.replace_strict(known, known, default="")
        cells = column.cells.str.strip_suffix(written).str.strip_chars()
        return _in_one_unit(replace(column, cells=cells), written)
    if beside and column.holds_numbers() and any(map(parse_unit, beside.sample())):
        return _in_one_unit(column, beside.cells)
    return column


def _in_one_unit(column: Column, written: pl.Series) -> Column:
    """Portals write `950 Wh` above `1.2 kWh`."""
    texts, codes = distinct(written)
    units = [parse_unit(text) for text in texts]
    headed = parse_unit(column.header)
    if headed and headed.kind == "price" and all(not u or u.kind == "money" for u in units):
        units = [unit and replace(headed, currency=unit.currency) for unit in units]
    name, common = next((text, unit) for text, unit in zip(texts, units, strict=True) if unit)
    common = headed or common
    factors = [float(unit.scale / common.scale) if unit else 1.0 for unit in units]
    plain = headed is not None or set(factors) == {1.0}
    fits = [(u.kind, u.currency) == (common.kind, common.currency) if u else plain for u in units]
    odd = ~np.array(fits)[codes] & column.cells.str.contains("[1-9]").to_numpy()
    if odd.any():
        at = int(odd.argmax())
        cell = f"{column.cells[at]} {written[at]}".strip()
        raise column.error(at, Remark("files.unit_differs", cell=shown(cell)))
    header = column.header if headed else f"{column.header} ({re.sub('[()]', '', name)})".strip()
    parts = (column.header, *column.parts)
    return replace(column, header=header, parts=parts, factors=np.array(factors)[codes])
