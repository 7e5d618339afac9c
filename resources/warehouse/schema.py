"""The warehouse's format: numbered forward migrations, and the SQL models' views on top."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import duckdb

import dbt_like_sql
from energy_pipeline.errors import PipelineError
from energy_pipeline.remarks import Remark
from resources.warehouse.session import Session

# A released migration is never edited. A change of format is a new file.
MIGRATIONS = tuple(
    path.read_text(encoding="utf-8")
    for path in sorted((Path(__file__).parent / "migrations").glob("*.sql"))
)


def is_current(session: Session, migrations: Sequence[str]) -> bool:
    """Whether nothing needs upgrading. Refuses a format from a later release."""
    return _stamp(session, len(migrations)) == (len(migrations), dbt_like_sql.fingerprint())


def upgrade(session: Session, migrations: Sequence[str]) -> None:
    """Apply what is missing. The caller's transaction makes it all or nothing."""
    version, _ = _stamp(session, len(migrations))
    for migration in migrations[version:]:
        session.execute(migration)
    for model in dbt_like_sql.models():
        _create_view(session, model)
    session.execute(
        "create schema if not exists meta;"
        "create or replace table meta.schema_version (version integer, views varchar)"
    )
    session.execute(
        "insert into meta.schema_version values (?, ?)",
        [len(migrations), dbt_like_sql.fingerprint()],
    )


def ensure_view(session: Session, model: dbt_like_sql.Model) -> None:
    present = "select 1 from duckdb_views() where schema_name = ? and view_name = ?"
    if not session.rows(present, [model.layer, model.name]):
        _create_view(session, model)


def _create_view(session: Session, model: dbt_like_sql.Model) -> None:
    session.execute(f"create schema if not exists {model.layer}")
    try:
        session.execute(f"create or replace view {model.relation} as\n{model.sql}")
    except duckdb.ProgrammingError as error:
        raise PipelineError(
            Remark("warehouse.failed", path=str(model.path), error=str(error))
        ) from None


@cache
def column_types() -> dict[str, dict[str, str]]:
    """Every table and view of an empty warehouse, with its columns' types."""
    with duckdb.connect() as connection:
        session = Session(connection)
        upgrade(session, MIGRATIONS)
        rows = session.rows(
            "select schema_name || '.' || table_name, column_name, data_type from duckdb_columns()"
            " where not internal order by column_index"
        )
    relations: dict[str, dict[str, str]] = {}
    for relation, column, kind in rows:
        relations.setdefault(relation, {})[column] = kind
    return relations


def _stamp(session: Session, newest: int) -> tuple[int, str]:
    stamped = "schema_name = 'meta' and table_name = 'schema_version'"
    if not session.rows(f"select 1 from duckdb_tables() where {stamped}"):
        return 0, ""
    version = session.value("select max(version) from meta.schema_version")
    if version > newest:
        raise PipelineError(Remark("warehouse.newer", version=version, newest=newest))
    return version, session.value("select views from meta.schema_version")
