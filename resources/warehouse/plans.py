"""Store and fetch forecasts, plans and orders. A rerun replaces all but what was issued."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
import polars as pl

from energy_pipeline.calendar import day_start, gate_closure
from energy_pipeline.planning import format_1
from energy_pipeline.planning.plan import FORECAST, INTRADAY, USABLE, Key, Plan
from energy_pipeline.planning.registry import KINDS
from energy_pipeline.planning.rows import Rows
from energy_pipeline.remarks import Remarks
from resources.warehouse.session import Session

REMARKS = "status, remarks, message, case when remarks is null then state end"
_KEY = ("model", "name", "basis", "trading_day")
_KEY_SCHEMA = pl.Schema(zip(_KEY, [pl.String(), pl.String(), pl.String(), pl.Date()], strict=True))


@dataclass(frozen=True)
class Provenance:
    config_hash: str
    code_version: str
    run_id: str
    started_at: datetime
    """When the run read its configuration."""
    made_at: datetime

    def issues(self, plan: Plan) -> bool:
        """Whether the plan is made in time to be sent."""
        if plan.key.basis == INTRADAY:
            return plan.issued
        in_time = self.made_at < gate_closure(plan.key.day)
        return plan.key.basis == FORECAST and plan.usable and in_time


def read(
    session: Session,
    model: str,
    basis: str,
    names: Collection[str],
    days: Sequence[date],
    *,
    bare: bool = False,
) -> list[Plan]:
    """The plans from the first of `days` to the last. `bare` leaves out what they hold."""
    if not names:
        return []
    scope = (
        "model = ? and basis = ? and trading_day between ? and ?"
        " and list_contains(?::varchar[], name)"
    )
    values = [model, basis, days[0], days[-1], list(names)]
    rows = session.rows(
        f"select name, trading_day, {REMARKS}, state, cost_uah, gain_uah, outdated, issued"
        f" from plans.status where {scope}",
        values,
    )
    record = KINDS[model].record
    contents: dict[Key, dict[str, dict[str, Any]]] = defaultdict(dict)
    for kind in record.row_types().values() if rows and not bare else ():
        query = f"from plans.{kind.table} where {scope} order by name, trading_day, {kind.order}"
        for key, columns in _split(session.frame(query, values)):
            contents[key][kind.table] = columns
    plans = []
    for name, day, status, *told, state, cost_uah, gain_uah, outdated, issued in rows:
        key = Key(model, name, basis, day)
        held = (
            record.restored(json.loads(state), contents[key])
            if status in USABLE and not bare
            else None
        )
        facts = cost_uah, gain_uah, outdated, issued
        plans.append(Plan(key, status, remarks_of(status, *told), held, *facts))
    return plans


def remarks_of(status: str, remarks: str | None, message: str, old_state: str | None) -> Remarks:
    """From the columns that `REMARKS` selects."""
    if remarks is None:
        return format_1.remarks_of(status, message, json.loads(old_state or "{}"))
    return Remarks.restored(json.loads(remarks))


def write(session: Session, plans: Sequence[Plan], provenance: Provenance) -> list[Plan]:
    """Returns those stored. An issued plan yields only to one issued by a run no older than its."""
    if not plans:
        return []
    days = [plan.key.day for plan in plans]
    issued = session.rows(
        f"select {', '.join(_KEY)}, started_at from plans.status"
        " where issued and trading_day between ? and ?",
        [min(days), max(days)],
    )
    started = {Key(*key): moment for *key, moment in issued}
    plans = [
        plan
        for plan in plans
        if plan.key not in started
        or (provenance.issues(plan) and provenance.started_at >= started[plan.key])
    ]
    replace(session, plans, provenance)
    session.insert("plans.issues", _status_rows([*filter(provenance.issues, plans)], provenance))
    return plans


def replace(session: Session, plans: Sequence[Plan], provenance: Provenance) -> None:
    delete(session, [plan.key for plan in plans])
    session.insert("plans.status", _status_rows(plans, provenance))
    held = [(plan.key, rows) for plan in plans if plan.record for rows in plan.record.tables()]
    insert_rows(session, held)


def insert_rows(session: Session, owned: Iterable[tuple[Key, Rows]]) -> None:
    by_table: dict[str, list[tuple[Key, Rows]]] = defaultdict(list)
    for key, rows in owned:
        if len(next(iter(vars(rows).values()))):
            by_table[rows.table].append((key, rows))
    for table, parts in by_table.items():
        session.insert(f"plans.{table}", _table_rows(parts))


def delete(session: Session, keys: Sequence[Key]) -> None:
    if not keys:
        return
    with session.staged(_key_rows(keys)):
        stored = f"from incoming semi join plans.status using ({', '.join(_KEY)})"
        if not session.value(f"create or replace temp table gone as {stored}"):
            return
    same = " and ".join(f"old.{column} = gone.{column}" for column in _KEY)
    for table in ("status", *_tables_of({key.model for key in keys})):
        session.execute(f"delete from plans.{table} old using gone where {same}")


def unconfigured(
    session: Session, model: str, names: Collection[str], days: Sequence[date], open_from: date
) -> list[Key]:
    """Plans of names that are no longer configured, but for those issued before a closed gate."""
    rows = session.rows(
        f"select {', '.join(_KEY)} from plans.status where model = ?"
        " and trading_day between ? and ? and (not issued or trading_day >= ?)"
        " and not list_contains(?::varchar[], name)",
        [model, days[0], days[-1], open_from, list(names)],
    )
    return [Key(*row) for row in rows]


def issued_days(
    session: Session, models: Collection[str], days: Sequence[date]
) -> set[tuple[str, date]]:
    rows = session.rows(
        "select distinct name, trading_day from plans.status where issued"
        " and list_contains(?::varchar[], model) and trading_day between ? and ?",
        [list(models), days[0], days[-1]],
    )
    return {(name, day) for name, day in rows}


def record_config(session: Session, config_hash: str, text: str) -> None:
    session.execute(
        "insert into plans.configurations select $1, $2"
        " where $1 not in (select config_hash from plans.configurations)",
        [config_hash, text],
    )


def _tables_of(models: Collection[str]) -> list[str]:
    return sorted({table for model in models for table in KINDS[model].tables})


def _key_rows(keys: Sequence[Key]) -> pl.DataFrame:
    return pl.DataFrame([tuple(key) for key in keys], _KEY_SCHEMA, orient="row")


def _status_rows(plans: Sequence[Plan], provenance: Provenance) -> pl.DataFrame:
    if not plans:
        return pl.DataFrame()
    return _key_rows([plan.key for plan in plans]).with_columns(
        pl.Series("status", [plan.status for plan in plans]),
        pl.Series("message", [plan.message for plan in plans]),
        pl.Series("remarks", [json.dumps(plan.remarks.stored()) for plan in plans]),
        pl.Series("outdated", [plan.outdated for plan in plans]),
        pl.Series("state", [json.dumps(p.record.state() if p.record else {}) for p in plans]),
        pl.Series("cost_uah", [plan.cost_uah for plan in plans], pl.Float64),
        pl.Series("gain_uah", [plan.gain_uah for plan in plans], pl.Float64),
        pl.Series("issued", [provenance.issues(plan) for plan in plans]),
        **{name: pl.lit(value) for name, value in vars(provenance).items()},
    )


def _table_rows(owned: Sequence[tuple[Key, Rows]]) -> pl.DataFrame:
    keys, parts = [key for key, _ in owned], [vars(rows) for _, rows in owned]
    owner = np.repeat(np.arange(len(parts)), [len(next(iter(part.values()))) for part in parts])
    columns = {name: _column([part[name] for part in parts]) for name in parts[0]}
    frame = _key_rows(keys)[owner].with_columns(**columns)
    if "hour" not in columns:
        return frame
    midnight = pl.Series([day_start(key.day) for key in keys])[owner]
    return frame.with_columns(start_utc=midnight + pl.duration(hours=pl.col("hour") - 1))


def _column(parts: list[Any]) -> pl.Series:
    values = np.concatenate(parts)
    return (
        pl.Series(values.tolist(), dtype=pl.String) if values.dtype == object else pl.Series(values)
    )


def _split(frame: pl.DataFrame) -> Iterator[tuple[Key, dict[str, Any]]]:
    """A sorted table's rows, plan by plan."""
    sizes = frame.group_by(_KEY, maintain_order=True).len()
    columns = {c.name: c.to_numpy() for c in frame.drop(*_KEY, "start_utc", strict=False)}
    start = 0
    for *key, size in sizes.iter_rows():
        yield Key(*key), {name: values[start : start + size] for name, values in columns.items()}
        start += size
