"""Price impact, against hand calculations and SciPy's SLSQP on the revenue as it is worded."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.optimize import minimize

from energy_pipeline.calendar import hours_in
from energy_pipeline.errors import InputError
from energy_pipeline.inputs import Inputs
from energy_pipeline.models.hydro.day import plan_day
from energy_pipeline.models.hydro.problem import Plant, Window
from energy_pipeline.models.hydro.value import gain_uah
from energy_pipeline.models.hydro.window import solve_window
from tests.models.hydro.cases import (
    METHODS,
    RIVERS,
    each,
    example_cascade,
    generation_limits,
    kyiv,
    random_prices,
    random_window,
    volume_matrix,
)

DAY = date(2025, 6, 10)


def by_slsqp(window):
    """max Σ (price − impact × (MW offered − their mean) − cost) × offer: the MWh, and the UAH."""
    steps, hours = len(window.price_uah_mwh), window.step_hours
    rate, (base, effect) = each(window, "water_m3_per_mwh"), volume_matrix(window)
    low, high = generation_limits(window)
    low = np.maximum(low, each(window, "sanitary_m3_per_hour") * hours / rate)
    impact = each(window, "price_impact_uah_mwh_per_mw").reshape(-1, steps) / hours
    margin = window.price_uah_mwh - each(window, "cost_uah_mwh").reshape(-1, steps)
    contracts = each(window, "bilateral_mw") * hours

    def loss(generation):
        offer = (generation - contracts).reshape(-1, steps)
        fall = impact * (offer - offer.mean(axis=1, keepdims=True))
        return -((margin - fall) * offer).sum() / 10, -(margin - 2 * fall).ravel() / 10

    def limit(kind, sign, key, rows=slice(None)):
        matrix, offset = sign * (effect * rate)[rows] / 1e4, sign * (base - each(window, key))[rows]
        return {"type": kind, "fun": lambda g: matrix @ g + offset / 1e4, "jac": lambda g: matrix}

    limits = [limit("ineq", 1, "volume_min_m3"), limit("ineq", -1, "volume_max_m3")]
    limits.append(limit("eq", 1, "target_m3", slice(steps - 1, None, steps)))
    found = minimize(
        loss,
        (low + high) / 2,
        jac=True,
        method="SLSQP",
        bounds=np.c_[low, high],
        constraints=limits,
        options={"maxiter": 500, "ftol": 1e-7},
    )
    return found.x.reshape(-1, steps), -10 * found.fun


def test_two_hours_by_hand():
    """100 MWh at 1,000 and 1,200. Moving x to the dear hour earns 200 x and loses 2 × 2 x²."""
    plant = Plant(
        name="dam",
        available_mw=100,
        water_m3_per_mwh=1,
        inflow_m3_per_hour=50,
        volume_min_m3=0,
        volume_max_m3=1000,
        opening_m3=500,
        target_m3=500,
        price_impact_uah_mwh_per_mw=2,
    )
    window = Window(price_uah_mwh=[1000, 1200], plants=(plant,))
    plan = solve_window(window).plants["dam"]
    assert plan.offer_mwh == pytest.approx([25, 75], abs=1e-5)
    assert plan.revenue_uah == pytest.approx(25 * 1050 + 75 * 1150)
    assert gain_uah([25, 75], [1000, 1200], 0, 0, 100, 2) == pytest.approx(2500)
    with pytest.raises(InputError, match="day_starts must rise"):
        solve_window(replace(window, day_starts=(0, 2)))


@pytest.mark.parametrize(
    ("seed", "steps", "river", "impacts"),
    [
        (1, 24, "lone", [1.1]),
        (2, 25, "lone", [30]),
        (3, 96, "lone", [8]),
        (4, 23, "pair", [5, 12]),
        (5, 24, "pair", [0, 12]),
        (6, 24, "chain", [9, 0, 3]),
    ],
)
def test_a_window_matches_slsqp(seed, steps, river, impacts):
    window = random_window(seed, steps, river)
    plants = tuple(
        replace(plant, price_impact_uah_mwh_per_mw=impact, price_sensitivity_uah_mwh=0)
        for plant, impact in zip(window.plants, impacts, strict=True)
    )
    window = replace(window, plants=plants, price_uah_mwh=window.price_uah_mwh.round(2))
    generation, revenue_uah = by_slsqp(window)
    for method in METHODS:
        plan = solve_window(replace(window, method=method))
        assert not plan.degraded
        assert plan.revenue_uah == pytest.approx(revenue_uah, rel=1e-7)
        for own, expected, impact in zip(plan.plants.values(), generation, impacts, strict=True):
            if impact:
                assert own.generation_mwh == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("day", [DAY, date(2025, 3, 30), date(2025, 10, 26)])
def test_a_configured_day_matches_slsqp(day):
    prices = random_prices(np.random.default_rng(day.month), hours_in(day)).round(2)
    changes = {"price_sensitivity_uah_mwh": 0, "price_impact_uah_mwh_per_mw": 11}
    plants = kyiv(window="calendar", **changes)
    given = plants["kyiv"].model_dump(exclude_unset=True, exclude={"window"})
    levels = {
        "opening_m3": given.pop("volume_initial_m3"),
        "target_m3": given.pop("volume_final_m3"),
    }
    window = Window(price_uah_mwh=prices, plants=(Plant(name="kyiv", **given, **levels),))
    (generation,), revenue_uah = by_slsqp(window)
    plan = plan_day(plants, day, Inputs(), (None, prices, None))
    assert plan.plants["kyiv"].generation_mwh == pytest.approx(generation, abs=0.02)
    assert plan.revenue_uah == pytest.approx(revenue_uah, rel=1e-7)


def test_each_day_of_a_shifted_window_has_its_own_mean():
    """Tomorrow has more water. At one price, today's first 23 hours still share theirs evenly."""
    inflow = [{"since": DAY, "value": 6e6}, {"since": date(2025, 6, 11), "value": 9e6}]
    plants = kyiv(inflow_m3_per_hour=inflow, price_impact_uah_mwh_per_mw=1.1)
    price = np.full(24, 3000.0)
    plan = plan_day(plants, DAY, Inputs(), (price, price, price), opening_m3={"kyiv": 1e8})
    assert plan.plants["kyiv"].generation_mwh == pytest.approx([6e6 / 38400] * 24, abs=1e-3)


@pytest.mark.parametrize("seed", [155, 169, 175, 187, 191, 201])
def test_floods_and_missed_targets_still_get_a_plan_that_beats_ignoring_the_impact(seed):
    """These leave no room inside the limits, which PIQP needs."""
    window = random_window(seed, 24, list(RIVERS)[seed % 4], stress=0.3)

    def plan(impact):
        changes = {"price_impact_uah_mwh_per_mw": impact, "price_sensitivity_uah_mwh": 0}
        plants = tuple(replace(plant, **changes) for plant in window.plants)
        return solve_window(replace(window, plants=plants))

    aware, blind = plan(20), plan(0)
    offers = [plant.offer_mwh for plant in blind.plants.values()]
    lost_uah = sum(20 * (offer - offer.mean()) @ offer for offer in offers)
    assert aware.degraded
    assert blind.revenue_uah - lost_uah - 1 <= aware.revenue_uah <= blind.revenue_uah + 1


def test_a_cascade_with_impact_goes_on_from_day_to_day():
    rng, state = np.random.default_rng(0), None
    plants = example_cascade(price_impact_uah_mwh_per_mw=1.1)
    for day in (date(2025, 6, n) for n in range(1, 5)):
        prices = [random_prices(rng, 24) for _ in range(3)]
        plan = plan_day(plants, day, Inputs(), prices, state)
        assert not plan.degraded
        state = plan.state
