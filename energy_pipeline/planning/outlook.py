"""What a plan takes a day to be: the actual values, or the stored forecasts and nothing else."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol

import numpy as np

from energy_pipeline.calendar import DAY, hours_in
from energy_pipeline.errors import MissingInputError
from energy_pipeline.forecast import MarketHistory
from energy_pipeline.forecast.data import MeteredRange
from energy_pipeline.forecast.screening import Suspect, beginning, episodes
from energy_pipeline.planning.plan import FORECAST, Content, Key, Plans
from energy_pipeline.planning.records import PriceForecast, ProfileForecast
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import Floats, Series
from energy_pipeline.site.terms import Market

PRICES = ("dam_uah_mwh", "idm_uah_mwh", "import_uah_mwh")
VOLUMES = ("dam_offered_mwh", "dam_traded_mwh", "idm_offered_mwh", "idm_traded_mwh")
PRICE_FORECAST = "price_forecast"
MARKET = "market"
_PASSED_ON = ("meters.left_out", "meters.day_off")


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
    suspects: Mapping[tuple[str, str, date], Sequence[Suspect]] = field(default_factory=dict)
    """By site, quantity and day."""

    def dam(self, day: date, lead: int, remarks: Remarks) -> Floats:
        return self.market.dam_uah_mwh.day(day + lead * DAY)

    def profile(self, site: str, quantity: str, day: date, lead: int, remarks: Remarks) -> Floats:
        day += lead * DAY
        if suspects := self.suspects.get((site, quantity, day)):
            what = [beginning(quantity, episode) for episode in episodes(suspects)]
            remarks.warnings.append(Remark("meters.rests_on", what=what))
        return self.meters.get((site, quantity), Series()).day(day)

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

    def metered(self, site: str, day: date) -> dict[str, MeteredRange]:
        """By quantity: what each meter's history kept to, where the day must be like it."""
        plans = {
            q: self.stored.get(Key(f"{q}_forecast", site, FORECAST, day)) for q in ("load", "pv")
        }
        seen = {q: p.holding(ProfileForecast).metered for q, p in plans.items() if p and p.usable}
        return {quantity: MeteredRange(*found) for quantity, found in seen.items() if found}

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
        remarks.notes += [note for note in forecast.remarks.notes if note.code in _PASSED_ON]
        return forecast.holding(kind)


def out_of_date(source: str, age_days: int) -> list[Remark]:
    what = Remark(f"what.{source}_history")
    return [Remark("plan.out_of_date", what=what, days=age_days)] if age_days else []
