"""Turn forecasts into stored records, so that plans use exactly what the tables show."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import TypeVar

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
from energy_pipeline.planning.outlook import MARKET, PRICE_FORECAST, PRICES, out_of_date
from energy_pipeline.planning.plan import FORECAST, Key, Plan
from energy_pipeline.planning.records import (
    PriceForecast,
    PriceRows,
    ProfileForecast,
    ProfileRows,
    ScenarioRows,
)
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import Floats, Series

_CAP_ALERTS = ("forecast.caps_broken", "plan.caps_alert")
Days = TypeVar("Days", PriceRows, ProfileRows)


@dataclass(frozen=True)
class MarketTask:
    history: MarketHistory
    days: list[date]
    settings: ForecastSettings
    for_procurement: bool
    """Whether any plan reads more than the DAM price."""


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
        _market_record(Key(PRICE_FORECAST, MARKET, FORECAST, day), forecast, task)
        for day, forecast in forecast_market(task.history, task.days, task.settings).items()
    ]


def site_forecasts(task: SiteTask) -> list[Plan]:
    def covered(day: date) -> bool:
        return not np.isnan(task.own.day(day)).any()

    needed = [day for day in task.days if not (covered(day) and covered(day + DAY))]
    made = forecast_site(task.history, task.quantity, needed, task.settings) if needed else {}
    return [_site_record(task, day, made.get(day)) for day in task.days]


def _market_record(
    key: Key, forecast: MarketForecast | MissingInputError, task: MarketTask
) -> Plan:
    if isinstance(forecast, MissingInputError):
        return Plan.failed(key, forecast)
    day, scenarios = key.day, forecast.scenarios
    names = [field.name for field in fields(DayForecast)]
    prices = _two_days(
        PriceRows,
        day,
        forecast.model,
        {name: getattr(forecast.today, name) for name in names},
        {name: getattr(forecast.next_day, name, np.nan) for name in names},
    )
    paths = ScenarioRows.stacked(
        ScenarioRows.hourly(
            day, scenario=n + 1, weight=weight, **{p: getattr(scenarios, p)[n] for p in PRICES}
        )
        for n, weight in enumerate(scenarios.weights)
    )
    remarks = Remarks(out_of_date("dam", forecast.age_days))
    remarks.add(n for n in forecast.notes if task.for_procurement or n not in forecast.side_notes)
    eve = task.history.dam_uah_mwh.day(day - DAY)
    record = PriceForecast(
        prices,
        paths,
        eve_uah_mwh=[None if np.isnan(price) else price for price in eve.tolist()],
        late_days=dict(forecast.side_age_days),
    )
    return Plan.made(key, remarks, record)


def _site_record(task: SiteTask, day: date, made: SiteForecast | MissingInputError | None) -> Plan:
    key = Key(f"{task.quantity}_forecast", task.site, FORECAST, day)
    today, next_day = task.own.day(day), task.own.day(day + DAY)
    if isinstance(made, SiteForecast) and np.isnan(next_day).any():
        next_day = made.next_day
    model, remarks = "own", Remarks()
    if np.isnan(today).any():
        if not isinstance(made, SiteForecast):
            return Plan.failed(key, made or MissingInputError(Remark("plan.not_run")))
        if not np.isnan(today).all():
            remarks.add([Remark("plan.own_forecast_unused", what=Remark(f"what.{key.model}"))])
        model, today = made.model, made.today
        remarks.warnings += out_of_date(task.quantity, made.age_days)
        remarks.add(made.notes)
    rows = _two_days(ProfileRows, day, model, {"energy_mwh": today}, {"energy_mwh": next_day})
    return Plan.made(key, remarks, ProfileForecast(rows))


def _two_days(
    kind: type[Days],
    day: date,
    model: str,
    today: Mapping[str, Floats],
    next_day: Mapping[str, Floats | float],
) -> Days:
    later = kind.hourly(day + DAY, lead_days=1, method=model, **next_day)
    later = replace(later, hour=later.hour + hours_in(day))
    return kind.stacked([kind.hourly(day, lead_days=0, method=model, **today), later])


def cap_alerts(remarks: Remarks) -> list[Remark]:
    """Signs that the cap table is out of date."""
    return [note for note in remarks.notes if note.code in _CAP_ALERTS]
