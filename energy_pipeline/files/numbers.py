"""Read columns of numbers, deciding the decimal mark from evidence and never from habit."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from energy_pipeline.files.grid import EXACT, shown
from energy_pipeline.files.table import Column, Table
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

_NO_VALUE = [
    *("", "-", "--", "---", "–", "—", "n/a", "#n/a", "n/e", "na", "nan", "null", "none"),
    *("н/д", "#н/д", "unavailable", "unknown"),
]
_SPACE = r"[ '’\u{a0}\u{2009}\u{202f}]"
_MARK = {".": r"\.", ",": ","}
_OTHER = {".": ",", ",": "."}
_DECLARED = {"decimalpoint dot": ".", "decimalpoint comma": ","}
"""As SMA's exports say it in their title."""


def read_numbers(table: Table, column: Column, beside: Sequence[Column] = ()) -> Floats:
    """The column's values, NaN where there is none. Columns `beside` it may show the mark."""
    texts = column.cells
    values = texts.cast(pl.Float64, strict=False)
    plain = (values.is_finite().fill_null(False) | (texts == "")).all()
    spec = table.source.spec
    if not (plain and table.delimiter == "," and spec.decimal != ","):
        texts = _bare(texts)
        mark = spec.decimal or _decimal_mark(table, column, texts, beside)
        values = _convert(texts, mark)
        bad = ~values.is_finite().fill_null(False) & (texts != "")
        if bad.any():
            at = bad.arg_true()[0]
            cell = column.cells[at]
            if _convert(texts.slice(at, 1), _OTHER[mark]).is_finite().any():
                if _convert(texts, _OTHER[mark]).null_count() == (texts == "").sum():
                    raise column.error(
                        at,
                        Remark(
                            "files.wrong_decimal",
                            cell=shown(cell),
                            decimal_key=table.source.key("decimal"),
                            mark=mark,
                        ),
                    )
                raise column.error(at, Remark("files.mixed_decimals", cell=shown(cell), mark=mark))
            raise column.error(at, Remark("files.not_a_number", cell=shown(cell)))
    if table.unterminated:
        _check_last(column, texts)
    numbers = np.array(values.to_numpy(), dtype=float)
    return numbers if column.factors is None else numbers * column.factors


def _bare(texts: pl.Series) -> pl.Series:
    texts = pl.select(
        pl.when(texts.str.to_lowercase().is_in(_NO_VALUE)).then(pl.lit("")).otherwise(texts)
    ).to_series()
    return texts.str.replace(r"^'?[−–]", "-").str.replace(r"^'?(.*\d)\s*%$|^'(.+)", "$1$2")


def _convert(texts: pl.Series, mark: str) -> pl.Series:
    point, group = _MARK[mark], f"(?:{_MARK[_OTHER[mark]]}|{_SPACE})"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)"
    written = rf"^[-+]?(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][-+]?[0-9]+)?$"
    cell = pl.col("cell")
    number = (
        pl.when(cell.str.ends_with(EXACT))
        .then(cell)
        .when(cell.str.contains(written))
        .then(cell.str.replace_all(group, "").str.replace(",", ".", literal=True))
    )
    return texts.to_frame("cell").select(number.cast(pl.Float64, strict=False)).to_series()


def _evidence(texts: pl.Series) -> dict[str, int]:
    """For each mark, the number of cells that can be read with it as the decimal mark only."""
    typed = texts.filter(~texts.str.ends_with(EXACT))
    reads = {mark: _convert(typed, mark).is_not_null() for mark in _MARK}
    # Whoever groups thousands with spaces does not group them with a mark too.
    spaced = typed.str.contains(_SPACE)
    return {
        mark: int(
            (
                (reads[mark] & ~reads[_OTHER[mark]])
                | (reads[mark] & spaced & typed.str.contains(_MARK[mark]))
            ).sum()
        )
        for mark in _MARK
    }


def _decimal_mark(table: Table, column: Column, texts: pl.Series, beside: Sequence[Column]) -> str:
    votes = _evidence(texts)
    unsure = texts.str.contains(r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$")
    if not unsure.any():
        return max(votes, key=votes.__getitem__)
    for phrase, declared in _DECLARED.items():
        if phrase in table.title.lower() and not any(votes.values()):
            return declared
    if beside and not any(votes.values()):
        votes = _evidence(_bare(pl.concat([other.cells for other in beside])))
    sure = max(votes, key=votes.__getitem__) if any(votes.values()) else None
    mark = sure or ("," if table.delimiter == ";" else ".")
    contrary = unsure & ~texts.str.contains(mark, literal=True)
    if sure and (not contrary.any() or texts.str.contains(r"\..*,|,.*\.").any()):
        return sure
    if not contrary.any() and table.delimiter == ",":
        return mark
    if not contrary.any() and not texts.str.contains(r"^-?[1-9][0-9]{2}$").any():
        table.source.note(
            Remark("file_notes.decimal_assumed", mark=mark, decimal_key=table.source.key("decimal"))
        )
        return mark
    at = (contrary if contrary.any() else unsure).arg_true()[0]
    raise column.error(
        at,
        Remark(
            "files.decimal_or_thousands",
            cell=shown(texts[at]),
            decimal_key=table.source.key("decimal"),
        ),
    )


def _check_last(column: Column, texts: pl.Series) -> None:
    """A file that stops inside its last number has no line end, and too few digits there."""
    if not column.ends_line or len(texts) < 12 or texts[-1] in ("", "0"):
        return
    decimals = texts.filter(texts != "").str.extract(r"[.,]([0-9]*)$").str.len_chars().fill_null(0)
    others = decimals[:-1].to_numpy()
    if len(others) and (decimals[-1] < others.min() or texts[-1].endswith((".", ","))):
        raise column.error(
            len(texts) - 1,
            Remark("files.last_number_cut", cell=shown(texts[-1])),
        )
