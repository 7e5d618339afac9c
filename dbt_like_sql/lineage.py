"""Which upstream columns each column of a model comes from, read from its SQL."""

from collections.abc import Mapping

from sqlglot import exp
from sqlglot.errors import SqlglotError
from sqlglot.lineage import lineage

from dbt_like_sql.catalogue import Model


def column_sources(
    model: Model, types: Mapping[str, Mapping[str, str]]
) -> dict[str, list[tuple[str, str]]]:
    """For each column, the relations and columns that it reads. Empty if sqlglot cannot tell."""
    schema: dict[str, dict[str, dict[str, str]]] = {}
    for relation in (*model.refs, *model.sources):
        layer, name = relation.split(".")
        schema.setdefault(layer, {})[name] = dict(types[relation])
    try:
        nodes = lineage(None, model.sql, schema, dialect="duckdb", trim_selects=False)
    except SqlglotError:
        return {}
    return {
        column: sorted(
            {
                (f"{leaf.source.db}.{leaf.source.name}", leaf.name.split(".")[-1].strip('"'))
                for leaf in node.walk()
                if isinstance(leaf.source, exp.Table)
            }
        )
        for column, node in nodes.items()
    }
