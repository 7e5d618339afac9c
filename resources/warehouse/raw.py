"""Store input data: new rows are added, changed ones replaced and reported, the rest untouched."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from energy_pipeline import clock
from energy_pipeline.calendar import hours_in
from energy_pipeline.series import with_day_and_hour
from resources.warehouse.engine import quoted
from resources.warehouse.session import Session


@dataclass(frozen=True)
class RawTable:
    name: str
    labels: tuple[str, ...]
    """With `start_utc`, these tell one row from another."""
    value: str
    """The column whose revisions are reported."""

    @property
    def relation(self) -> str:
        return f"raw.{self.name}"

    @property
    def keys(self) -> tuple[str, ...]:
        return (*self.labels, "start_utc")


DAM = RawTable("dam_prices", (), "price_uah_mwh")
IDM = RawTable("idm_prices", (), "price_uah_mwh")
POLAND = RawTable("poland_prices", (), "price")
FX = RawTable("fx_rates", ("currency",), "uah_per_unit")
CAPS = RawTable("price_caps", (), "dam_cap_uah_mwh")
METERS = RawTable("site_meters", ("site", "quantity"), "energy_mwh")
WEATHER = RawTable("site_weather", ("site",), "irradiance_w_m2")
INPUTS = RawTable("plant_inputs", ("config_key",), "value")
TRADES = RawTable("idm_trades", ("site",), "volume_mwh")
"""An hour may have several rows, so it is stored by `replace_trades`, never by `merge`."""
IMBALANCE_KEY = "settlement.imbalance_uah_mwh"
"""The one plant input that accumulates, as prices and meters do."""


def whole_days(table: RawTable, row_days: pl.Series) -> set[date]:
    """The days that have all their rows: every hour, or the rates of both currencies."""
    if table is TRADES:  # One row lists a day.
        return set(row_days)
    counts = row_days.value_counts().iter_rows()
    return {day for day, count in counts if count >= (2 if table is FX else hours_in(day))}


def merge(session: Session, table: RawTable, frame: pl.DataFrame) -> list[date]:
    """Store the rows. Returns the day of each stored value that a different one replaced."""
    if not _stage_changes(session, table, frame):
        return []
    same_row = " and ".join(f"old.{key} = new.{key}" for key in table.keys)
    label = ", ".join(["''", *(f"old.{label}" for label in table.labels)])
    # A provisional result is expected to change.
    final = "and not old.provisional" if table is IDM else ""
    revised = session.rows(
        f"""insert into raw.revisions
        select ?, trim(concat_ws(' ', {label})), old.trading_day, old.hour, old.start_utc,
            old.{table.value}, new.{table.value}, new.origin, ?
        from {table.relation} old join changes new on {same_row}
        where abs(old.{table.value} - new.{table.value}) > 1e-9 {final}
        returning trading_day""",
        [table.name, clock.now()],
    )
    session.execute(f"delete from {table.relation} old using changes new where {same_row}")
    order = ", ".join(table.keys)
    session.execute(f"insert into {table.relation} by name select * from changes order by {order}")
    return [day for (day,) in revised]


def changed_days(session: Session, table: RawTable, frame: pl.DataFrame) -> set[date]:
    """The days on which storing these rows would change a value."""
    if not _stage_changes(session, table, frame.drop("origin")):
        return set()
    return {day for (day,) in session.rows("select distinct trading_day from changes")}


def _stage_changes(session: Session, table: RawTable, frame: pl.DataFrame) -> int:
    if frame.is_empty():
        return 0
    stored = session.columns(table.relation)
    frame = with_day_and_hour(frame).fill_nan(None)
    columns = ", ".join(column for column in stored if column in frame.columns)
    with session.staged(frame):
        session.execute(
            f"""create or replace temp table changes as
            select {columns} from incoming
            except all
            select {columns} from {table.relation} where trading_day between ? and ?""",
            [frame["trading_day"].min(), frame["trading_day"].max()],
        )
    return int(session.value("select count(*) from changes"))


def changed_trade_days(session: Session, site: str, frame: pl.DataFrame) -> set[date]:
    """The days that these rows list, and on which the site's stored trades are others."""
    columns = "trading_day, hour, side, volume_mwh, price_uah_mwh, made_at"
    with session.staged(frame):
        rows = session.rows(
            f"""with new as materialized (select {columns} from incoming),
            old as (
                select {columns} from raw.idm_trades
                where site = ? and trading_day in (select trading_day from new)
            )
            select distinct trading_day
            from ((from new except all from old) union all (from old except all from new))""",
            [site],
        )
    return {day for (day,) in rows}


def replace_trades(session: Session, site: str, frame: pl.DataFrame) -> None:
    """Each day that these rows list takes the place of the site's stored day."""
    days = sorted(changed_trade_days(session, site, frame))
    session.execute(
        "delete from raw.idm_trades where site = ? and list_contains(?::date[], trading_day)",
        [site, days],
    )
    changed = frame.filter(pl.col("trading_day").is_in(days))
    session.insert(TRADES.relation, changed.with_columns(site=pl.lit(site)))


def salvage(session: Session, snapshot: Path) -> None:
    """Fill a new warehouse's inputs from a copy: files may no longer hold the oldest days."""
    session.execute(f"attach {quoted(snapshot)} as earlier (read_only)")
    for table in (DAM, IDM, POLAND, FX, METERS, WEATHER):
        session.execute(f"insert into {table.relation} by name from earlier.{table.relation}")
    # A copy in an earlier format has no trades.
    tables = "from duckdb_tables() where database_name = 'earlier' and table_name = ?"
    if session.rows(f"select 1 {tables}", [TRADES.name]):
        session.execute("insert into raw.idm_trades by name from earlier.raw.idm_trades")
    kept = "from earlier.raw.plant_inputs where config_key = ?"
    session.execute(f"insert into raw.plant_inputs by name {kept}", [IMBALANCE_KEY])
    session.execute("insert into raw.revisions by name from earlier.raw.revisions")
