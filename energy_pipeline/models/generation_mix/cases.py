"""The questions to ask of a set of sources. A limit that cannot be met is named before solving."""

import math
from dataclasses import replace

import numpy as np

from energy_pipeline.errors import InfeasibleError, InputError
from energy_pipeline.models.generation_mix.problem import Mix, MixProblem, evaluate
from energy_pipeline.models.generation_mix.program import Goal, optimise
from energy_pipeline.remarks import Remark
from energy_pipeline.solver.threads import on_own_thread

_ROUNDING = 1e-12
# A utility target this close to the greatest leaves one mix, and the solver no room to search.
_AT_THE_TOP = 1e-8


def closed_form(problem: MixProblem, budget_uah_mwh: float) -> Mix:
    """x = essential + α·(budget − p·essential) / p: the most utility under the budget alone.

    These shares add up to 1 only at `natural_budget`.
    """
    essentials_uah_mwh = float(problem.price_uah_mwh @ problem.essential_share)
    if budget_uah_mwh <= essentials_uah_mwh:
        raise InfeasibleError(
            Remark(
                "mix.budget_below_essentials",
                budget_uah_mwh=budget_uah_mwh,
                essentials_uah_mwh=essentials_uah_mwh,
            )
        )
    chosen = problem.weights * (budget_uah_mwh - essentials_uah_mwh) / problem.price_uah_mwh
    return evaluate(problem, problem.essential_share + chosen)


def natural_budget(problem: MixProblem) -> float:
    """The budget at which the closed form's shares add up to 1."""
    free_share = 1 - problem.essential_share.sum()
    chosen_uah_mwh = free_share / (problem.weights / problem.price_uah_mwh).sum()
    return float(problem.price_uah_mwh @ problem.essential_share + chosen_uah_mwh)


def most_utility(problem: MixProblem) -> Mix:
    """The most useful mix within all the limits."""
    _require_shares(problem)
    _require_budget(problem)
    if problem.risk_limit_uah_mwh < math.inf:
        safest = optimise(replace(problem, risk_limit_uah_mwh=math.inf), "risk").risk_uah_mwh or 0
        if safest > problem.risk_limit_uah_mwh:
            raise InfeasibleError(
                Remark(
                    "mix.risk_out_of_reach",
                    limit_uah_mwh=problem.risk_limit_uah_mwh,
                    safest_uah_mwh=safest,
                )
            )
    return optimise(problem, "utility")


def least_cost(problem: MixProblem, utility_target: float) -> Mix:
    """The cheapest mix with at least this utility."""
    return _at_target(problem, "cost", utility_target)


def least_risk(problem: MixProblem, utility_target: float) -> Mix:
    """The mix with the steadiest price and at least this utility."""
    if problem.covariance is None:
        raise InputError(Remark("mix.least_risk_needs_covariance"))
    return _at_target(problem, "risk", utility_target)


def risk_frontier(problem: MixProblem, utility_target: float, points: int) -> list[Mix]:
    """The least risk at even steps of cost, from the cheapest mix to the safest.

    Where those two cost the same to a kopeck, the frontier is the safest mix alone.
    """
    cheapest, safest = least_cost(problem, utility_target), least_risk(problem, utility_target)
    if safest.cost_uah_mwh - cheapest.cost_uah_mwh < 0.01:
        return [safest]
    budgets = np.linspace(cheapest.cost_uah_mwh, safest.cost_uah_mwh, points)[1:-1]
    between = [
        optimise(replace(problem, budget_max_uah_mwh=budget), "risk", utility_target)
        for budget in budgets
    ]
    return [cheapest, *between, safest]


def utility_frontier(problem: MixProblem, points: int) -> list[Mix]:
    """The most utility at even steps of cost, from the cheapest mix to the most useful."""
    best, cheapest = most_utility(problem), optimise(problem, "cost")
    if best.cost_uah_mwh - cheapest.cost_uah_mwh < 0.01:
        return [best]
    budgets = np.linspace(cheapest.cost_uah_mwh, best.cost_uah_mwh, points)[1:-1]
    between = [optimise(replace(problem, budget_max_uah_mwh=b), "utility") for b in budgets]
    return [cheapest, *between, best]


def _at_target(problem: MixProblem, goal: Goal, utility_target: float) -> Mix:
    if not utility_target >= 0:
        raise InputError(Remark("mix.impossible_target", target=utility_target))
    best = most_utility(problem)
    if utility_target > best.utility + _AT_THE_TOP:
        raise InfeasibleError(
            Remark("mix.utility_out_of_reach", target=utility_target, most=best.utility)
        )
    if utility_target > best.utility - _AT_THE_TOP:
        return best
    return optimise(problem, goal, utility_target)


def _require_shares(problem: MixProblem) -> None:
    lower, upper = problem.lowest_shares, problem.max_share
    for n in np.flatnonzero(lower > upper):
        raise InfeasibleError(
            Remark("mix.min_above_max", source=problem.names[n], least=lower[n], most=upper[n])
            if problem.min_share[n] > upper[n]
            else Remark(
                "mix.max_below_essential",
                source=problem.names[n],
                most=upper[n],
                essential=problem.essential_share[n],
            )
        )
    if lower.sum() > 1 + _ROUNDING:
        raise InfeasibleError(Remark("mix.least_shares_too_large", total=lower.sum()))
    if upper.sum() < 1 - _ROUNDING:
        raise InfeasibleError(Remark("mix.max_shares_too_small", total=upper.sum()))
    green = problem.renewable.astype(bool)
    most = min(upper[green].sum(), 1 - lower[~green].sum())
    if problem.renewable_min_share > most + _ROUNDING:
        raise InfeasibleError(
            Remark("mix.renewables_out_of_reach", share=problem.renewable_min_share, most=most)
        )


def _require_budget(problem: MixProblem) -> None:
    @on_own_thread
    def extreme(sign: int) -> float:
        from scipy.optimize import linprog

        found = linprog(
            sign * problem.price_uah_mwh,
            A_ub=[-1.0 * problem.renewable],
            b_ub=[-problem.renewable_min_share],
            A_eq=[np.ones(len(problem.names))],
            b_eq=[1],
            bounds=np.column_stack([problem.lowest_shares, problem.max_share]),
        )
        return sign * float(found.fun)

    if problem.budget_max_uah_mwh < math.inf and (least := extreme(1)) > problem.budget_max_uah_mwh:
        raise InfeasibleError(
            Remark(
                "mix.budget_too_small",
                budget_uah_mwh=problem.budget_max_uah_mwh,
                cheapest_uah_mwh=least,
            )
        )
    if problem.budget_min_uah_mwh and (most := extreme(-1)) < problem.budget_min_uah_mwh:
        raise InfeasibleError(
            Remark(
                "mix.least_budget_out_of_reach",
                budget_uah_mwh=problem.budget_min_uah_mwh,
                dearest_uah_mwh=most,
            )
        )
