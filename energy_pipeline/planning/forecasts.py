"""Turn forecasts into stored records, so that plans use exactly what the tables show."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import TypeVar

import numpy as np

from energy_pipeline.calendar import DAY, days_between, hours_in
from energy_pipeline.errors import MissingInputError, PipelineError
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
from energy_pipeline.forecast.settings import review_days
from energy_pipeline.planning.outlook import MARKET, PRICE_FORECAST, PRICES, out_of_date
from energy_pipeline.planning.plan import FORECAST, Key, Plan
from energy_pipeline.planning.plausibility import missed_days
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
    # The days just metered are forecast too, to see how far off they were.
    reviewed = review_days(task.settings) if task.quantity == "load" else 0
    days = days_between(task.days[0] - reviewed * DAY, task.days[-1])
    made = forecast_site(task.history, task.quantity, days, task.settings)
    totals_mwh = {d: float(f.today.sum()) for d, f in made.items() if isinstance(f, SiteForecast)}
    totals_mwh |= {day: own for day in days if np.isfinite(own := float(task.own.day(day).sum()))}
    return [_site_record(task, day, made[day], totals_mwh) for day in task.days]


def forecasts_failed(task: MarketTask | SiteTask, error: PipelineError) -> list[Plan]:
    """What a task that hung comes to."""
    model, name = PRICE_FORECAST, MARKET
    if isinstance(task, SiteTask):
        model, name = f"{task.quantity}_forecast", task.site
    return [Plan.failed(Key(model, name, FORECAST, day), error) for day in task.days]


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


def _site_record(
    task: SiteTask,
    day: date,
    made: SiteForecast | MissingInputError,
    totals_mwh: Mapping[date, float],
) -> Plan:
    key = Key(f"{task.quantity}_forecast", task.site, FORECAST, day)
    today, next_day = task.own.day(day), task.own.day(day + DAY)
    if isinstance(made, SiteForecast) and np.isnan(next_day).any():
        next_day = made.next_day
    model, remarks = "own", Remarks()
    if np.isnan(today).any():
        if not isinstance(made, SiteForecast):
            return Plan.failed(key, made)
        if not np.isnan(today).all():
            remarks.add([Remark("plan.own_forecast_unused", what=Remark(f"what.{key.model}"))])
        model, today = made.model, made.today
        remarks.warnings += [*made.warnings, *out_of_date(task.quantity, made.age_days)]
        remarks.add(note for note in made.notes if note not in made.warnings)
    rows = _two_days(ProfileRows, day, model, {"energy_mwh": today}, {"energy_mwh": next_day})
    if not isinstance(made, SiteForecast) or not (seen := made.metered):
        return Plan.made(key, remarks, ProfileForecast(rows))
    if task.quantity == "load":
        # A day off may be as quiet as it likes.
        newest = {
            past: mwh
            for past, mwh in made.newest_mwh.items()
            if past not in task.history.days_off or mwh > totals_mwh.get(past, 0)
        }
        remarks.warnings += missed_days(newest, totals_mwh, seen)
    if day in task.history.days_off:
        seen = seen._replace(least_day_mwh=0)
    confirmed = day in task.history.confirmed_days
    return Plan.made(key, remarks, ProfileForecast(rows, None if confirmed else list(seen)))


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
