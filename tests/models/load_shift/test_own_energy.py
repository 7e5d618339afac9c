"""Own energy makes each hour's cost convex and piecewise linear. SciPy solves it by pieces."""

import numpy as np
import pytest
from scipy.optimize import linprog

from energy_pipeline.models.load_shift import LoadShiftProblem, OwnEnergy, shift_load


@pytest.mark.parametrize("seed", range(30))
def test_the_cost_is_the_least_that_scipy_finds(seed):
    rng = np.random.default_rng(seed)
    steps = (23, 24, 25, 96)[seed % 4]
    dam, fee = rng.choice([1000.0, 3000, 5000], steps), np.full(steps, rng.choice([0.0, 700]))
    pv = rng.uniform(0, 3, steps) * rng.integers(0, 2, steps)
    unsold = np.maximum(pv - rng.choice([0, 1]), 0)
    energy, ramp = rng.uniform(0.2, 2.5) * steps, (None, 0.8)[seed % 3 == 0]
    own = (OwnEnergy(pv, fee), OwnEnergy(unsold, dam))
    plan = shift_load(
        LoadShiftProblem(
            price_uah_mwh=dam + fee,
            max_mw=4,
            energy_mwh=energy,
            ramp_mw_per_hour=ramp,
            own_energy=own,
        )
    )
    change = np.tile(np.diff(np.eye(steps), axis=0), 3)
    best = linprog(
        np.r_[0 * dam, dam, dam + fee],
        np.vstack([change, -change]),
        np.full(2 * steps - 2, ramp or 4),
        np.ones((1, 3 * steps)),
        [energy],
        [(0, size) for size in np.r_[unsold, pv - unsold, 4 - pv]],
    )
    assert plan.cost_uah == pytest.approx(best.fun, abs=1e-3)


def test_free_energy_is_used_first_and_the_rest_is_level():
    free = OwnEnergy(np.array([0, 2.0, 0]), np.full(3, 100.0))
    problem = LoadShiftProblem(
        price_uah_mwh=np.full(3, 100.0), max_mw=9, energy_mwh=3, own_energy=(free,)
    )
    assert shift_load(problem).load_mwh == pytest.approx([0.5, 2, 0.5])
