"""A day in progress: what is issued, what stands, and what starts a new plan."""

from functools import partial

import pytest
from pytest import approx

from assets.build import build_definitions
from energy_pipeline.calendar import DAY
from resources.project import Project
from tests.intraday.sites import (
    EVE,
    FIRST,
    HOURLY,
    TARGET,
    bill,
    morning,
    orders,
    reconfigure,
    replan,
    shop,
    store,
    versions,
)
from tests.market_server import MarketServer
from tests.orchestration.test_automation import sense, tick
from tests.projects import QUICK, TRADER, command, hourly, query, run_steps, write

SIX_HOURLY = HOURLY.replace("= 1", "= 6")
BATTERY = "battery = { capacity_mwh = 1, power_mw = 0.5 }\n"
MOMENTS = [f"{EVE}T15:15", f"{EVE}T22:15", *(f"{TARGET}T{hour:02}:15" for hour in (4, 10, 16))]


def test_live_runs_order_what_a_backfill_does_and_are_never_overwritten(tmp_path, at):
    live, past = (shop(tmp_path / name, SIX_HOURLY + BATTERY) for name in ("live", "past"))
    run_steps(past, TARGET)
    morning(live, at)
    for moment in MOMENTS:
        replan(live, at, moment)
    sheets = {path: path.read_bytes() for path in (live / "out/intraday").rglob("*Z.csv")}
    assert len([path for path in sheets if path.name.startswith("schedule")]) == len(MOMENTS)
    at(f"{TARGET + 2 * DAY}T10:00")
    run_steps(live, TARGET)
    assert orders(live) == orders(past) != []
    assert bill(live) == approx(bill(past))
    shop(live, SIX_HOURLY + BATTERY, lambda hour: 0.5)
    run_steps(live, TARGET)
    assert orders(live) == orders(past)
    assert {path: path.read_bytes() for path in sheets} == sheets


def test_late_results_leave_the_plan_standing_and_a_rerun_orders_nothing_twice(tmp_path, at):
    morning(store(tmp_path, last=EVE), at)
    replan(tmp_path, at, f"{EVE}T15:15")
    ((status, message),) = versions(tmp_path)
    assert status == "stands"
    assert f"the auction's results for {TARGET} are not in" in message
    store(tmp_path)
    for moment in ("16:15", "16:20"):
        replan(tmp_path, at, f"{EVE}T{moment}")
        assert orders(tmp_path) == [(19, "buy", 1), (20, "sell", 1)]
    assert query(tmp_path, "select status from marts.plan_status where model = 'intraday'") == [
        ("ok",)
    ]


def test_an_hour_that_has_closed_is_not_traded(tmp_path, at):
    morning(store(tmp_path), at)
    replan(tmp_path, at, f"{TARGET}T17:00")
    assert (orders(tmp_path), versions(tmp_path)) == ([], [("ok", "")])


def test_a_stale_meter_leaves_the_last_plan_standing(tmp_path, at):
    morning(shop(tmp_path, metered_to=EVE), at)
    for moment in (f"{EVE}T15:15", f"{TARGET}T06:15"):
        replan(tmp_path, at, moment)
    status, message = versions(tmp_path)[-1]
    assert status == "stands"
    assert f"end at {TARGET} 00:00" in message
    shown = query(
        tmp_path, "select status, message from marts.plan_status where model = 'intraday'"
    )
    assert shown == [("degraded", message)]


def test_a_cut_announced_since_the_gate_sells_what_cannot_be_drawn(tmp_path, at):
    cut = """[sites.shop.procurement]
curtailment.cut_share.files = "cuts.csv"
critical_share = 0.2
generator = { max_mw = 1, cost_uah_mwh = 9000 }
"""
    cuts = partial(hourly, tmp_path / "cuts.csv", "cut_share", FIRST, TARGET)
    cuts(lambda day, hour: 0)
    morning(shop(tmp_path, HOURLY + cut, lambda hour: 1), at)
    cuts(lambda day, hour: 0.5 * ((day, hour) == (TARGET, 18)))
    replan(tmp_path, at, f"{TARGET}T09:15")
    assert orders(tmp_path) == [(18, "sell", 0.5)]
    at(f"{TARGET + DAY}T15:00")
    run_steps(tmp_path, TARGET)
    assert bill(tmp_path) == approx((24 * 4000 - 0.5 * 3800 + 0.5 * 9000,))


def test_the_results_and_then_the_schedule_start_the_new_plans(tmp_path, at):
    morning(store(tmp_path, "{ every_hours = 6 }", last=EVE), at)
    definitions = build_definitions(Project.open(tmp_path).config, partial(Project.open, tmp_path))

    def due(moment):
        at(moment)
        return tick(definitions, "replan_hourly", moment)

    at(f"{EVE}T15:05")
    assert sense(definitions, "auction_results")[0] == []
    store(tmp_path, "{ every_hours = 6 }")
    assert [days for _, *days in sense(definitions, "auction_results")[0]] == [[str(TARGET)] * 2]
    replan(tmp_path, at, f"{EVE}T15:06")
    assert sense(definitions, "auction_results")[0] == []
    assert due(f"{EVE}T21:15") == []
    assert due(f"{EVE}T22:15") == [(str(TARGET), str(TARGET))]


def test_the_command_says_what_to_send(tmp_path, at):
    morning(store(tmp_path), at)
    early = command(tmp_path, "replan", "--day", TARGET, now=f"{EVE}T13:00", expect=2)
    assert f"opens on {EVE} at 15:00" in early.stderr
    said = " ".join(command(tmp_path, "replan", now=f"{EVE}T15:10").stdout.split())
    assert "19 18:00-19:00 buy 1 " in said
    assert "Expected saving: 1,600 UAH" in said
    assert (tmp_path / f"out/reports/{TARGET}.html").exists()


def test_results_come_from_the_source_and_issued_versions_outlive_the_warehouse(tmp_path, at):
    with MarketServer() as server:
        sites = TRADER + "intraday = {}\n" + QUICK
        write(tmp_path / "pipeline.toml", f"[project]\nfirst_day = {FIRST}\n{server.toml()}{sites}")
        morning(tmp_path, at)
        replan(tmp_path, at, f"{EVE}T15:15")
    made = "select strftime(made_at_utc at time zone 'UTC', '%H:%M'), status, issued"
    assert query(tmp_path, f"{made} from marts.intraday_plans") == [("12:15", "ok", True)]
    (tmp_path / "warehouse.duckdb").write_bytes(b"damaged")
    command(tmp_path, "rebuild", now=f"{EVE}T16:00")
    assert query(tmp_path, f"{made} from marts.intraday_plans") == [("12:15", "ok", True)]


@pytest.mark.parametrize(("bought", "sold"), [(0, 0), (1, 0), (0.5, 0.5)])
def test_what_did_not_fill_is_ordered_again(tmp_path, at, bought, sold):
    header = "trading_day,hour,side,volume_mwh,price_uah_mwh\n"

    def listed(bought, sold):
        lines = f"{TARGET},19,buy,{bought},4200\n{TARGET},20,sell,{sold},5800\n"
        write(tmp_path / "trades.csv", header + lines)

    write(tmp_path / "trades.csv", header)
    morning(store(tmp_path, '{ every_hours = 1, trades.files = "trades.csv" }'), at)
    replan(tmp_path, at, f"{EVE}T15:15")
    listed(bought, sold)
    replan(tmp_path, at, f"{EVE}T22:15")
    again = query(tmp_path, "select hour, volume_mwh from marts.intraday_orders where version = 2")
    assert again == [(hour, 1 - mwh) for hour, mwh in ((19, bought), (20, sold)) if mwh < 1]
    listed(1, 1)
    at(f"{TARGET + DAY}T15:00")
    run_steps(tmp_path, TARGET)
    assert bill(tmp_path) == approx((1000 - 4000 + 4200 - 5800,))


def test_no_order_builds_on_a_morning_sheet_that_was_replaced(tmp_path, at):
    at(f"{EVE}T14:00")
    run_steps(store(tmp_path), TARGET, bases=("forecast",))
    replan(tmp_path, at, f"{EVE}T15:15")
    reconfigure(tmp_path, "capacity_mwh = 1", "capacity_mwh = 0.5")
    run_steps(tmp_path, TARGET, bases=("forecast",))
    replan(tmp_path, at, f"{EVE}T22:15")
    (late, why_late), (stood, why_stood) = versions(tmp_path)
    assert (late, stood) == ("degraded", "stands")
    assert "made after the gate" in why_late
    assert "was replaced" in why_stood
