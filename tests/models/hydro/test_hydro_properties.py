from dataclasses import replace

import numpy as np
import pytest

from energy_pipeline.models.hydro.window import solve_window
from tests.models.hydro import cases

SHAPES = [
    *[(steps, "lone") for steps in (23, 24, 25, 96)],
    (23, "pair"),
    (96, "pair"),
    (24, "chain"),
    (25, "fork"),
]


def joined(plan, key):
    return np.concatenate([getattr(plant, key) for plant in plan.plants.values()])


def check_physics(window, plan):
    assert "two stages" not in str(plan.notes)
    generation, spill, volume = (
        joined(plan, k) for k in ("generation_mwh", "spill_m3", "volume_m3")
    )
    low, high = cases.generation_limits(window)
    assert (low <= generation).all() and (generation <= high).all() and (spill >= 0).all()
    outflow = generation * cases.each(window, "water_m3_per_mwh") + spill
    assert (outflow >= cases.each(window, "sanitary_m3_per_hour") * window.step_hours - 0.1).all()
    fixed, matrix = cases.river_matrix(window)
    change = (fixed + matrix @ outflow - outflow).reshape(len(window.plants), -1)
    opening = cases.each(window, "opening_m3")
    assert volume == pytest.approx(opening + change.cumsum(axis=1).ravel(), abs=0.1)
    assert (volume <= np.maximum(cases.each(window, "volume_max_m3"), opening)).all()
    least = cases.each(window, "volume_min_m3")
    assert (volume >= np.where(opening >= least, least, 0)).all()


@pytest.mark.parametrize(("steps", "river"), SHAPES)
@pytest.mark.parametrize("stress", [0, 0.3])
def test_both_methods_give_one_valid_plan_whose_revenue_matches_scipy(steps, river, stress):
    compared = 0
    for seed in range(4 if steps == 96 else 10):
        window = cases.random_window(seed, steps, river, stress)
        first, second = cases.by_both(solve_window, window)
        check_physics(window, first)
        check_physics(window, second)
        assert joined(first, "generation_mwh") == pytest.approx(
            joined(second, "generation_mwh"), abs=0.01
        )
        best = cases.best_revenue(window)
        if best is None:
            assert first.degraded and second.degraded
            least_spill = cases.least_spill_m3(window)
            assert joined(first, "spill_m3").sum() == pytest.approx(least_spill, abs=1)
        elif not stress:
            assert not first.degraded
            assert first.revenue_uah + first.levelling_cost_uah == pytest.approx(best, abs=0.05)
            compared += 1
    assert compared or stress


def test_a_window_on_which_the_default_tolerance_cycles():
    first, second = cases.by_both(solve_window, cases.random_window(403, 47, "fork"))
    assert first.revenue_uah == pytest.approx(second.revenue_uah, rel=1e-9)


def test_a_cascade_earns_at_least_what_its_plants_earn_one_by_one():
    gains = []
    for seed in range(15):
        window = cases.random_window(seed, 24, "chain")
        exact = tuple(replace(plant, price_sensitivity_uah_mwh=0) for plant in window.plants)
        window = replace(window, plants=exact, price_uah_mwh=window.price_uah_mwh.round(2))
        fixed, matrix = cases.river_matrix(window)
        outflow, alone = np.zeros((3, 24)), []
        for p, plant in enumerate(window.plants):
            inflow = (fixed + matrix @ outflow.ravel()).reshape(3, 24)[p]
            own = replace(plant, inflow_m3_per_hour=inflow, withdrawal_m3_per_hour=0)
            alone.append(solve_window(replace(window, plants=(own,), links=())))
            outflow[p] = joined(alone[-1], "turbined_m3") + joined(alone[-1], "spill_m3")
        if not any(plan.degraded for plan in alone):
            gains.append(solve_window(window).revenue_uah - sum(p.revenue_uah for p in alone))
    assert len(gains) >= 5 and min(gains) > -0.01 and max(gains) > 1000


def test_an_answer_does_not_depend_on_earlier_solves():
    window = cases.random_window(1, 24, "chain")
    before = joined(solve_window(window), "generation_mwh")
    solve_window(cases.random_window(2, 24, "chain", stress=0.3))
    assert (joined(solve_window(window), "generation_mwh") == before).all()
