"""Small steps on frames, which also take a frame that has neither rows nor columns."""

from typing import Any

import polars as pl

Record = dict[str, Any]


def split(frame: pl.DataFrame, *columns: str) -> dict[tuple[Any, ...], pl.DataFrame]:
    """The rows for each value of the columns, in the order of first appearance."""
    return frame.partition_by(*columns, as_dict=True) if len(frame) else {}


def where(frame: pl.DataFrame, *conditions: pl.Expr, **equal: Any) -> pl.DataFrame:
    return frame.filter(*conditions, **equal) if len(frame) else frame


def ratio(part: float | None, whole: float | None) -> float | None:
    """None where the whole is not positive, since a share of it would mislead."""
    return part / whole if part is not None and whole and whole > 0 else None


def total(days: pl.DataFrame, column: str) -> float | None:
    return float(days[column].sum()) if len(days) else None


def on_days_of(rows: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    return rows.join(others, "trading_day", "semi", maintain_order="left") if len(rows) else rows
