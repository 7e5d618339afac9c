"""Reruns replace, a range equals its days, and nothing unknown at the gate reaches a forecast."""

import shutil
from datetime import date

import polars as pl
import pytest

from energy_pipeline.calendar import DAY, KYIV, days_between
from tests.projects import DEMO, QUICK, differing, marts, query, run_steps, synthetic, write

# Across the spring clock change, a month's refit and a quarter's end.
FIRST, LAST = date(2025, 3, 29), date(2025, 4, 1)
START, TODAY = date(2024, 11, 1), date(2025, 4, 10)
MPC = """
[sites.shop]
load.files = "data/synthetic_load.csv"
[sites.shop.battery]
capacity_mwh = 2
power_mw = 1
controller = "mpc"
soc_readings.files = "data/soc.csv"
"""
EVERYTHING = DEMO + 'volume_readings_m3.files = "data/level.csv"\n' + MPC


def project(folder, config=EVERYTHING):
    synthetic(folder, START, TODAY, config)
    # An old spike, so that the mart of suspect hours has a row to compare.
    load = pl.read_csv(path := folder / "data/synthetic_load.csv")
    spike = pl.when(trading_day="2024-12-18", hour=12).then(500).otherwise("load_mwh")
    load.with_columns(load_mwh=spike).write_csv(path)
    days = days_between(FIRST - DAY, TODAY)
    for name, column, level in (("soc", "soc", 0.4), ("level", "volume_m3", 151e6)):
        readings = "".join(f"{day},{level * (1 + day.day / 2000)}\n" for day in days)
        write(folder / f"data/{name}.csv", f"date,{column}\n{readings}")
    return folder


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = project(tmp_path_factory.mktemp("whole"))
    run_steps(folder, FIRST, LAST)
    assert query(folder, "select distinct status from plans.status") == [("ok",)]
    assert query(folder, "select distinct model from marts.price_forecasts") == [("ensemble",)]
    return folder


def test_running_a_range_twice_changes_no_number(whole, tmp_path):
    again = shutil.copytree(whole, tmp_path / "again")
    run_steps(again, FIRST, LAST)
    assert [name for name, frame in marts(whole).items() if frame.is_empty()] == []
    assert differing(marts(whole), marts(again)) == []


def test_a_range_equals_its_days_one_by_one(whole, tmp_path):
    project(tmp_path)
    for day in days_between(FIRST, LAST):
        run_steps(tmp_path, day)
    assert differing(marts(whole, FIRST, LAST), marts(tmp_path, FIRST, LAST)) == []


def test_nothing_unknown_at_the_gate_moves_a_forecast_basis_number(whole, tmp_path):
    project(tmp_path)
    known_to = {"dam": 1, "poland": 1, "fx": 1, "idm": 3, "load": 2, "pv": 2}
    files = {f"synthetic_{name}": lag for name, lag in known_to.items()} | {"soc": 1, "level": 1}
    for name, lag in files.items():
        path = tmp_path / f"data/{name}.csv"
        frame = pl.read_csv(path, try_parse_dates=True)
        day = pl.col(frame.columns[0])
        day = day.dt.convert_time_zone(KYIV.key).dt.date() if name.endswith("poland") else day
        numbers = pl.col(pl.Float64)
        changed = pl.when(day > LAST - lag * DAY).then(numbers * 0.7).otherwise(numbers).name.keep()
        frame.with_columns(changed).write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%SZ")
    run_steps(tmp_path, FIRST, LAST)

    def on(basis, folder):
        tables = marts(folder, LAST, LAST)
        found = {n: t.filter(basis=basis) for n, t in tables.items() if "basis" in t.columns}
        for settled in ("settlements", "site_bills", "site_hours", "hpp_value", "hpp_hours"):
            del found[settled]
        tables["orders"] = tables["orders"].drop("cleared_mwh")
        unlabelled = ("price_forecasts", "site_forecasts", "orders") if basis == "forecast" else ()
        return found | {name: tables[name] for name in unlabelled}

    assert all(len(frame) for frame in on("forecast", whole).values())
    assert differing(on("forecast", whole), on("forecast", tmp_path)) == []
    moved = differing(on("hindsight", whole), on("hindsight", tmp_path))
    assert {"bess_schedule", "hpp_offers", "load_schedule", "procurement_plan"} <= set(moved)


def test_a_live_run_gives_the_backfills_plan(tmp_path, at):
    day, start = date(2025, 2, 10), date(2025, 1, 1)
    at("2025-02-09T10:00")
    run_steps(synthetic(tmp_path / "live", start, day - DAY), day, bases=("forecast",))
    at("2025-03-01T10:00")
    run_steps(synthetic(tmp_path / "later", start, date(2025, 3, 1)), day, bases=("forecast",))
    live, later = (marts(tmp_path / name, day, day) for name in ("live", "later"))
    actuals = {"prices", "site_profiles", "forecast_scores", "settlements", "plan_value"}
    actuals |= {"hpp_value", "hpp_hours"}
    for tables in (live, later):
        tables["orders"] = tables["orders"].drop("cleared_mwh")
        tables["plan_status"] = tables["plan_status"].filter(pl.col("basis") != "intraday")
    after_the_gate = {"site_bills", "site_hours", "intraday_plans", "intraday_orders"}
    assert set(differing(live, later)) == actuals | after_the_gate


def test_a_renamed_site_leaves_nothing_behind(tmp_path):
    day = date(2025, 1, 20)
    run_steps(synthetic(tmp_path, date(2025, 1, 1), date(2025, 1, 22)), day)
    renamed = (DEMO + QUICK).replace("sites.storage", "sites.depot")
    run_steps(synthetic(tmp_path, date(2025, 1, 1), date(2025, 1, 22), renamed), day)
    names = query(tmp_path, "select distinct name from marts.plan_value order by 1")
    assert names == [("depot",), ("factory",), ("river",)]
    assert query(tmp_path, "select count(*) from marts.bess_schedule where site = 'storage'") == [
        (0,)
    ]
    assert not list(tmp_path.glob("out/orders/*/site-storage.*"))
