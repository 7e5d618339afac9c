"""New plans and their bills, against hand sums. Imbalance is at 1.27 and 0.52 of the DAM."""

import csv

import pytest
from pytest import approx

from energy_pipeline.calendar import DAY
from tests.intraday.sites import (
    EVE,
    FIRST,
    HOURLY,
    LOSSLESS,
    TARGET,
    bill,
    orders,
    reconfigure,
    shop,
    store,
    versions,
)
from tests.projects import differing, hourly, marts, query, run_steps, write

HALF_FULL = "capacity_mwh = 2, power_mw = 1, soc_initial = 0.5, soc_final = 0.5"
MOVED = [(19, "buy", 1), (20, "sell", 1)]
TRADES = "trading_day,hour,side,volume_mwh,price_uah_mwh\n"


def test_a_sale_is_moved_to_the_real_peak_and_the_sheet_holds_only_that(tmp_path):
    run_steps(store(tmp_path), TARGET)
    assert bill(tmp_path, basis="forecast") == approx((1000 - 4000,))
    assert bill(tmp_path, "cost_uah, idm_uah, idm_spread_uah, idm_prices") == (
        approx(1000 - 4000 + 4200 - 5800),
        approx(4200 - 5800),
        approx(400),
        "actual",
    )
    assert query(tmp_path, "select expected_saving_uah from marts.intraday_plans") == [
        (approx(1600),)
    ]
    (sheet,) = (tmp_path / f"out/intraday/{TARGET}/site-store").glob("orders-*.csv")
    rows = list(csv.DictReader(sheet.read_text().splitlines()))
    assert [(int(r["hour"]), r["side"], float(r["volume_mwh"])) for r in rows] == MOVED
    assert [r["send_before"] for r in rows] == [f"{TARGET} 17:00", f"{TARGET} 18:00"]


@pytest.mark.parametrize(("hour_20", "expected"), [(4390, []), (4410, MOVED)])
def test_a_change_must_pay_both_spreads(tmp_path, hour_20, expected):
    run_steps(store(tmp_path, hour_20=hour_20), TARGET)
    assert orders(tmp_path) == expected


def test_no_hour_trades_more_than_max_mw_in_all_its_plans(tmp_path):
    run_steps(store(tmp_path, "{ max_mw = 0.35, every_hours = 4 }"), TARGET)
    assert orders(tmp_path) == [(19, "buy", 0.3), (20, "sell", 0.3)]


def test_an_order_beyond_whose_limit_the_market_traded_does_not_fill(tmp_path):
    run_steps(store(tmp_path, idm={20: 1000}), TARGET)
    assert query(tmp_path, "select cleared_mwh from marts.intraday_orders order by hour") == [
        (1,),
        (0,),
    ]
    # The battery keeps what it could not sell.
    assert bill(tmp_path, "cost_uah, imbalance_uah") == approx((1000 - 4000 + 4200, 0))


def test_own_trades_replace_the_orders_and_are_settled_by_whichever_run_comes(tmp_path):
    write(tmp_path / "trades.csv", f"{TRADES}{TARGET - 9 * DAY},1,buy,0.1,3000\n")
    run_steps(store(tmp_path, '{ trades.files = "trades.csv" }'), TARGET)
    assert bill(tmp_path, "idm_prices") == ("actual",)
    write(tmp_path / "trades.csv", f"{TRADES}{TARGET},19,buy,1,4050\n{TARGET},20,sell,1,6100\n")
    run_steps(tmp_path, TARGET - 9 * DAY, models=())
    run_steps(tmp_path, TARGET - 9 * DAY, bases=("hindsight",))
    assert bill(tmp_path, "cost_uah, idm_spread_uah, idm_prices") == (
        approx(1000 - 4000 + 4050 - 6100),
        approx(50 - 100),
        "trades",
    )


@pytest.mark.parametrize(("delay", "first", "mwh"), [(0, 4, 0.4), (2, 6, 0.3)])
def test_a_load_above_its_forecast_is_bought_from_the_first_open_hour(tmp_path, delay, first, mwh):
    """Hour 1 is metered at 01:00, when hour 3 closes. 0.5 MWh × 0.9³ = 0.36, and × 0.9⁵ = 0.3."""
    run_steps(shop(tmp_path, HOURLY.replace("{", f"{{ meter_delay_hours = {delay},")), TARGET)
    assert orders(tmp_path) == [(hour, "buy", mwh) for hour in range(first, 25)]
    bought = mwh * (25 - first)
    assert bill(tmp_path, "cost_uah, idm_prices") == (
        approx(24 * 4000 + bought * 4200 + (12 - bought) * 4000 * 1.27),
        "dam",
    )


def test_a_battery_absorbs_a_passing_error_and_its_schedule_says_how(tmp_path):
    battery = f"battery = {{ {HALF_FULL}, {LOSSLESS} }}\n"
    run_steps(shop(tmp_path, HOURLY + battery, lambda hour: 1 + 0.04 * (hour == 10)), TARGET)
    assert bill(tmp_path, "imbalance_uah", "forecast") == approx((0.04 * 4000 * 1.27,))
    hour_10 = "select discharge_mwh, metered_mwh from marts.site_hours"
    assert query(tmp_path, f"{hour_10} where basis = 'intraday' and hour = 10") == [
        approx((0.04, 1))
    ]
    told = (tmp_path / f"out/intraday/{TARGET}/site-shop/schedule.csv").read_text().splitlines()
    assert "hold the grid meter at 1 MW: give more than scheduled while the charge" in told[10]


@pytest.mark.parametrize("key", ["wear_uah_mwh = 2000", "max_cycles_per_day = 0.4"])
def test_a_battery_does_not_absorb_where_wear_costs_more_or_cycles_are_scarce(tmp_path, key):
    battery = f"battery = {{ {HALF_FULL}, {key}, {LOSSLESS} }}\n"
    run_steps(shop(tmp_path, HOURLY + battery, lambda hour: 1 + 0.04 * (hour == 10)), TARGET)
    assert bill(tmp_path) == approx(bill(tmp_path, basis="forecast"))


def test_without_an_idm_price_the_morning_plan_stands(tmp_path):
    run_steps(shop(tmp_path, "intraday = {}\n"), TARGET)
    ((status, message),) = versions(tmp_path)
    assert (status, orders(tmp_path)) == ("stands", [])
    assert "no recent IDM price" in message
    assert bill(tmp_path) == approx(bill(tmp_path, basis="forecast"))


def test_the_table_changes_no_other_number_and_leaves_nothing_when_removed(tmp_path):
    battery = "battery = { capacity_mwh = 2, power_mw = 1 }\n"
    for name, table in (("with", HOURLY), ("without", "")):
        run_steps(shop(tmp_path / name, battery + table), TARGET - DAY, TARGET)
    with_it, without = marts(tmp_path / "with"), marts(tmp_path / "without")
    assert len(with_it["intraday_orders"])
    others = {
        name: rows.filter(rows["basis"] != "intraday") if "basis" in rows.columns else rows
        for name, rows in with_it.items()
    }
    assert set(differing(others, without)) == {"intraday_orders", "intraday_plans"}
    reconfigure(tmp_path / "with", HOURLY, "")
    run_steps(tmp_path / "with", TARGET - DAY, TARGET)
    assert differing(marts(tmp_path / "with"), without) == []
    assert not list((tmp_path / "with/out/intraday").rglob("*.csv"))


def test_a_day_whose_idm_prices_never_came_keeps_the_morning_s_bill(tmp_path):
    hourly(store(tmp_path) / "idm.csv", "price_uah_mwh", FIRST, EVE, lambda day, hour: 3000)
    run_steps(tmp_path, TARGET)
    assert bill(tmp_path, "cost_uah, idm_prices") == (approx(1000 - 4000), "none")
    shown = "select status, message from marts.plan_status where model = 'intraday'"
    ((status, message),) = query(tmp_path, shown)
    assert status == "degraded"
    assert "no IDM price is known for this day" in message
