"""Small windows worked by hand. One MWh takes 1000 m3."""

from dataclasses import replace

import numpy as np
import pytest

from energy_pipeline.errors import InfeasibleError, InputError, SolverError
from energy_pipeline.models.hydro import levelling, window
from energy_pipeline.models.hydro.problem import Link, Plant, Window
from energy_pipeline.models.hydro.value import gain_uah
from energy_pipeline.models.hydro.window import solve_window
from tests.models.hydro.cases import METHODS

PLANT = Plant(
    name="a",
    available_mw=100,
    water_m3_per_mwh=1000,
    inflow_m3_per_hour=50e3,
    volume_min_m3=0,
    volume_max_m3=1e6,
    opening_m3=5e5,
    target_m3=5e5,
)


@pytest.fixture(params=METHODS)
def solve(request):
    def run(prices, below=None, link=None, **changes):
        plants = (replace(PLANT, **changes),)
        if below is not None:
            plants += (replace(PLANT, name="b", **below),)
        links = (link,) if link else ()
        return solve_window(
            Window(price_uah_mwh=prices, plants=plants, links=links, method=request.param)
        )

    return run


def load(plan, name="a"):
    return pytest.approx(plan.plants[name].generation_mwh.tolist(), abs=1e-4)


def test_the_papers_two_equal_hours_share_the_load(solve):
    plan = solve([2000, 2000])
    assert load(plan) == [50, 50]
    assert (plan.revenue_uah, plan.levelling_cost_uah) == pytest.approx((200_000, 0))
    assert not plan.degraded


def test_prices_at_most_the_sensitivity_apart_are_levelled_at_a_reported_cost(solve):
    plan = solve([1855, 1850], price_sensitivity_uah_mwh=5)
    assert load(plan) == [50, 50]
    assert plan.levelling_cost_uah == pytest.approx(5 * 50)
    assert load(solve([1855.01, 1850], price_sensitivity_uah_mwh=5)) == [100, 0]


def test_one_price_step_outweighs_any_unevenness(solve):
    assert load(solve([15000, 14999.99, 15000, 14999.99])) == [100, 0, 100, 0]


def test_a_slow_ramp_is_not_one_run(solve):
    plan = solve([100, 104, 108, 112, 116, 120], price_sensitivity_uah_mwh=5)
    assert load(plan) == [0, 0, 50, 50, 100, 100]


def test_separate_runs_at_one_price_get_the_same_load(solve):
    assert load(solve([5600, 5600, 5600, 9000, 100, 5600])) == [50, 50, 50, 100, 0, 50]


def test_a_run_that_cannot_be_flat_follows_equation_4(solve):
    # min (90 − x)² + (x − y)² with x + y = 60 gives x = 42.
    assert load(solve([10, 10, 10], bilateral_mw=[90, 0, 0])) == [90, 42, 18]


def test_generation_is_levelled_and_the_offer_is_what_contracts_leave(solve):
    plan = solve([10, 10, 10], bilateral_mw=[40, 10, 0], cost_uah_mwh=4)
    assert plan.plants["a"].offer_mwh == pytest.approx([10, 40, 50], abs=1e-4)
    assert plan.revenue_uah == pytest.approx(600)


def test_each_limit_binds_in_its_hour(solve):
    plan = solve(
        [1, 2, 3, 9, 8, 7],
        bilateral_mw=10,
        tso_min_mw=[20, 0, 0, 0, 0, 0],
        sanitary_m3_per_hour=[0, 30e3, 0, 0, 0, 0],
        reserve_mw=[0, 0, 0, 25, 0, 0],
        tso_max_mw=[99, 99, 99, 99, 60, 99],
    )
    assert load(plan) == [20, 30, 16, 75, 60, 99]
    assert plan.plants["a"].offer_min_mwh == pytest.approx([10, 20, 0, 0, 0, 0])
    assert plan.plants["a"].offer_max_mwh == pytest.approx([89, 89, 89, 65, 50, 89])


def test_water_goes_where_a_cubic_metre_earns_most(solve):
    assert load(solve([10, 15], water_m3_per_mwh=[1000, 2000])) == [100, 0]


def test_a_negative_price_is_no_reason_to_spill(solve):
    plan = solve([-500, -400], volume_max_m3=5e5)
    assert load(plan) == [50, 50]
    assert not plan.degraded


def test_a_target_is_missed_rather_than_met_by_spilling(solve):
    plan = solve([1, 2], inflow_m3_per_hour=130e3)
    assert load(plan) == [100, 100]
    assert plan.plants["a"].shortfall_m3 == pytest.approx(-60e3)
    assert plan.degraded and not plan.plants["a"].spill_m3.any()


def test_spill_is_least_and_waits_until_the_reservoir_is_full(solve):
    plan = solve([3, 2, 1], inflow_m3_per_hour=130e3, volume_max_m3=5.4e5)
    assert plan.plants["a"].spill_m3 == pytest.approx([0, 20e3, 30e3])
    assert "spills 50000 m3, first in step 2" in plan.notes[0]


def test_the_sanitary_flow_is_spilled_while_the_units_are_out(solve):
    plan = solve([1, 1], available_mw=[0, 100], sanitary_m3_per_hour=20e3)
    assert load(plan) == [0, 80]
    assert plan.plants["a"].spill_m3 == pytest.approx([20e3, 0])
    assert "the sanitary flow of 20000 m3/h needs 20 MW; 0 MW are free" in plan.notes[0]


@pytest.mark.parametrize(
    ("changes", "prices", "expected"),
    [
        ({"volume_max_m3": 4.2e5, "target_m3": 4.2e5}, [1, 2, 3], [100, 80, 50]),
        ({"volume_min_m3": 5.8e5, "target_m3": 5.8e5}, [3, 2, 1], [0, 20, 50]),
    ],
)
def test_a_level_outside_its_limits_is_steered_back_at_once(solve, changes, prices, expected):
    plan = solve(prices, **changes)
    assert load(plan) == expected
    assert plan.degraded and not plan.plants["a"].spill_m3.any()
    assert "up to 80000 m3" in plan.notes[0] and "back by the end of step 2" in plan.notes[0]


def test_too_little_water_for_the_target_gives_the_shortfall(solve):
    plan = solve([1, 2], bilateral_mw=70)
    assert load(plan) == [70, 70]
    assert plan.plants["a"].shortfall_m3 == pytest.approx(40e3)
    assert "bilateral_mw needs 70000 m3/h; inflow less withdrawals is 50000" in plan.notes[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bilateral_mw": [0, 90], "reserve_mw": 20}, "step 2: bilateral_mw needs 90 MW; 80 MW"),
        ({"tso_min_mw": 60, "tso_max_mw": 50}, r"tso_min_mw needs 60 MW; 50 .* \(tso_max_mw\)"),
        ({"reserve_mw": 120}, "reserve_mw 120 is below zero"),
        ({"volume_min_m3": [0, 2e6]}, "step 2: volume_min_m3 of 2e6 is above volume_max_m3"),
        (
            {"bilateral_mw": 90, "volume_min_m3": 4.5e5},
            "step 2: the reservoir falls 30000 m3 below volume_min_m3 of 450000: bilateral_mw",
        ),
        ({"sanitary_m3_per_hour": 6e5}, "step 1: .* below empty: sanitary_m3_per_hour needs"),
    ],
)
def test_no_plan_names_the_limit_and_the_step(solve, changes, message):
    with pytest.raises(InfeasibleError, match=message):
        solve([1, 2], **changes)


def test_water_arrives_after_its_travel_time_or_stays_in_transit(solve):
    link = Link("a", "b", 1.25, in_transit_m3=[7e3])
    plan = solve([1, 2, 3], {"inflow_m3_per_hour": 0}, link, tso_min_mw=[40, 80, 30])
    assert plan.plants["b"].inflow_m3 == pytest.approx([7e3, 30e3, 70e3])
    assert plan.in_transit_m3["a"] == pytest.approx([42.5e3, 7.5e3])


def test_the_plant_above_gives_up_its_best_hour_to_avoid_a_spill_below(solve):
    pond = {"inflow_m3_per_hour": 0, "available_mw": 60, "volume_min_m3": 5e5, "volume_max_m3": 5e5}
    plan = solve([9, 1], pond, Link("a", "b"))
    assert load(plan) == [60, 40] and load(plan, "b") == [60, 40]
    assert not plan.degraded


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"available_mw": [1, 2, 3]}, "a: available_mw has 3 values for 2 steps"),
        ({"inflow_m3_per_hour": [1, np.nan]}, r"inflow_m3_per_hour cannot be nan \(step 2\)"),
        ({"water_m3_per_mwh": 0}, "water_m3_per_mwh cannot be 0"),
        ({"opening_m3": np.nan}, "opening_m3 must be at least 0"),
        ({"below": {}, "link": Link("b", "a")}, "upstream first"),
        ({"below": {}, "link": Link("a", "b", -1)}, "travel_hours"),
        ({"prices": [1, np.nan]}, "price_uah_mwh needs a finite number"),
    ],
)
def test_bad_input_is_named(solve, changes, message):
    with pytest.raises(InputError, match=message):
        solve(**{"prices": [1, 2]} | changes)


@pytest.mark.parametrize(
    ("generation", "rule"), [([100, 0], "the greatest revenue"), ([0, 101], "the free power")]
)
def test_a_wrong_answer_from_the_solver_is_caught(solve, monkeypatch, generation, rule):
    answer = np.array([generation], dtype=float), np.zeros((1, 2))
    monkeypatch.setattr(window, "level", lambda *_, **__: answer)
    with pytest.raises(SolverError, match=rule):
        solve([1, 2])


def test_the_second_solver_gives_the_same_plan(solve, monkeypatch):
    monkeypatch.setitem(levelling._HIGHS, "time_limit", 0.0)
    plan = solve([10, 10, 10], bilateral_mw=[90, 0, 0])
    assert load(plan) == [90, 42, 18] and not plan.notes
    monkeypatch.setitem(levelling._PIQP, "max_iter", 1)
    with pytest.raises(SolverError, match="neither HiGHS nor PIQP"):
        solve([10, 10, 10], bilateral_mw=[90, 0, 0])


def test_a_failed_penalty_solve_falls_back_on_two_stages_and_says_so(monkeypatch):
    monkeypatch.setattr(levelling, "_REVENUE_WEIGHT", 1e-3)
    plan = solve_window(Window(price_uah_mwh=[1, 2], plants=(PLANT,), method="penalty"))
    assert load(plan) == [0, 100]
    assert "levelled in two stages" in plan.notes[0] and not plan.degraded


@pytest.mark.parametrize("gap_m3", [-1e-2, -1e-4, -1e-6, 1e-6, 1e-4, 1e-2])
def test_a_reservoir_that_opens_within_litres_of_a_limit(solve, gap_m3):
    for prices, limit in (([1, 1, 2, 2], "volume_max_m3"), ([2, 2, 1, 1], "volume_min_m3")):
        plant = solve(prices, opening_m3=5e5 + gap_m3, **{limit: 5e5}).plants["a"]
        assert plant.generation_mwh == pytest.approx([50] * 4, abs=1e-3)


def test_gain_is_measured_against_the_evenest_offer_within_the_limits():
    # 120 MWh spread evenly, with at most 20 in the first hour, are 20, 50 and 50.
    assert gain_uah([0, 20, 100], [1, 2, 5], 0, 0, [20, 100, 100]) == pytest.approx(170)
    assert gain_uah([0, 20, 100], [5, 2, 1], 3, 0, [20, 100, 100]) == pytest.approx(-110)
    assert gain_uah([7, 7], [1, 9], 0, 7, 7) == 0
    with pytest.raises(InputError, match="step 2 is outside its limits"):
        gain_uah([0, 20], [1, 2], 0, 0, 10)
    with pytest.raises(InputError, match="price_uah_mwh"):
        gain_uah([0, 5], [1, np.nan], 0, 0, 10)
