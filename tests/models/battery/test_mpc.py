import subprocess
import sys
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from energy_pipeline.calendar import DAY
from energy_pipeline.models.battery import BatterySettings, SiteDay, mpc, plan_battery
from energy_pipeline.models.battery.grid import grid_cost_uah, grid_flows
from energy_pipeline.solver import time_limit
from tests.models.battery.cases import (
    PLANT,
    assert_physical,
    least_cost,
    plant_days,
    random_case,
    simple,
)

WITHOUT_BATTERY_UAH, WITH_MILP_UAH = 64_703_889.25, 58_094_159.57


@pytest.mark.parametrize("taper", [True, False])
def test_a_real_year_against_the_daily_optimum_and_one_lp_over_the_whole_span(taper):
    """The battery rests on the nine days without PV data, in the controller's run and the LP."""
    settings, days = BatterySettings(**PLANT, controller="mpc", taper=taper), plant_days()
    soc, cost = None, 0
    for day, values in days.items():
        plan = plan_battery(settings, values, soc, days.get(day + DAY))
        soc, cost = plan.soc[-1], cost + plan.cost_uah
        assert not plan.degraded
    columns = zip(*((d.price_uah_mwh, d.load_mwh, d.pv_mwh) for d in days.values()), strict=True)
    bound = least_cost(settings, SiteDay(*map(np.concatenate, columns)), exclusive=False)
    assert cost >= bound
    if taper:
        assert WITHOUT_BATTERY_UAH - cost >= 0.9 * (WITHOUT_BATTERY_UAH - WITH_MILP_UAH)
    else:
        assert cost <= 1.01 * bound


def test_fatrop_and_ipopt_agree(monkeypatch):
    settings, days = BatterySettings(**PLANT, controller="mpc"), plant_days()
    day = date(2025, 4, 15)
    plans = []
    for solver in ("fatrop", "ipopt"):
        monkeypatch.setattr(mpc, "SOLVERS", (solver,))
        plans.append(plan_battery(settings, days[day], next_day=days[day + DAY]))
    assert not any(plan.degraded for plan in plans)
    assert plans[0].cost_uah == pytest.approx(plans[1].cost_uah, rel=1e-4)


def test_the_lines_of_the_bill_give_the_cost_of_the_best_grid_flows():
    for seed in range(20):
        settings, day = random_case(seed, 24)
        rated = settings.power_mw
        slope, intercept = mpc._bill_lines(day, rated, 1e6)
        least = -np.minimum(rated, day.load_mwh + day.export_mw)
        most = np.minimum(rated, day.import_mw + day.pv_mwh - day.load_mwh)
        if (least > most).any():
            continue
        flows = np.random.default_rng(seed).uniform(least, most, (2, 24))
        lines = [(slope * flow[:, None] + intercept).max(axis=1).sum() for flow in flows]
        bills = [grid_cost_uah(day, grid_flows(day, flow)) for flow in flows]
        assert lines[0] - lines[1] == pytest.approx(bills[0] - bills[1])


def test_the_horizon_reaches_into_the_next_day():
    settings, day = simple(controller="mpc"), SiteDay([2000] * 23 + [1000], export_mw=1)
    before_dear = plan_battery(settings, day, next_day=replace(day, price_uah_mwh=[5000] * 24))
    before_cheap = plan_battery(settings, day, next_day=replace(day, price_uah_mwh=[10] * 24))
    assert (before_dear.soc[-1], before_cheap.soc[-1]) == (1, 0)
    assert before_dear.notes == ()


def test_an_unknown_next_day_repeats_this_one_and_is_noted():
    settings, day = simple(controller="mpc"), SiteDay([2000] * 23 + [1000], export_mw=1)
    plan = plan_battery(settings, day)
    assert (plan.soc == plan_battery(settings, day, next_day=day).soc).all()
    assert "takes this day to repeat" in plan.notes[0]
    assert not plan.degraded


def test_a_next_day_with_no_plan_does_not_spoil_this_one():
    day = SiteDay([1000] * 24, load_mwh=1, import_mw=2)
    plan = plan_battery(simple(controller="mpc"), day, next_day=replace(day, load_mwh=10))
    assert not plan.degraded
    assert plan.soc[-1] == pytest.approx(1)


def test_power_is_halved_at_the_taper_points():
    filling, emptying = (
        simple(capacity_mwh=20, controller="mpc", taper=True, soc_final=soc) for soc in (1, 0)
    )
    cheap_now, dear_now = (SiteDay([now] + [5000] * 23, export_mw=1) for now in (10, 9000))
    assert plan_battery(filling, cheap_now, 0.9).charge_mwh[0] == pytest.approx(0.5)
    assert plan_battery(emptying, dear_now, 0.05).discharge_mwh[0] == pytest.approx(0.5)


def test_the_horizon_plans_around_the_taper():
    settings = simple(
        power_mw=0.4, controller="mpc", taper=True, taper_charge_soc=0.6, taper_width=0.01
    )
    day = SiteDay([1000, 1001, *[9000] * 22], export_mw=1)
    plan = plan_battery(settings, day, 0.3, replace(day, price_uah_mwh=[9000] * 24))
    # Charging in full at once would stop at 0.7. Stopping short of 0.6 lets a second hour run.
    assert plan.soc[0] < 0.6
    assert plan.soc[1] > 0.95


def test_the_terminal_penalty_buys_until_its_slope_meets_the_price():
    """2 × 5000 × (0.8 − soc) = 1000 gives 0.7. The horizon's other hour is dearer and shut."""
    settings = simple(controller="mpc", horizon_hours=2, soc_final=0.8, smoothing_uah_mwh=0)
    plan = plan_battery(settings, SiteDay([1000, 9000]))
    assert plan.soc[0] == pytest.approx(0.7, abs=1e-3)


def test_a_failed_solve_is_not_applied():
    settings, day = simple(controller="mpc", soc_min=0.2), SiteDay([10, 9000, 10], load_mwh=1)
    with time_limit(1e-9):
        plan = plan_battery(settings, day, 0.1, day)
    assert plan.soc == pytest.approx([0.2, 0.2, 0.2])
    assert plan.degraded
    assert "failed in 3 of 3 steps, first in hour 1" in plan.notes[1]


def test_ipopt_takes_over_where_fatrop_fails(monkeypatch):
    class Stalled:
        size = 1

        def solve(self, values, guess):
            return None

    build = mpc.horizon
    monkeypatch.setattr(mpc, "horizon", lambda *key: Stalled() if "fatrop" in key else build(*key))
    settings, day = simple(controller="mpc"), SiteDay([10, 9000], export_mw=1)
    plan = plan_battery(settings, day)
    assert_physical(settings, day, plan)
    assert (plan.cost_uah, plan.degraded) == (pytest.approx(-8990), False)


def test_a_day_does_not_depend_on_the_day_solved_before():
    settings, day = random_case(1, 24, "mpc")
    first = plan_battery(settings, day, 0.5).soc
    plan_battery(settings, replace(day, price_uah_mwh=day.price_uah_mwh[::-1]), 0.4)
    assert (plan_battery(settings, day, 0.5).soc == first).all()


def test_no_solver_prints():
    """In a process of its own, since a banner is printed once, and from C."""
    script = """
from energy_pipeline.models.battery import BatterySettings, SiteDay, mpc, plan_battery
for controller, solver in (("milp", ""), ("mpc", "fatrop"), ("mpc", "ipopt")):
    mpc.SOLVERS = (solver,)
    settings = BatterySettings(capacity_mwh=1, power_mw=1, controller=controller)
    plan_battery(settings, SiteDay([-900, -900, 500], export_mw=1))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stdout + done.stderr == b""
