from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from energy_pipeline.errors import InfeasibleError, InputError, SolverError
from energy_pipeline.models.generation_mix import (
    GenerationMixSettings,
    MixProblem,
    closed_form,
    evaluate,
    least_cost,
    least_risk,
    mix_inputs,
    most_utility,
    natural_budget,
    risk_frontier,
    utility_frontier,
)
from energy_pipeline.solver import time_limit

# Invented: these standard deviations, and a correlation of 0.3 between any two sources.
SPREAD = np.array([200, 900, 1000, 150, 600])
COVARIANCE = (0.3 + 0.7 * np.eye(5)) * np.outer(SPREAD, SPREAD)
PAPER = replace(mix_inputs(GenerationMixSettings()).problem, covariance=COVARIANCE)


def slsqp(p, goal, target=0):
    """The same problem for SciPy, with utility as a product and risk as a square root."""
    alpha, scale = p.importance / p.importance.sum(), p.price_uah_mwh.mean()
    figures = {
        "utility": lambda x: -np.prod((x - p.essential_share) ** alpha),
        "cost": lambda x: p.price_uah_mwh @ x / scale,
        "risk": lambda x: np.sqrt(max(x @ p.covariance @ x, 0)) / scale,
    }
    at_least_zero = [
        lambda x: -figures["utility"](x) - target,
        lambda x: x[p.renewable].sum() - p.renewable_min_share,
        lambda x: figures["cost"](x) - p.budget_min_uah_mwh / scale,
        lambda x: min(p.budget_max_uah_mwh / scale, 99) - figures["cost"](x),
        lambda x: min(p.risk_limit_uah_mwh / scale, 99) - figures["risk"](x),
    ]
    rules = [{"type": "ineq", "fun": rule} for rule in at_least_zero]
    found = minimize(
        figures[goal],
        alpha,
        method="SLSQP",
        bounds=np.column_stack([np.maximum(p.min_share, p.essential_share + 1e-7), p.max_share]),
        constraints=[*rules, {"type": "eq", "fun": lambda x: x.sum() - 1}],
        options={"ftol": 1e-12, "maxiter": 500},
    )
    return found.x if found.success else None


@pytest.mark.parametrize("target", [0.2180, 0.2414])
@pytest.mark.parametrize("renewable_min_share", [0, 0.08, 0.15], ids=["C2", "C4", "greener C4"])
def test_least_risk_agrees_with_scipy(renewable_min_share, target):
    problem = replace(PAPER, renewable_min_share=renewable_min_share)
    mix, expected = least_risk(problem, target), slsqp(problem, "risk", target)
    assert mix.shares == pytest.approx(expected, abs=2e-5)
    assert mix.risk_uah_mwh == pytest.approx(np.sqrt(expected @ COVARIANCE @ expected), abs=1e-3)


def random_problem(seed):
    """Limits are laid around one mix, so that some plan exists."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 10)
    inside, price = rng.dirichlet(np.full(count, 4.0)), rng.integers(1, 12, count) * 500.0
    history = rng.normal(0, 0.2, (count, rng.choice([3, 30]))) * price[:, None]
    covariance, renewable = np.cov(history), rng.random(count) < 0.4

    def some(values, otherwise):
        return np.where(rng.random(np.shape(values)) < 0.3, values, otherwise)

    problem = MixProblem(
        names=tuple("abcdefghi"[:count]),
        price_uah_mwh=price,
        importance=rng.uniform(0.1, 1, count),
        essential_share=some(inside / 2, 0),
        min_share=some(inside * 0.9, 0),
        max_share=some(np.minimum(inside * 1.1, 1), 1),
        renewable=renewable,
        covariance=covariance,
        renewable_min_share=float(some(0.95 * inside @ renewable, 0)),
        budget_min_uah_mwh=float(some(0.97 * price @ inside, 0)),
        budget_max_uah_mwh=float(some(1.03 * price @ inside, np.inf)),
        risk_limit_uah_mwh=float(some(1.05 * np.sqrt(inside @ covariance @ inside), np.inf)),
    )
    return problem, 0.95 * evaluate(problem, inside).utility


def test_scipy_never_finds_a_better_mix_within_random_limits():
    compared = 0
    for seed in range(25):
        problem, target = random_problem(seed)
        ours = most_utility(problem), least_cost(problem, target), least_risk(problem, target)
        found = [slsqp(problem, "utility"), *(slsqp(problem, g, target) for g in ("cost", "risk"))]
        if all(shares is not None for shares in found):
            compared += 1
            theirs = [evaluate(problem, shares) for shares in found]
            assert ours[0].utility == pytest.approx(theirs[0].utility, abs=1e-6)
            assert ours[1].cost_uah_mwh == pytest.approx(theirs[1].cost_uah_mwh, abs=0.01)
            assert ours[2].risk_uah_mwh == pytest.approx(theirs[2].risk_uah_mwh, abs=0.05)
    assert compared >= 20


@pytest.mark.parametrize("seed", [5, 13, 46, 72, 73, 103, 173, 208])
def test_mixes_at_the_edge_of_utility_with_a_singular_covariance(seed):
    problem, target = random_problem(seed)
    cheapest, safest = least_cost(problem, target / 20), least_risk(problem, target / 20)
    assert safest.risk_uah_mwh <= cheapest.risk_uah_mwh + 1e-3
    assert utility_frontier(problem, 2)[0].cost_uah_mwh <= cheapest.cost_uah_mwh + 1e-3


def test_the_closed_form_is_the_numerical_answer_at_the_natural_budget():
    problem = replace(
        PAPER, essential_share=np.array([0.2, 0.1, 0, 0, 0.05]), renewable_min_share=0
    )
    budget = natural_budget(problem)
    numerical = most_utility(replace(problem, budget_max_uah_mwh=budget))
    assert closed_form(problem, budget).shares == pytest.approx(numerical.shares, abs=1e-7)
    with pytest.raises(InfeasibleError, match=r"essential shares, which cost 946\.90"):
        closed_form(problem, 900)


def test_the_greatest_utility_is_a_target_within_reach():
    free = replace(PAPER, renewable_min_share=0)
    top = float(np.prod(PAPER.importance**PAPER.importance))
    assert least_cost(free, top).shares == pytest.approx(PAPER.importance, abs=1e-6)
    assert len(risk_frontier(free, top, 5)) == 1


def test_the_frontiers_trade_one_aim_for_another():
    frontier = risk_frontier(PAPER, 0.218, 7)
    assert np.diff([mix.cost_uah_mwh for mix in frontier]).min() > 0
    assert np.diff([mix.risk_uah_mwh for mix in frontier]).max() < 0
    middle = replace(PAPER, budget_max_uah_mwh=frontier[3].cost_uah_mwh)
    assert frontier[3].shares == pytest.approx(slsqp(middle, "risk", 0.218), abs=2e-5)
    frontier = utility_frontier(PAPER, 7)
    assert frontier[0].cost_uah_mwh == pytest.approx(0.92 * 755 + 0.08 * 6250, abs=0.01)
    assert np.diff([mix.utility for mix in frontier]).min() > 0


def test_ties_go_to_the_most_useful_and_to_the_cheapest():
    twins = replace(PAPER, price_uah_mwh=np.array([1000, 4000, 5000, 1000, 6000.0]))
    shares = least_cost(replace(twins, min_share=np.full(5, 0.05)), 0.01).shares
    assert shares[0] / shares[3] == pytest.approx(0.2637 / 0.0359, rel=0.01)
    two_fixed_prices = replace(PAPER, covariance=np.diag([0, 1e6, 1e6, 0, 1e6]))
    shares = least_risk(replace(two_fixed_prices, min_share=np.full(5, 0.05)), 0.01).shares
    assert shares == pytest.approx([0.05, 0.05, 0.05, 0.77, 0.08], abs=0.001)


def test_shares_that_the_bounds_fix():
    fixed = np.array([0.5, 0.2, 0.1, 0.1, 0.1])
    for bounds in (
        {"min_share": fixed},
        {"max_share": fixed},
        {"min_share": fixed, "max_share": fixed},
    ):
        assert least_risk(replace(PAPER, **bounds), 0.1).shares == pytest.approx(fixed)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"max_share": np.array([1, 0, 1, 1, 1])}, r"max_share of thermal \(0\) must be above"),
        ({"min_share": np.full(5, 0.2), "max_share": np.full(5, 0.1)}, "above its max_share"),
        ({"min_share": np.full(5, 0.3)}, r"take up 1\.5 of the mix"),
        ({"max_share": np.full(5, 0.1)}, r"add up to 0\.5"),
        ({"max_share": np.array([1, 1, 1, 1, 0.05])}, r"renewable sources at most 0\.05"),
        ({"budget_max_uah_mwh": 1000}, r"cheapest mix .* costs 1,194\.60"),
        ({"budget_min_uah_mwh": 7000}, r"dearest mix .* costs 6,250\.00"),
        ({"risk_limit_uah_mwh": 50}, "risk_limit_uah_mwh of 50 is out of reach: the safest"),
        ({"budget_max_uah_mwh": 2000}, r"a utility of 0\.218 is out of reach: the most .* 0\.1"),
    ],
)
def test_limits_out_of_reach_are_named(changes, message):
    with pytest.raises(InfeasibleError, match=message):
        least_cost(replace(PAPER, **changes), 0.218)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"importance": np.ones(4)}, "importance needs one value for each of 5"),
        ({"price_uah_mwh": np.array([1, np.nan, 1, 1, 1])}, "price_uah_mwh of thermal cannot be"),
        ({"covariance": np.triu(COVARIANCE)}, "not symmetric: nuclear with thermal is 54000"),
        ({"covariance": np.diag([1, 1, -1, 1, 1])}, "not positive semi-definite.* of chp$"),
        ({"covariance": np.eye(4)}, "needs 5 rows of 5"),
    ],
)
def test_bad_arrays_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        replace(PAPER, **changes)


def test_the_time_limit_holds():
    with time_limit(1e-9), pytest.raises(SolverError, match="time"):
        most_utility(PAPER)
