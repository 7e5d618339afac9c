"""One asset for each SQL file, with its lineage read from its SQL and its tests as checks."""

from collections.abc import Iterable, Iterator
from functools import cache

import dagster as dg
import polars as pl

import dbt_like_sql
from assets.keys import key, owners
from assets.metadata import as_table, table_metadata
from assets.pipeline import Pipeline, days_of, step_of
from dbt_like_sql import Check, Model
from dbt_like_sql.lineage import column_sources
from energy_pipeline.workflow.sql_models import build
from resources.warehouse.schema import column_types


def sql_assets() -> list[dg.AssetsDefinition]:
    return [_asset(model) for model in dbt_like_sql.models()]


@cache
def reads_plans(relation: str) -> bool:
    model = next(model for model in dbt_like_sql.models() if model.relation == relation)
    planned = any(source.startswith("plans.") for source in model.sources)
    return planned or any(map(reads_plans, model.refs))


def _group(model: Model) -> str:
    """Marts before the plans and after them are apart, so that the graph reads left to right."""
    if model.layer == "staging":
        return "staging"
    return "result_marts" if reads_plans(model.relation) else "input_marts"


def _asset(model: Model) -> dg.AssetsDefinition:
    asset_key = key(model.relation)
    parents = [*map(key, model.refs), *(k for source in model.sources for k in owners(source))]

    @dg.asset(
        key=asset_key,
        deps=list(dict.fromkeys(parents)),
        description=f"{model.description.strip()}\n\n```sql\n{model.sql}\n```",
        group_name=_group(model),
        kinds={"sql", "duckdb"},
        metadata=table_metadata(model.relation, model),
        check_specs=[
            dg.AssetCheckSpec(check.name, asset=asset_key, description=check.description)
            for check in model.checks
        ],
    )
    def view(
        context: dg.AssetExecutionContext, pipeline: dg.ResourceParam[Pipeline]
    ) -> Iterator[dg.MaterializeResult[None]]:
        built = build(pipeline.run(context).warehouse, model, days_of(context))
        pipeline.observer.finished(step_of(context), built)
        yield dg.MaterializeResult(
            metadata={"rows_checked": built.rows, "dagster/column_lineage": _lineage(model)},
            # A view's own version, or each run would mark every earlier day's plans as unsynced.
            data_version=dg.DataVersion(dbt_like_sql.fingerprint()),
            check_results=[_result(check, built.offenders[check.name]) for check in model.checks],
        )

    return view


def _lineage(model: Model) -> dg.TableColumnLineage:
    def origin(relation: str) -> list[dg.AssetKey]:
        return owners(relation) if relation in model.sources else [key(relation)]

    def deps(found: Iterable[tuple[str, str]]) -> list[dg.TableColumnDep]:
        # Two tables of one asset may share a column's name.
        unique = dict.fromkeys((k, name) for relation, name in found for k in origin(relation))
        return [dg.TableColumnDep(*dep) for dep in unique]

    sources = column_sources(model, column_types())
    return dg.TableColumnLineage({column: deps(found) for column, found in sources.items()})


def _result(check: Check, offenders: pl.DataFrame) -> dg.AssetCheckResult:
    examples = offenders.drop("offenders")
    found = {"examples": as_table(examples.columns, examples.rows())} if len(examples) else {}
    return dg.AssetCheckResult(
        check_name=check.name,
        passed=offenders.is_empty(),
        severity=dg.AssetCheckSeverity.WARN if check.warns else dg.AssetCheckSeverity.ERROR,
        metadata={"offenders": offenders["offenders"][0] if found else 0, **found},
    )
