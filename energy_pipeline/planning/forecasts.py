"""Turn forecasts into stored records, so that plans use exactly what the tables show."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY, hours_in
from energy_pipeline.errors import MissingInputError
from energy_pipeline.forecast import (
    DayForecast,
    ForecastSettings,
    MarketForecast,
    MarketHistory,
    SiteForecast,
    SiteHistory,
    forecast_market,
    forecast_site,
)
from energy_pipeline.forecast.gate import Quantity
from energy_pipeline.planning.outlook import MARKET, PRICE_FORECAST, PRICES
from energy_pipeline.planning.plan import FORECAST, Columns, Key, Plan, Remarks, hourly, stacked
from energy_pipeline.series import Floats, Series

# The newest delivery day known at the gate, in days before the one being planned.
_KNOWN_TO = {"idm": 3, "import": 1}


@dataclass(frozen=True)
class MarketTask:
    history: MarketHistory
    days: list[date]
    settings: ForecastSettings


@dataclass(frozen=True)
class SiteTask:
    site: str
    quantity: Quantity
    history: SiteHistory
    own: Series
    """The user's own forecast."""
    days: list[date]
    settings: ForecastSettings


def market_forecasts(task: MarketTask) -> list[Plan]:
    return [
        _market_record(Key(PRICE_FORECAST, MARKET, FORECAST, day), forecast, task.history)
        for day, forecast in forecast_market(task.history, task.days, task.settings).items()
    ]


def site_forecasts(task: SiteTask) -> list[Plan]:
    def covered(day: date) -> bool:
        return not np.isnan(task.own.day(day)).any()

    needed = [day for day in task.days if not (covered(day) and covered(day + DAY))]
    made = forecast_site(task.history, task.quantity, needed, task.settings) if needed else {}
    return [_site_record(task, day, made.get(day)) for day in task.days]


def _market_record(
    key: Key, forecast: MarketForecast | MissingInputError, history: MarketHistory
) -> Plan:
    if isinstance(forecast, MissingInputError):
        return Plan(key, forecast.status, str(forecast))
    day, scenarios = key.day, forecast.scenarios
    names = [field.name for field in fields(DayForecast)]
    prices = _two_days(
        day,
        forecast.model,
        {name: getattr(forecast.today, name) for name in names},
        {name: getattr(forecast.next_day, name, np.nan) for name in names},
    )
    paths = stacked(
        hourly(day, scenario=n + 1, weight=weight, **{p: getattr(scenarios, p)[n] for p in PRICES})
        for n, weight in enumerate(scenarios.weights)
    )
    warnings = _late("DAM prices", forecast.age_days)
    eve = history.dam_uah_mwh.day(day - DAY)
    state = {
        "warnings": warnings,
        "cap_alerts": [note for note in forecast.notes if "sources.caps" in note],
        "eve_uah_mwh": [None if np.isnan(price) else price for price in eve.tolist()],
        "late_days": {name: _late_days(history, name, day) for name in _KNOWN_TO},
    }
    tables = {"price_forecasts": prices, "price_scenarios": paths}
    return Remarks([*warnings, *forecast.notes], bool(warnings)).plan(
        key, tables=tables, state=state
    )


def _site_record(task: SiteTask, day: date, made: SiteForecast | MissingInputError | None) -> Plan:
    key = Key(f"{task.quantity}_forecast", task.site, FORECAST, day)
    today, next_day = task.own.day(day), task.own.day(day + DAY)
    if isinstance(made, SiteForecast) and np.isnan(next_day).any():
        next_day = made.next_day
    model, remarks, warnings = "own", Remarks(), []
    if np.isnan(today).any():
        if not isinstance(made, SiteForecast):
            return Plan(key, MissingInputError.status, str(made))
        if not np.isnan(today).all():
            remarks.add([f"your own {task.quantity} forecast lacks hours and was not used"])
        model, today = made.model, made.today
        warnings = _late(f"{task.quantity} readings", made.age_days)
        remarks.add([*warnings, *made.notes], degraded=bool(warnings))
    rows = _two_days(day, model, {"energy_mwh": today}, {"energy_mwh": next_day})
    return remarks.plan(key, tables={"site_forecasts": rows}, state={"warnings": warnings})


def _two_days(
    day: date, model: str, today: Mapping[str, Floats], next_day: Mapping[str, Floats | float]
) -> Columns:
    """The day's hours, then the next day's, numbered on."""
    later = hourly(day + DAY, lead_days=1, method=model, **next_day)
    later["hour"] += hours_in(day)
    return stacked([hourly(day, lead_days=0, method=model, **today), later])


def _late(what: str, age_days: int) -> list[str]:
    days = f"{age_days} day{'s' if age_days > 1 else ''}"
    return [f"forecast from {what} that are {days} out of date"] if age_days else []


def _late_days(history: MarketHistory, segment: str, day: date) -> int:
    newest = day - _KNOWN_TO[segment] * DAY
    series: Series = getattr(history, f"{segment}_uah_mwh")
    # Half a day is enough to count: IDM hours may lack trades.
    for late in range(8):
        if np.isnan(series.day(newest - late * DAY)).mean() < 0.5:
            return late
    return 8
