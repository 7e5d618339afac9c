"""Small plants whose sheets, water and gains can be worked by hand."""

import re
import shutil
from datetime import date

import pytest

from energy_pipeline.calendar import DAY, days_between
from energy_pipeline.cli import bills
from energy_pipeline.workflow.report import write_report
from energy_pipeline.workflow.run import Run
from resources.project import Project
from tests.projects import differing, hourly, marts, priced, query, run_steps, write
from tests.release import format_1
from tests.report.made_up import Read, card, section

START, ONE = date(2025, 5, 1), date(2025, 6, 10)
TWO, THREE = ONE + DAY, ONE + 2 * DAY
NAIVE = '[forecast]\nprice_model = "naive"\n'
# Half a lot in each hour.
LOTS_M3 = 1200
# 288 MWh of water a day: 10 MW that must run, and 24 more in each of the two dear hours.
UPPER = """
[hydro.upper]
available_mw = 40
reserve_mw = 6
bilateral_mw = 4
tso_min_mw = 10
cost_uah_mwh = 500
water_m3_per_mwh = 1000
inflow_m3_per_hour = 12000
volume_min_m3 = 0
volume_max_m3 = 1e6
volume_initial_m3 = 5e5
volume_final_m3 = 5e5
window = "calendar"
"""
# No storage at all: it must pass what arrives.
LOWER = """
[hydro.lower]
upstream = "upper"
available_mw = 40
water_m3_per_mwh = 1000
inflow_m3_per_hour = 0
volume_min_m3 = 0
volume_max_m3 = 0
volume_initial_m3 = 0
volume_final_m3 = 0
window = "calendar"
"""


def usual(day, hour):
    return 3000 if hour in (19, 20) else 1000


def slump(day, hour):
    """On the first day, hour 20 falls below the upper plant's cost."""
    return 100 if (day, hour) == (ONE, 20) else usual(day, hour)


def plan(folder, config=UPPER, price=slump, last=ONE, known_to=THREE):
    run_steps(
        priced(folder, START, known_to, price, NAIVE + config), ONE, last, bases=("forecast",)
    )
    return folder


def steps(folder, hour):
    return query(
        folder,
        "select volume_mwh, limit_price_uah_mwh, cleared_mwh from marts.orders"
        f" where name = 'upper' and trading_day = '{ONE}' and hour = {hour} order by step",
    )


def value(folder, columns, plant="upper", day=ONE, mart="hpp_value"):
    where = f"plant = '{plant}' and trading_day = '{day}' and basis = 'forecast'"
    (row,) = query(folder, f"select {columns} from marts.{mart} where {where}")
    return row


def message(folder, day=ONE, mart="plan_status", plant="upper"):
    where = f"name = '{plant}' and trading_day = '{day}' and basis = 'forecast'"
    return query(folder, f"select message from marts.{mart} where {where}")[0][0]


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("pair"), UPPER + LOWER, last=THREE)


def test_what_must_run_beyond_the_contract_goes_at_the_floor(pair):
    assert steps(pair, 3) == [(6, 10, 6)]
    assert steps(pair, 19) == [(6, 10, 6), (24, 500, 24)]
    assert steps(pair, 20) == [(6, 10, 6), (24, 500, 0)]


def test_a_band_limits_only_the_rest(tmp_path):
    plan(tmp_path, UPPER + '[orders]\nlimit_price = "band"')
    ((p10,),) = query(tmp_path, "select dam_p10_uah_mwh from marts.price_forecasts where hour = 20")
    assert p10 > 500
    assert steps(tmp_path, 20) == [(6, 10, 6), (24, round(p10, 2), 0)]


def test_water_that_would_spill_goes_at_the_floor(tmp_path):
    """The day opens 40,000 m3 below the top, and must-run alone would add 48,000."""

    def price(day, hour):
        return usual(day, hour) + (hour == 19) if day < ONE else 50

    plan(tmp_path, UPPER.replace("1e6", "5.4e5"), price)
    assert steps(tmp_path, 19) == [(14, 10, 14), (16, 500, 0)]
    assert steps(tmp_path, 20) == [(6, 10, 6), (24, 500, 0)]
    assert value(tmp_path, "spill_m3, closing_m3") == pytest.approx((0, 5.4e5))


def test_the_room_for_tomorrows_flood_is_not_left_to_the_auction(tmp_path):
    """The turbines pass 34,000 m3 an hour, so tomorrow's 23 hours add 598,000."""
    inflow = f"[{{ since = {START}, value = 12000 }}, {{ since = {TWO}, value = 60000 }}]"
    plan(tmp_path, UPPER.replace("= 12000", f"= {inflow}").replace("calendar", "shifted"))
    assert steps(tmp_path, 20) == [(30, 10, 30)]
    assert value(tmp_path, "closing_m3")[0] <= 1e6 - 598_000


def test_the_gains_of_a_day_with_an_order_that_did_not_fill(pair):
    revenue = 22 * 6 * 500 + 30 * 2500 + 6 * -400
    flat = 7 * (22 * 500 + 2500 - 400)
    timetable = revenue + 24 * -400
    water = 24 * (22 * 500 + 2 * 2500) / 24
    columns = "revenue_uah, flat_gain_uah, timetable_revenue_uah, kept_m3, timetable_gain_uah"
    assert value(pair, columns) == pytest.approx(
        (revenue, revenue - flat, timetable, 24_000, revenue - timetable + water)
    )
    released = f"from marts.plan_value where name = 'upper' and trading_day = '{ONE}'"
    assert query(pair, f"select realised_gain_uah {released}") == [(pytest.approx(revenue - flat),)]


def test_the_next_day_sells_the_water_that_was_kept_and_gets_no_credit_for_it(pair):
    assert value(pair, "opening_m3", day=TWO, mart="hpp_days") == pytest.approx((524_000,))
    assert "did not fill, which leaves 24000 m3 more" in message(pair, TWO)
    assert value(pair, "kept_m3, closing_m3", day=TWO) == pytest.approx(
        (-24_000, 500_000), abs=LOTS_M3
    )
    assert value(pair, "water_uah", day=TWO)[0] < 0


def test_the_plant_below_pays_for_what_did_not_reach_it(pair):
    assert value(pair, "imbalance_uah, imbalance_prices", "lower") == (
        pytest.approx(24 * 127),
        "assumed",
    )
    assert "not generated, which is imbalance: 24 MWh in hour 20" in message(
        pair, mart="settlements", plant="lower"
    )


def test_a_published_imbalance_price_settles_the_day_again(tmp_path):
    config = UPPER + LOWER + '[settlement]\nimbalance_uah_mwh.files = "imbalance.csv"'
    hourly(tmp_path / "imbalance.csv", "imbalance_uah_mwh", START, START, lambda d, h: 2000)
    plan(tmp_path, config)
    hourly(tmp_path / "imbalance.csv", "imbalance_uah_mwh", START, ONE, lambda d, h: 2000)
    run_steps(tmp_path, TWO, bases=("forecast",))
    assert value(tmp_path, "imbalance_uah", "lower") == pytest.approx((24 * 2100,))


def test_live_runs_give_the_backfills_numbers(pair, tmp_path, at):
    """Each morning's file ends with that day, so no later price can have a say."""
    for day in days_between(ONE, THREE):
        at(f"{day - DAY}T10:00")
        priced(tmp_path, START, day - DAY, slump, NAIVE + UPPER + LOWER)
        run_steps(tmp_path, day, bases=("forecast",))
    at(f"{THREE}T15:00")
    plan(tmp_path, UPPER + LOWER, last=THREE)
    assert query(tmp_path, "select bool_and(issued) from plans.status") == [(True,)]
    assert differing(marts(pair, ONE, THREE), marts(tmp_path, ONE, THREE)) == []


def test_a_late_result_counts_as_soon_as_it_comes(tmp_path, at):
    for day, known_to in ((ONE, ONE - DAY), (TWO, ONE - DAY), (THREE, TWO)):
        at(f"{day - DAY}T10:00")
        run_steps(priced(tmp_path, START, known_to, slump, NAIVE + UPPER), day, bases=("forecast",))
    assert "result is not in" in message(tmp_path, TWO)
    openings = query(tmp_path, "select opening_m3 from marts.hpp_days order by trading_day")
    assert [m3 for (m3,) in openings] == pytest.approx([500_000, 500_000, 524_000])
    run_steps(tmp_path, ONE, TWO, bases=("forecast",))
    assert value(tmp_path, "opening_m3", day=TWO) == pytest.approx((524_000,))


def test_a_missed_day_opens_from_the_issued_day_before_it(tmp_path, at):
    at(f"{ONE - DAY}T10:00")
    plan(tmp_path)
    at(f"{THREE}T10:00")
    plan(tmp_path, last=TWO)
    assert value(tmp_path, "opening_m3", day=TWO, mart="hpp_days") == pytest.approx((524_000,))


def test_a_reading_wins_and_moves_the_timetable_too(tmp_path):
    """At 08:00 the plan had 516,000 m3. The unsold water comes on top of the reading."""
    write(tmp_path / "level.csv", f"time,volume_m3\n{ONE} 08:00,526000\n")
    plan(tmp_path, UPPER + 'volume_readings_m3.files = "level.csv"', last=TWO)
    assert value(tmp_path, "opening_m3", day=TWO, mart="hpp_days") == pytest.approx((534_000,))
    assert value(tmp_path, "opening_m3", day=TWO) == pytest.approx((534_000,))
    assert value(tmp_path, "kept_m3", day=TWO) == pytest.approx((-24_000,), abs=LOTS_M3)


@pytest.mark.parametrize(("travel_hours", "day"), [(6, TWO), (30, THREE)])
def test_water_held_back_above_does_not_cost_the_cascade_a_later_plan(tmp_path, travel_hours, day):
    """The lower plant's contract in hour 2 needs the water of the first day's hour 20."""

    def contract_mw(on, hour):
        return 30 if (on, hour) == (day, 2) else 0

    hourly(tmp_path / "mw.csv", "bilateral_mw", START, THREE + 2 * DAY, contract_mw)
    lower = f'travel_hours = {travel_hours}\nbilateral_mw.files = "mw.csv"'
    plan(tmp_path, UPPER + LOWER + lower, last=day)
    assert "earlier auctions left too little water" in message(tmp_path, day, plant="lower")
    short = "select hour, imbalance_mwh from marts.hpp_hours where imbalance_mwh > 0"
    assert query(tmp_path, short) == [(2, pytest.approx(20))]


def test_a_drought_is_still_infeasible(tmp_path):
    inflow = f"[{{ since = {START}, value = 12000 }}, {{ since = {TWO}, value = 0 }}]"
    config = UPPER.replace("= 12000", f"= {inflow}").replace("min_m3 = 0", "min_m3 = 4.5e5")
    plan(tmp_path, config, last=TWO)
    assert query(tmp_path, "select status from marts.plan_status") == [("ok",), ("infeasible",)]


def test_impact_lowers_the_settled_price_and_the_timetables(tmp_path):
    """The mean offer is 8 MW, so the price falls by 22 in two hours and rises by 2 in the rest."""
    plan(tmp_path, UPPER + "price_impact_uah_mwh_per_mw = 1", usual)
    revenue = 22 * 6 * 502 + 2 * 30 * 2478
    flat = 8 * (22 * 500 + 2 * 2500)
    assert value(tmp_path, "revenue_uah, flat_gain_uah, timetable_gain_uah") == pytest.approx(
        (revenue, revenue - flat, 0), abs=0.01
    )


@pytest.mark.parametrize(("key", "noted"), [("", True), ("price_impact_uah_mwh_per_mw = 0", False)])
def test_a_large_offer_is_noted_on_the_volumes_known_at_the_gate(tmp_path, key, noted):
    """30 MW is 6 % of the usual 500 MWh. The day's own volume is not known in time."""
    priced(tmp_path, START, ONE, usual, NAIVE + UPPER + key)

    def rows(day, hour):
        return f"{usual(day, hour)},{5000 if day == ONE else 500}"

    hourly(tmp_path / "dam.csv", "price_uah_mwh,volume_mwh", START, ONE, rows)
    run_steps(tmp_path, ONE)
    told = dict(query(tmp_path, "select basis, message from marts.plan_status"))
    assert ("5% of the traded volume in hours 19-20 (up to 6%)" in told["forecast"]) == noted
    assert "traded volume" not in told["hindsight"]


def test_the_reports_lead_with_the_gain_over_the_timetable(pair):
    def page(last):
        return Read(write_report(Run(Project.open(pair), ONE, last)).read_bytes())

    day, days = page(ONE), page(THREE)
    assert day.sections[0] == days.sections[0] == "hydro"
    assert day.rows(section("hydro"))[0] == ["upper", "On forecasts", "0", "216,000"]
    assert day.tiles(section("settled") + card("upper")) == {
        "Gain over the timetable": "25,600 UAH",
        "Net revenue": "138,600 UAH",
    }
    assert "Imbalance prices are assumed" in days.texts(section("hydro") + card("lower"))[0]
    ((gain_uah,),) = query(pair, "select sum(timetable_gain_uah) from marts.hpp_value")
    assert days.tiles(section("hydro")) == {
        "Gain over the timetable": f"{gain_uah:,.0f} UAH".replace("-", "−")
    }


def test_the_summary_leads_with_it_too(tmp_path, capsys):
    plan(tmp_path, last=TWO, known_to=ONE)
    bills.show(Run(Project.open(tmp_path), ONE, TWO))
    said = capsys.readouterr().out
    lines = [re.split(r" {2,}", line.strip()) for line in said.splitlines() if line.strip("- ")]
    assert lines[0][:4] == ["Hydro plant", "Result", "Days", "Gain over timetable, UAH"]
    assert lines[1] == ["upper", "settled", "1", "25,600", "138,600", "46,900", "24"]
    assert lines[2][:3] == ["upper", "expected", "1"]


def test_a_plan_of_the_first_release_settles_from_its_sheet(tmp_path, at):
    folder, day = format_1.unpack(tmp_path), date(2025, 6, 19)
    shutil.copytree(folder / "later", folder / "data", dirs_exist_ok=True)
    at("2025-06-20T09:00")
    run_steps(folder, day, day + DAY, bases=("forecast",), models=("hydro",))
    ((sold_mwh, sales_uah),) = query(
        folder,
        f"""select sum(volume_mwh), sum(volume_mwh * dam_uah_mwh)
        from marts.orders join marts.prices using (start_utc, trading_day)
        where name = 'river' and trading_day = '{day}'""",
    )
    columns = "revenue_uah, closing_m3 - opening_m3, timetable_gain_uah"
    stored_m3 = 24 * 2.7e6 - 31000 * (sold_mwh + 24 * 25)
    assert value(folder, columns, "river", day) == pytest.approx((sales_uah, stored_m3, None))
    opening_m3 = value(folder, "opening_m3", "river", day + DAY, "hpp_days")
    assert opening_m3 == pytest.approx(value(folder, "closing_m3", "river", day))
