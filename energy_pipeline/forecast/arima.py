"""Load as a weekly pattern with seasonal ARIMA errors, after Zinkevych and others (2026).

The paper gives no orders. These are (1, 0, 1)(1, 0, 0) with a season of 24 hours.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from energy_pipeline.forecast import tables
from energy_pipeline.forecast.gate import SiteView
from energy_pipeline.series import Floats

LEAST_DAYS = 21
FIT_DAYS = 28
FILTER_DAYS = 7


@dataclass(frozen=True, eq=False)
class Arima:
    """A fitted model."""

    parameters: Floats

    def predict(self, view: SiteView) -> Floats:
        pattern, errors = _split(view)
        # The filter runs on through the unknown hours, which is the forecast.
        hours = errors[-FILTER_DAYS - view.lag_days - 1 :].ravel()
        expected = _model(hours).filter(self.parameters, return_ssm=True).forecasts[0]
        return np.asarray(pattern[-2:] + expected[-48:].reshape(2, 24) * _unit(view))


def fit_arima(view: SiteView) -> Arima | None:
    """None if the history is too short or the fit fails."""
    if tables.known_days(view.energy_mwh).sum() < LEAST_DAYS:
        return None
    errors = _split(view)[1][: -view.lag_days - 1][-FIT_DAYS:]
    if tables.known_days(errors).sum() < LEAST_DAYS // 2:
        return None
    if np.nanmax(np.abs(errors)) < 1e-9:
        return Arima(np.array([0.0, 0.0, 0.0, 1.0]))
    model = _model(errors.ravel())
    with warnings.catch_warnings():
        # Stopping short of the optimum still leaves a stationary model, which is enough here.
        warnings.simplefilter("ignore")
        try:
            start = [0.5, 0.0, 0.1, np.nanvar(errors)]
            parameters = model.fit(start, disp=False, maxiter=30, return_params=True)
        except np.linalg.LinAlgError:
            return None
    return Arima(np.asarray(parameters)) if np.isfinite(parameters).all() else None


def _split(view: SiteView) -> tuple[Floats, Floats]:
    """The mean of each hour of the week, and the errors about it, to the next day."""
    table = np.vstack([view.energy_mwh, np.full(24, np.nan)])
    weekday = np.arange(len(table)) % 7
    means = np.array([tables.weighted_mean(table, 1.0 * (weekday == day)) for day in range(7)])
    return means[weekday], (table - means[weekday]) / _unit(view)


def _unit(view: SiteView) -> float:
    return float(np.nanmean(np.abs(view.energy_mwh))) or 1.0


def _model(hours: Floats) -> Any:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    return SARIMAX(hours, order=(1, 0, 1), seasonal_order=(1, 0, 0, 24))
