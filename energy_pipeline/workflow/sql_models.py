"""Build a SQL model's view and run its declared tests."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from dbt_like_sql import Model
from resources.warehouse import Session, Warehouse, schema

_EXAMPLES = 10


@dataclass(frozen=True)
class Built:
    model: Model
    rows: int
    offenders: dict[str, pl.DataFrame]
    """By check: the first few rows that break it, with how many do in `offenders`."""


def build(
    warehouse: Warehouse, models: Sequence[Model], days: tuple[date, date] | None
) -> list[Built]:
    """Models are views, so none is ever stale or half built. Only `days` are tested, if given."""
    with warehouse.write() as session:
        return [_built(session, model, days) for model in models]


def _built(session: Session, model: Model, days: tuple[date, date] | None) -> Built:
    dated = days and "trading_day" in schema.column_types()[model.relation]
    scope = f"trading_day between '{days[0]}' and '{days[1]}'" if days and dated else "true"
    # Opening the warehouse remakes every view once any SQL has changed; this mends a dropped one.
    schema.ensure_view(session, model)
    session.execute(f"create or replace temp table checked as from {model.relation} where {scope}")
    offenders = {
        check.name: session.frame(
            f"select *, count(*) over () as offenders from ({check.offenders})"
            f" order by all limit {_EXAMPLES}"
        )
        for check in model.checks
    }
    return Built(model, session.value("select count(*) from checked"), offenders)
