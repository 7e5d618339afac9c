from datetime import date

import numpy as np
import pytest

from energy_pipeline.errors import InfeasibleError
from energy_pipeline.models.battery import (
    BatterySettings,
    SiteDay,
    grid_cost_uah,
    plan_battery,
    without_battery,
)
from tests import real_data
from tests.models.battery.cases import (
    PLANT,
    TRADER,
    YEAR,
    assert_physical,
    least_cost,
    plant_days,
    random_case,
    simple,
)


def test_the_traders_profit_over_2025_and_on_both_clock_changes():
    settings = BatterySettings(**TRADER)
    profit = {
        day: -plan_battery(settings, SiteDay(real_data.dam().day(day), export_mw=1)).cost_uah
        for day in YEAR
    }
    assert sum(profit.values()) == pytest.approx(7_051_341.69, abs=0.01)
    assert profit[date(2025, 3, 30)] == pytest.approx(12_353.19, abs=0.01)
    assert profit[date(2025, 10, 26)] == pytest.approx(29_711.59, abs=0.01)


def test_the_plants_cost_over_2025_without_and_with_the_battery():
    days, settings = plant_days().values(), BatterySettings(**PLANT)
    assert len(days) == 356
    without = sum(grid_cost_uah(day, without_battery(day)) for day in days)
    assert without == pytest.approx(64_703_889.25, abs=0.01)
    cost = sum(plan_battery(settings, day).cost_uah for day in days)
    assert cost == pytest.approx(58_094_159.57, abs=0.01)


@pytest.mark.parametrize(("steps", "seeds"), [(23, 15), (24, 15), (25, 15), (96, 4)])
def test_random_days_keep_every_limit_and_match_an_independent_optimum(steps, seeds):
    for seed in range(seeds):
        settings, day = random_case(seed, steps)
        best = least_cost(settings, day, end_soc=settings.soc_final)
        if best is None:
            with pytest.raises(InfeasibleError, match=r"hour \d+"):
                plan_battery(settings, day)
            continue
        plan = plan_battery(settings, day)
        assert_physical(settings, day, plan)
        assert plan.soc[-1] == pytest.approx(settings.soc_final)
        assert plan.cost_uah == pytest.approx(best, rel=1e-7, abs=0.01)


def test_losses_are_between_the_bus_and_the_store():
    settings = simple(charge_efficiency=0.9, discharge_efficiency=0.8)
    plan = plan_battery(settings, SiteDay([1000, 5000], export_mw=1))
    assert plan.charge_mwh == pytest.approx([1, 0])
    assert plan.soc == pytest.approx([0.9, 0])
    assert plan.discharge_mwh == pytest.approx([0, 0.72])
    assert plan.cost_uah == pytest.approx(1000 - 0.72 * 5000)


def test_a_negative_price_does_not_pay_for_burning_energy():
    settings = simple(charge_efficiency=0.5, discharge_efficiency=0.5)
    plan = plan_battery(settings, SiteDay([-1000], export_mw=1))
    assert (plan.charge_mwh[0], plan.discharge_mwh[0], plan.cost_uah) == (0, 0, 0)


@pytest.mark.parametrize("price", [0, 3000])
def test_nothing_is_cycled_or_curtailed_for_no_gain(price):
    plan = plan_battery(simple(), SiteDay([price] * 6, 1, [0, 2, 2, 0, 0, 0], export_mw=5))
    assert not plan.charge_mwh.any()
    assert not plan.pv_curtailed_mwh.any()


def test_among_equal_prices_energy_is_held_for_the_shortest_time():
    plan = plan_battery(simple(), SiteDay([10, 10, 10, 90, 90, 90], export_mw=1))
    assert plan.soc == pytest.approx([0, 0, 1, 0, 0, 0])


def test_surplus_pv_is_stored_before_free_imports():
    plan = plan_battery(simple(), SiteDay([0, 0, 900], [0, 0, 1], [1, 0, 0]))
    assert plan.charge_mwh == pytest.approx([1, 0, 0])


def test_an_unreachable_end_is_degraded_from_a_reading_and_infeasible_from_the_settings():
    settings, day = simple(soc_initial=0.9, soc_final=0), SiteDay([1000] * 3, load_mwh=0.1)
    plan = plan_battery(settings, day, opening_soc=0.9)
    assert plan.soc == pytest.approx([0.8, 0.7, 0.6])
    assert plan.degraded
    assert "the nearest is 0.6" in plan.notes[0]
    with pytest.raises(InfeasibleError, match=r"soc_final of 0 .* hour 3; the nearest is 0\.6"):
        plan_battery(settings, day)


def test_the_nearest_end_respects_power_and_the_cycle_limit():
    day = SiteDay([1000, 2000], export_mw=1)
    assert plan_battery(simple(power_mw=0.2, soc_final=1), day, 0.1).soc[-1] == pytest.approx(0.5)
    assert plan_battery(simple(max_cycles_per_day=0.25), day, 1).soc[-1] == pytest.approx(0.75)


def test_a_tied_day_does_not_depend_on_the_day_solved_before():
    tied = SiteDay(np.repeat([1000, 5000, 1000, 5000], 6), export_mw=1)
    first = plan_battery(simple(), tied).soc
    plan_battery(*random_case(0, 24), opening_soc=0.5)
    assert (plan_battery(simple(), tied).soc == first).all()
