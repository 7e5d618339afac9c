from dataclasses import astuple, replace

import numpy as np
import pytest
from pytest import approx

from energy_pipeline.errors import InputError, MissingInputError
from energy_pipeline.models.procurement import Market, plan_purchases, settle
from tests.models.procurement.cases import contract, problem, random_problem

MARKET = Market(5000, 4000, 3000)
TERMS = {**contract(0.2), "idm_max_mw": 0.1, "import_max_share": 0.75}
PLAN = {"bilateral": 0.2, "dam": 0.1, "idm": 0.1, "import": 0.6}
PLANNED_UAH, BASELINE_UAH = 800 + 500 + 400 + 1800, 800 + 4000


def settled(demand=1, market=MARKET, volumes=PLAN, short=6000, long=1000, **terms):
    return settle(problem(demand, market, **TERMS | terms), volumes, np.ones(1), short, long)


@pytest.mark.parametrize("seed", range(20))
def test_a_hindsight_plan_settles_at_its_own_cost(seed):
    day = replace(random_problem(seed), generator_max_mwh=3.0 if seed % 2 else np.inf)
    plan = plan_purchases(day)
    result = settle(day, plan.volumes_mwh, day.demand_mwh, 99_999, np.nan)
    assert astuple(result.realised.cost) == approx(astuple(plan.cost))
    assert result.notes == ()


@pytest.mark.parametrize(("demand", "imbalance_uah"), [(1, 0), (1.2, 1200), (0.7, -300)])
def test_plan_and_baseline_bear_the_same_forecast_error(demand, imbalance_uah):
    result = settled(demand, network_uah_mwh=100)
    assert result.realised.cost_uah == approx(PLANNED_UAH + imbalance_uah + 100 * demand)
    assert result.gain_uah == approx(BASELINE_UAH - PLANNED_UAH)
    for outcome in (result.realised, result.baseline):
        assert outcome.imbalance_uah == approx(imbalance_uah)
        assert outcome.short_mwh - outcome.long_mwh == approx(demand - 1)


def test_idm_volume_without_a_trade_becomes_imbalance():
    result = settled(market=Market(5000, np.nan, 3000))
    assert result.realised.cost_uah == approx(PLANNED_UAH - 400 + 600)
    assert result.notes == ("0.1 MWh of IDM volume found no trade in hour 1",)


def test_the_dam_limit_binds_plan_and_baseline_alike():
    market = replace(MARKET, dam_offered_mwh=500)
    result = settled(1, market, {"bilateral": 0.2, "dam": 0.8}, dam_max_share=0.001)
    assert result.realised == result.baseline
    assert result.realised.penalty_uah == approx(0.3 * 5250)
    assert result.realised.cost_uah == approx(800 + 2500 + 0.3 * 5250)


@pytest.mark.parametrize(
    ("demand", "imported", "shed"), [(1, 0.6, 0), (1.2, 0.6, 0.2), (3, 0.6, 1.5), (1.1, 0.7, 0)]
)
def test_demand_above_the_forecast_is_trimmed_to_keep_the_exemption(demand, imported, shed):
    volumes = PLAN | {"import": imported, "dam": round(0.7 - imported, 1)}
    result = settled(demand, volumes=volumes, cut_share=0.5, exemption_share=0.6)
    assert result.realised.shed_mwh == approx(shed)
    assert result.baseline.shed_mwh == approx(demand / 2)


def test_the_baseline_sheds_when_cut():
    result = settled(1.2, cut_share=0.5, exemption_share=0.6, shed_cost_uah_mwh=9000)
    assert result.baseline.cost_uah == approx(800 + 0.3 * 5000 + 0.6 * 9000 + 0.1 * 6000)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"market": Market(5000, 4000)}, MissingInputError, "no actual import price for hour 1"),
        ({"market": Market(np.nan, 4000, 3000)}, MissingInputError, "no actual DAM price"),
        ({"demand": 2, "short": np.nan}, MissingInputError, "no actual imbalance price for hour 1"),
        ({"market": Market([[1], [2]])}, InputError, "one actual market"),
        ({"volumes": {"dam": 0.5}}, InputError, "do not add up"),
        ({"volumes": {"dam": np.nan}}, InputError, "dam volume"),
        ({"volumes": {"DAM": 1}}, InputError, "unknown segments"),
    ],
)
def test_what_cannot_be_settled(changes, error, message):
    with pytest.raises(error, match=message):
        settled(**changes)
