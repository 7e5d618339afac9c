"""Forecasts of prices, volumes, load and solar output, from what was known at the gate."""

from energy_pipeline.forecast.data import (
    DamForecast,
    DayForecast,
    MarketForecast,
    MarketHistory,
    Scenarios,
    SiteForecast,
    SiteHistory,
)
from energy_pipeline.forecast.market import forecast_market
from energy_pipeline.forecast.settings import ForecastSettings, HistoryDays, history_days
from energy_pipeline.forecast.simple import naive_forecast
from energy_pipeline.forecast.site import forecast_site

__all__ = [
    "DamForecast",
    "DayForecast",
    "ForecastSettings",
    "HistoryDays",
    "MarketForecast",
    "MarketHistory",
    "Scenarios",
    "SiteForecast",
    "SiteHistory",
    "forecast_market",
    "forecast_site",
    "history_days",
    "naive_forecast",
]
