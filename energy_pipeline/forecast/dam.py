"""The DAM point forecast: the choice of model, and the walk over days without prices."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import MissingInputError
from energy_pipeline.forecast import simple, tables
from energy_pipeline.forecast.ensemble import LEAST_RECENT_DAYS, Ensemble, fit_ensemble
from energy_pipeline.forecast.gate import MarketView
from energy_pipeline.forecast.limits import PriceLimits, change_notes, trusted_limits
from energy_pipeline.forecast.settings import ERROR_DAYS, LAG_DAYS, TRAINING_DAYS, ForecastSettings
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

SETTLED_DAYS = 180


@dataclass(frozen=True, eq=False)
class Point:
    """Prices by clock hour for the gate's day and, if asked for, the next."""

    model: str
    days: list[Floats]
    limits: PriceLimits
    age_days: int
    notes: tuple[str, ...]


class DamForecaster:
    """Makes point forecasts, and remembers them for the errors of later days."""

    def __init__(self, settings: ForecastSettings) -> None:
        self._settings = settings
        self._issued: dict[date, Floats] = {}
        self._fits: dict[date, Ensemble | None] = {}
        self._refreshed: dict[tuple[date, date], Ensemble] = {}

    def point(self, view: MarketView, days: int = 2) -> Point:
        recent = view.dam[-LAG_DAYS:]
        age = tables.missing_at_end(recent)
        if (
            age > self._settings.max_age_days
            or np.isnan(recent[: LAG_DAYS - age]).all(axis=0).any()
        ):
            first = view.day - (self._settings.max_age_days + 1) * DAY
            raise MissingInputError(Remark("forecast.no_prices", first=first, last=view.day - DAY))
        limits = trusted_limits(view)
        ensemble = self._ensemble(view)
        model, notes = self._settings.price_model, limits.notes + change_notes(view)
        if model == "ensemble" and ensemble is None:
            model = "profile"
            notes += (Remark("forecast.no_ensemble"),)
        if age:
            last = view.day - (age + 1) * DAY
            notes += (Remark("forecast.prices_end_early", last=last, days=age),)
        # Days without prices are forecast in turn, each from the forecasts before it.
        unknown = np.full((age, 24), np.nan)
        prices = np.vstack([unknown, recent[: LAG_DAYS - age]])
        caps = np.vstack([unknown, view.cap[-LAG_DAYS - 1 :], view.cap[-1]])
        for step in range(age + days):
            day = view.day + (step - age) * DAY
            if ensemble:
                values = ensemble.predict(prices[step:], caps[step : step + LAG_DAYS + 1], day)
            else:
                values = (simple.naive if model == "naive" else simple.profile)(prices[step:], day)
            row = min(step - age, 0) - 1
            then = limits.applied_to(view.floor[row], view.cap[row])
            prices = np.vstack([prices, tables.clip(values, then.floor, then.cap)])
        self._issued[view.day] = prices[-days].copy()
        return Point(model, list(prices[-days:]), limits, age, notes)

    def _ensemble(self, view: MarketView) -> Ensemble | None:
        """Fitted as a quarter starts (a month, while history is short), refreshed on Mondays."""
        whole_days = (~np.isnan(view.dam[-LAG_DAYS:]).any(axis=1)).sum()
        if self._settings.price_model != "ensemble" or whole_days < LEAST_RECENT_DAYS:
            return None
        month = view.day.replace(day=1)
        quarter = view.earlier(month.replace(month=(month.month - 1) // 3 * 3 + 1))
        settled = tables.known_days(quarter.dam[-TRAINING_DAYS:]).sum() >= SETTLED_DAYS
        refit = quarter if settled else view.earlier(month)
        if refit.day not in self._fits:
            self._fits[refit.day] = fit_ensemble(refit, self._settings.seed)
        fitted = self._fits[refit.day]
        monday = view.day - view.day.weekday() * DAY
        if fitted is None or monday <= refit.day:
            return fitted
        if (refit.day, monday) not in self._refreshed:
            self._refreshed[refit.day, monday] = fitted.refreshed(view.earlier(monday))
        return self._refreshed[refit.day, monday]

    def past(self, view: MarketView) -> Floats:
        """What was forecast for each of the last days at its own gate, NaN if nothing could be."""
        days = [view.day - back * DAY for back in range(ERROR_DAYS, 0, -1)]
        for day in days:
            if day not in self._issued:
                try:
                    self.point(view.earlier(day), days=1)
                except MissingInputError:
                    self._issued[day] = np.full(24, np.nan)
        return np.array([self._issued[day] for day in days])
