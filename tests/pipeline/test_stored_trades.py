"""A site's own trades, from its files to the warehouse and back."""

import shutil
from datetime import UTC, date, datetime

import duckdb
import pytest

from energy_pipeline.calendar import DAY
from energy_pipeline.site.trades import Trade
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.trades import days_with_new_trades, load_trades
from resources.project import Project
from resources.warehouse import history, raw
from tests.projects import TRADER, command, priced, query, run_steps, write

FIRST, SECOND = date(2025, 6, 2), date(2025, 6, 3)
HEADER = "trading_day,hour,side,volume_mwh,price_uah_mwh,made_at\n"
SALE = f"{FIRST},19,sell,0.5,6000,{FIRST} 12:00:30\n"
SOLD = Trade(19, -0.5, 6000, datetime(2025, 6, 2, 9, 0, 30, tzinfo=UTC))
STORED = {("trader", FIRST): [SOLD, SOLD], ("trader", SECOND): [Trade(1, 0, 0, None)]}


@pytest.fixture
def folder(tmp_path):
    config = TRADER + 'intraday.trades.files = "trades/*.csv"\n'
    priced(tmp_path, FIRST, SECOND, lambda day, hour: 1000, config)
    write(tmp_path / "trades/june.csv", f"{HEADER}{SALE}{SALE}{SECOND},1,,0,,\n")
    run_steps(tmp_path, FIRST, models=())
    return tmp_path


def stored(folder):
    with Project.open(folder).warehouse.read() as session:
        return history.trades(session, ["trader"], FIRST, SECOND + DAY)


def test_a_listed_day_replaces_the_stored_one_and_others_stay(folder):
    assert stored(folder) == STORED
    assert days_with_new_trades(Project.open(folder)) == set()
    write(folder / "trades/june.csv", HEADER + SALE)
    assert days_with_new_trades(Project.open(folder)) == {FIRST}
    for _ in range(2):
        load_trades(Run(Project.open(folder), SECOND, SECOND))
        assert stored(folder) == {**STORED, ("trader", FIRST): [SOLD]}
    assert query(folder, "from raw.plant_inputs") == []


def test_a_broken_file_keeps_what_is_stored(folder):
    write(folder / "trades/june.csv", HEADER + SALE.replace("sell", "swap"))
    (gap,) = load_trades(Run(Project.open(folder), FIRST, FIRST)).gaps
    assert "june.csv, row 2" in gap
    assert stored(folder) == STORED


def test_status_shows_the_listed_days_and_lacks_no_trades(folder):
    shown, lacking = command(folder, "status").stdout.split(" lacks")
    assert f"trader trades {FIRST} {SECOND} 2" in " ".join(shown.split())
    assert "trades" not in lacking


@pytest.mark.parametrize("has_table", [True, False])
def test_trades_are_salvaged_from_a_copy_that_has_them(folder, has_table):
    copy = shutil.move(folder / "warehouse.duckdb", folder / "copy.duckdb")
    if not has_table:
        with duckdb.connect(copy) as connection:
            connection.execute("drop table raw.idm_trades")
    with Project.open(folder).warehouse.write() as session:
        raw.salvage(session, copy)
    assert stored(folder) == (STORED if has_table else {})
    assert query(folder, "select count(*) from raw.dam_prices") == [(24,)]
