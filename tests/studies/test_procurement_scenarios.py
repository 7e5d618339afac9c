from datetime import date

import numpy as np
import pytest
from pytest import approx

from energy_pipeline.calendar import hours_in
from energy_pipeline.errors import InputError, MissingInputError
from energy_pipeline.models.procurement import Market, ProcurementSettings
from energy_pipeline.studies.procurement_scenarios import (
    ProcurementScenariosSettings,
    StudySite,
    procurement_scenarios,
)
from tests.models.procurement.cases import real_market

CALM, TIGHT = date(2025, 6, 10), date(2025, 6, 11)
SITE = StudySite(
    ProcurementSettings(import_max_share=1, critical_share=0.5, shed_cost_uah_mwh=10_000),
    lambda day: np.ones(hours_in(day)),
)


def market_of(day):
    return Market(9000 if day == TIGHT else 4000, import_uah_mwh=6000)


def test_the_papers_grid():
    result = procurement_scenarios(ProcurementScenariosSettings(), real_market)
    grid = result.tables["scenarios"]
    assert grid["market_cost_uah"].to_list() == approx([76_933.19] * 3 + [75_552.48] * 3, abs=0.005)
    assert grid["cut_cost_uah"].to_list() == approx([0] * 6, abs=1e-6)
    assert any("flat 1 MW" in finding for finding in result.findings)
    noon = ProcurementScenariosSettings(cut_hours="11-13", cut_shares=[0.5])
    cost = procurement_scenarios(noon, real_market).tables["scenarios"]["cut_cost_uah"][0]
    assert cost == approx(78_250.48 - 76_933.19, abs=0.01)


def test_cuts_and_frontier_by_hand():
    settings = ProcurementScenariosSettings(
        days=[CALM, TIGHT], probabilities=[0.8, 0.2], cut_shares=[0.5, 0], risk_weights=[1, 0]
    )
    calls = []
    result = procurement_scenarios(settings, market_of, SITE, lambda *call: calls.append(call))
    # In five cut hours the calm day pays 5200 exempt or 7000 shedding; the tight one 6000 or 8000.
    cuts = result.tables["cuts"]
    assert cuts["cost_uah"][0] == approx(24 * (0.8 * 4000 + 0.2 * 6000))
    assert cuts["cut_cost_uah"].to_list() == approx([0, 0.8 * 5 * 1200])
    assert cuts["exemption_saving_uah"].to_list() == approx([0, 5 * (0.8 * 1800 + 0.2 * 2000)])
    frontier = result.tables["frontier"].filter(cut_share=0)
    assert (frontier["expected_cost_uah"] / 24).to_list() == approx([5000, 6000, 4400])
    assert (frontier["cvar_uah"] / 24).to_list() == approx([9000, 6000, 6000])
    assert "adds 4,800 UAH a day; the import exemption saves 9,200 UAH" in result.findings[1]
    assert "lowers CVaR by 72,000 UAH and adds 24,000 UAH" in result.findings[3]
    assert calls == [(1, 4), (2, 4), (3, 4), (4, 4)]


def test_days_of_different_lengths():
    days = [date(2025, 3, 30), CALM, date(2025, 10, 26)]
    settings = ProcurementScenariosSettings(days=days, cut_shares=[0], risk_weights=[0])
    tables = procurement_scenarios(settings, market_of, SITE).tables
    assert tables["scenarios"]["cost_uah"].to_list() == approx([92_000, 96_000, 100_000])
    assert tables["purchases"].filter(segment="dam")["hour"].to_list()[-26:] == [24, *range(1, 26)]
    assert tables["frontier"]["expected_cost_uah"][0] == approx(92_000)


def test_a_day_without_prices_is_not_quietly_dropped():
    with pytest.raises(MissingInputError, match="no DAM price for 2024-08-23"):
        procurement_scenarios(ProcurementScenariosSettings(), lambda day: Market(np.nan))


def test_a_named_site_must_be_given():
    with pytest.raises(InputError, match="'plant'"):
        procurement_scenarios(ProcurementScenariosSettings(site="plant"), market_of)


@pytest.mark.parametrize(
    "keys", [{"probabilities": [1]}, {"probabilities": [0.5, 0.6]}, {"days": [CALM, CALM]}]
)
def test_impossible_settings(keys):
    with pytest.raises(ValueError, match=next(iter(keys))):
        ProcurementScenariosSettings(**keys)


def test_the_study_overrides_the_sites_terms():
    settings = ProcurementScenariosSettings(days=[CALM], cut_shares=[0.5], shed_cost_uah_mwh=5000)
    row = procurement_scenarios(settings, market_of, SITE).tables["scenarios"].row(0, named=True)
    assert (row["shed_mwh"], row["cut_cost_uah"]) == approx((2.5, 2.5 * (5000 - 4000)))
