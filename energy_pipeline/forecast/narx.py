"""Solar output by a NARX network, after Zinkevych and others (2026).

An hour's output is a learned function of that hour's output on the days before and of the weather.
Days not yet metered are forecast in turn and fed back. The paper gives no layout: this is ours.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from energy_pipeline.forecast import tables
from energy_pipeline.forecast.gate import SiteView
from energy_pipeline.series import Floats

DELAY_DAYS = 7
LEAST_DAYS = 14


@dataclass(frozen=True, eq=False)
class Narx:
    """Networks by how many weather series they take: none, irradiance, or temperature too."""

    networks: dict[int, Any]
    peak_mwh: float

    def predict(self, view: SiteView) -> Floats:
        unknown = tables.missing_at_end(view.energy_mwh)
        energy = tables.fill_gaps(view.energy_mwh[:-unknown]) / self.peak_mwh
        weather = np.pad(_weather(view), ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        highest = 1.1 * energy.max()
        for day in range(len(energy), weather.shape[1]):
            for series in sorted(self.networks, reverse=True):
                inputs = _inputs(energy, weather[:series], day)
                if not np.isnan(inputs).any():
                    break
            output = np.clip(self.networks[series].predict(inputs), 0, highest)
            energy = np.vstack([energy, output * _daylight(energy, day)])
        return np.asarray(energy[-2:] * self.peak_mwh)


def fit_narx(view: SiteView, seed: int) -> Narx | None:
    """None if the history is too short or never had any output."""
    if not (view.energy_mwh > 0).any():
        return None
    peak = float(np.nanmax(view.energy_mwh))
    metered, weather = view.energy_mwh / peak, _weather(view)
    energy, known = tables.fill_gaps(metered), tables.known_days(metered)
    days = [day for day in range(DELAY_DAYS, len(energy)) if known[day] and known[day - 1]]
    if len(days) < LEAST_DAYS:
        return None
    lit = np.array([_daylight(energy, day) for day in days])
    networks = {}
    for series in range(3):
        inputs = np.array([_inputs(energy, weather[:series], day) for day in days])
        usable = lit & ~np.isnan(inputs.sum(axis=2) + metered[days])
        if usable.any(axis=1).sum() >= LEAST_DAYS:
            networks[series] = _train(inputs[usable], metered[days][usable], seed)
    return Narx(networks, peak) if 0 in networks else None


def _weather(view: SiteView) -> Floats:
    return np.array([view.irradiance_w_m2 / 1000, view.temperature_c / 100])


def _daylight(energy: Floats, day: int) -> Floats:
    return np.asarray(energy[day - DELAY_DAYS : day].max(axis=0) > 0)


def _inputs(energy: Floats, weather: Floats, day: int) -> Floats:
    """[hour, input] for row `day`."""
    week = energy[day - DELAY_DAYS : day]
    columns = [week[-1], week[-2], week[-3], week.mean(axis=0), week.max(axis=0)]
    for table in weather:
        columns += [table[day], table[day - 1], table[day - DELAY_DAYS : day].mean(axis=0)]
    return np.stack(columns, axis=1)


def _train(inputs: Floats, target: Floats, seed: int) -> Any:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor
    from threadpoolctl import threadpool_limits

    network = MLPRegressor(
        hidden_layer_sizes=(8,),
        activation="tanh",
        solver="lbfgs",
        alpha=0.1,
        max_iter=200,
        random_state=seed,
    )
    with warnings.catch_warnings(), threadpool_limits(1):
        # The limit on iterations is meant: it bounds the cost.
        warnings.simplefilter("ignore", ConvergenceWarning)
        return network.fit(inputs, target)
