import csv
from datetime import date
from itertools import product

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from energy_pipeline.orders.rounding import Store, round_to_lots
from energy_pipeline.orders.sheets import file_stem
from tests.projects import DEMO, QUICK, TRADER, priced, query, run_steps, synthetic
from tests.real_data import ROOT

AUTUMN, START = date(2025, 10, 26), date(2025, 10, 1)


def sheet(folder, name, day=AUTUMN):
    with (folder / f"out/orders/{day}/{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_rounding_stays_inside_hourly_limits():
    rounded = round_to_lots(
        np.array([0.26, 0.26, 0.24]), np.array([0, 0, 0.24]), np.array([1, 0.26, 1])
    )
    assert (rounded.volume_mwh.tolist(), rounded.breached) == ([0.3, 0.2, 0.3], ())


def test_a_range_without_a_whole_lot_is_flagged_and_keeps_its_upper_limit():
    rounded = round_to_lots(np.array([1.0, 0.18]), np.array([0, 0.15]), np.array([2, 0.1875]))
    assert (rounded.volume_mwh.tolist(), rounded.breached) == ([1.0, 0.1], (2,))


@given(
    st.lists(st.floats(0, 1), min_size=2, max_size=4), st.floats(0.05, 0.2), st.floats(0.05, 0.2)
)
def test_rounding_with_a_store_matches_brute_force(volumes, below, above):
    exact = np.array(volumes)
    store = Store(lambda hour, volume: volume - exact[hour], below, above)
    rounded = round_to_lots(exact, 0, 1, store)
    options = np.array(list(product(np.arange(11) / 10, repeat=len(exact))))
    drift = (options - exact).cumsum(axis=1)
    allowed = options[((drift >= -below - 1e-6) & (drift <= above + 1e-6)).all(axis=1)]
    assert rounded.breached == ()
    assert np.isclose(allowed, rounded.volume_mwh).all(axis=1).any()
    assert abs(rounded.volume_mwh - exact).sum() == pytest.approx(
        abs(allowed - exact).sum(axis=1).min(), abs=1e-5
    )


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    """A lone battery, a mine and a small pond, on a fortnight of random prices."""
    config = """
    [sites.mine.load_shift]
    daily_energy_mwh = 100.07
    min_mw = 1.33
    max_mw = 7.77
    ramp_mw_per_hour = 2.26
    [hydro.pond]
    available_mw = 20.17
    bilateral_mw = 1.11
    cost_uah_mwh = 123.456
    water_m3_per_mwh = 1000
    inflow_m3_per_hour = 9123
    volume_min_m3 = 0
    volume_max_m3 = 30000
    volume_initial_m3 = 10000
    volume_final_m3 = 10000
    [forecast]
    price_model = "naive"
    """
    rng, folder = np.random.default_rng(7), tmp_path_factory.mktemp("noisy")
    priced(folder, START, AUTUMN, lambda d, h: int(rng.uniform(200, 5600)), config + TRADER)
    run_steps(folder, date(2025, 10, 12), AUTUMN, bases=("forecast",))
    assert query(folder, "select distinct status from plans.status") == [("ok",)]
    return folder


def test_a_lone_batterys_orders_can_be_carried_out(noisy):
    ((power, lowest, highest, left),) = query(
        noisy,
        """select max(abs(position_mwh)), min(stored), max(stored), max(abs(imbalance_mwh)) from (
            select *, sum(if(metered_mwh > 0, metered_mwh * 0.95, metered_mwh / 0.95))
                over (order by start_utc) as stored
            from marts.site_hours where site = 'trader')""",
    )
    assert power <= 1 and lowest >= -1e-6 and highest <= 2 + 1e-6
    assert 0 < left < 0.1
    empty_or_full = "abs(imbalance_mwh) > 1e-6 and soc > 1e-6 and soc < 1 - 1e-6"
    assert query(noisy, f"from marts.site_hours where site = 'trader' and {empty_or_full}") == []


def test_hydro_orders_keep_the_reservoir_and_the_turbines_within_limits(noisy):
    ((power, lowest, highest, price),) = query(
        noisy,
        """select max(volume_mwh), min(level), max(level), max(limit_price_uah_mwh) from (
            select *, volume_m3 + 1000 * sum(coalesce(remainder_mwh, 0))
                over (partition by trading_day order by hour) as level
            from marts.hpp_offers left join (
                select trading_day, hour, sum(volume_mwh) as volume_mwh,
                    sum(remainder_mwh) as remainder_mwh,
                    max(limit_price_uah_mwh) as limit_price_uah_mwh
                from marts.orders where name = 'pond' group by all
            ) using (trading_day, hour))""",
    )
    assert power == 19.0 and lowest >= -0.01 and highest <= 30000.01
    assert price == 123.46


def test_a_shifted_load_keeps_its_bounds_ramp_and_energy_around_its_orders(noisy):
    days = query(
        noisy,
        "select list(load_mwh order by hour), max(abs(imbalance_mwh)) from marts.site_hours"
        " where site = 'mine' group by trading_day",
    )
    assert len(days) == 15
    for load, left in days:
        assert min(load) >= 1.33 - 1e-6 and max(load) <= 7.77 + 1e-6
        assert abs(np.diff(load)).max() <= 2.26 + 1e-6
        assert sum(load) == pytest.approx(100.07)
        assert left <= 0.05 + 1e-6


def test_the_long_days_sheet_has_its_clock_times_caps_and_remainders(noisy):
    rows = sheet(noisy, "site-mine")
    assert [row["clock_time"] for row in rows[3:6]] == ["03:00-04:00", "03:00-04:00", "04:00-05:00"]
    assert [float(rows[n]["limit_price_uah_mwh"]) for n in (7, 8, 18, 24)] == [
        5600,
        6900,
        15000,
        6900,
    ]
    for row in rows:
        lots = float(row["volume_mwh"]) * 10
        assert lots == pytest.approx(round(lots))
        assert lots / 10 + float(row["remainder_mwh"]) == pytest.approx(float(row["planned_mwh"]))
    book = openpyxl.load_workbook(noisy / f"out/orders/{AUTUMN}/site-mine.xlsx")
    assert [cell.value for cell in book["Orders"]["F"][1:]] == [
        float(r["volume_mwh"]) for r in rows
    ]


def test_band_limits_are_the_forecasts_quantiles(tmp_path):
    config = DEMO + QUICK + '[orders]\nlimit_price = "band"'
    run_steps(synthetic(tmp_path, date(2025, 9, 1), AUTUMN, config), AUTUMN, bases=("forecast",))
    gaps = query(
        tmp_path,
        """select side,
            max(abs(limit_price_uah_mwh - if(side = 'buy', dam_p90_uah_mwh, dam_p10_uah_mwh)))
        from marts.orders join marts.price_forecasts using (start_utc) group by side""",
    )
    assert dict(gaps) == pytest.approx({"buy": 0, "sell": 0}, abs=0.0051)


def test_rounding_keeps_the_import_exemption(tmp_path):
    example = (ROOT / "examples/curtailed/pipeline.toml").read_text(encoding="utf-8")
    run_steps(synthetic(tmp_path, START, AUTUMN, example + QUICK), date(2025, 10, 22))
    shares = query(
        tmp_path,
        """select volume_mwh / demand_mwh
        from marts.procurement_hours join marts.orders using (start_utc)
        where basis = 'forecast' and cut_choice = 'import' and segment = 'import'""",
    )
    assert shares
    assert all(0.6 * 1.05 <= share <= 0.9 for (share,) in shares)


def test_a_hostile_name_stays_text(tmp_path):
    name = "=1+1 ../Цех'; --"
    priced(
        tmp_path, START, AUTUMN, lambda d, h: 100 * h, TRADER.replace("trader", f'"{name}"') + QUICK
    )
    run_steps(tmp_path, AUTUMN)
    (path,) = tmp_path.glob(f"out/orders/{AUTUMN}/*.xlsx")
    cell = openpyxl.load_workbook(path)["About"]["B1"]
    assert (cell.value, cell.data_type) == (name, "s")
    assert query(tmp_path, "select name from marts.plan_value") == [(name,)]


def test_file_names_differ_even_where_case_is_ignored():
    names = ["plant", "Plant", "PLANT", "a/b", "a_b", "a b", "..", "."]
    assert len({file_stem("site", name).lower() for name in names}) == len(names)
    assert file_stem("site", "plant") == "site-plant"
