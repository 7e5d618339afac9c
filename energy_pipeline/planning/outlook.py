"""What a plan takes a day to be: the actual values, or the stored forecasts and nothing else."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol

import numpy as np

from energy_pipeline.calendar import DAY, hours_in
from energy_pipeline.errors import MissingInputError
from energy_pipeline.forecast import MarketHistory
from energy_pipeline.planning.plan import FORECAST, Columns, Key, Plan, Plans, Remarks
from energy_pipeline.series import Floats, Series

PRICES = ("dam_uah_mwh", "idm_uah_mwh", "import_uah_mwh")
VOLUMES = ("dam_offered_mwh", "dam_traded_mwh", "idm_offered_mwh", "idm_traded_mwh")
PRICE_FORECAST = "price_forecast"
MARKET = "market"


@dataclass(frozen=True, eq=False)
class Markets:
    """Prices as [scenario, hour] and volumes by hour, NaN where unknown."""

    weights: Floats
    values: Mapping[str, Floats]
    late_days: Mapping[str, int] = field(default_factory=dict)
    """For `idm` and `import`: by how many days the history behind them ends too early."""


class Outlook(Protocol):
    """`lead` counts days from the one being planned. Unknown values are NaN."""

    def dam(self, day: date, lead: int, remarks: Remarks) -> Floats: ...

    def profile(
        self, site: str, quantity: str, day: date, lead: int, remarks: Remarks
    ) -> Floats: ...

    def markets(self, day: date, remarks: Remarks) -> Markets: ...


@dataclass(frozen=True)
class Actuals:
    market: MarketHistory
    meters: Mapping[tuple[str, str], Series]
    """By site and quantity."""

    def dam(self, day: date, lead: int, remarks: Remarks) -> Floats:
        return self.market.dam_uah_mwh.day(day + lead * DAY)

    def profile(self, site: str, quantity: str, day: date, lead: int, remarks: Remarks) -> Floats:
        return self.meters.get((site, quantity), Series()).day(day + lead * DAY)

    def markets(self, day: date, remarks: Remarks) -> Markets:
        values = {name: getattr(self.market, name).day(day) for name in (*PRICES, *VOLUMES)}
        return Markets(np.ones(1), values | {name: values[name][np.newaxis] for name in PRICES})


@dataclass(frozen=True)
class Forecasts:
    """Holds no actual value of a planned day, so a plan made on it cannot look ahead."""

    stored: Plans

    def dam(self, day: date, lead: int, remarks: Remarks) -> Floats:
        forecast = self._forecast(PRICE_FORECAST, MARKET, day, remarks)
        if lead < 0:
            return np.array(forecast.state["eve_uah_mwh"], dtype=float)
        return _lead(forecast.tables["price_forecasts"], "dam_uah_mwh", lead)

    def profile(self, site: str, quantity: str, day: date, lead: int, remarks: Remarks) -> Floats:
        forecast = self._forecast(f"{quantity}_forecast", site, day, remarks)
        return _lead(forecast.tables["site_forecasts"], "energy_mwh", lead)

    def markets(self, day: date, remarks: Remarks) -> Markets:
        forecast = self._forecast(PRICE_FORECAST, MARKET, day, remarks)
        scenarios, hours = forecast.tables["price_scenarios"], hours_in(day)
        values = {name: scenarios[name].reshape(-1, hours) for name in PRICES}
        values |= {name: _lead(forecast.tables["price_forecasts"], name, 0) for name in VOLUMES}
        return Markets(scenarios["weight"][::hours], values, forecast.state["late_days"])

    def _forecast(self, model: str, name: str, day: date, remarks: Remarks) -> Plan:
        forecast = self.stored.get(Key(model, name, FORECAST, day))
        if forecast is None or not forecast.usable:
            reason = f": {forecast.message}" if forecast else ""
            raise MissingInputError(f"no {model.replace('_', ' ')} for {day}{reason}")
        remarks.warnings += forecast.warnings
        return forecast


def out_of_date(what: str, age_days: int) -> list[str]:
    days = f"{age_days} day{'s' if age_days > 1 else ''}"
    return [f"forecast from {what} that are {days} out of date"] if age_days else []


def _lead(rows: Columns, column: str, lead: int) -> Floats:
    return np.asarray(rows[column][rows["lead_days"] == lead], dtype=float)
