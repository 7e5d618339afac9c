"""One open connection, speaking Polars."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import duckdb
import polars as pl


class _ArrowStream:
    """Shows DuckDB only a frame's Arrow stream; given the frame itself it asks for pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)


class Session:
    """Values go in as parameters or frames. Only the product's own names go into SQL text."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def execute(self, sql: str, parameters: Sequence[object] = ()) -> None:
        self._connection.execute(sql, parameters)

    def rows(self, sql: str, parameters: Sequence[object] = ()) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql, parameters).fetchall()

    def value(self, sql: str, parameters: Sequence[object] = ()) -> Any:
        rows = self.rows(sql, parameters)
        return rows[0][0] if rows else None

    def frame(self, sql: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
        return pl.DataFrame(self._connection.sql(sql, params=list(parameters) or None))

    def columns(self, relation: str) -> dict[str, str]:
        """The type of each column of a table or view."""
        return {row[0]: row[1] for row in self.rows(f"describe {relation}")}

    @contextmanager
    def staged(self, frame: pl.DataFrame) -> Iterator[None]:
        """Make a frame readable as the table `incoming`."""
        self._connection.register("incoming", _ArrowStream(frame))
        try:
            yield
        finally:
            self._connection.unregister("incoming")

    def insert(self, table: str, frame: pl.DataFrame) -> None:
        if not frame.is_empty():
            with self.staged(frame.fill_nan(None)):
                self.execute(f"insert into {table} by name select * from incoming")


def is_synthetic(session: Session) -> bool | None:
    """What the stored configurations say of the data. None in a new warehouse."""
    flags = "select bool_or((config ->> '$.project.synthetic')::boolean) from plans.configurations"
    synthetic: bool | None = session.value(flags)
    return synthetic
