"""Plans from day to day, and their settlement, against hand calculations."""

from datetime import date

import pytest
import xlsxwriter

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import InputError
from energy_pipeline.files import read_series
from energy_pipeline.settings import FileSpec
from tests.projects import TRADER, hourly, priced, query, run_steps, write

START, DAY_1 = date(2025, 6, 2), date(2025, 6, 18)
DAY_2, END = DAY_1 + DAY, DAY_1 + 3 * DAY
NAIVE = '[forecast]\nprice_model = "naive"\nload_model = "seasonal"\nscenarios = 1\n'
METERED = '[sites.a]\nload.files = "load.csv"\n'
LOSSLESS = "charge_efficiency = 1, discharge_efficiency = 1"


def usual(day, hour):
    return {3: 1000, 20: 5000}.get(hour, 3000)


def one(folder, sql):
    (row,) = query(folder, sql)
    return row if len(row) > 1 else row[0]


def test_a_forecast_plan_is_settled_at_actual_prices(tmp_path):
    def price(day, hour):
        return (
            {3: 2000, 4: 500, 20: 4000, 21: 6000}.get(hour, 3000)
            if day == DAY_1
            else usual(day, hour)
        )

    battery = (
        f"battery = {{ capacity_mwh = 1, power_mw = 1, soc_min = 0, soc_max = 1, {LOSSLESS} }}"
    )
    priced(tmp_path, START, END, price, f"{NAIVE}[sites.a]\nexport_mw = 1\n{battery}")
    run_steps(tmp_path, DAY_1)
    # Planned: buy hour 3, sell hour 20. Best: buy hour 4, sell hour 21.
    assert one(tmp_path, "select realised_gain_uah, hindsight_gain_uah from marts.plan_value") == (
        pytest.approx(4000 - 2000),
        pytest.approx(6000 - 500),
    )


@pytest.mark.parametrize(
    ("settlement", "imbalance_uah"),
    [
        ("", 0.5 * 3000 * 1.27 - 0.25 * 3000 * 0.52),
        ("[settlement]\nshort_factor = 1.1\n", 0.5 * 3000 * 1.1 - 0.25 * 3000 * 0.95),
        (
            "[settlement]\nshort_factor = 1.1\nassumed_long_factor = 0.2\n",
            0.5 * 3000 * 1.27 - 0.25 * 3000 * 0.2,
        ),
        (
            '[settlement]\nimbalance_uah_mwh.files = "i.csv"\n',
            0.5 * 4000 * 1.05 - 0.25 * 3000 * 0.95,
        ),
    ],
)
def test_a_load_error_is_paid_as_imbalance(tmp_path, settlement, imbalance_uah):
    config = f'{NAIVE}{settlement}[sites.a]\nload.files = "load.csv"\nprocurement = {{}}'
    priced(tmp_path, START, END, usual, config)
    surprise = {(DAY_1, 10): 1.5, (DAY_1, 11): 0.75}
    hourly(tmp_path / "load.csv", "load_mwh", START, END, lambda d, h: surprise.get((d, h), 1))
    hourly(tmp_path / "i.csv", "imbalance_uah_mwh", START, END, lambda d, h: 4000)
    run_steps(tmp_path, DAY_1)
    found = query(tmp_path, "select cost_uah, imbalance_uah, gain_uah from marts.settlements")
    assert found[0] == pytest.approx((72_000 + imbalance_uah, imbalance_uah, 0))
    assert found[1] == pytest.approx((72_000 + 0.25 * 3000, 0, 0))


def test_a_sites_stages_have_one_plan_and_their_gains_add_up(tmp_path):
    config = f"""[sites.a]
    load.files = "load.csv"
    load_shift = {{ max_mw = 3, movable_share = 0.5 }}
    battery = {{ capacity_mwh = 1, power_mw = 1, soc_min = 0, soc_max = 1, {LOSSLESS} }}
    procurement = {{}}"""
    priced(tmp_path, START, END, usual, config)
    hourly(tmp_path / "load.csv", "load_mwh", START, END, lambda d, h: 2)
    run_steps(tmp_path, DAY_1, bases=("hindsight",))
    bought = (
        "select volume_mwh from marts.procurement_plan where segment = 'dam' and hour in (3, 20)"
    )
    assert query(tmp_path, bought) == [(pytest.approx(3 + 1),), (pytest.approx(1 - 1),)]
    gains = dict(query(tmp_path, "select model, hindsight_gain_uah from marts.plan_value"))
    assert gains == pytest.approx({"load_shift": 4000, "bess": 4000, "procurement": 0}, abs=1e-6)
    paid = one(tmp_path, "select cost_uah from marts.settlements where model = 'procurement'")
    assert paid == pytest.approx(2 * 72_000 - 8000)


def test_one_bad_day_spoils_one_sites_plans(tmp_path):
    config = '[sites.a]\nload.files = "load*.csv"\nbattery = {capacity_mwh = 1, power_mw = 1}\n'
    priced(tmp_path, START, END, usual, config + "procurement = {}\n" + TRADER)
    hourly(tmp_path / "load1.csv", "load_mwh", START, DAY_1 - DAY, lambda d, h: 1)
    hourly(tmp_path / "load2.csv", "load_mwh", DAY_2, END, lambda d, h: 1)
    run_steps(tmp_path, DAY_1, DAY_2, bases=("hindsight",))
    lacking = """select model, name, trading_day, status, message
        from marts.plan_status where status != 'ok'"""
    assert query(tmp_path, lacking) == [
        ("bess", "a", DAY_1, "missing_input", f"no load for {DAY_1}"),
        ("procurement", "a", DAY_1, "missing_input", f"no load for {DAY_1}"),
    ]
    assert one(tmp_path, "select count(*) from marts.plan_status") == 6


def test_a_limit_that_cannot_be_kept_is_named_with_its_hour_and_amount(tmp_path):
    config = METERED + "import_mw = 2\nbattery = {capacity_mwh = 1, power_mw = 1}"
    priced(tmp_path, START, END, usual, config)
    hourly(tmp_path / "load.csv", "load_mwh", START, END, lambda d, h: 5 if h == 7 else 1)
    run_steps(tmp_path, DAY_1, bases=("hindsight",))
    status, message = one(tmp_path, "select status, message from marts.plan_status")
    assert status == "degraded"
    # The battery gives all of its 0.8 MWh, less losses.
    assert "above import_mw by 2.24 MWh in hour 7" in message


def test_each_basis_opens_from_its_own_close_or_from_a_reading_that_it_could_know(tmp_path):
    battery = "capacity_mwh = 10, power_mw = 1, soc_initial = 0.2, soc_final = 0.5"
    battery += f', soc_readings.files = "soc.csv", {LOSSLESS}'
    config = f"[sites.a]\nexport_mw = 1\nbattery = {{ {battery} }}"
    priced(tmp_path, START, END, usual, NAIVE + config)
    write(tmp_path / "soc.csv", f"date,soc\n{DAY_2},0.8\n")
    run_steps(tmp_path, DAY_1, DAY_2 + DAY)
    opening = "select round(soc - (charge_mwh - discharge_mwh) / 10, 6) from marts.bess_schedule"
    found = [soc for (soc,) in query(tmp_path, f"{opening} where hour = 1")]
    # The third day's gate knows that the second began 0.3 above its plan.
    assert found == [0.2, 0.5, 0.8, 0.2, 0.8, 0.5]


def test_a_users_own_forecast_wins_where_it_reaches(tmp_path):
    config = '[sites.a]\nload.files = "load.csv"\nload_forecast.files = "own.csv"\nprocurement = {}'
    priced(tmp_path, START, END, usual, NAIVE + config)
    hourly(tmp_path / "load.csv", "load_mwh", START, END, lambda d, h: 1)
    hourly(tmp_path / "own.csv", "load_mwh", DAY_1, DAY_1, lambda d, h: 4)
    run_steps(tmp_path, DAY_1, DAY_2, bases=("forecast",))
    used = "select any_value(model), sum(energy_mwh) from marts.site_forecasts group by trading_day"
    assert sorted(query(tmp_path, used)) == [("own", 96), ("seasonal", 24)]
    assert (
        one(tmp_path, f"select sum(volume_mwh) from marts.orders where trading_day = '{DAY_1}'")
        == 96
    )


def test_a_cut_struck_from_its_file_stops_applying(tmp_path):
    config = """[sites.a]
    load.files = "load.csv"
    procurement = { critical_share = 0, curtailment.cut_share.files = "cuts.csv" }"""
    priced(tmp_path, START, END, usual, config)
    hourly(tmp_path / "load.csv", "load_mwh", START, END, lambda d, h: 2)
    shed = """select hour, volume_mwh from marts.procurement_plan
        where basis = 'hindsight' and segment = 'shed' and volume_mwh > 0"""
    for rows, expected in ((f"{DAY_1},18,0.5\n{DAY_1},19,0.25\n", [(18, 1), (19, 0.5)]), ("", [])):
        write(tmp_path / "cuts.csv", f"trading_day,hour,cut_share\n{rows}")
        run_steps(tmp_path, DAY_1)
        assert query(tmp_path, shed) == expected
        note = one(tmp_path, "select message from plans.status where model = 'site_orders'")
        assert ("shed 1.5 MWh in hours 18-19 (1, 0.5)" in note) == bool(expected)


def test_asking_for_one_stage_plans_the_whole_site_again(tmp_path):
    config = METERED + "procurement = {}\nbattery = {power_mw = 1, capacity_mwh = 1}"
    hourly(tmp_path / "load.csv", "load_mwh", START, END, lambda d, h: 2)
    run_steps(priced(tmp_path, START, END, usual, config), DAY_1)
    priced(tmp_path, START, END, usual, config.replace("mwh = 1", "mwh = 2"))
    run_steps(tmp_path, DAY_1, models=("bess",))
    # It now has the room to charge its full 1 MW in the cheap hour.
    bought = "select volume_mwh from marts.procurement_plan where segment = 'dam' and hour = 3"
    assert query(tmp_path, bought) == [(pytest.approx(3),)] * 2
    assert one(tmp_path, "select volume_mwh from marts.orders where hour = 3") == 3


def test_a_days_energy_can_come_from_a_file_by_date(tmp_path):
    config = '[sites.a.load_shift]\nmax_mw = 10\ndaily_energy_mwh.files = "energy.csv"'
    priced(tmp_path, START, END, usual, config)
    write(tmp_path / "energy.csv", f"date,daily_energy_mwh\n{DAY_1},50\n{DAY_2},70\n")
    run_steps(tmp_path, DAY_1, DAY_2, bases=("hindsight",))
    used = "select sum(load_mwh) from marts.load_schedule group by trading_day order by trading_day"
    assert query(tmp_path, used) == [(pytest.approx(50),), (pytest.approx(70),)]


def test_a_formula_error_in_a_list_of_cuts_is_not_read_as_no_cut(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "cuts.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["trading_day", "hour", "cut_share"])
        sheet.write_row(1, 0, [str(DAY_1), 18, 0.5])
        sheet.write_row(2, 0, [str(DAY_1), 19])
        sheet.write_formula(2, 2, "=Gone!A1", None, "#REF!")
    spec = FileSpec(files="cuts.xlsx").bind("sites.a.procurement.curtailment.cut_share", tmp_path)
    with pytest.raises(InputError, match=r"cuts\.xlsx.*row 3.*#REF!"):
        read_series(spec)


@pytest.mark.parametrize(("pv_mwh", "gain_uah"), [(1, 0), (0.5, 3 * 2000)])
def test_load_is_not_moved_off_free_solar_power(tmp_path, pv_mwh, gain_uah):
    config = METERED + 'pv.files = "pv.csv"\nload_shift = { max_mw = 6 }'
    priced(tmp_path, START, END, usual, config)
    hourly(tmp_path / "load.csv", "load_mwh", START, END, lambda d, h: 1 * (10 <= h <= 15))
    hourly(tmp_path / "pv.csv", "pv_mwh", START, END, lambda d, h: pv_mwh * (10 <= h <= 15))
    run_steps(tmp_path, DAY_1)
    gains = one(tmp_path, "select realised_gain_uah, hindsight_gain_uah from marts.plan_value")
    assert gains == pytest.approx((gain_uah, gain_uah), abs=1e-3)


def test_load_that_never_came_is_not_moved(tmp_path):
    priced(tmp_path, START, END, usual, NAIVE + METERED + "load_shift = { max_mw = 24 }")
    hourly(tmp_path / "load.csv", "load_mwh", START, END, lambda d, h: 1 * (d != DAY_1))
    run_steps(tmp_path, DAY_1, bases=("forecast",))
    # All that was bought is sold back at 0.52: 24 MWh at 1000, or the flat day's 72,000 UAH.
    costs = one(tmp_path, "select cost_uah, baseline_cost_uah from marts.settlements")
    assert costs == pytest.approx((0.48 * 24_000, 0.48 * 72_000))


def test_the_shift_stays_within_the_grid_connection(tmp_path):
    priced(tmp_path, START, END, usual, METERED + "import_mw = 1.5\nload_shift = { max_mw = 4 }")
    hourly(tmp_path / "load.csv", "load_mwh", START, END, lambda d, h: 1)
    run_steps(tmp_path, DAY_1)
    assert one(tmp_path, "select max(load_mwh) from marts.load_schedule") == pytest.approx(1.5)


def test_a_battery_does_not_cycle_where_network_tariffs_eat_the_spread(tmp_path):
    config = "battery = { capacity_mwh = 1, power_mw = 1 }\nprocurement.distribution_uah_mwh = 3000"
    priced(tmp_path, START, END, lambda d, h: 3600 if h > 12 else 3000, METERED + config)
    hourly(tmp_path / "load.csv", "load_mwh", START, END, lambda d, h: 1)
    run_steps(tmp_path, DAY_1, bases=("hindsight",))
    assert one(tmp_path, "select sum(charge_mwh) from marts.bess_schedule") == 0
    assert one(tmp_path, "select network_uah from marts.procurement_costs") == pytest.approx(72_000)


@pytest.mark.parametrize(("clock", "forecast"), [("08:00", [0.9, 0.9]), ("13:00", [0.5, 0.9])])
def test_a_reading_at_any_hour_counts_from_the_first_gate_after_it(tmp_path, clock, forecast):
    config = """[hydro.a]
    available_mw = 1
    bilateral_mw = 1
    water_m3_per_mwh = 1000
    inflow_m3_per_hour = 1000
    volume_min_m3 = 0
    volume_max_m3 = 1e6
    volume_initial_m3 = 5e5
    volume_final_m3 = 5e5
    volume_readings_m3.files = "level.csv"
    """
    priced(tmp_path, START, END, usual, NAIVE + config)
    write(tmp_path / "level.csv", f"time,volume_m3\n{DAY_1} {clock},900000\n")
    run_steps(tmp_path, DAY_1, DAY_2 + DAY)
    # The plant can only pass its inflow, so each level stays until a reading moves it.
    found = [m3 / 1e6 for (m3,) in query(tmp_path, "select opening_m3 from marts.hpp_days")]
    assert found == pytest.approx([0.5, *forecast, 0.5, 0.9, 0.9])


def test_a_level_in_metres_is_not_taken_for_a_volume(tmp_path):
    write(tmp_path / "level.csv", "Дата;Рівень, м\n14.06.2025;91,5\n")
    with pytest.raises(InputError, match="level in metres"):
        read_series(FileSpec(files="level.csv").bind("hydro.a.volume_readings_m3", tmp_path))


def test_a_small_shifted_load_leaves_under_half_a_lot_open_and_pays_for_it(tmp_path):
    priced(tmp_path, START, END, usual, METERED + "load_shift = {max_mw = 3, movable_share = 0.2}")
    hourly(tmp_path / "load.csv", "load_mwh", START, END, lambda d, h: 0.175)
    run_steps(tmp_path, DAY_1, bases=("forecast",))
    hours = "select sum(load_mwh), max(abs(imbalance_mwh)) from marts.site_hours"
    assert one(tmp_path, hours) == pytest.approx((24 * 0.175, 0.04))
    bills = (
        "select cost_uah from marts.site_bills union all select cost_uah from marts.expected_bills"
    )
    ((real,), (expected,)) = query(tmp_path, bills)
    assert real == pytest.approx(expected)
