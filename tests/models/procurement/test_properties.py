"""What must hold for any input, and agreement with brute force."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from pytest import approx

from energy_pipeline.models.procurement import Market, plan_purchases
from tests.models.procurement.cases import contract, problem, random_problem


@pytest.mark.parametrize("steps", [23, 24, 25, 96])
@pytest.mark.parametrize("seed", range(5))
def test_balances_limits_and_the_bill(seed, steps):
    day = replace(random_problem(seed, steps, scenarios=2), generator_max_mwh=2.0)
    plan = plan_purchases(day)
    for volumes in (plan.scenario_volumes_mwh, plan.volumes_mwh):
        supplied = sum(volumes.values()) - 2 * volumes["surplus"]
        assert abs(supplied - day.demand_mwh).max() < 1e-6
        assert min(v.min() for v in volumes.values()) >= 0
        assert (volumes["import"] <= day.terms.import_max_share * day.demand_mwh + 1e-6).all()
        assert (volumes["dam"] <= 0.001 * day.market.dam_offered_mwh + 1e-6).all()
        assert (volumes["shed"] <= day.terms.cut_share * day.demand_mwh + 1e-6).all()
    assert plan.volumes_mwh["generator"].sum() <= 2 + 1e-6
    for name, limits in plan.order_limits.items():
        assert np.ptp(plan.scenario_volumes_mwh[name], axis=0).max() == 0
        assert (limits.lower_mwh <= plan.volumes_mwh[name]).all()
        assert (limits.upper_mwh >= plan.volumes_mwh[name]).all()
    paid = {name: np.nansum(v * plan.prices_uah_mwh[name]) for name, v in plan.volumes_mwh.items()}
    table_uah = sum(paid.values()) - 2 * paid["surplus"]
    assert table_uah == approx(plan.cost.energy_uah + plan.cost.shed_uah)
    assert plan.expected_cost_uah == approx(plan.probabilities @ plan.scenario_costs_uah)


@pytest.mark.parametrize("seed", range(10))
def test_a_larger_risk_weight_never_raises_cvar_nor_lowers_the_mean(seed):
    day = random_problem(seed, steps=6, scenarios=5)
    plans = [plan_purchases(replace(day, risk_weight=risk)) for risk in (0, 0.2, 0.6, 1)]
    for bold, careful in pairwise(plans):
        assert careful.cvar_uah <= bold.cvar_uah + 0.01
        assert careful.expected_cost_uah >= bold.expected_cost_uah - 0.01


@pytest.mark.parametrize("seed", range(10))
def test_per_scenario_purchases_never_cost_more_than_common_ones(seed):
    day = replace(random_problem(seed, steps=6, scenarios=5), risk_weight=seed % 2 / 2)
    own, common = plan_purchases(day, per_scenario=True), plan_purchases(day)
    assert (own.scenario_costs_uah <= common.scenario_costs_uah + 0.01).all()


@pytest.mark.parametrize("seed", range(10))
def test_one_scenario_gives_the_merit_order(seed):
    rng = np.random.default_rng(seed)
    prices, demand = rng.uniform(-1000, 9000, (3, 24)), rng.uniform(0, 3, 24)
    expected = 0.0
    for t, left in enumerate(demand):
        for price, most in sorted(zip(prices[:, t], (np.inf, 0.4, 0.75 * left), strict=True)):
            expected += price * min(left, most)
            left -= min(left, most)
    for copies in (1, 3):
        market = Market(*prices, probabilities=np.full(copies, 1 / copies))
        plan = plan_purchases(
            problem(demand, market, risk_weight=0.5, idm_max_mw=0.4, import_max_share=0.75)
        )
        assert (plan.expected_cost_uah, plan.cvar_uah) == approx((expected, expected))


def test_an_answer_does_not_depend_on_earlier_solves():
    tied = problem(np.ones(24), Market(5000, 5000, 5000), dam_min_lot_mwh=0.3, import_max_share=1)
    first = plan_purchases(tied).volumes_mwh
    plan_purchases(random_problem(1))
    np.testing.assert_equal(plan_purchases(tied).volumes_mwh, first)


def _hour_costs(price, lots, cut, critical, shed_cost):
    """Each scenario's cost for every way, in tenths, to cover 2 MWh with a contract of 0.4."""
    ranges = [[0, *range(lot, most + 1)] for lot, most in zip(lots, (14, 6, 15), strict=True)]
    surplus_price = 0.95 * price.min(axis=0)
    for *volumes, shed in product(*ranges, {0, cut}):
        surplus = 4 + sum(volumes) + shed - 20
        lawful = shed == cut <= 20 - critical or (shed == 0 and volumes[2] >= 12)
        if surplus >= 0 and lawful:
            yield (4 * 4000 + volumes @ price + shed * shed_cost - surplus * surplus_price) / 10


@pytest.mark.parametrize("seed", range(16))
def test_small_cases_match_brute_force(seed):
    """Two hours and four equally likely scenarios, so CVaR at 0.5 is the mean of the worst two."""
    rng = np.random.default_rng(seed)
    price = rng.uniform(1000, 9000, (3, 4, 2))
    lots = [int(rng.integers(1, most + 1)) for most in (14, 6, 15)]
    cuts, critical, shed_cost = [0, int(rng.choice([5, 10]))], rng.choice([8, 14]), 6000
    risk = 0.6 * (seed % 2)
    first, second = (
        np.array(list(_hour_costs(price[:, :, t], lots, cuts[t], critical, shed_cost)))
        for t in (0, 1)
    )
    costs = np.sort((first[:, None] + second).reshape(-1, 4))
    best = ((1 - risk) * costs.mean(axis=1) + risk * costs[:, 2:].mean(axis=1)).min()
    terms = {
        f"{name}_min_lot_mwh": lot / 10
        for name, lot in zip(("dam", "idm", "import"), lots, strict=True)
    }
    terms |= {"dam_max_share": 0.001, "idm_max_mw": 0.6, "import_max_share": 0.75}
    terms |= {"cut_share": np.array(cuts) / 20, "critical_share": critical / 20}
    terms |= {"exemption_share": 0.6, "shed_cost_uah_mwh": shed_cost, **contract(0.4)}
    market = Market(*price, dam_offered_mwh=1400)
    plan = plan_purchases(problem([2, 2], market, risk_weight=risk, cvar_level=0.5, **terms))
    found = (1 - risk) * plan.expected_cost_uah + risk * plan.cvar_uah
    # Without risk the optimum is on the grid. With it, it may lie between points 0.1 MWh apart.
    between_points = risk and 0.05 * np.ptp(price, axis=0).sum(axis=1).max() * risk
    assert best - between_points - 0.01 <= found <= best + 0.01
