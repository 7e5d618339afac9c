"""Sheets and their replay, on days small enough to work by hand."""

import json
from datetime import date

import pytest
from pytest import approx

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import SolverError
from energy_pipeline.planning import site as planning
from tests.projects import command, hourly, priced, query, run_steps, write

START, TODAY = date(2025, 6, 2), date(2025, 6, 18)
HEAD = """[forecast]
price_model = "naive"
load_model = "seasonal"
pv_model = "seasonal"
scenarios = 1
"""
SITE = '[sites.a]\nload.files = "load.csv"\n'
LOSSLESS = "soc_min = 0, soc_max = 1, charge_efficiency = 1, discharge_efficiency = 1"
BATTERY = f"battery = {{ capacity_mwh = 1, power_mw = 1, {LOSSLESS} }}\n"


def day(folder, config, usual=None, actual=None, load=lambda d, h: 2, last=TODAY):
    """The price is 3000, but for `usual` hours on every day and `actual` ones today."""

    def price(when, hour):
        return ((usual or {}) | (actual if actual and when == TODAY else {})).get(hour, 3000)

    hourly(folder / "load.csv", "load_mwh", START, last, load)
    run_steps(priced(folder, START, last, price, HEAD + config), TODAY, last, bases=("forecast",))


def orders(folder, hour):
    columns = "side, volume_mwh, limit_price_uah_mwh, alternative, cleared_mwh"
    return query(folder, f"select {columns} from marts.orders where hour = {hour}")


def one(folder, columns, table="site_bills", where="true"):
    (row,) = query(folder, f"select {columns} from marts.{table} where {where}")
    return row if len(row) > 1 else row[0]


def test_a_generator_is_bid_at_its_cost_and_the_auction_decides(tmp_path):
    engine = (
        "procurement.generator = { max_mw = 0.5, cost_uah_mwh = 6000 }\ngrid_fee_uah_mwh = 1000"
    )
    day(tmp_path, SITE + engine, usual={21: 7000}, actual={20: 8000, 21: 4000})
    assert orders(tmp_path, 20) == [("buy", 1.5, 9000, "", 1.5), ("buy", 0.5, 5000, "generator", 0)]
    assert orders(tmp_path, 21) == [
        ("buy", 1.5, 9000, "", 1.5),
        ("buy", 0.5, 5000, "generator", 0.5),
    ]
    assert query(tmp_path, "select hour from marts.site_hours where generator_mwh > 0") == [(20,)]
    assert one(tmp_path, "gain_uah, imbalance_uah") == approx((0.5 * (8000 + 1000 - 6000), 0))


def test_a_generator_frees_the_contract_for_sale_at_its_cost(tmp_path):
    terms = """[sites.a.procurement]
    bilateral_mw = 1.8
    bilateral_price_uah_mwh = 4000
    generator = { max_mw = 0.5, cost_uah_mwh = 6000 }"""
    day(tmp_path, SITE + terms, actual={20: 8000})
    assert orders(tmp_path, 20) == [
        ("buy", 0.2, 6000, "generator", 0),
        ("sell", 0.3, 6000.01, "generator", 0.3),
    ]
    assert one(tmp_path, "sum(generator_mwh), max(abs(imbalance_mwh))", "site_hours") == approx(
        (0.5, 0)
    )
    assert one(tmp_path, "gain_uah") == approx(0.5 * 2000)


def test_what_a_cut_needs_of_the_generator_is_not_left_to_the_auction(tmp_path):
    terms = """[sites.a.procurement]
    curtailment = { hours = "19-20", cut_share = 0.25 }
    generator = { max_mw = 0.8, cost_uah_mwh = 6000 }"""
    day(tmp_path, SITE + terms)
    assert orders(tmp_path, 20) == [
        ("buy", 1.2, 9000, "", 1.2),
        ("buy", 0.3, 6000, "generator", 0.3),
    ]
    assert one(tmp_path, "generator_mwh, shed_mwh", "site_hours", "hour = 20") == approx((0.5, 0))


def test_solar_output_is_curtailed_rather_than_sold_below_zero(tmp_path):
    caps = "valid_from,valid_to,market,hour_from,hour_to,floor_uah_mwh,cap_uah_mwh\n"
    write(tmp_path / "caps.csv", caps + "2025-01-01,,DAM,0,24,-500,9000\n")
    hourly(tmp_path / "pv.csv", "pv_mwh", START, TODAY, lambda d, h: 3 * (h in (12, 13)))
    config = SITE + 'pv.files = "pv.csv"\nexport_mw = 5\n[sources.caps]\nfiles = "caps.csv"'
    day(tmp_path, config, actual={13: -200})
    assert orders(tmp_path, 12) + orders(tmp_path, 13) == [
        ("sell", 1, 0, "pv", 1),
        ("sell", 1, 0, "pv", 0),
    ]
    assert one(tmp_path, "pv_curtailed_mwh, cost_uah", "site_hours", "hour = 13") == approx((1, 0))


@pytest.mark.parametrize(
    ("key", "sold", "share"), [("", 0.5, 1), ("surplus_price_share = 0.95", 0, 0.95)]
)
def test_a_contracts_surplus_is_sold_or_goes_back(tmp_path, key, sold, share):
    terms = f"[sites.a.procurement]\nbilateral_mw = 2.5\nbilateral_price_uah_mwh = 4000\n{key}"
    day(tmp_path, SITE + terms)
    assert orders(tmp_path, 1) == [("sell", 0.5, 10, "", 0.5)] * bool(sold)
    assert one(tmp_path, "cost_uah, imbalance_uah") == approx((24 * (10_000 - 1500 * share), 0))


def test_a_battery_rests_when_its_purchase_fails_and_is_then_short(tmp_path):
    config = f"[sites.a]\nexport_mw = 1\n{BATTERY}"
    day(tmp_path, config, usual={3: 1000, 20: 5000}, actual={3: 5700})
    assert orders(tmp_path, 3) == [("buy", 1, 5600, "", 0)]
    assert one(tmp_path, "sum(charge_mwh + discharge_mwh)", "site_hours") == 0
    assert one(tmp_path, "cost_uah, imbalance_loss_uah") == approx((0.27 * 5000,) * 2)


def test_a_charge_that_found_no_load_is_carried_into_the_next_day(tmp_path):
    idle = lambda d, h: 0 if (d, h) == (TODAY, 20) else 2  # noqa: E731
    day(tmp_path, SITE + BATTERY, usual={3: 1000, 20: 5000}, load=idle, last=TODAY + DAY)
    hours = "select soc, charge_mwh, imbalance_mwh from marts.site_hours where hour in (3, 24)"
    assert query(tmp_path, hours) == [
        approx(row) for row in ((1, 1, 0), (1, 0, 0), (1, 0, -1), (0, 0, 0))
    ]


@pytest.mark.parametrize(("on", "network_uah"), [("import", 0), ("net", 2500 * (1 - 0.8))])
def test_storage_may_pay_tariffs_on_what_it_takes_less_what_it_gives(tmp_path, on, network_uah):
    battery = BATTERY.replace("discharge_efficiency = 1", "discharge_efficiency = 0.8")
    config = f'[sites.a]\nexport_mw = 1\ngrid_fee_uah_mwh = 2500\ngrid_fee_on = "{on}"\n{battery}'
    day(tmp_path, config, usual={3: 1000, 20: 4000})
    gain_uah = 0.8 * 4000 - 1000 - network_uah if network_uah else 0
    assert one(tmp_path, "network_uah, gain_uah") == approx((network_uah, gain_uah))


@pytest.mark.parametrize("controller", ["milp", "mpc", "rule"])
def test_every_controller_sees_a_cut(tmp_path, controller):
    battery = BATTERY.replace("{", f'{{ controller = "{controller}", taper = false,')
    cut = 'procurement = { critical_share = 0, curtailment = { hours = "11-13", cut_share = 0.5 } }'
    cheap = {12: 100, 13: 100} | dict.fromkeys(range(1, 7), 2000)
    cheap |= dict.fromkeys(range(18, 25), 3500)
    day(tmp_path, SITE + battery + cut, usual=cheap)
    noon = one(tmp_path, "sum(charge_mwh), sum(discharge_mwh)", "site_hours", "hour in (12, 13)")
    assert noon == approx((0, 1), abs=0.1)
    assert one(tmp_path, "gain_uah") > 7000


def test_a_load_above_the_connection_is_bought_with_or_without_a_battery(tmp_path):
    day(
        tmp_path,
        SITE + "import_mw = 1\nprocurement = {}\n" + BATTERY,
        load=lambda d, h: 1.2 if h == 1 else 0.8,
    )
    assert one(tmp_path, "sum(volume_mwh)", "orders") == approx(1.2 + 23 * 0.8)
    status, stored = one(tmp_path, "status, remarks", "plan_status", "model = 'procurement'")
    (warning,) = json.loads(stored)["warnings"]
    amount = warning["values"]["amounts"]["values"]
    assert (status, warning["code"], amount["total_mwh"]) == (
        "degraded",
        "site.overdrawn",
        approx(0.2),
    )
    assert amount["when"]["values"] == {"numbers": [1]}


def test_a_load_that_cannot_keep_its_limit_is_brought_as_near_as_it_can_be(tmp_path):
    day(
        tmp_path,
        SITE + "load_shift = { max_mw = 3, movable_share = 0.2 }",
        load=lambda d, h: 5 if h == 9 else 2,
    )
    assert "max_mw, and is above it by 1 MWh in hour 9" in one(tmp_path, "message", "plan_status")
    assert one(tmp_path, "sum(volume_mwh)", "orders") == approx(51)


def test_when_the_joint_solve_fails_the_equipment_rests(tmp_path, monkeypatch):
    def failing(site, *rest):
        if not site.held:
            raise SolverError("stuck")
        return best_plan(site, *rest)

    best_plan = planning.best_plan
    monkeypatch.setattr(planning, "best_plan", failing)
    engine = "procurement.generator = { max_mw = 0.5, cost_uah_mwh = 4000 }"
    day(tmp_path, SITE + BATTERY + engine, usual={3: 1000, 20: 5000})
    gains = dict(query(tmp_path, "select model, realised_gain_uah from marts.plan_value"))
    assert gains == approx({"bess": 0, "procurement": 500})
    status, message = one(tmp_path, "status, message", "plan_status", "model = 'bess'")
    assert (status, "as a whole (stuck)" in message) == ("degraded", True)


def test_out_of_time_there_is_still_a_sheet(tmp_path):
    hourly(tmp_path / "load.csv", "load_mwh", START, TODAY, lambda d, h: 2)
    config = HEAD + "[compute]\nsolver_time_limit_s = 1e-9\n" + SITE + BATTERY
    command(priced(tmp_path, START, TODAY, lambda d, h: 100 * h, config), "run", "--day", TODAY)
    assert query(tmp_path, "select distinct volume_mwh from marts.orders") == [(2,)]
    assert "time limit" in one(tmp_path, "message", "plan_status", "status = 'degraded'")


@pytest.mark.parametrize("lacking", ["fee", "prices", "pv", "export", "limit"])
def test_a_load_is_bought_whatever_else_is_unknown(tmp_path, lacking):
    extra = {
        "fee": "grid_fee_uah_mwh = [{ since = 2030-01-01, value = 1 }]",
        "pv": 'pv.files = "pv.csv"',
        "export": "export_mw = [{ since = 2030-01-01, value = 1 }]",
        "limit": "load_shift = {daily_energy_mwh = 48, max_mw = [{since = 2030-01-01, value = 9}]}",
    }
    hourly(tmp_path / "load.csv", "load_mwh", START, TODAY, lambda d, h: 2)
    hourly(tmp_path / "pv.csv", "pv_mwh", TODAY, TODAY, lambda d, h: 0)
    terms = "procurement = { bilateral_mw = 0.5, bilateral_price_uah_mwh = 4000 }\n"
    priced(
        tmp_path,
        START,
        TODAY,
        lambda d, h: 3000,
        HEAD + SITE + BATTERY + terms + extra.get(lacking, ""),
    )
    if lacking == "prices":
        hourly(tmp_path / "dam.csv", "price_uah_mwh", TODAY, TODAY, lambda d, h: 3000)
    run_steps(tmp_path, TODAY, bases=("forecast",))
    assert query(tmp_path, "select volume_mwh from marts.orders") == [(1.5,)] * 24
    assert query(tmp_path, "select distinct status from marts.plan_status") == [("degraded",)]


def test_any_later_run_settles_a_day_again_once_its_imbalance_prices_are_in(tmp_path):
    (tmp_path / "imbalance").mkdir()
    config = '[settlement]\nimbalance_uah_mwh.files = "imbalance/*.csv"\n' + SITE
    day(tmp_path, config, load=lambda d, h: 2 + (d == TODAY and h < 3))
    found = "imbalance_prices, imbalance_uah"
    assert one(tmp_path, found) == ("assumed", approx(2 * 1.27 * 3000))
    assert "is assumed" in one(tmp_path, "message", "settlements")
    hourly(tmp_path / "imbalance/june.csv", "imbalance_uah_mwh", TODAY, TODAY, lambda d, h: 8000)
    said = command(tmp_path, "run", "--day", TODAY + DAY).stdout
    assert f"newly published imbalance prices:\n  {TODAY}" in said
    (tmp_path / "imbalance/june.csv").unlink()
    run_steps(tmp_path, TODAY, bases=("forecast",))
    assert one(tmp_path, found) == ("published", approx(2 * 1.05 * 8000))
    assert one(tmp_path, "message", "settlements", f"trading_day = '{TODAY}'") == ""


def test_a_fallback_sheet_is_billed_on_the_load_that_came(tmp_path):
    limit = "load_shift = { max_mw = 9 }\ngrid_fee_uah_mwh = [{ since = 2025-06-18, value = 0 }]\n"
    hourly(tmp_path / "own.csv", "load_mwh", TODAY, TODAY, lambda d, h: 2)
    hourly(tmp_path / "load.csv", "load_mwh", TODAY, TODAY, lambda d, h: {1: 1, 2: 3}.get(h, 2))
    config = SITE + 'load_forecast.files = "own.csv"\n' + limit
    run_steps(priced(tmp_path, TODAY, TODAY, lambda d, h: 3000, config), TODAY, bases=("forecast",))
    assert one(tmp_path, "cost_uah, gain_uah") == approx((3000 * (48 + 1.27 - 0.52), 0))


def test_a_reading_is_carried_forward_only_within_the_band(tmp_path):
    write(tmp_path / "soc.csv", f"time,soc\n{TODAY - DAY} 22:00,1\n")
    battery = BATTERY.replace("{", '{ soc_readings.files = "soc.csv",')
    day(
        tmp_path,
        "[sites.a]\nexport_mw = 1\n" + battery,
        usual={3: 1000, 20: 5000},
        last=TODAY + DAY,
    )
    # Full by the reading, it cannot take today's purchase, and today's sale empties it.
    assert one(tmp_path, "imbalance_uah", where=f"trading_day > '{TODAY}'") == 0


def test_a_load_below_the_least_purchase_is_still_bought(tmp_path):
    day(tmp_path, SITE + "procurement.dam_min_lot_mwh = 0.5", load=lambda d, h: 0.2)
    assert query(tmp_path, "select distinct volume_mwh from marts.orders") == [(0.5,)]
    status, message = one(tmp_path, "status, message", "plan_status")
    assert (status, "dam_min_lot_mwh buys more" in message) == ("ok", True)


def test_a_rerun_on_one_basis_leaves_the_other_as_it_was(tmp_path):
    day(tmp_path, SITE + BATTERY, usual={3: 1000, 20: 5000})
    path = tmp_path / "pipeline.toml"
    write(path, path.read_text().replace(BATTERY, "procurement = {}"))
    run_steps(tmp_path, TODAY, bases=("hindsight",))
    found = query(tmp_path, "select model, basis, gain_uah from marts.settlements")
    assert found == [("bess", "forecast", approx(4000)), ("procurement", "hindsight", 0)]


def test_load_shed_beyond_the_plan_is_told(tmp_path):
    cut = 'procurement.curtailment = { hours = "19-20", cut_share = 0.5 }'
    day(tmp_path, SITE + cut, load=lambda d, h: 2 + (d == TODAY))
    assert "more load was shed than planned: 0.5 MWh in hour 20" in one(
        tmp_path, "message", "settlements"
    )
