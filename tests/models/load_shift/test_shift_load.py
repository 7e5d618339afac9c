from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError

from energy_pipeline.caps import Caps
from energy_pipeline.errors import InfeasibleError, InputError, MissingInputError, SolverError
from energy_pipeline.inputs import Inputs
from energy_pipeline.models.load_shift import (
    LoadShiftProblem,
    LoadShiftSettings,
    band_table,
    load_shift_problem,
    shift_load,
)
from energy_pipeline.series import Series
from energy_pipeline.settings import FileSpec
from tests.models.tampering import tamper

DECEMBER, SPRING, AUTUMN = date(2024, 12, 5), date(2025, 3, 30), date(2025, 10, 26)
MINE = {"daily_energy_mwh": 2400, "min_mw": 50, "max_mw": 150}
PAPER_CAPS = np.array([5600.0] * 7 + [6900] * 10 + [9000] * 6 + [6900])


def caps(day):
    return Caps().limits(day)[1]


def mine(day=DECEMBER, price=None, load=None, inputs=None, **changes):
    settings = LoadShiftSettings(**{**MINE, **changes})
    price = caps(day) if price is None else price
    return shift_load(load_shift_problem(settings, day, inputs or Inputs(), price, load))


def small(price, **fields):
    return shift_load(LoadShiftProblem(price_uah_mwh=np.array(price), **{"max_mw": 10, **fields}))


def test_the_papers_mine_at_the_papers_caps():
    plan = mine(price=PAPER_CAPS)
    assert plan.cost_uah == pytest.approx(15_825_000, abs=0.001)
    assert plan.cost_uah_mwh == pytest.approx(6593.75)
    assert plan.baseline_cost_uah_mwh == pytest.approx(169_100 / 24)
    assert plan.saving_uah == pytest.approx(16_910_000 - 15_825_000)
    level = 1050 / 11
    assert plan.load_mwh == pytest.approx([150] * 7 + [level] * 10 + [50] * 6 + [level], abs=1e-9)
    assert (plan.notes, plan.degraded) == ((), False)


def test_the_papers_mine_at_the_caps_in_force():
    assert mine().cost_uah == pytest.approx(14_785_000, abs=0.001)


def test_the_papers_table_by_band():
    table = band_table(mine(price=PAPER_CAPS), DECEMBER, PAPER_CAPS)
    assert table["band"].to_list() == ["00-07", "07-17, 23-24", "17-23"]
    assert table["hours"].to_list() == [7, 11, 6]
    assert table["energy_mwh"].to_list() == pytest.approx([1050, 1050, 300])
    assert table["mean_mw"].to_list() == pytest.approx([150, 1050 / 11, 50])
    assert table["cost_uah"].to_list() == pytest.approx([5_880_000, 7_245_000, 2_700_000])
    assert table["baseline_energy_mwh"].to_list() == pytest.approx([700, 1100, 600])
    assert table["baseline_cost_uah"].to_list() == pytest.approx([3.92e6, 7.59e6, 5.4e6])
    assert table["cost_uah_mwh"].to_list() == pytest.approx([5600, 6900, 9000])


def test_a_table_at_other_prices_with_an_empty_band_and_hours_without_a_cap():
    plan = mine(price=PAPER_CAPS, min_mw=0)
    unknown_at_night = np.where(PAPER_CAPS == 5600, np.nan, PAPER_CAPS)
    table = band_table(plan, DECEMBER, unknown_at_night, np.full(24, 10.0))
    assert table["cap_uah_mwh"].to_list() == [6900, 9000, None]
    assert table["cost_uah"].to_list() == pytest.approx([13_500, 0, 10_500])
    assert table["cost_uah_mwh"][1] is None
    with pytest.raises(InputError, match="covers 24 hours, but 2025-03-30 has 23"):
        band_table(plan, SPRING, PAPER_CAPS)
    with pytest.raises(InputError, match="24 steps, but there are 23 caps"):
        band_table(plan, DECEMBER, caps(SPRING))


def test_quarter_hours_give_the_same_day():
    price = np.repeat(PAPER_CAPS, 4)
    plan = small(price, energy_mwh=2400, min_mw=50, max_mw=150, step_hours=0.25)
    assert plan.cost_uah == pytest.approx(15_825_000)
    assert plan.closing_mw == pytest.approx(1050 / 11)
    assert band_table(plan, DECEMBER, price)["mean_mw"][0] == pytest.approx(150)


@pytest.mark.parametrize(("day", "cheap_hours"), [(SPRING, 12), (AUTUMN, 14)])
def test_the_days_energy_stays_when_the_clocks_change(day, cheap_hours):
    table = band_table(mine(day), day, caps(day))
    assert table.row(0)[:3] == ("00-07, 11-17", 5600, cheap_hours)
    assert table["energy_mwh"].sum() == pytest.approx(2400)


def test_energy_that_does_not_fit_is_refused_with_the_numbers():
    assert mine(max_mw=100).load_mwh == pytest.approx(100)
    with pytest.raises(InfeasibleError, match=r"2,400 MWh .* 23 hours: max_mw .* most 2,300 MWh"):
        mine(SPRING, max_mw=100)
    with pytest.raises(InfeasibleError, match=r"25 hours: min_mw needs at least 2,500 MWh"):
        mine(AUTUMN, min_mw=100)


def test_the_fixed_share_of_a_sites_load_stays():
    plan = small([3, 1, 2], site_load_mwh=np.array([4, 2, 6]), movable_share=0.5, max_mw=6)
    assert plan.load_mwh == pytest.approx([2, 6, 4])
    assert plan.lower_mwh == pytest.approx([2, 1, 3])
    assert plan.upper_mwh == pytest.approx([6, 6, 6])
    assert plan.saving_uah == pytest.approx(26 - 20)


def test_a_sites_load_is_scaled_to_a_given_energy():
    plan = small([3, 1], site_load_mwh=np.array([1, 3]), energy_mwh=8, movable_share=0)
    assert plan.baseline_mwh == pytest.approx([2, 6])
    assert plan.load_mwh == pytest.approx([2, 6])


def test_without_a_site_load_the_baseline_is_as_even_as_the_limits_allow():
    limits = {"energy_mwh": 12, "max_mw": np.array([1, 9, 9, 9])}
    assert small([1] * 4, **limits).baseline_mwh == pytest.approx([1, 11 / 3, 11 / 3, 11 / 3])
    assert small([1] * 4, **limits, ramp_mw_per_hour=2).baseline_mwh == pytest.approx([1, 3, 4, 4])


def test_equal_prices_are_levelled_under_a_ramp_limit():
    plan = small([9, 1, 1, 1, 1], energy_mwh=14, ramp_mw_per_hour=2)
    assert plan.load_mwh == pytest.approx([0, 2, 4, 4, 4], abs=1e-9)


def test_a_kopeck_is_not_a_tie():
    assert small([15000, 14999.99], energy_mwh=8).load_mwh == pytest.approx([0, 8])


def test_the_ramp_limit_holds_across_midnight():
    plan = small([9, 1, 1], energy_mwh=15, ramp_mw_per_hour=2, opening_mw=8)
    assert plan.load_mwh == pytest.approx([6, 4.5, 4.5])
    assert not plan.degraded
    assert "breaks ramp_mw_per_hour at midnight" in plan.notes[0]


def test_a_start_out_of_reach_gives_the_nearest_plan_and_says_so():
    plan = small([1, 1, 1], energy_mwh=9, ramp_mw_per_hour=2, opening_mw=10)
    assert plan.load_mwh == pytest.approx([5, 3, 1])
    assert plan.degraded
    assert "closed at 10 MW, and the nearest start that fits this day is 5 MW" in plan.notes[0]


def test_a_loss_against_the_unshifted_load_is_explained():
    plan = small([1, 5], site_load_mwh=np.array([12, 0]))
    assert plan.saving_uah == pytest.approx(-8)
    assert plan.notes == (
        "the plan costs 8.00 UAH more than the unshifted load, which breaks max_mw in hour 1",
    )


def test_a_day_without_load_has_no_cost_per_mwh():
    plan = small([1, 5], site_load_mwh=np.zeros(2))
    assert (plan.cost_uah, plan.cost_uah_mwh, plan.baseline_cost_uah_mwh) == (0, None, None)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (
            {"site_load_mwh": np.array([0, 24, 0]), "movable_share": 0.5},
            "the load that cannot move needs 12 MW in hour 2; max_mw is 10",
        ),
        (
            {"min_mw": np.array([0, 0, 8]), "max_mw": np.array([1, 9, 9]), "ramp_mw_per_hour": 3},
            r"of 3 cannot join 8 MW \(min_mw\) in hour 3 and 1 MW \(max_mw\) in hour 1",
        ),
        (
            {"max_mw": np.array([1, 9, 9]), "ramp_mw_per_hour": 1},
            "max_mw with ramp_mw_per_hour allows at most 6 MWh",
        ),
        ({"site_load_mwh": np.zeros(3)}, "zero all day"),
    ],
)
def test_conflicts_name_the_limit_and_the_hour(fields, message):
    with pytest.raises(InfeasibleError, match=message):
        small([1, 2, 3], **{"energy_mwh": 24 if "movable_share" in fields else 15, **fields})


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"max_mw": np.ones(3)}, "max_mw has 3 values for 2 steps"),
        ({"min_mw": np.array([0, np.nan])}, "no min_mw for step 2"),
        ({"site_load_mwh": np.array([-1, 2])}, r"site_load_mwh cannot be -1 \(step 1"),
        ({"movable_share": 30}, "movable_share cannot be 30"),
        ({"step_hours": 0}, "step_hours must be above 0"),
    ],
)
def test_bad_arrays_are_named(fields, message):
    with pytest.raises(InputError, match=message):
        small([1, 2], energy_mwh=1, **fields)


def test_a_wrong_answer_from_the_solver_is_caught(monkeypatch):
    tamper(monkeypatch, load=np.array([2, -2]))
    with pytest.raises(SolverError, match="breaks load_mwh by 2 in step 1"):
        small([1, 2], energy_mwh=12)


def test_limits_come_by_clock_by_date_and_from_files():
    top = FileSpec(files="top.csv").bind("top", None)
    plan = mine(
        AUTUMN,
        inputs=Inputs({"top": Series.from_day(AUTUMN, 100 + np.arange(25))}),
        daily_energy_mwh=[{"since": DECEMBER, "value": 1}, {"since": SPRING, "value": 2000}],
        min_mw=list(range(24)),
        max_mw=top,
    )
    assert plan.energy_mwh == pytest.approx(2000)
    assert plan.lower_mwh[:6].tolist() == [0, 1, 2, 3, 3, 4]
    assert plan.upper_mwh[-1] == 124


def test_missing_values_spoil_the_plan_by_name():
    gap = np.where(np.arange(24) == 4, np.nan, 100)
    with pytest.raises(MissingInputError, match="no day-ahead price for hour 5 of 2024-12-05"):
        mine(price=gap)
    with pytest.raises(MissingInputError, match="no load for hour 5"):
        mine(load=gap)
    with pytest.raises(MissingInputError, match="needs daily_energy_mwh or the site's load"):
        mine(daily_energy_mwh=None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"min_mw": 200}, r"min_mw \(200\) is above max_mw \(150\)"),
        ({"max_mw": [150] * 23 + [40]}, r"above max_mw \(40\) at 23:00"),
        ({"daily_energy_mwh": [100] * 24}, "one value a day"),
        ({"movable_share": 30}, "from 0 to 1"),
    ],
)
def test_impossible_settings_are_refused(changes, message):
    with pytest.raises(ValidationError, match=message):
        LoadShiftSettings(**{**MINE, **changes})
