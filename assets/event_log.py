"""Keep Dagster's SQLite event log connected. This is the project's one private Dagster hook.

Dagster builds an engine and a connection for each event, and a backfill writes two events for each
asset and day. No public setting avoids that while failed days still show as failed. If Dagster's
internals no longer look as expected, nothing is replaced and runs are merely slower.
"""

import hashlib
import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dagster as dg
import sqlalchemy

# A digest of the method that is replaced, for each version of it that has been read.
_KNOWN_CONNECT = {"b8435f2665689760"}
_BUSY_TIMEOUT_S = 60


def is_supported(storage: object) -> bool:
    if type(storage).__name__ != "SqliteEventLogStorage":
        return False
    try:
        source = inspect.getsource(getattr(type(storage), "_connect"))  # noqa: B009
    except (AttributeError, OSError, TypeError):
        return False
    return hashlib.sha256(source.encode()).hexdigest()[:16] in _KNOWN_CONNECT


def reuse_connections(instance: dg.DagsterInstance) -> bool:
    """For a process that serves one run: its engines stay open. Returns whether it took."""
    storage: Any = instance.event_log_storage
    if "_connect" in vars(storage):
        return True
    if not is_supported(storage):
        return False
    original, engines = storage._connect, {}

    @contextmanager
    def connect(shard: str) -> Iterator[sqlalchemy.Connection]:
        if shard not in engines:
            with original(shard):  # Dagster's own code creates and stamps the database.
                engines[shard] = _engine(storage.conn_string_for_shard(shard))
        with storage._db_lock, engines[shard].begin() as connection:
            yield connection

    storage._connect = connect
    return True


def _engine(address: str) -> sqlalchemy.Engine:
    options = {"timeout": _BUSY_TIMEOUT_S, "check_same_thread": False}
    engine = sqlalchemy.create_engine(
        address, poolclass=sqlalchemy.StaticPool, connect_args=options
    )
    with engine.connect() as connection:
        # With a write-ahead log, a power cut can then lose the last events but not the database.
        connection.exec_driver_sql("pragma synchronous = normal")
    return engine
