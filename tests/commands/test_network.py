"""Whole runs against loopback servers that misbehave."""

from datetime import date

import pytest

from energy_pipeline.calendar import DAY, days_between
from tests import market_server
from tests.market_server import MarketServer
from tests.projects import QUICK, TRADER, command, differing, hourly, marts, query, run_steps, write

START, FIRST, LAST = date(2025, 9, 1), date(2025, 10, 24), date(2025, 10, 27)
NOW = "2025-11-03T09:00"
PRICE = "price_uah_mwh"
KEY = "k3y-0f-the-paid-plan"


@pytest.fixture
def server(at):
    at(NOW)
    with MarketServer() as running:
        yield running


def configure(folder, server, rest="", **options):
    write(
        folder / "pipeline.toml",
        f"[project]\nfirst_day = {START}\n{server.toml(**options)}\n{rest}",
    )


def test_a_backfill_through_every_fault_ends_with_the_right_data(tmp_path, server):
    configure(tmp_path / "calm", server)
    run_steps(tmp_path / "calm", FIRST, LAST, models=())
    true = [row[PRICE] for day in days_between(FIRST, LAST) for row in market_server.dam_rows(day)]
    assert [
        price for (price,) in query(tmp_path / "calm", "select dam_uah_mwh from marts.prices")
    ] == true

    configure(tmp_path, server, retries=8, timeout_s=1)
    faults = ("429", "503", "stall", "block", "wrong_day", "cut")
    for source in ("dam", "idm", "tge", "nbu"):
        for fault in faults:
            server.fail(source, fault, times=1)
    command(tmp_path, "backfill", FIRST, LAST, "--only", "data")
    assert sum(asked.fault is not None for asked in server.log) == 4 * len(faults)
    assert differing(marts(tmp_path), marts(tmp_path / "calm")) == []


def test_a_lasting_fault_is_a_named_gap_and_loses_nothing(tmp_path, server):
    configure(tmp_path, server)
    run_steps(tmp_path, date(2025, 9, 29), date(2025, 9, 30), models=())
    stored = marts(tmp_path)
    server.fail("all", "503")
    said = command(tmp_path, "backfill", "2025-09-29", LAST, "--only", "data", expect=3).stdout
    assert "raw.dam_prices 2025-10-01 to 2025-10-27" in said
    assert "503" in said
    assert differing(marts(tmp_path, date(2025, 9, 29), date(2025, 9, 30)), stored) == []
    assert "FAILED" in command(tmp_path, "status", "--online", expect=1).stdout
    server.heal()
    assert "FAILED" not in command(tmp_path, "status", "--online").stdout


def test_a_revised_value_replaces_the_old_one_and_is_reported(tmp_path, server, at):
    configure(tmp_path, server)
    run_steps(tmp_path, FIRST, models=())
    server.revise("dam", FIRST, 1234.5, hour=7)
    at("2025-11-10T09:00")
    loaded = run_steps(tmp_path, date(2025, 11, 9), models=())
    assert loaded["dam"].revised == [FIRST]
    old = market_server.dam_rows(FIRST)[6][PRICE]
    assert query(tmp_path, "select hour, old_value, new_value from raw.revisions") == [
        (7, old, 1234.5)
    ]
    assert query(tmp_path, "select dam_uah_mwh from marts.prices where hour = 7")[0] == (1234.5,)
    assert len(marts(tmp_path)["prices"]) == 48


def test_a_file_wins_over_the_network(tmp_path, server):
    configure(tmp_path, server, 'dam.files = "dam.csv"')
    hourly(tmp_path / "dam.csv", "price_uah_mwh", FIRST, FIRST, lambda day, hour: 777)
    run_steps(tmp_path, FIRST, FIRST + DAY, models=())
    first_hours = query(tmp_path, "select dam_uah_mwh from marts.prices where hour = 1")
    assert first_hours == [(777,), (market_server.dam_rows(FIRST + DAY)[0][PRICE],)]


def test_tomorrows_plan_arrives_with_oree_down(tmp_path, server, at):
    configure(tmp_path, server, TRADER + QUICK)
    at("2025-10-24T10:00")
    run_steps(tmp_path, date(2025, 10, 25), bases=("forecast",))
    server.fail("oree", "down")
    done = command(tmp_path, "run", now="2025-10-26T10:00")
    assert query(
        tmp_path, "select status from marts.plan_status where trading_day = '2025-10-27'"
    ) == [("degraded",)]
    assert "forecast from DAM prices that are 2 days out of date" in done.stdout
    assert "degraded" in (tmp_path / "out/orders/2025-10-27/site-trader.csv").read_text()


def test_a_meter_export_alone_gives_a_full_warehouse_that_can_be_rebuilt(tmp_path, server, at):
    site = (
        '[sites.a]\npv.files = "pv.csv"\nload.files = "load.csv"\nlatitude = 50\nlongitude = 30\n'
    )
    site += "procurement = { import_max_share = 0.5, idm_max_mw = 0.1 }\n"
    server.api_key = KEY
    secrets = f'weather.api_key = "{KEY}"\n[schedule]\nwebhook_url = "http://127.0.0.1:9/{KEY}"\n'
    configure(tmp_path, server, secrets + site + QUICK, weather=True)
    hourly(tmp_path / "load.csv", "load_mwh", START, LAST - 2 * DAY, lambda day, hour: 2)
    hourly(
        tmp_path / "pv.csv",
        "pv_mwh",
        START,
        LAST - 2 * DAY,
        lambda day, hour: 0.5 * (9 < hour < 16),
    )
    at("2025-10-26T10:00")
    said = command(tmp_path, "run")
    assert query(tmp_path, "select status from marts.plan_status") == [("ok",)]
    assert query(
        tmp_path, f"select count(*) from raw.site_weather where trading_day = '{LAST}'"
    ) == [(24,)]
    assert query(
        tmp_path, "select count(import_uah_mwh), count(idm_uah_mwh) from marts.price_forecasts"
    ) == [(24, 24)]
    before, asked = marts(tmp_path), server.count()

    for name in ("warehouse.duckdb", "snapshot.duckdb"):
        (tmp_path / name).write_bytes(b"ruined" * 9999)
    at("2025-10-26T13:00")
    assert "energy-pipeline rebuild" in command(tmp_path, "run", expect=1).stderr
    rebuilt = command(tmp_path, "rebuild")
    assert server.count() == asked
    assert differing(marts(tmp_path), before) == []
    assert query(tmp_path, "select bool_and(issued) from marts.plan_provenance") == [(True,)]

    assert KEY not in said.stdout + said.stderr + rebuilt.stdout + rebuilt.stderr
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert [path.name for path in files if KEY.encode() in path.read_bytes()] == ["pipeline.toml"]
