"""Keep the warehouse's issued plans true to the files in issued/, and to the orders sent."""

from pathlib import Path

from energy_pipeline import clock
from energy_pipeline.planning.plan import FORECAST, Key
from energy_pipeline.planning.registry import models, orders_of
from resources import journal
from resources.project import Project
from resources.warehouse import Session
from resources.warehouse import plans as tables

# Issued plans that are newer than their own issued orders, once no new orders can follow.
_NEVER_ORDERED = """
    select plan.model, plan.name, plan.trading_day, orders.made_at
    from plans.status as plan join plans.status as orders using (name, trading_day)
    where plan.issued and orders.issued and plan.made_at > orders.made_at and trading_day < ?
        and list_contains(?::varchar[], plan.model || ' ' || orders.model)"""
_ORDERED_BY = [f"{model} {orders_of(model)}" for model in models("whole", "model")]


def record(session: Session, folder: Path, entry: journal.Entry) -> None:
    for name in journal.append(folder, entry):
        session.execute("insert into plans.journal values (?)", [name])


def reconcile(project: Project) -> None:
    """Replay files that a new or restored warehouse lacks; undo reissues that missed the gate."""
    folder = project.folder.issued
    if not (names := journal.names(folder)):
        return
    with project.warehouse.write() as session:
        known = {name for (name,) in session.rows("select file from plans.journal")}
        for name in names:
            if name not in known:
                entry = journal.read(folder, name)
                tables.record_config(session, entry.provenance.config_hash, entry.config)
                tables.delete(session, entry.withdrawn)
                tables.write(session, entry.plans, entry.provenance)
                session.execute("insert into plans.journal values (?)", [name])
        _undo_unordered(session, folder)


def _undo_unordered(session: Session, folder: Path) -> None:
    """A run that the gate or a kill cut short leaves plans that the sheets never showed."""
    unordered = session.rows(_NEVER_ORDERED, [clock.first_open_day(), _ORDERED_BY])
    for model, name, day, ordered_at in unordered:
        key = Key(model, name, FORECAST, day)
        tables.delete(session, [key])
        for file in reversed(journal.names(folder, day)):
            entry = journal.read(folder, file)
            sent = [plan for plan in entry.plans if plan.key == key]
            if sent and entry.provenance.made_at <= ordered_at:
                tables.replace(session, sent, entry.provenance)
                break
