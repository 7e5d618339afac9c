"""Load and solar forecasts for one site."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import InputError, MissingInputError
from energy_pipeline.forecast import simple, tables
from energy_pipeline.forecast.data import SiteForecast, SiteHistory
from energy_pipeline.forecast.gate import Quantity, SiteView, site_views
from energy_pipeline.forecast.settings import ForecastSettings
from energy_pipeline.series import by_clock


def forecast_site(
    history: SiteHistory, quantity: Quantity, days: Iterable[date], settings: ForecastSettings
) -> dict[date, SiteForecast | MissingInputError]:
    """Forecast a site's `load` or `pv` for each day, from what was known at its gate."""
    if quantity not in ("load", "pv"):
        raise InputError(f"a site's quantity is 'load' or 'pv', not {quantity!r}")
    forecasts: dict[date, SiteForecast | MissingInputError] = {}
    for view in site_views(history, quantity, list(days), settings):
        try:
            forecasts[view.day] = _forecast(view, quantity, settings)
        except MissingInputError as error:
            forecasts[view.day] = error.with_traceback(None)
    return forecasts


def _forecast(view: SiteView, quantity: Quantity, settings: ForecastSettings) -> SiteForecast:
    age = tables.missing_at_end(view.energy_mwh) - view.lag_days
    if age > settings.max_age_days or np.isnan(view.energy_mwh).all(axis=0).any():
        last = view.day - view.lag_days * DAY
        raise MissingInputError(
            f"no whole day of {quantity} from {last - settings.max_age_days * DAY} to {last} "
            "to forecast from"
        )
    today = simple.profile(view.energy_mwh[:-1], view.day)
    next_day = simple.profile(view.energy_mwh, view.day + DAY)
    return SiteForecast(
        view.day,
        "profile",
        by_clock(np.maximum(today, 0), view.day),
        by_clock(np.maximum(next_day, 0), view.day + DAY),
        age,
        (),
    )
