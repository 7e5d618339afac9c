"""What the UI shows beside an asset: its columns, figures by day, and a preview."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import dagster as dg
import numpy as np

import dbt_like_sql
from energy_pipeline.planning.plan import Plan
from energy_pipeline.planning.rows import Record
from resources.warehouse.schema import column_types

# Dagster lists the whole range again for each day that gets figures, so the cost is their product.
_DAYS_WITH_FIGURES = 366
_PREVIEW_ROWS = 25
_PREVIEW_COLUMNS = 8


def table_metadata(relation: str, model: dbt_like_sql.Model | None = None) -> dict[str, Any]:
    reader = model or next((m for m in dbt_like_sql.models() if relation in m.sources), None)
    columns = [
        dg.TableColumn(name, kind, dbt_like_sql.describe_column(name, reader))
        for name, kind in column_types()[relation].items()
    ]
    return {"dagster/table_name": relation, "dagster/column_schema": dg.TableSchema(columns)}


def add_figures(
    context: dg.AssetExecutionContext,
    figures: Mapping[date, Mapping[str, Any]],
    asset_key: dg.AssetKey | None = None,
) -> None:
    for day in sorted(figures)[-_DAYS_WITH_FIGURES:]:
        values = {k: round(v, 4) if isinstance(v, float) else v for k, v in figures[day].items()}
        context.add_asset_metadata(values, asset_key, partition_key=str(day))


def as_table(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> dg.TableMetadataValue:
    """A table, not Markdown, so that users' names stay text."""
    records = [
        dg.TableRecord({column: _cell(value) for column, value in zip(columns, row, strict=True)})
        for row in rows[:_PREVIEW_ROWS]
    ]
    return dg.MetadataValue.table(records, dg.TableSchema([dg.TableColumn(c) for c in columns]))


def preview(plan: Plan) -> dict[str, Any]:
    rows = vars(plan.holding(Record).tables()[0])
    columns = list(rows)[:_PREVIEW_COLUMNS]
    return {
        "preview_of": f"{plan.key.name}, {plan.key.basis}, {plan.key.day}",
        "preview": as_table(columns, list(zip(*(rows[c].tolist() for c in columns), strict=True))),
    }


def _cell(value: object) -> str | float | int | None:
    if isinstance(value, float):
        return round(value, 3) if np.isfinite(value) else None
    return value if value is None or isinstance(value, int) else str(value)
