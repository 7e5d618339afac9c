"""Bills on real data, against figures worked out apart from the product with SciPy or by hand."""

import csv
from datetime import date

import numpy as np
import pytest
from pytest import approx

from energy_pipeline.calendar import days_between
from tests import real_data
from tests.projects import hourly, query
from tests.site.real_sites import CONTRACT, EVENING, FLEXIBLE, JULY, NOON, SUMMER, run, total

CASES = {"N": NOON, "U": CONTRACT, "E": CONTRACT + EVENING}
TRADER = """export_mw = {power}
battery = {{{{ capacity_mwh = {size}, power_mw = {power}, soc_min = 0, soc_max = 1 }}}}
"""


def test_the_joint_optima(tmp_path):
    config = "".join(f"[sites.{n}]{FLEXIBLE}[sites.{n}.procurement]\n{k}" for n, k in CASES.items())
    run(tmp_path, config, JULY, "hindsight")
    found = {name: total(tmp_path, "cost_uah", name) for name in CASES}
    # SciPy's figures are to a gap of 0.01 %.
    assert found == approx({"N": 4_660_807, "U": 5_120_000, "E": 5_523_918}, rel=1e-4)
    assert query(tmp_path, "select distinct status from marts.plan_status") == [("ok",)]


@pytest.mark.parametrize(
    ("settlement", "bill_uah", "prices"),
    [
        ('imbalance_uah_mwh.files = "{data}/samples/ukrenergo/*.xlsx"', 28_619_226.93, "published"),
        ("", 28_216_974.11, "assumed"),
        ("short_factor = 1.05", 25_632_626.38, "assumed"),
    ],
)
def test_a_flat_forecasts_bill(tmp_path, settlement, bill_uah, prices):
    days = date(2025, 1, 1), date(2025, 4, 30)
    hourly(tmp_path / "flat.csv", "load_mwh", *days, lambda day, hour: 1.6)
    config = f"""[forecast]\nprice_model = "naive"\n[settlement]\n{settlement}
    [sites.a]\nload.files = "{{data}}/site/plating_load.csv"\nload_forecast.files = "flat.csv"
    """
    run(tmp_path, config, days, "forecast", first_day="2024-12-01")
    assert total(tmp_path, "cost_uah", "a") == approx(bill_uah, abs=0.01)
    assert total(tmp_path, "gain_uah", "a") == 0
    assert query(tmp_path, "select distinct imbalance_prices from marts.site_bills") == [(prices,)]
    if prices == "published":
        assert total(tmp_path, "imbalance_loss_uah", "a") == approx(3_404_653.49, abs=0.01)


def physical_profit_uah(folder, name, size_mwh, power_mw):
    """A battery that knows only its CSV sheets, and does as much of each order as it can."""
    stored, profit = 0.0, 0.0
    for day in days_between(*SUMMER):
        with (folder / f"out/orders/{day}/site-{name}.csv").open(encoding="utf-8") as file:
            for row in csv.DictReader(file):
                price = real_data.dam().day(day)[int(row["hour"]) - 1]
                volume, limit = float(row["volume_mwh"]), float(row["limit_price_uah_mwh"])
                if row["side"] == "buy" and price <= limit:
                    taken = min(volume, power_mw, (size_mwh - stored) / 0.95)
                    stored += 0.95 * taken
                    profit += price * (0.52 * (volume - taken) - volume)
                elif row["side"] == "sell" and price >= limit:
                    given = min(volume, power_mw, stored * 0.95)
                    stored -= given / 0.95
                    profit += price * (volume - 1.27 * (volume - given))
    return profit


SIZES = {"trader": (2, 1), "small": (0.4, 0.2)}


@pytest.fixture(scope="module")
def summer(tmp_path_factory):
    config = "".join(
        f"[sites.{n}]\n" + TRADER.format(size=s, power=p) for n, (s, p) in SIZES.items()
    )
    config += (
        "[sites.tiny]\nexport_mw = 0.05\nbattery = {{ capacity_mwh = 0.1, power_mw = 0.05 }}\n"
    )
    config += "[sites.nominating]\nlot_mwh = 0.001\n" + TRADER.format(size=0.1, power=0.05)
    return run(tmp_path_factory.mktemp("summer"), config, SUMMER, "forecast")


@pytest.mark.parametrize("name", SIZES)
def test_a_batterys_sheets_earn_what_is_reported(summer, name):
    earned = physical_profit_uah(summer, name, *SIZES[name])
    assert total(summer, "gain_uah", name) == approx(earned, abs=0.01)


def test_whole_lots_keep_nearly_all_of_the_exact_plans_profit(summer):
    assert total(summer, "gain_uah", "trader") >= 0.99 * 2_149_477


@pytest.mark.parametrize("name", SIZES)
def test_the_lots_are_nearly_the_best_that_dynamic_programming_finds(summer, name):
    """Both on the forecast prices. The programme may close each day up to a lot above empty."""
    size_mwh, power_mw = SIZES[name]
    prices = query(summer, "select dam_uah_mwh, hour from marts.price_forecasts order by start_utc")
    levels = np.linspace(0, size_mwh, 801)
    orders = np.arange(-round(power_mw * 10), round(power_mw * 10) + 1)[:, None] / 10
    flows = np.clip(orders, -levels * 0.95, (size_mwh - levels) / 0.95)
    after = levels + np.where(flows > 0, flows * 0.95, flows / 0.95)
    paid_mwh = orders + np.where(flows > orders, 1.27, 0.52) * (flows - orders)
    best = 0 * levels
    for price, hour in reversed(prices):
        best = best - 1e6 * (levels > 0.11) * (hour == 24)
        best = (np.interp(after, levels, best) - price * paid_mwh).max(axis=0)
    ((ours,),) = query(
        summer, f"select sum(gain_uah) from marts.expected_bills where site = '{name}'"
    )
    assert ours == approx(best[0], rel=0.01)


def test_a_battery_below_the_lot_gains_nothing_and_says_so_unless_its_lot_is_smaller(summer):
    assert query(summer, "select sum(volume_mwh) from marts.orders where name = 'tiny'") in (
        [(0,)],
        [(None,)],
    )
    assert total(summer, "gain_uah", "tiny") == approx(0, abs=1e-6)
    told = "select distinct status, message like '%lot_mwh of 0.1 is too large%'"
    assert query(summer, f"{told} from marts.plan_status where name = 'tiny'") == [
        ("degraded", True)
    ]
    assert total(summer, "gain_uah", "nominating") >= 0.99 * 2_149_477 / 20


def test_band_orders_that_do_not_fill_earn_nothing(tmp_path):
    config = '[orders]\nlimit_price = "band"\n[sites.a]\n' + TRADER.format(size=2, power=1)
    run(tmp_path, config, SUMMER, "forecast")
    ((unfilled,),) = query(
        tmp_path, "select count(*) from marts.orders where cleared_mwh < volume_mwh"
    )
    assert unfilled > 50
    # That battery goes by the order. Ours stops at the schedule, which may be a remainder less.
    earned = physical_profit_uah(tmp_path, "a", 2, 1)
    assert total(tmp_path, "gain_uah", "a") == approx(earned, rel=0.002)
    assert earned < 0.9 * 2_149_477


def test_the_plants_year_without_and_with_its_battery(tmp_path):
    site = 'load.files = "{data}/site/load.csv"\npv.files = "{data}/site/pv.csv"\n'
    config = f"[sites.a]\n{site}battery = {{{{ capacity_mwh = 2.8, power_mw = 0.9 }}}}"
    run(tmp_path, config, (date(2025, 1, 1), date(2025, 12, 31)), "hindsight")
    assert total(tmp_path, "baseline_cost_uah", "a") == approx(64_703_889.25, abs=0.01)
    assert total(tmp_path, "cost_uah", "a") == approx(58_094_159.57, abs=0.01)
