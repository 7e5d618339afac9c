"""Load the intraday trades that the user really made."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from energy_pipeline.settings import FileSpec
from energy_pipeline.workflow.market import Loaded, note_file
from energy_pipeline.workflow.run import Run
from resources.project import Project
from resources.warehouse import raw

_MARK_BILLS = """
    update plans.intraday_bills set trades_changed = true
    where name = ? and list_contains(?::date[], trading_day)"""


def trade_specs(project: Project) -> dict[str, FileSpec]:
    """By site."""
    sites = project.config.sites.items()
    return {name: s.intraday.trades for name, s in sites if s.intraday and s.intraday.trades}


def load_trades(run: Run) -> Loaded:
    """A day that the files list replaces the stored one. The others outlive their files."""
    specs = list(trade_specs(run.project).values())
    loaded = Loaded(version=run.project.files.version(specs))
    for spec in specs:
        note_file(run, loaded, spec.key)
    for site, frame in _file_rows(run.project):
        with run.warehouse.write() as session:
            # Whichever run loads them, the next settlement knows which bills to make again.
            changed = list(raw.changed_trade_days(session, site, frame))
            session.execute(_MARK_BILLS, [site, changed])
            raw.replace_trades(session, site, frame)
    return loaded


def days_with_new_trades(project: Project) -> set[date]:
    """The days on which the files list other trades than the warehouse."""
    days: set[date] = set()
    for site, frame in _file_rows(project):
        with project.warehouse.read() as session:
            days |= raw.changed_trade_days(session, site, frame)
    return days


def _file_rows(project: Project) -> Iterator[tuple[str, pl.DataFrame]]:
    for site, spec in trade_specs(project).items():
        if (reading := project.files.reading(spec)) and len(reading.frame):
            yield site, reading.frame.rename({"file": "origin"})
