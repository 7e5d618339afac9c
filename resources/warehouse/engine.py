"""Open a database file for a moment.

Starting DuckDB takes twice as long as opening a file in it, and a run opens the warehouse about a
hundred times. So each thread keeps one idle engine, and files are attached to it and detached.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

_idle = threading.local()


def quoted(path: Path) -> str:
    """ATTACH takes no parameters."""
    return "'" + str(path).replace("'", "''") + "'"


def start() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={"autoinstall_known_extensions": False})


def attach(connection: duckdb.DuckDBPyConnection, path: Path, *, read_only: bool) -> None:
    # A file in the newest storage format would shut out DuckDB 1.x desktop clients.
    options = "read_only" if read_only else "storage_version 'v1.0.0'"
    connection.execute(f"attach {quoted(path)} as warehouse (type duckdb, {options})")
    connection.execute("use warehouse; set TimeZone = 'UTC'; set enable_progress_bar = false")


@contextmanager
def opened(path: Path, *, read_only: bool) -> Iterator[duckdb.DuckDBPyConnection]:
    """After any error the engine is thrown away, and with it the file and an open transaction."""
    engine = vars(_idle).pop("engine", None) or start()
    try:
        with engine.cursor() as connection:
            attach(connection, path, read_only=read_only)
            yield connection
        attached = "select database_name from duckdb_databases() where path is not null"
        for (name,) in engine.execute(attached).fetchall():
            engine.execute(f"detach {name}")
    except BaseException:
        engine.close()
        raise
    _idle.engine = engine
