from dataclasses import replace
from datetime import date

import pytest

from energy_pipeline.models.battery import SiteDay
from energy_pipeline.studies.bess_control import BessControlSettings, bess_control
from tests.models.battery.cases import simple

TODAY = date(2025, 6, 2)
ACTUAL = SiteDay([1000, 2000, 5000, 4000], load_mwh=1)


def rows(result):
    return {
        (row["basis"], row["controller"]): row for row in result.tables["controllers"].to_dicts()
    }


def test_forecast_error_costs_what_the_wrong_hours_lose():
    forecast = replace(ACTUAL, price_uah_mwh=[2000, 1000, 4000, 5000])
    result = bess_control(
        BessControlSettings(), simple(), {TODAY: ACTUAL}, {TODAY: (forecast, None)}
    )
    table = rows(result)
    assert len(table) == 12
    assert table["hindsight", "none"]["cost_uah"] == 12_000
    for controller in ("rule", "milp", "mpc"):
        assert table["hindsight", controller]["saving_uah"] == pytest.approx(5000 - 1000)
        for basis in ("closed_loop", "forecast"):
            assert table[basis, controller]["saving_uah"] == pytest.approx(4000 - 2000)
            assert table[basis, controller]["forecast_error_uah"] == pytest.approx(2000)
    assert "milp saves 2,000 UAH (forecast error costs 2,000)" in result.findings[2]


def test_without_forecasts_only_hindsight_is_given():
    result = bess_control(BessControlSettings(controllers=["milp"]), simple(), {TODAY: ACTUAL})
    assert list(rows(result)) == [("hindsight", "none"), ("hindsight", "milp")]
    assert "no forecasts" in result.findings[-1]


def test_spending_the_opening_charge_is_not_a_saving():
    """The rule ends empty. Its 0.5 MWh is bought back at the mean price of 3000."""
    result = bess_control(
        BessControlSettings(controllers=["rule"]), simple(soc_final=0.5), {TODAY: ACTUAL}
    )
    assert rows(result)["hindsight", "rule"]["saving_uah"] == pytest.approx(5000 - 500 - 1500)
