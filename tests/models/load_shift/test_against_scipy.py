"""Random and real days, against the same limits written out again for SciPy."""

from datetime import date

import numpy as np
import pytest
from scipy.optimize import linprog

from energy_pipeline.calendar import days_between
from energy_pipeline.errors import InfeasibleError
from energy_pipeline.models.load_shift import LoadShiftProblem, shift_load
from tests import real_data


def random_day(seed):
    """Round numbers and few prices, so that ties and limits that meet exactly are common."""
    rng = np.random.default_rng(seed)
    steps = rng.choice([2, 5, 23, 24, 25, 96])
    step_hours, size = (0.25 if steps == 96 else 1), rng.choice([0.001, 1, 100])
    prices = rng.integers(-5, 150, rng.choice([1, 2, 4, 50])) * 100.0
    varied = rng.integers(2)
    return LoadShiftProblem(
        price_uah_mwh=np.repeat(rng.choice(prices, steps), rng.integers(1, 6))[:steps],
        min_mw=size * rng.integers(0, 4, steps if varied else None),
        max_mw=size * rng.integers(4, 11, steps if varied else None),
        site_load_mwh=size * step_hours * rng.integers(1, 9, steps),
        movable_share=rng.choice([1, 1, 0.5]),
        ramp_mw_per_hour=rng.choice([None, size / 2, size, 2 * size, 5 * size]),
        opening_mw=rng.choice([None, size * rng.integers(0, 11)]),
        step_hours=step_hours,
    )


def least(weights, p, start_mw=None, cost_limit=None):
    """The least weights·power over the day's limits, with the first step between `start_mw`."""
    usual_mw = p.site_load_mwh / p.step_hours
    low = np.maximum(p.min_mw, (1 - p.movable_share) * usual_mw)
    change = np.diff(np.eye(p.steps), axis=0)
    rows, limits = (
        [*change, *-change],
        [(p.ramp_mw_per_hour or 1e6) * p.step_hours] * len(change) * 2,
    )
    if start_mw:
        rows += [-np.eye(p.steps)[0], np.eye(p.steps)[0]]
        limits += [-start_mw[0], start_mw[1]]
    if cost_limit is not None:
        rows.append(p.price_uah_mwh / 100)
        limits.append(cost_limit / 100)
    bounds = np.column_stack([low, np.broadcast_to(p.max_mw, p.steps)])
    return linprog(weights, rows, limits, [np.ones(p.steps)], [usual_mw.sum()], bounds).fun


def check(p):
    first = np.eye(p.steps)[0]
    if least(first, p) is None:
        with pytest.raises(InfeasibleError, match=r"hour|step"):
            shift_load(p)
        return "infeasible"
    plan, start = shift_load(p), None
    power = plan.load_mwh / p.step_hours
    if p.opening_mw is not None and p.ramp_mw_per_hour:
        wanted = p.opening_mw + np.array([-1, 1]) * p.ramp_mw_per_hour * p.step_hours
        start = list(np.clip(wanted, least(first, p), -least(-first, p)))
        assert start[0] - 1e-7 <= power[0] <= start[1] + 1e-7
        assert plan.degraded == (least(first, p, list(wanted)) is None)
    assert plan.load_mwh.sum() == pytest.approx(p.site_load_mwh.sum(), rel=1e-9)
    assert (power >= p.min_mw - 1e-9).all() and (power <= p.max_mw + 1e-9).all()
    assert (plan.load_mwh >= (1 - p.movable_share) * p.site_load_mwh - 1e-9).all()
    assert np.abs(np.diff(power)).max() <= (p.ramp_mw_per_hour or 1e6) * p.step_hours + 1e-7
    cheapest = least(p.price_uah_mwh, p, start)
    assert plan.cost_uah == pytest.approx(cheapest * p.step_hours, rel=1e-9, abs=1e-4)
    # x has the least Σ x² in a convex set exactly if no y in the set has x·y < x·x.
    slope = power / power.max()
    slack = 1e-11 * np.abs(p.price_uah_mwh) @ power
    assert least(slope, p, start, cheapest + slack) == pytest.approx(slope @ power, rel=1e-6)
    return "degraded" if plan.degraded else "ok"


def test_random_days_are_cheapest_and_then_most_even():
    assert {check(random_day(seed)) for seed in range(150)} == {"ok", "degraded", "infeasible"}


def test_a_plan_does_not_depend_on_earlier_solves():
    def loads(seeds):
        days = {seed: np.random.default_rng(seed).integers(0, 3, 24) for seed in seeds}
        limits = {"energy_mwh": 90, "max_mw": 7, "ramp_mw_per_hour": 2}
        return {
            seed: shift_load(LoadShiftProblem(price_uah_mwh=price, **limits)).load_mwh.tolist()
            for seed, price in days.items()
        }

    assert loads(range(20)) == loads(reversed(range(20)))


def test_real_days_chained_across_both_clock_changes():
    for first, last in [
        (date(2025, 3, 20), date(2025, 4, 5)),
        (date(2025, 10, 20), date(2025, 11, 5)),
    ]:
        closing_mw = None
        for day in days_between(first, last):
            price = real_data.dam().day(day)
            problem = LoadShiftProblem(
                price_uah_mwh=price,
                site_load_mwh=np.full(len(price), 2400 / len(price)),
                min_mw=50,
                max_mw=150,
                ramp_mw_per_hour=25,
                opening_mw=closing_mw,
            )
            assert check(problem) == "ok"
            closing_mw = shift_load(problem).closing_mw
