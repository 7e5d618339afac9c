"""Make Dagster's SQLite event log cheaper to write. Only this file touches Dagster's internals.

Dagster builds an engine, a connection and several transactions for each event, and a backfill
writes two events for each asset and day. No public setting avoids that while failed days still show
as failed. If Dagster's internals look different, nothing is replaced and runs are merely slower.
"""

import hashlib
import inspect
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import groupby
from typing import Any

import dagster as dg
import sqlalchemy

# A digest of the methods that are replaced or imitated, for each version that has been read.
_KNOWN = {"1915b93aa41f346b"}
_READ = ("_connect", "store_event", "store_event_batch", "_store_asset_event")
# Whether a table, a column or a finished migration is there. Once it is, it stays.
_ASKED_OFTEN = ("has_table", "has_secondary_index", "_has_asset_key_col_on_connection")
_BY_PARTITION = ("ASSET_MATERIALIZATION", "ASSET_MATERIALIZATION_PLANNED")
_BATCH_EVENTS = 2000
_BUSY_TIMEOUT_S = 60


def digest(storage: object) -> str | None:
    if type(storage).__name__ != "SqliteEventLogStorage":
        return None
    try:
        source = "".join(inspect.getsource(getattr(type(storage), name)) for name in _READ)
    except (AttributeError, OSError, TypeError):
        return None
    return hashlib.sha256(source.encode()).hexdigest()[:16]


def speed_up(instance: dg.DagsterInstance) -> bool:
    """For a process that serves one run: its engines stay open. Returns whether it took."""
    storage: Any = instance.event_log_storage
    if "_connect" in vars(storage):
        return True
    if digest(storage) not in _KNOWN:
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
    storage.store_event_batch = partial(_store_batch, storage)
    for name in _ASKED_OFTEN:
        setattr(storage, name, _remembering(getattr(storage, name)))
    os.environ.setdefault("DAGSTER_EVENT_BATCH_SIZE", str(_BATCH_EVENTS))
    return True


@contextmanager
def frugal_with_days() -> Iterator[None]:
    """For the length of one run, in a process that does nothing else."""
    every_day: dict[object, Sequence[str]] = {}

    def where_partitioned(own: Callable[..., Any], run: object, days: object) -> Any:
        """Dagster plans each day of a run for every asset and check, even those without days."""
        return None if days is None else own(run, days)

    def listed_once(own: Callable[..., Any], days: object, *given: Any, **named: Any) -> Any:
        """A view lists every day since the first again for each partitioned parent."""
        if any((*given, *named.values())):
            return own(days, *given, **named)
        return every_day.get(days) or every_day.setdefault(days, own(days))

    with (
        _wrapped(dg.DagsterRun, "get_resolved_partitions_subset_for_events", where_partitioned),
        _wrapped(dg.TimeWindowPartitionsDefinition, "get_partition_keys", listed_once),
    ):
        yield


@contextmanager
def _wrapped(kind: type, name: str, around: Callable[..., Any]) -> Iterator[None]:
    owner = next((base for base in kind.__mro__ if name in vars(base)), None)
    own = vars(owner)[name] if owner else None
    if owner:
        setattr(owner, name, lambda *given, **named: around(own, *given, **named))
    try:
        yield
    finally:
        if owner:
            setattr(owner, name, own)


def _remembering(has: Callable[..., bool]) -> Callable[..., bool]:
    """The last argument names the thing."""
    present: set[str] = set()

    def remembered(*arguments: Any, **named: Any) -> bool:
        name = [*arguments, *named.values()][-1]
        if name not in present and has(*arguments, **named):
            present.add(name)
        return name in present

    return remembered


def _store_batch(storage: Any, events: Sequence[dg.EventLogEntry]) -> None:
    """The rows that `store_event` would write one by one, in two transactions for each asset."""

    def subject(entry: dg.EventLogEntry) -> object:
        event = entry.get_dagster_event()
        is_day = event.event_type_value in _BY_PARTITION
        return is_day and (entry.run_id, event.event_type_value, event.asset_key)

    for is_days, group in groupby(events, subject):
        alike = list(group)
        if not is_days:
            for event in alike:
                storage.store_event(event)
            continue
        rows, table = (
            [*map(storage._event_to_row, alike)],
            storage.prepare_insert_event(alike[0]).table,
        )
        with storage.run_connection(alike[0].run_id) as connection:
            connection.execute(table.insert(), rows)
        with storage.index_transaction() as connection:
            connection.execute(table.insert(), rows)
            # The transaction holds the only write lock, so the newest ids are these rows'.
            newest = sqlalchemy.select(table.c.id).order_by(table.c.id.desc()).limit(len(rows))
            ids = connection.scalars(newest).all()[::-1]
            storage._store_asset_event_tags(connection, alike, ids)
            storage._store_asset_event(connection, alike[-1], ids[-1])


def _engine(address: str) -> sqlalchemy.Engine:
    options = {"timeout": _BUSY_TIMEOUT_S, "check_same_thread": False}
    engine = sqlalchemy.create_engine(
        address, poolclass=sqlalchemy.StaticPool, connect_args=options
    )
    with engine.connect() as connection:
        # With a write-ahead log, a power cut can then lose the last events but not the database.
        connection.exec_driver_sql("pragma synchronous = normal")
    return engine
