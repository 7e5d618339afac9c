"""Load and solar forecasts for one site: the choice of model, and the step down."""

from collections.abc import Callable, Iterable
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import InputError, MissingInputError
from energy_pipeline.forecast import site_profiles, tables
from energy_pipeline.forecast.arima import Arima, fit_arima
from energy_pipeline.forecast.data import SiteForecast, SiteHistory
from energy_pipeline.forecast.gate import Quantity, SiteView, site_views
from energy_pipeline.forecast.narx import Narx, fit_narx
from energy_pipeline.forecast.settings import ForecastSettings
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats, by_clock

_UNTRAINED: dict[tuple[Quantity, str], Callable[[SiteView], Floats]] = {
    ("load", "seasonal"): site_profiles.seasonal_load,
    ("load", "profile"): site_profiles.profile_load,
    ("pv", "seasonal"): site_profiles.seasonal_pv,
    ("pv", "profile"): site_profiles.profile_pv,
}


def forecast_site(
    history: SiteHistory, quantity: Quantity, days: Iterable[date], settings: ForecastSettings
) -> dict[date, SiteForecast | MissingInputError]:
    """Forecast a site's `load` or `pv` for each day, from what was known at its gate."""
    if quantity not in ("load", "pv"):
        raise InputError(f"a site's quantity is 'load' or 'pv', not {quantity!r}")
    forecaster = _SiteForecaster(quantity, settings)
    forecasts: dict[date, SiteForecast | MissingInputError] = {}
    for view in site_views(history, quantity, list(days), settings):
        try:
            forecasts[view.day] = forecaster.forecast(view)
        except MissingInputError as error:
            forecasts[view.day] = error.with_traceback(None)
    return forecasts


class _SiteForecaster:
    def __init__(self, quantity: Quantity, settings: ForecastSettings) -> None:
        self._quantity: Quantity = quantity
        self._label = Remark("forecast.load" if quantity == "load" else "forecast.pv")
        self._settings = settings
        self._model: str = settings.load_model if quantity == "load" else settings.pv_model
        self._fits: dict[date, Arima | Narx | None] = {}

    def forecast(self, view: SiteView) -> SiteForecast:
        recent, name, label = view.recent(), self._quantity, self._label
        age = self._age_days(recent)
        model, notes = self._model, []
        values = self._predict(view)
        if values is None or not np.isfinite(values).all():
            notes.append(Remark("forecast.short_history", quantity=label, model=model))
            model, values = "profile", _UNTRAINED[name, "profile"](recent)
        if age:
            last = view.day - (view.lag_days + age) * DAY
            notes.append(Remark("forecast.meter_ends_early", quantity=label, last=last, days=age))
        if name == "pv" and model != "seasonal" and site_profiles.weather_stopped(recent):
            notes.append(Remark("forecast.no_irradiance", day=view.day))
        metered = int(tables.known_days(recent.energy_mwh).sum())
        if metered < 7:
            notes.append(Remark("forecast.few_metered_days", quantity=label, days=metered))
        today, next_day = (by_clock(np.maximum(values[n], 0), view.day + n * DAY) for n in (0, 1))
        return SiteForecast(view.day, model, today, next_day, age, tuple(notes))

    def _age_days(self, view: SiteView) -> int:
        most = self._settings.max_age_days
        age = tables.missing_at_end(view.energy_mwh) - view.lag_days
        if age > most or np.isnan(view.energy_mwh).all(axis=0).any():
            last = view.day - view.lag_days * DAY
            first = last - most * DAY
            raise MissingInputError(
                Remark("forecast.no_meter_data", quantity=self._label, first=first, last=last)
            )
        return age

    def _predict(self, view: SiteView) -> Floats | None:
        if (self._quantity, self._model) in _UNTRAINED:
            return _UNTRAINED[self._quantity, self._model](view.recent())
        month = view.day.replace(day=1)
        if month not in self._fits:
            past = view.earlier(month).recent()
            is_load = self._quantity == "load"
            self._fits[month] = fit_arima(past) if is_load else fit_narx(past, self._settings.seed)
        fitted = self._fits[month]
        return fitted.predict(view.recent()) if fitted else None
