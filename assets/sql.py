"""One asset for each SQL file, with its lineage read from its SQL and its tests as checks.

A step costs more than a view does, so the views share three steps: before the plans, after them,
and after settlement. Orders then do not wait for a settlement that fails.
"""

import threading
from collections.abc import Iterable, Iterator
from functools import cache

import dagster as dg
import polars as pl

import dbt_like_sql
from assets.keys import key, owners
from assets.metadata import as_table, table_metadata
from assets.pipeline import Pipeline, days_of
from dbt_like_sql import Check, Model
from energy_pipeline.workflow.sql_models import build
from resources.warehouse.schema import column_types


def sql_assets() -> list[dg.AssetsDefinition]:
    steps: dict[str, list[Model]] = {}
    for model in dbt_like_sql.models():
        steps.setdefault(_step(model.relation), []).append(model)
    return [_views(name, models) for name, models in steps.items()]


def _model(relation: str) -> Model:
    return next(model for model in dbt_like_sql.models() if model.relation == relation)


@cache
def _stored_sources(relation: str) -> frozenset[str]:
    """The tables that it reads, through other models too."""
    model = _model(relation)
    return frozenset(model.sources).union(*map(_stored_sources, model.refs))


def _step(relation: str) -> str:
    planned = [source for source in _stored_sources(relation) if source.startswith("plans.")]
    if any(key("plans.settlements") in owners(source) for source in planned):
        return "marts__bills"
    return "marts__plans" if planned else "marts__inputs"


def _spec(model: Model) -> dg.AssetSpec:
    parents = [*map(key, model.refs), *(k for source in model.sources for k in owners(source))]
    # Marts before the plans and after them are apart, so that the graph reads left to right.
    group = "input_marts" if _step(model.relation) == "marts__inputs" else "result_marts"
    return dg.AssetSpec(
        key(model.relation),
        deps=list(dict.fromkeys(parents)),
        description=f"{model.description.strip()}\n\n```sql\n{model.sql}\n```",
        group_name="staging" if model.layer == "staging" else group,
        kinds={"sql", "duckdb"},
        metadata=table_metadata(model.relation, model),
        skippable=True,
    )


def _views(name: str, models: list[Model]) -> dg.AssetsDefinition:
    checks = [
        dg.AssetCheckSpec(check.name, asset=key(model.relation), description=check.description)
        for model in models
        for check in model.checks
    ]

    @dg.multi_asset(name=name, specs=[*map(_spec, models)], check_specs=checks, can_subset=True)
    def views(
        context: dg.AssetExecutionContext, pipeline: dg.ResourceParam[Pipeline]
    ) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
        made, asked = context.selected_asset_keys, context.selected_asset_check_keys
        wanted = made | {check.asset_key for check in asked}
        chosen = [model for model in models if key(model.relation) in wanted]
        for built in build(pipeline.run(context).warehouse, chosen, days_of(context)):
            model, asset_key = built.model, key(built.model.relation)
            pipeline.observer.finished(model.relation, built)
            if asset_key in made:
                yield dg.MaterializeResult(
                    asset_key=asset_key,
                    metadata={
                        "rows_checked": built.rows,
                        "dagster/column_lineage": _lineage(model.relation),
                    },
                    # Its own version, or each run would mark every earlier day's plans as unsynced.
                    data_version=dg.DataVersion(dbt_like_sql.fingerprint()),
                )
            for check in model.checks:
                if dg.AssetCheckKey(asset_key, check.name) in asked:
                    yield _result(asset_key, check, built.offenders[check.name])
        if name == "marts__inputs":
            threading.Thread(target=_prepare_lineage, daemon=True).start()

    return views


def _prepare_lineage() -> None:
    """For the later steps, while the run waits for its workers."""
    for model in dbt_like_sql.models():
        _lineage(model.relation)


@cache
def _lineage(relation: str) -> dg.TableColumnLineage:
    from dbt_like_sql.lineage import column_sources

    model = _model(relation)

    def origin(parent: str) -> list[dg.AssetKey]:
        return owners(parent) if parent in model.sources else [key(parent)]

    def deps(found: Iterable[tuple[str, str]]) -> list[dg.TableColumnDep]:
        # Two tables of one asset may share a column's name.
        unique = dict.fromkeys((k, name) for parent, name in found for k in origin(parent))
        return [dg.TableColumnDep(*dep) for dep in unique]

    sources = column_sources(model, column_types())
    return dg.TableColumnLineage({column: deps(found) for column, found in sources.items()})


def _result(asset_key: dg.AssetKey, check: Check, offenders: pl.DataFrame) -> dg.AssetCheckResult:
    examples = offenders.drop("offenders")
    found = {"examples": as_table(examples.columns, examples.rows())} if len(examples) else {}
    return dg.AssetCheckResult(
        asset_key=asset_key,
        check_name=check.name,
        passed=offenders.is_empty(),
        severity=dg.AssetCheckSeverity.WARN if check.warns else dg.AssetCheckSeverity.ERROR,
        metadata={"offenders": offenders["offenders"][0] if found else 0, **found},
    )
