import pickle
from dataclasses import replace
from datetime import date

import pytest
from pydantic import ValidationError

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import InputError
from energy_pipeline.models.battery import SiteDay
from energy_pipeline.studies.bess_sizing import BessSizingSettings, bess_sizing
from tests.models.battery.cases import plant_days, simple

FIRST = date(2025, 6, 2)
# Two cheap hours, then 3 MWh of load at a price that is 4000 higher.
SPREAD = SiteDay([1000, 1000, 5000, 5000], load_mwh=[0, 0, 1.5, 1.5])
TWO_DAYS = {FIRST: SPREAD, FIRST + DAY: SPREAD}


def study(actual=TWO_DAYS, forecasts=None, **settings):
    table = {"capacities_mwh": [1, 4, 8], "c_rates": [0.25, 1]} | settings
    return bess_sizing(BessSizingSettings(**table), simple(), actual, forecasts)


def said(result):
    return " ".join(result.findings)


def test_the_sweep_matches_a_hand_calculation():
    result = study()
    sweep = result.tables["sweep"]
    moved_mwh = [0.5, 1, 2, 3, 3, 3]
    assert sweep["saving_uah"].to_list() == pytest.approx([2 * 4000 * mwh for mwh in moved_mwh])
    assert sweep["saving_share"][-1] == pytest.approx(0.8)
    assert sweep["cycles"].to_list() == pytest.approx([1, 2, 1, 1.5, 0.75, 0.75])
    assert "more than C-rate: it moves the saving by up to 20,000 UAH" in said(result)
    assert "capacity matters more" in said(result)
    assert "the saving saturates" in said(result)
    assert "all figures are hindsight" in said(result)
    assert "npv_uah" not in sweep.columns


def test_the_findings_can_go_against_the_paper():
    text = said(study(capacities_mwh=[1, 1.1], c_rates=[0.1, 1]))
    assert "capacity does not matter more than C-rate" in text
    assert "has not saturated" in text


def test_the_papers_surplus_needs_its_capacity():
    days = {
        FIRST: SiteDay([1] * 3, load_mwh=1, pv_mwh=[0, 1.40948, 0.5]),
        FIRST + DAY: SiteDay([1] * 3, load_mwh=1, pv_mwh=[1.70794, 1.70794, 1.68769]),
    }
    settings = BessSizingSettings(capacities_mwh=[2.8], c_rates=[1])
    worst, whole = bess_sizing(settings, None, days).tables["bounds"].to_dicts()
    assert worst["surplus_mwh"] == pytest.approx(2.10357)
    assert worst["capacity_for_surplus_mwh"] == pytest.approx(2.62946, abs=1e-5)
    assert (worst["charge_power_mw"], worst["discharge_power_mw"]) == pytest.approx((0.70794, 1))
    assert whole["surplus_mwh"] == pytest.approx(2.51305)
    assert whole["import_mwh"] == pytest.approx(1.5)
    assert whole["capacity_for_no_import_mwh"] == pytest.approx((1.5 - 0.40948) / 0.8)


def test_payback_npv_and_the_best_size():
    result = study(
        c_rates=[1],
        capacity_price_uah_mwh=1e6,
        power_price_uah_mw=5e5,
        fixed_price_uah=1e6,
        upkeep_share=0.02,
        fade_share=0.1,
        lifetime_years=3,
    )
    small, middle, large = result.tables["sweep"].to_dicts()
    cash = [365 * 12_000 * fade - 140_000 for fade in (1, 0.9, 0.81)]
    assert middle["investment_uah"] == 7e6
    assert middle["payback_years"] == pytest.approx(1 + (7e6 - cash[0]) / cash[1])
    assert middle["npv_uah"] == pytest.approx(
        cash[0] / 1.1 + cash[1] / 1.21 + cash[2] / 1.331 - 7e6
    )
    assert large["payback_years"] is None
    assert small["npv_uah"] < middle["npv_uah"]
    assert "the best size, 4 MWh at 1 C" in said(result)
    assert "no size pays" in said(study(capacity_price_uah_mwh=1e9))


def test_at_the_break_even_price_the_npv_is_zero():
    """4 MWh save 12,000 a day. Two years at 10 %, with 10 % fade and 5 % upkeep."""
    terms = {"capacities_mwh": [4], "c_rates": [1], "lifetime_years": 2}
    terms |= {"fade_share": 0.1, "upkeep_share": 0.05}
    investment = 365 * 12_000 * (1 / 1.1 + 0.9 / 1.21) / (1 + 0.05 / 1.1 + 0.05 / 1.21)
    unpriced = study(**terms)
    assert unpriced.tables["sweep"]["break_even_uah_mwh"].item() == pytest.approx(investment / 4)
    assert f"breaks even is {investment / 4:,.0f} UAH for each MWh" in said(unpriced)

    price = (investment - 4 * 2e5 - 1e6) / 4
    terms |= {"capacity_price_uah_mwh": price, "power_price_uah_mw": 2e5}
    (row,) = study(**terms, fixed_price_uah=1e6).tables["sweep"].to_dicts()
    assert (row["break_even_uah_mwh"], row["npv_uah"]) == pytest.approx((price, 0), abs=1e-3)
    assert "no size breaks even" in said(study(**terms, fixed_price_uah=1e9))


def test_the_forecast_basis_pays_for_a_wrong_forecast():
    """Planned on 3 MWh of load, with 2 there: 1 MWh is bought at 1000 and has nowhere to go."""
    actual = {FIRST: replace(SPREAD, load_mwh=[0, 0, 1, 1])}
    sweep = study(actual, {FIRST: (SPREAD, None)}, capacities_mwh=[4], c_rates=[1]).tables["sweep"]
    hindsight, forecast = sweep.to_dicts()
    assert (hindsight["basis"], hindsight["saving_uah"]) == ("hindsight", pytest.approx(8000))
    assert forecast["baseline_cost_uah"] == pytest.approx(3 * 5000 - 0.95 * 5000)
    assert forecast["cost_uah"] == pytest.approx(3000)


def test_days_that_cannot_be_compared_are_left_out_of_both_bases_and_named():
    days = [FIRST + n * DAY for n in range(4)]
    actual = {days[0]: SPREAD, days[2]: SPREAD, days[3]: replace(SPREAD, import_mw=1)}
    result = study(actual, dict.fromkeys((days[0], days[1], days[3]), (SPREAD, None)))
    assert "data is missing: 2025-06-03." in said(result)
    assert "no forecast: 2025-06-04." in said(result)
    assert "import_mw without a battery: 2025-06-05." in said(result)
    assert result.tables["sweep"]["baseline_cost_uah"].to_list() == [15_000] * 12


def test_a_site_that_pays_nothing_has_no_share_and_flat_prices_save_nothing():
    result = study({FIRST: SiteDay([1000, 1000], export_mw=1)})
    assert result.tables["sweep"]["saving_share"].to_list() == [None] * 6
    assert "no size saves anything" in said(result)


def test_bad_settings_and_an_empty_range_are_named():
    with pytest.raises(InputError, match=r"no day from 2024-01-01 to 2024-01-02 .* missing"):
        study(first_day=date(2024, 1, 1), last_day=date(2024, 1, 2))
    with pytest.raises(ValidationError, match=r"first_day .* is after last_day"):
        study(first_day=FIRST + DAY, last_day=FIRST)
    with pytest.raises(ValidationError, match="need capacity_price_uah_mwh"):
        study(power_price_uah_mw=1)


def test_real_days_with_mpc_through_an_executor_that_pickles():
    class Pickling:
        def map(self, work, tasks):
            for task in tasks:
                sent, argument = pickle.loads(pickle.dumps((work, task)))
                yield pickle.loads(pickle.dumps(sent(argument)))

    settings = BessSizingSettings(
        first_day=FIRST, last_day=FIRST, capacities_mwh=[30, 2], c_rates=[0.5, 2], controller="mpc"
    )
    calls = []
    result = bess_sizing(
        settings, None, plant_days(), executor=Pickling(), progress=lambda *n: calls.append(n)
    )
    assert calls == [(n, 5) for n in range(1, 6)]  # Four sizes, and no battery.
    assert result.tables["sweep"].equals(bess_sizing(settings, None, plant_days()).tables["sweep"])
    assert "capacity matters more than C-rate" in said(result)
