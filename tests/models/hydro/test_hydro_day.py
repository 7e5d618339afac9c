import json
import re
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from energy_pipeline.calendar import DAY, days_between, hours_in
from energy_pipeline.errors import InfeasibleError, InputError, MissingInputError
from energy_pipeline.inputs import Inputs
from energy_pipeline.models.hydro.day import plan_day
from energy_pipeline.models.hydro.targets import target_m3
from energy_pipeline.series import Series
from energy_pipeline.settings import FileSpec
from tests import real_data
from tests.models.hydro import cases
from tests.models.hydro.cases import METHODS, example_cascade, kyiv

D = date(2025, 6, 10)
NIGHT_AND_DAY = np.array([1000.0] * 6 + [3000.0] * 17 + [1000.0])
PRICES = (NIGHT_AND_DAY,) * 3
NIGHT_MWH = (5625 - 17 * 264) / 7
NO_FILES = Inputs()


def in_file(key, first, values):
    """The setting, and inputs that hold these hourly values from `first` on."""
    spec = FileSpec(files="unused.csv").bind(key, Path())
    return {key: spec}, Inputs({key: Series.from_day(first, values)})


def real_prices(day):
    return tuple(real_data.dam().day(day + n * DAY) for n in (-1, 0, 1))


def chain(plants, days, prices):
    plans, state = [], None
    for day in days:
        plans.append(plan_day(plants, day, NO_FILES, prices(day), state))
        state = json.loads(json.dumps(plans[-1].state))
    return plans


def laid_out(plans, name, key):
    return np.concatenate([getattr(plan.plants[name], key) for plan in plans])


def check_water(plants, plans):
    """Over all days at once: each hour balances, and what leaves one plant reaches the next."""
    outflow = {
        name: laid_out(plans, name, "generation_mwh") * plant.water_m3_per_mwh
        + laid_out(plans, name, "spill_m3")
        for name, plant in plants.items()
    }
    for name, plant in plants.items():
        volume = np.append(plans[0].plants[name].opening_m3, laid_out(plans, name, "volume_m3"))
        inflow = laid_out(plans, name, "inflow_m3")
        assert np.abs(np.diff(volume) - inflow + outflow[name]).max() < 0.1
        hours = np.arange(len(inflow))
        expected = np.full(len(hours), plant.inflow_m3_per_hour - plant.withdrawal_m3_per_hour)
        for above, travel in plant.links.items():
            expected += np.interp(hours - travel, hours, outflow[above], left=np.nan)
        assert np.nanmax(np.abs(inflow - expected)) < 0.1


@pytest.mark.parametrize("method", METHODS)
def test_kyiv_on_the_papers_day(method):
    day = date(2023, 3, 16)
    plan = plan_day(kyiv(method=method), day, NO_FILES, real_prices(day))
    plant = plan.plants["kyiv"]
    assert plant.generation_mwh[:23] == pytest.approx([162.43] * 6 + [264] * 17, abs=0.005)
    assert plant.offer_mwh == pytest.approx(plant.generation_mwh - 100)
    assert plant.volume_m3[22] == pytest.approx(1e8)
    assert plant.opening_m3 == pytest.approx(1e8 + 9e6 - NIGHT_MWH * 38400)
    # Unlevelled, the one hour at 1850 would offer nothing.
    assert plan.levelling_cost_uah == pytest.approx(5 * 62.43, abs=0.02)
    assert plan.revenue_uah == pytest.approx(real_prices(day)[1] @ plant.offer_mwh)
    assert not plan.degraded


@pytest.mark.parametrize(
    ("build", "first", "last"),
    [
        (kyiv, date(2025, 1, 1), date(2025, 12, 31)),
        (example_cascade, date(2025, 3, 26), date(2025, 4, 2)),
    ],
)
def test_methods_agree_and_water_balances_on_real_prices(build, first, last):
    days = days_between(first, last)
    staged, penalised = (chain(build(method=method), days, real_prices) for method in METHODS)
    for day, one, other in zip(days, staged, penalised, strict=True):
        assert one.revenue_uah == pytest.approx(other.revenue_uah, rel=1e-6)
        assert not one.degraded and not other.degraded
        assert one.notes == other.notes
        for name, plant in one.plants.items():
            assert len(plant.offer_mwh) == hours_in(day)
            assert np.abs(plant.generation_mwh - other.plants[name].generation_mwh).max() < 0.1
            assert plant.volume_m3[-2] == pytest.approx(build()[name].volume_final_m3)
    check_water(build(), staged)
    check_water(build(), penalised)


@pytest.mark.parametrize("window", ["shifted", "calendar"])
@pytest.mark.parametrize("travel_hours", [(), (12, 1.5), (30,)])
def test_tight_rivers_are_never_trapped_by_prices_that_keep_changing(travel_hours, window):
    rng = np.random.default_rng(0)

    def forecast(day):
        return [cases.random_prices(rng, hours_in(day + n * DAY)) for n in (-1, 0, 1)]

    for seed in range(4):
        plants = cases.random_cascade(seed, travel_hours, window=window, method=METHODS[seed % 2])
        plans = chain(plants, days_between(date(2025, 10, 26), date(2025, 10, 30)), forecast)
        assert not any(plan.degraded for plan in plans)
        check_water(plants, plans)


def test_the_evening_peak_is_served_though_its_water_arrives_tomorrow():
    # Planned to 23:00 alone, the plant above would release early, to be turbined twice in time.
    plants = kyiv() | {
        "low": kyiv(upstream="kyiv", travel_hours=5, inflow_m3_per_hour=0)["kyiv"],
    }
    prices = np.array([1000.0] * 17 + [1100.0] * 6 + [1000.0])
    plan = plan_day(plants, D, NO_FILES, (prices,) * 3)
    assert plan.plants["kyiv"].generation_mwh[17:23] == pytest.approx([264] * 6)


def test_the_last_hour_is_priced_against_the_next_day():
    for next_night, last_mwh in ((900, 264), (1000, NIGHT_MWH), (1100, 100)):
        after = np.where(NIGHT_AND_DAY == 1000, next_night, 3000)
        plan = plan_day(kyiv(), D, NO_FILES, (NIGHT_AND_DAY, NIGHT_AND_DAY, after))
        assert plan.plants["kyiv"].generation_mwh[-1] == pytest.approx(last_mwh)


def test_the_next_window_makes_up_for_the_hour_already_offered():
    cheap = np.where(NIGHT_AND_DAY == 1000, 900, 3000)
    first = plan_day(kyiv(), D, NO_FILES, (None, NIGHT_AND_DAY, cheap))
    second = plan_day(kyiv(), D + DAY, NO_FILES, PRICES, first.state).plants["kyiv"]
    assert second.opening_m3 == first.plants["kyiv"].closing_m3
    assert second.generation_mwh[:6] == pytest.approx([(5625 - 18 * 264) / 6] * 6)


def test_the_calendar_window_closes_at_midnight_and_needs_no_other_day():
    plan = plan_day(kyiv(window="calendar"), D, NO_FILES, (None, NIGHT_AND_DAY, None))
    plant = plan.plants["kyiv"]
    assert (plant.opening_m3, plant.closing_m3) == pytest.approx((1e8, 1e8))
    assert plan.notes == ("kyiv: starts from volume_initial_m3 at midnight",)


def test_unknown_neighbouring_days_get_a_noted_stand_in():
    setting, inputs = in_file("inflow_m3_per_hour", D, np.full(24, 9e6))
    plan = plan_day(kyiv(**setting), D, inputs, (None, NIGHT_AND_DAY, None))
    assert plan.plants["kyiv"].generation_mwh[[0, -1]] == pytest.approx([NIGHT_MWH] * 2)
    assert not plan.degraded
    for day in (D - DAY, D + DAY):
        assert f"kyiv: prices of {D} stand in for those of {day}" in plan.notes
        assert f"kyiv: values of {D} stand in for inflow_m3_per_hour on {day}" in plan.notes
    with pytest.raises(MissingInputError, match=r"no hydro\.kyiv\.inflow_m3_per_hour for"):
        plan_day(kyiv(**setting), D + DAY, inputs, PRICES)


@pytest.mark.parametrize(
    ("key", "bad", "message"),
    [
        ("bilateral_mw", 300, "bilateral_mw needs 300 MW; 264 MW are free"),
        ("withdrawal_m3_per_hour", 2e8, "the reservoir falls .* below empty"),
    ],
)
def test_an_impossible_day_spoils_its_own_plan_alone(key, bad, message):
    setting, inputs = in_file(key, D, np.repeat([100, bad], 24))
    plan = plan_day(kyiv(**setting), D, inputs, PRICES)
    with pytest.raises(InfeasibleError, match=rf"kyiv, hour \d of {D + DAY}: {message}"):
        plan_day(kyiv(**setting), D + DAY, inputs, PRICES, plan.state)


@pytest.mark.parametrize(("room_m3", "spill_m3"), [(1.236e9, 0), (1e8, 12e6 - 264 * 38400)])
def test_a_flood_names_the_limit(room_m3, spill_m3):
    plan = plan_day(kyiv(inflow_m3_per_hour=12e6, volume_max_m3=room_m3), D, NO_FILES, PRICES)
    plant = plan.plants["kyiv"]
    assert plan.degraded
    assert "inflow of 12e6 m3/h needs 312 MW; 264 MW are free" in plant.notes[0]
    assert plant.generation_mwh == pytest.approx([264] * 24)
    assert plant.spill_m3 == pytest.approx([spill_m3] * 24)
    assert plant.shortfall_m3 == pytest.approx(-24 * (12e6 - 264 * 38400 - spill_m3), abs=0.1)


def test_a_reading_overrides_the_state_and_the_jump_is_noted():
    state = plan_day(kyiv(), D - DAY, NO_FILES, PRICES).state
    measured = state["kyiv"]["volume_m3"] + 6 * 38400
    plan = plan_day(kyiv(), D, NO_FILES, PRICES, state, {"kyiv": measured, "other": 1})
    assert plan.plants["kyiv"].opening_m3 == measured
    assert plan.plants["kyiv"].generation_mwh[:6] == pytest.approx([NIGHT_MWH + 1] * 6)
    assert plan.notes == ("kyiv: opens 230400 m3 above the close planned the day before",)


def test_targets_in_files_are_joined_by_lines_and_steps_hold():
    values = np.full(5 * 24, np.nan)
    values[[0, -1]] = 1.04e8, 1.2e8
    setting, inputs = in_file("volume_targets_m3", D, values)
    plants = kyiv(**setting)
    found = [target_m3(plants["kyiv"], D + n * DAY, inputs) for n in range(-1, 6)]
    assert found == pytest.approx([1e8, 1.04e8, 1.08e8, 1.12e8, 1.16e8, 1.2e8, 1e8])
    assert plan_day(plants, D, inputs, PRICES).plants["kyiv"].volume_m3[22] == pytest.approx(1.04e8)
    stepped = kyiv(volume_targets_m3=[{"since": D, "value": 2e8}])["kyiv"]
    assert [target_m3(stepped, D + n * DAY, NO_FILES) for n in (-1, 0, 9)] == [1e8, 2e8, 2e8]


def pair(travel_hours):
    low = kyiv(upstream="kyiv", travel_hours=travel_hours, inflow_m3_per_hour=0)
    return kyiv() | {"low": low["kyiv"]}


def test_a_plant_added_overnight_starts_from_the_stated_rules():
    state = plan_day(kyiv(), D - DAY, NO_FILES, PRICES).state
    plan = plan_day(pair(5), D, NO_FILES, PRICES, state)
    assert plan.plants["kyiv"].opening_m3 == state["kyiv"]["volume_m3"]
    assert plan.plants["low"].opening_m3 == 1e8
    assert plan.plants["low"].inflow_m3[:5] == pytest.approx([9e6] * 5)
    assert "natural flow of 9e6 m3/h" in plan.notes[-1]
    alone = plan_day(kyiv(), D + DAY, NO_FILES, PRICES, plan.state)
    assert "in transit now reach no planned reservoir" in alone.notes[0]


@pytest.mark.parametrize("travel_hours", [0, 8.5])
def test_a_new_travel_time_neither_loses_nor_makes_water(travel_hours):
    state = plan_day(pair(5), D - DAY, NO_FILES, PRICES).state
    plan = plan_day(pair(travel_hours), D, NO_FILES, PRICES, state)
    sent = sum(state["kyiv"]["in_transit_m3"]) + plan.plants["kyiv"].turbined_m3.sum()
    arrived = plan.plants["low"].inflow_m3.sum()
    assert arrived + sum(plan.state["kyiv"]["in_transit_m3"]) == pytest.approx(sent, abs=0.1)


def test_bad_calls_are_named():
    state = plan_day(kyiv(), D, NO_FILES, PRICES).state
    with pytest.raises(InputError, match="cannot open"):
        plan_day(kyiv(), D, NO_FILES, PRICES, state)
    with pytest.raises(InputError, match="has 24 hours but 23 prices"):
        plan_day(kyiv(), D, NO_FILES, (None, np.ones(23), None))
    with pytest.raises(MissingInputError, match="no prices"):
        plan_day(kyiv(), D, NO_FILES, (None, np.full(24, np.nan), None))
    with pytest.raises(InputError, match="these plants form 2"):
        plan_day(kyiv() | example_cascade(), D, NO_FILES, PRICES)


def test_the_manuals_example_prints_what_it_says(capsys):
    page = (real_data.ROOT / "docs/hydro.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.strip() == code.rsplit("# ", 1)[1].strip()
