"""What holds whichever controller runs the battery, in a plan and in closed loop."""

from dataclasses import replace

import numpy as np
import pytest

from energy_pipeline.errors import InfeasibleError, InputError
from energy_pipeline.models.battery import SiteDay, plan_battery, simulate_battery
from tests.models.battery.cases import assert_physical, least_cost, random_case, simple

every_controller = pytest.mark.parametrize("controller", ["milp", "mpc", "rule"])


@pytest.mark.parametrize("controller", ["mpc", "rule"])
@pytest.mark.parametrize(("steps", "seeds"), [(23, 6), (24, 6), (25, 6), (96, 1)])
def test_random_days_keep_every_limit_and_never_beat_the_optimum(controller, steps, seeds):
    for seed in range(seeds):
        settings, day = random_case(seed, steps, controller)
        best = least_cost(settings, day)
        if best is None:
            with pytest.raises(InfeasibleError, match=r"hour \d+"):
                plan_battery(settings, day)
            continue
        plan = plan_battery(settings, day)
        assert_physical(settings, day, plan)
        assert not plan.degraded
        assert plan.cost_uah >= best - 0.01


@every_controller
def test_a_reading_outside_the_band_is_steered_back_whatever_the_price(controller):
    settings = simple(power_mw=0.1, soc_min=0.3, soc_max=0.7, controller=controller)
    falling, rising = [9000, 8000, 10, 10, 10, 10, 10, 10], [10, 10, *[9000] * 6]
    low = plan_battery(settings, SiteDay(falling, load_mwh=1), 0.1)
    high = plan_battery(settings, SiteDay(rising, load_mwh=1), 0.9)
    assert low.soc[:2] == pytest.approx([0.2, 0.3])
    assert high.soc[:2] == pytest.approx([0.8, 0.7])
    for plan in (low, high):
        assert "outside 0.3 to 0.7 and is steered back" in plan.notes[0]
        assert not plan.degraded


@every_controller
def test_an_overfull_battery_with_no_outlet_rests_and_is_degraded(controller):
    settings = simple(soc_max=0.8, charge_efficiency=0.9, controller=controller)
    plan = plan_battery(settings, SiteDay([100, 900]), 0.95)
    assert plan.soc == pytest.approx([0.95, 0.95])
    assert plan.degraded


@every_controller
def test_energy_is_bought_and_kept_for_load_above_the_import_limit(controller):
    day = SiteDay([9000, 9000, 9000, 10], load_mwh=[1, 1, 1, 1.9], import_mw=1.3)
    plan = plan_battery(simple(controller=controller), day)
    assert plan.discharge_mwh[3] == pytest.approx(0.6, abs=1e-6)
    assert plan.grid_import_mwh.max() <= 1.3 + 1e-9


@every_controller
@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"power_mw": 0.5}, r"power_mw lets the battery give 0\.5 MW"),
        ({"capacity_mwh": 0.6}, r"its charge lets the battery give 0\.6 MW"),
        ({"max_cycles_per_day": 0.7}, r"max_cycles_per_day lets the battery give 0\.7 MW"),
    ],
)
def test_load_that_cannot_be_covered_names_the_hour_and_the_limit(controller, changes, limit):
    day = SiteDay([1, 1, 1], load_mwh=[0, 0, 2.8], import_mw=2)
    with pytest.raises(InfeasibleError, match=rf"hour 3 .* 0\.8 MW above import_mw .* {limit}"):
        plan_battery(simple(controller=controller, **changes), day)


@every_controller
def test_wear_stops_a_cycle_that_earns_less_than_it_costs(controller):
    day = SiteDay([1000] * 12 + [2000] * 12, export_mw=1)
    cheap, dear = (simple(wear_uah_mwh=wear, controller=controller) for wear in (900, 1100))
    assert plan_battery(cheap, day).cost_uah == pytest.approx(-100, abs=1)
    assert not plan_battery(dear, day).charge_mwh.any()


@pytest.mark.parametrize("controller", ["milp", "mpc"])
def test_a_limit_on_cycles_is_spent_on_the_widest_spread(controller):
    day = SiteDay(np.repeat([1000, 4000, 1000, 9000], 6), export_mw=1)
    free = plan_battery(simple(controller=controller), day)
    once = plan_battery(simple(controller=controller, max_cycles_per_day=1), day)
    assert free.cost_uah == pytest.approx(-11_000, rel=1e-3)
    assert once.cost_uah == pytest.approx(-8000, rel=1e-3)


def test_the_rule_buys_cheap_stores_spare_pv_and_covers_the_dearest_load():
    day = SiteDay([100, 200, 500, 500, 500, 700, 800, 900], 0.3, [0, 0, 0, 0.5, 0, 0, 0, 0])
    plan = plan_battery(simple(power_mw=0.35, controller="rule"), day)
    assert plan.soc == pytest.approx([0.35, 0.7, 0.7, 0.9, 0.9, 0.9, 0.6, 0.3])


@every_controller
def test_a_perfect_forecast_in_closed_loop_gives_the_plan(controller):
    settings, day = random_case(1, 24, controller)
    plan, loop = plan_battery(settings, day, 0.5), simulate_battery(settings, day, day, 0.5)
    assert loop.soc == pytest.approx(plan.soc)


@every_controller
def test_the_site_holds_back_a_discharge_that_its_load_cannot_take(controller):
    forecast = SiteDay([100, 100, 9000, 8000, 8000], load_mwh=[0, 0, 1, 1, 0])
    actual = replace(forecast, load_mwh=[0, 0, 0.25, 1, 0], price_uah_mwh=[200, 200, 5000, 400, 1])
    loop = simulate_battery(simple(controller=controller), forecast, actual)
    assert loop.discharge_mwh[2] == pytest.approx(0.25)
    if controller != "rule":  # The others see the charge that is left, and use it next.
        assert loop.discharge_mwh[3] == pytest.approx(0.75)
        assert loop.cost_uah == pytest.approx(200 + 0.25 * 400, abs=0.1)


@every_controller
def test_wrong_forecasts_break_no_limit(controller):
    for seed in range(4):
        settings, actual = random_case(seed, 23, controller)
        actual = replace(actual, import_mw=actual.load_mwh.max() + settings.power_mw / 4)
        forecast = replace(actual, load_mwh=actual.load_mwh[::-1], pv_mwh=actual.pv_mwh[::-1])
        assert_physical(settings, actual, simulate_battery(settings, forecast, actual))


def test_a_forecast_of_another_length_is_refused():
    with pytest.raises(InputError, match="forecast has 2 steps of 1 h, but the actual day has 1"):
        simulate_battery(simple(), SiteDay([1, 2]), SiteDay([1]))
