"""One rule at a time, on cases small enough to work by hand."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from pytest import approx

from energy_pipeline.errors import InfeasibleError, MissingInputError, SolverError
from energy_pipeline.models.procurement import Market, plan_purchases
from tests.models.procurement.cases import bought, contract, problem
from tests.models.tampering import tamper

NAN = np.nan
DEAR_IMPORT = Market(5000, import_uah_mwh=7000)
CUT = {"cut_share": 0.5, "exemption_share": 0.6, "import_max_share": 0.75}


def plan(*args, **keys):
    return plan_purchases(problem(*args, **keys))


def test_only_the_dam_is_open_by_default():
    result = plan(1, Market(5000, 10, 10, idm_offered_mwh=1000))
    assert bought(result) == {"dam": 1}
    assert result.notes == ()


def test_equal_prices_go_to_the_dam_then_the_idm_then_imports():
    market = Market(5000, 5000, 5000, dam_offered_mwh=500)
    result = plan(1, market, dam_max_share=0.001, idm_max_mw=0.3, import_max_share=1)
    assert bought(result) == {"dam": 0.5, "idm": 0.3, "import": 0.2}


def test_delivered_cost_is_split_with_vat_apart():
    fees = {"import_fee_uah_mwh": 100, "import_capacity_uah_mwh": 200, "market_fee_uah_mwh": 10}
    imports = {"import_max_share": 0.75, "import_capacity_mw": 1}
    market = Market(5000, import_uah_mwh=3000)
    result = plan(2, market, **contract(0.5), **imports, **fees, network_uah_mwh=700)
    assert bought(result) == {"bilateral": 0.5, "dam": 0.5, "import": 1}
    assert astuple(result.cost) == approx((7500, 305, 1400, 0, 1841))
    assert result.expected_cost_uah == approx(9205)
    assert result.prices_uah_mwh["import"] == [3000]


def test_a_fee_can_turn_the_merit_order():
    market = Market(5000, import_uah_mwh=4900)
    assert bought(plan(1, market, import_max_share=1, import_fee_uah_mwh=101)) == {"dam": 1}


@pytest.mark.parametrize("demand", [0, 0.2])
def test_a_contract_above_demand_is_a_valued_surplus(demand):
    result = plan(demand, DEAR_IMPORT, **contract(0.5), import_max_share=0.75)
    assert bought(result) == {"bilateral": 0.5, "surplus": 0.5 - demand}
    assert result.expected_cost_uah == approx(2000 - (0.5 - demand) * 4750)
    assert result.prices_uah_mwh["surplus"] == [4750]
    assert not result.degraded


@pytest.mark.parametrize("price", [1000, -500])
@pytest.mark.parametrize("surplus_share", [0.95, 1])
def test_cheap_imports_are_not_bought_to_dump_the_contract(price, surplus_share):
    terms = {"import_max_share": 1, "surplus_price_share": surplus_share}
    result = plan(1, Market(9000, import_uah_mwh=price), **contract(0.6), **terms)
    assert bought(result) == {"bilateral": 0.6, "import": 0.4}


def test_imbalance_is_only_what_nothing_covers_however_low_its_penalty():
    market = Market(5000, import_uah_mwh=12000, dam_offered_mwh=300)
    terms = {"dam_max_share": 0.001, "import_max_share": 0.5, "imbalance_penalty_uah_mwh": 1}
    result = plan(1, market, **terms)
    assert bought(result) == {"dam": 0.3, "import": 0.5, "imbalance": 0.2}
    assert result.prices_uah_mwh["imbalance"] == approx([12600])
    assert result.degraded
    assert "0.2 MWh in hour 1" in result.notes[0]


def test_a_lot_is_not_dodged_by_going_short():
    market = Market(5000, import_uah_mwh=1000)
    result = plan(1, market, import_max_share=0.99, dam_min_lot_mwh=0.5)
    assert bought(result) == {"dam": 0.5, "import": 0.5}


def test_a_lot_above_the_need_leaves_a_surplus_but_solver_noise_buys_nothing():
    result = plan([0.04, 3e-8], Market(5000), dam_min_lot_mwh=0.1)
    assert result.volumes_mwh["dam"] == approx([0.1, 0])
    assert result.expected_cost_uah == approx(500 - 0.06 * 4750)


def test_market_limits():
    terms = {"idm_max_mw": 0.1, "import_max_share": 1}
    dear, cheap = Market(5000, 4000, 7000), Market(5000, 4000, 1000)
    shares = {"dam": 0.3, "idm": 0.1, "import": 0.6}
    assert bought(plan(1, dear, **terms, domestic_max_share=0.4)) == shares
    assert bought(plan(1, dear, **terms, import_min_share=0.6)) == shares
    assert bought(plan(1, cheap, **terms, domestic_min_share=0.4)) == shares


def test_an_impossible_minimum_names_its_key_and_hour_but_a_closed_market_waives_it():
    terms = {"import_min_share": 0.5, "import_max_share": 1, "import_capacity_mw": 1}
    with pytest.raises(InfeasibleError, match=r"import_min_share .* hour 2: it needs 2 MWh"):
        plan([1, 4], DEAR_IMPORT, **terms)
    assert "waived in hour 1" in plan(1, Market(5000), **terms).notes[1]


def test_a_missing_price_closes_its_hour_in_every_scenario():
    market = Market([[5000, 5000]] * 2, import_uah_mwh=[[1, 1], [1, NAN]])
    result = plan([1, 1], market, import_max_share=1)
    assert result.volumes_mwh["import"] == approx([1, 0])
    assert result.notes == ("no import price for hour 2: that segment is closed",)
    assert not result.degraded


def test_an_hour_with_no_price_at_all_is_flagged_imbalance():
    result = plan(1, Market(NAN))
    assert bought(result) == {"imbalance": 1}
    assert result.degraded
    assert "20,000 UAH/MWh is assumed" in result.notes[-1]


def test_liquidity_is_offered_else_traded_else_closed():
    market = Market(5000, 1000, idm_offered_mwh=[500, NAN, NAN], idm_traded_mwh=[100, 200, NAN])
    result = plan([1, 1, 1], market, idm_max_share=0.001)
    assert result.volumes_mwh["idm"] == approx([0.5, 0.2, 0])
    assert "hour 2: the limit is a share of the traded volume" in result.notes[0]
    assert "no IDM volume for hour 3" in result.notes[1]
    with pytest.raises(MissingInputError, match=r"dam_max_share .* hours 1-3"):
        plan([1, 1, 1], market, dam_max_share=0.001)


@pytest.mark.parametrize(
    ("critical", "shed_cost", "choice", "volumes"),
    [
        # Exempt costs 0.6 × 7000 + 0.4 × 5000 = 6200; shedding costs 2500 + 0.5 × its price.
        (0.5, 7399, "shed", {"dam": 0.5, "shed": 0.5}),
        (0.5, 7401, "import", {"dam": 0.4, "import": 0.6}),
        (0.51, 0, "import", {"dam": 0.4, "import": 0.6}),
        (0, 0, "shed", {"dam": 0.5, "shed": 0.5}),
    ],
)
def test_the_answer_to_a_cut(critical, shed_cost, choice, volumes):
    result = plan(1, DEAR_IMPORT, **CUT, critical_share=critical, shed_cost_uah_mwh=shed_cost)
    assert (result.cut_choice, bought(result), result.degraded) == ((choice,), volumes, False)


def test_nothing_is_shed_outside_a_cut():
    result = plan(1, DEAR_IMPORT, critical_share=0, shed_cost_uah_mwh=0)
    assert (result.cut_choice, bought(result)) == (("none",), {"dam": 1})


def test_critical_load_that_nothing_protects_is_named_by_hour_and_amount():
    market = Market(5000, import_uah_mwh=[NAN, 7000, NAN])
    result = plan([1, 1, 2], market, **CUT, critical_share=0.8, generator_max_mw=0.1)
    assert result.unprotected_mwh == approx([0.2, 0, 0.5])
    assert result.degraded
    assert "0.7 MWh in hours 1, 3 (0.2, 0.5)" in result.notes[0]


def test_an_exemption_is_bought_even_if_the_contract_covers_the_demand():
    result = plan(1, DEAR_IMPORT, **CUT, **contract(1))
    assert bought(result) == {"bilateral": 1, "import": 0.6, "surplus": 0.6}


@pytest.mark.parametrize(("margin", "imported"), [(0.1, 0.66), (0.5, 0.75)])
def test_the_margin_raises_imports_as_far_as_their_limit(margin, imported):
    assert bought(plan(1, DEAR_IMPORT, **CUT, exemption_margin_share=margin))["import"] == imported


def test_a_generator_answers_a_cut_and_pays_no_network_tariff():
    generator = {"generator_max_mw": 2, "generator_min_mw": 0.6, "generator_cost_uah_mwh": 7000}
    result = plan(1, DEAR_IMPORT, **CUT, **generator, network_uah_mwh=1000)
    assert (result.cut_choice, bought(result)) == (("generator",), {"dam": 0.4, "generator": 0.6})
    assert result.expected_cost_uah == approx(0.6 * 7000 + 0.4 * 6000)


def test_scarce_fuel_goes_to_critical_load_then_imbalance_then_savings():
    market = Market([100, 200, 15000], dam_offered_mwh=[9000, 800, 9000])
    terms = {"cut_share": [0.5, 0, 0], "shed_cost_uah_mwh": 1, "dam_max_share": 0.001}
    terms |= {"generator_max_mw": 1, "generator_cost_uah_mwh": 9000}
    for fuel, output in ((0.4, [0.4, 0, 0]), (0.6, [0.5, 0.1, 0]), (1, [0.5, 0.2, 0.3])):
        result = plan([1, 1, 1], market, fuel=fuel, **terms)
        assert result.volumes_mwh["generator"] == approx(output, abs=1e-6)


@pytest.mark.parametrize(("risk", "segment"), [(0.09, "dam"), (0.11, "import")])
def test_risk_weight_buys_the_steady_price(risk, segment):
    # The DAM has a mean of 5000 and a CVaR of 7000, so it ties with 5200 at a weight of 0.1.
    market = Market([[4500], [9500]], import_uah_mwh=5200, probabilities=[0.9, 0.1])
    result = plan(1, market, import_max_share=1, risk_weight=risk, cvar_level=0.8)
    assert bought(result) == {segment: 1}
    costs = {"dam": (5000, 7000, 4500, 9500), "import": (5200,) * 4}[segment]
    assert (result.expected_cost_uah, result.cvar_uah, *result.scenario_costs_uah) == approx(costs)


def test_the_idm_adapts_while_the_dam_order_is_common():
    market = Market(5000, [[1000], [3000]], dam_offered_mwh=500, idm_offered_mwh=[[900], [200]])
    result = plan(1, market, dam_max_share=0.001, idm_max_share=0.001)
    volumes = result.scenario_volumes_mwh
    assert volumes["dam"][:, 0] == approx([0.5, 0.5])
    assert volumes["idm"][:, 0] == approx([0.5, 0.2])
    assert bought(result) == {"dam": 0.5, "idm": 0.35, "imbalance": 0.15}
    assert result.prices_uah_mwh["idm"] == approx([1100 / 0.7])


def test_per_scenario_purchases_follow_each_scenario():
    market = Market(5000, import_uah_mwh=[[1000], [20000]])
    day = problem(1, market, **CUT, critical_share=0, shed_cost_uah_mwh=8000)
    result = plan_purchases(day, per_scenario=True)
    assert result.scenario_costs_uah == approx([2000, 6500])
    assert (result.cut_choice, result.order_limits) == (("mixed",), {})


def test_order_limits_hold_the_exemption_the_lots_and_the_market_limit():
    terms = CUT | {"cut_share": [0.5, 0], "domestic_max_share": [0.9, 1], "idm_max_mw": 0.1}
    lots = {"dam_min_lot_mwh": 0.2, "import_min_lot_mwh": 0.3}
    limits = plan([1, 1], Market(5000, 1000, 7000), **terms, **lots).order_limits
    assert np.array(astuple(limits["import"])) == approx(np.array([[0.6, 0], [0.75, 0]]))
    assert np.array(astuple(limits["dam"])) == approx(np.array([[0.2, 0.2], [0.8, 0.9]]))


def test_power_limits_scale_with_the_step():
    hourly = problem(1, Market(5000, 1000), **contract(1), idm_max_mw=2)
    result = plan_purchases(replace(hourly, step_hours=0.25))
    assert bought(result) == {"bilateral": 0.25, "idm": 0.5, "dam": 0.25}


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"dam": 0.1}, "trade_balance"),
        ({"dam": -0.2, "imported": 0.2}, "imported_mwh"),
        ({"dam": 0.2, "imported": -0.2}, "exemption"),
        ({"dam": -0.1, "generator": 0.1, "drawn": -0.1}, "generator_mwh"),
        (
            {
                "dam": 0.1,
                "imported": -0.6,
                "shed": 0.5,
                "drawn": -0.5,
                "exempt": -1,
                "restricted": 1,
            },
            "critical_load",
        ),
    ],
)
def test_a_wrong_answer_of_the_solver_is_caught(monkeypatch, change, rule):
    tamper(monkeypatch, **change)
    with pytest.raises(SolverError, match=rule):
        plan(1, DEAR_IMPORT, **CUT)
