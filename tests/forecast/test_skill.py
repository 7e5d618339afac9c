"""Skill on real data. The prices are those of 2024, so that 2025 stays a test period."""

from datetime import date

import pytest

from benchmarks.forecast_skill import FIRST_DAY, coverage, mae, profit_uah
from benchmarks.meters import days_off_errors_mwh
from energy_pipeline.calendar import days_between
from energy_pipeline.forecast import (
    ForecastSettings,
    MarketHistory,
    SiteHistory,
    forecast_market,
    forecast_site,
    naive_forecast,
)
from tests import real_data

DAYS = days_between(date(2024, 8, 26), date(2024, 12, 31))


def test_the_ensemble_beats_the_naive_forecast_and_its_bands_hold():
    dam = real_data.dam().cut(FIRST_DAY, DAYS[-1])
    made = forecast_market(MarketHistory(dam), DAYS, ForecastSettings())
    prices = {day: f.today.dam_uah_mwh for day, f in made.items()}
    naive = {day: naive_forecast(dam, day) for day in DAYS}
    assert mae(prices, dam) < 0.89 * mae(naive, dam)
    assert profit_uah(prices, dam) > profit_uah(naive, dam)
    assert 0.75 < coverage({day: f.today for day, f in made.items()}, dam) < 0.85


@pytest.mark.parametrize("quantity", ["load", "pv"])
def test_the_default_site_model_beats_the_seasonal_one(quantity):
    meter = real_data.series(f"site/{quantity}.csv", f"{quantity}_mwh")

    def error(settings):
        made = forecast_site(SiteHistory(meter, meter), quantity, DAYS, settings)
        return mae({day: f.today for day, f in made.items()}, meter)

    seasonal = ForecastSettings(load_model="seasonal", pv_model="seasonal")
    assert error(ForecastSettings()) < error(seasonal)


def test_days_off_take_15_percent_off_a_real_loads_error():
    before, after, _ = days_off_errors_mwh()
    assert after <= 0.85 * before
