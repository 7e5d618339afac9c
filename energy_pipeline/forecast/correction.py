"""Correct the morning's load or solar forecast from its latest errors.

The error some hours ahead is taken as a weighted sum of the signs in `_signs`. Some loads drift
for days and others jump from hour to hour, so the weights are fitted to each meter's last eight
weeks. The fit is to the median, since imbalance is paid by its size.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from energy_pipeline.forecast.gate import Quantity
from energy_pipeline.series import Floats

HISTORY_DAYS = 91
_FIT_HOURS = 56 * 24
# Past forecasts may not be stored, so the fit takes the errors of a median of these earlier hours.
_LAG_HOURS = {"load": (168, 336, 504, 672, 840), "pv": (48, 72, 96)}
# With no history, an error is taken to fade by this much an hour.
_FADING = 0.9
_PRIOR_HOURS = 24
_ROUNDS = 8


@dataclass(eq=False)
class Corrector:
    quantity: Quantity
    history_mwh: Floats
    """Hourly, NaN where unknown. It ends before any hour that is corrected."""
    doubt: float
    """To pay its spread, a correction counts only beyond this quantile off the median."""
    _fits: dict[int, tuple[Floats, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        metered = self.history_mwh
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # Hours that no earlier one informs.
            lags = [_earlier(metered, hours) for hours in _LAG_HOURS[self.quantity]]
            self._usual = np.nanmedian(lags, axis=0)[-_FIT_HOURS:]
        self._errors = metered[-_FIT_HOURS:] - self._usual
        known = metered[~np.isnan(metered)]
        self._size_mwh = float(known.mean()) + 1e-9 if known.size else 1.0

    def corrected(self, forecast_mwh: Floats, metered_mwh: Floats, until: int) -> Floats:
        """The metered hours as they were, and those after them, up to `until`, corrected."""
        errors = metered_mwh - forecast_mwh
        best = np.where(np.isnan(metered_mwh), forecast_mwh, metered_mwh)
        if not (known := np.flatnonzero(~np.isnan(errors))).size:
            return best
        last = int(known[-1])
        for hour in range(last + 1, min(until, len(best))):
            weights, margin = self._fit(hour - last)
            signs = _signs(forecast_mwh, errors, hour - last, np.array([hour]), self._size_mwh)
            change = float(np.nan_to_num(signs[0]) @ weights)
            change = np.sign(change) * max(abs(change) - margin, 0)
            # Solar output that is forecast as nothing is night.
            best[hour] = max(best[hour] + change * (self.quantity == "load" or best[hour] > 0), 0)
        return best

    def _fit(self, lead: int) -> tuple[Floats, float]:
        if lead not in self._fits:
            hours = np.flatnonzero(self._usual > 0)
            signs = _signs(self._usual, self._errors, lead, hours, self._size_mwh)
            errors = self._errors[hours]
            whole = ~np.isnan(signs.sum(axis=1) + errors)
            prior = _FADING**lead * np.eye(signs.shape[1])[int(self.quantity == "pv")]
            self._fits[lead] = _median_fit(signs[whole], errors[whole], prior, self.doubt)
        return self._fits[lead]


def _signs(
    forecast: Floats, errors: Floats, lead: int, hours: NDArray[np.intp], size_mwh: float
) -> Floats:
    """[hour, sign]: what was known of each hour's error `lead` hours before it."""

    def back(values: Floats, lags: Sequence[int]) -> Floats:
        at = hours - np.array(lags)[:, None]
        return np.where(at >= 0, values[at.clip(0)], np.nan)

    lags = range(lead, lead + 6)
    latest, expected = back(errors, lags), back(forecast, lags[:3])
    # An error is not scaled up from an hour that was forecast as almost nothing.
    scaled = latest[:3] * forecast[hours] / np.maximum(expected, size_mwh / 5)
    alike = np.exp(-abs(expected[0] - forecast[hours]) / (size_mwh / 4))
    return np.column_stack(
        [
            latest[0],
            scaled[0],  # The same share of this hour's forecast.
            latest[0] * alike,  # It says more of an hour of the same shift.
            np.median(scaled, axis=0),
            latest.mean(axis=0),
            back(errors, [24])[0],
        ]
    )


def _median_fit(x: Floats, y: Floats, prior: Floats, doubt: float) -> tuple[Floats, float]:
    """Least absolute errors by reweighting, drawn towards the prior; and the margin of doubt."""
    if not len(y) or not (size := float(abs(y).mean())) > 1e-9:
        return prior, 0.0
    weights, pull = prior, _PRIOR_HOURS * size * np.eye(len(prior))
    for _ in range(_ROUNDS):
        weighted = x.T / (abs(y - x @ weights) + size / 10)
        weights = np.linalg.solve(weighted @ x + pull, weighted @ y + pull @ prior).astype(float)
    low, high = np.quantile(y - x @ weights, [0.5 - doubt, 0.5 + doubt])
    return weights, float(high - low) / 2


def _earlier(values: Floats, hours: int) -> Floats:
    return np.concatenate([np.full(hours, np.nan), values])[: len(values)]
