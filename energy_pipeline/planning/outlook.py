"""What a plan takes a day to be: the actual values, or the stored forecasts and nothing else."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Protocol

import numpy as np

from energy_pipeline.calendar import DAY, hours_in
from energy_pipeline.errors import MissingInputError
from energy_pipeline.forecast import MarketHistory
from energy_pipeline.planning.plan import FORECAST, Content, Key, Plans
from energy_pipeline.planning.records import PriceForecast, ProfileForecast
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import Floats, Series
from energy_pipeline.site.terms import Market

PRICES = ("dam_uah_mwh", "idm_uah_mwh", "import_uah_mwh")
VOLUMES = ("dam_offered_mwh", "dam_traded_mwh", "idm_offered_mwh", "idm_traded_mwh")
PRICE_FORECAST = "price_forecast"
MARKET = "market"


class Outlook(Protocol):
    """`lead` counts days from the one being planned. Unknown values are NaN."""

    def dam(self, day: date, lead: int, remarks: Remarks) -> Floats: ...

    def profile(
        self, site: str, quantity: str, day: date, lead: int, remarks: Remarks
    ) -> Floats: ...

    def markets(self, day: date, remarks: Remarks) -> Market: ...


@dataclass(frozen=True)
class Actuals:
    market: MarketHistory
    meters: Mapping[tuple[str, str], Series]
    """By site and quantity."""

    def dam(self, day: date, lead: int, remarks: Remarks) -> Floats:
        return self.market.dam_uah_mwh.day(day + lead * DAY)

    def profile(self, site: str, quantity: str, day: date, lead: int, remarks: Remarks) -> Floats:
        return self.meters.get((site, quantity), Series()).day(day + lead * DAY)

    def markets(self, day: date, remarks: Remarks) -> Market:
        return Market(**{name: getattr(self.market, name).day(day) for name in (*PRICES, *VOLUMES)})


@dataclass(frozen=True)
class Forecasts:
    """Holds no actual value of a planned day, so a plan made on it cannot look ahead."""

    stored: Plans

    def dam(self, day: date, lead: int, remarks: Remarks) -> Floats:
        forecast = self.prices(day, remarks)
        if lead < 0:
            return np.array(forecast.eve_uah_mwh, dtype=float)
        return np.asarray(forecast.prices.dam_uah_mwh[forecast.prices.lead_days == lead], float)

    def profile(self, site: str, quantity: str, day: date, lead: int, remarks: Remarks) -> Floats:
        rows = self._forecast(f"{quantity}_forecast", site, day, remarks, ProfileForecast).profile
        return np.asarray(rows.energy_mwh[rows.lead_days == lead], float)

    def markets(self, day: date, remarks: Remarks) -> Market:
        forecast, hours = self.prices(day, remarks), hours_in(day)
        values = {name: getattr(forecast.scenarios, name).reshape(-1, hours) for name in PRICES}
        values |= {name: getattr(forecast.prices, name)[:hours] for name in VOLUMES}
        return Market(probabilities=forecast.scenarios.weight[::hours], **values)

    def prices(self, day: date, remarks: Remarks) -> PriceForecast:
        return self._forecast(PRICE_FORECAST, MARKET, day, remarks, PriceForecast)

    def _forecast(
        self, model: str, name: str, day: date, remarks: Remarks, kind: type[Content]
    ) -> Content:
        forecast, what = self.stored.get(Key(model, name, FORECAST, day)), Remark(f"what.{model}")
        if forecast is None:
            raise MissingInputError(Remark("plan.no_forecast", what=what, day=day))
        if not forecast.usable:
            why = forecast.remarks.all
            raise MissingInputError(Remark("plan.no_forecast_because", what=what, day=day, why=why))
        remarks.warnings += forecast.remarks.warnings
        return forecast.holding(kind)


def out_of_date(source: str, age_days: int) -> list[Remark]:
    what = Remark(f"what.{source}_history")
    return [Remark("plan.out_of_date", what=what, days=age_days)] if age_days else []
