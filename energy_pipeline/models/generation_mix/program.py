"""The one convex program behind every case, for CasADi and IPOPT."""

import math
from functools import lru_cache
from typing import Any, Literal

import casadi
import numpy as np

from energy_pipeline.errors import SolverError
from energy_pipeline.models.generation_mix.problem import Mix, MixProblem, broken_limits, evaluate
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats
from energy_pipeline.solver import verify
from energy_pipeline.solver.program import TIME_LIMIT_S

Goal = Literal["utility", "cost", "risk"]

# Weights on (−log utility, cost, variance), each scaled to about 1. The small ones break ties:
# of equally cheap mixes take the most useful, and of equally safe ones the cheapest.
_WEIGHTS: dict[Goal, tuple[float, float, float]] = {
    "utility": (1, 0, 0),
    "cost": (1e-7, 1, 0),
    "risk": (0, 1e-7, 1),
}
_GOAL_NAMES: dict[Goal, Remark] = {
    "utility": Remark("mix.best_utility"),
    "cost": Remark("mix.best_cost"),
    "risk": Remark("mix.best_risk"),
}
_IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-11,
    "acceptable_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-8,
    # The default would let a share step below its essential share, where log is undefined.
    "bound_relax_factor": 1e-10,
    "honor_original_bounds": "yes",
    "nlp_scaling_method": "none",
}
# With a singular covariance any one way of lowering the barrier can stall just short of the
# optimum. The problem is convex, so they all lead to the same mix, and they are tried in turn.
_BARRIER_RULES: tuple[dict[str, str | float], ...] = (
    {},
    {"mu_strategy": "adaptive"},
    {"mu_linear_decrease_factor": 0.5, "mu_superlinear_decrease_power": 1.1},
)


def optimise(problem: MixProblem, goal: Goal, utility_floor: float = 0) -> Mix:
    """The best mix within limits that are known to leave one."""
    count = len(problem.names)
    price_scale = float(problem.price_uah_mwh.mean())
    covariance = np.zeros((count, count)) if problem.covariance is None else problem.covariance
    variance_scale = float(np.trace(covariance)) / count or 1.0
    lower = problem.lowest_shares
    room = problem.max_share - lower
    ranges = [
        (1, 1),
        (problem.renewable_min_share or -math.inf, math.inf),
        (
            problem.budget_min_uah_mwh / price_scale or -math.inf,
            problem.budget_max_uah_mwh / price_scale,
        ),
        (-math.inf, problem.risk_limit_uah_mwh**2 / variance_scale),
        (math.log(utility_floor) if utility_floor else -math.inf, math.inf),
    ]
    numbers = [
        np.array(_WEIGHTS[goal]),
        problem.price_uah_mwh / price_scale,
        problem.weights,
        problem.essential_share,
        problem.renewable,
        covariance.ravel() / variance_scale,
    ]
    shares = lower + room * np.clip((1 - lower.sum()) / (room.sum() or 1), 0, 1)
    if np.count_nonzero(room) > 1:
        shares = problem.essential_share + _solve(
            count,
            goal,
            x0=shares - problem.essential_share,
            p=np.concatenate(numbers),
            lbx=lower - problem.essential_share,
            ubx=problem.max_share - problem.essential_share,
            lbg=[low for low, _ in ranges],
            ubg=[high for _, high in ranges],
        )
    mix = evaluate(problem, shares)
    if broken := broken_limits(problem, mix):
        raise SolverError(Remark("mix.solver_breaks", limits=broken))
    verify(Remark("mix.utility_target"), utility_floor - mix.utility)
    return mix


def _solve(count: int, goal: Goal, **numbers: Any) -> Floats:
    for rule in range(len(_BARRIER_RULES)):
        solver = _solver(count, rule, TIME_LIMIT_S.get())
        found = solver(**numbers)
        if solver.stats()["success"]:
            return np.array(found["x"].nonzeros())
        status = solver.stats()["return_status"].replace("_", " ").lower()
        if "time" in status:
            break
    raise SolverError(Remark("mix.solver_stopped", goal=_GOAL_NAMES[goal], status=status))


@lru_cache(maxsize=16)
def _solver(count: int, rule: int, time_limit_s: float) -> Any:
    """min  w·(−Σ α·log(x − essential), p·x, x·Σ·x),  with a range on each of the rows below."""
    excess, price, alpha, essential, renewable = (
        casadi.SX.sym(name, count) for name in ("x", "price", "alpha", "essential", "renewable")
    )
    weights, covariance = casadi.SX.sym("weights", 3), casadi.SX.sym("covariance", count, count)
    # The unknown is the share above the essential one, which keeps its digits when it is tiny.
    shares = essential + excess
    log_utility = casadi.dot(alpha, casadi.log(excess))
    cost = casadi.dot(price, shares)
    variance = casadi.bilin(covariance, shares, shares)
    rows = casadi.sum1(shares), casadi.dot(renewable, shares), cost, variance, log_utility
    program = {
        "x": excess,
        "p": casadi.vertcat(weights, price, alpha, essential, renewable, casadi.vec(covariance)),
        "f": casadi.dot(weights, casadi.vertcat(-log_utility, cost, variance)),
        "g": casadi.vertcat(*rows),
    }
    options = {
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
        "ipopt": {**_IPOPT, **_BARRIER_RULES[rule], "max_wall_time": time_limit_s},
    }
    return casadi.nlpsol("mix", "ipopt", program, options)
