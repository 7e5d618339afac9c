"""The DAM point forecast: the choice of model, and the walk over days without prices."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import MissingInputError
from energy_pipeline.forecast import simple, tables
from energy_pipeline.forecast.gate import MarketView
from energy_pipeline.forecast.limits import Limits, trusted_limits
from energy_pipeline.forecast.settings import ERROR_DAYS, LAG_DAYS, ForecastSettings
from energy_pipeline.series import Floats


@dataclass(frozen=True, eq=False)
class Point:
    """Prices by clock hour for the gate's day and, if asked for, the next."""

    model: str
    days: list[Floats]
    limits: Limits
    age_days: int
    notes: tuple[str, ...]


class DamForecaster:
    """Makes point forecasts, and remembers them for the errors of later days."""

    def __init__(self, settings: ForecastSettings) -> None:
        self._settings = settings
        self._issued: dict[date, Floats] = {}

    def point(self, view: MarketView, days: int = 2) -> Point:
        recent = view.dam[-LAG_DAYS:]
        age = tables.missing_at_end(recent)
        if age > self._settings.max_age_days or np.isnan(recent).all(axis=0).any():
            first = view.day - (self._settings.max_age_days + 1) * DAY
            raise MissingInputError(
                f"no whole day of DAM prices from {first} to {view.day - DAY} to forecast from"
            )
        limits = trusted_limits(view)
        model = "naive" if self._settings.price_model == "naive" else "profile"
        predict = simple.naive if model == "naive" else simple.profile
        out = []
        for ahead in range(days):
            out.append(
                tables.clip(predict(recent, view.day + ahead * DAY), limits.floor, limits.cap)
            )
            recent = np.vstack([recent[1:], out[-1]])
        self._issued[view.day] = out[0]
        return Point(model, out, limits, age, limits.notes)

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
