"""The learned DAM model: a blend of a robust regression for each hour and boosted trees."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from energy_pipeline.forecast import tables
from energy_pipeline.forecast.features import make_features
from energy_pipeline.forecast.gate import MarketView
from energy_pipeline.forecast.settings import LAG_DAYS, TRAINING_DAYS
from energy_pipeline.series import Floats

LEAST_RECENT_DAYS = 7
LEAST_TRAINING_DAYS = 35
HALF_LIFE_DAYS = 400
RIDGE = 2.0
HOUR_WIDTH = 2.0
HUBER = 0.07
TREES = 250
BOOSTING = {
    "objective": "huber",
    "alpha": 0.04,
    "learning_rate": 0.28,
    "num_leaves": 24,
    "min_data_in_leaf": 40,
    "feature_fraction": 0.25,
    "extra_trees": True,
    "max_bin": 31,
    "num_threads": 1,
    "deterministic": True,
    "force_col_wise": True,
    "verbose": -1,
}
LINEAR_SHARE = 0.65
SHAPE_HEDGE = 0.3
NEIGHBOUR_HEDGE = 0.1
_NEARBY = np.exp(-(((np.arange(24)[:, None] - np.arange(24)) / HOUR_WIDTH) ** 2) / 2)


@dataclass(frozen=True, eq=False)
class _Cases:
    """Days to learn from. Inputs are [day, hour, input], targets [day, hour]."""

    days: NDArray[np.datetime64]
    linear: Floats
    trees: Floats
    target: Floats

    def weights(self, gate: date) -> Floats:
        ages = (np.datetime64(gate) - self.days).astype(float)
        return np.asarray(0.5 ** (ages / HALF_LIFE_DAYS))


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A model fitted at the gate of `day`."""

    day: date
    cases: _Cases
    coefficients: Floats
    booster: Any

    def predict(self, recent: Floats, caps: Floats, day: date) -> Floats:
        """Prices by clock hour for `day`, from the days before it and the caps up to it."""
        inputs = make_features(recent[None], caps[None], np.array([day], "datetime64[D]"))
        linear = (inputs.linear[0] * self.coefficients).sum(axis=1)
        trees = self.booster.predict(inputs.trees[0], num_threads=1)
        blend = LINEAR_SHARE * linear + (1 - LINEAR_SHARE) * trees
        return _hedge(inputs.base[0] + inputs.scale[0] * blend, inputs.usual[0], caps[-1])

    def refreshed(self, view: MarketView) -> "Ensemble":
        """The same trees, with a regression that has also seen the days since the fit."""
        new = _cases(view, (view.day - self.day).days)
        if new is None:
            return self
        inputs = np.concatenate([self.cases.linear, new.linear])
        target = np.concatenate([self.cases.target, new.target])
        weights = np.concatenate([self.cases.weights(view.day), new.weights(view.day)])
        return replace(self, coefficients=_regress(inputs, target, weights, self.coefficients))


def fit_ensemble(view: MarketView, seed: int) -> Ensemble | None:
    """Learn from the days before the view's gate. None if they are too few."""
    cases = _cases(view, TRAINING_DAYS)
    if cases is None or len(cases.days) < LEAST_TRAINING_DAYS:
        return None
    import lightgbm

    weights = cases.weights(view.day)
    rows = lightgbm.Dataset(
        cases.trees.reshape(cases.target.size, -1),
        cases.target.ravel(),
        weight=np.repeat(weights / weights.mean(), 24),
    )
    booster = lightgbm.train({**BOOSTING, "seed": seed}, rows, TREES)
    coefficients = np.zeros(cases.linear.shape[1:])
    for _ in range(4):
        coefficients = _regress(cases.linear, cases.target, weights, coefficients)
    return Ensemble(view.day, cases, coefficients, booster)


def _cases(view: MarketView, days: int) -> _Cases | None:
    """Those of the last `days` that are whole and follow a whole day. None if none is."""
    windows, caps = (
        sliding_window_view(table[-days - LAG_DAYS :], LAG_DAYS + 1, axis=0).transpose(0, 2, 1)
        for table in (view.dam, view.cap[:-1])
    )
    whole = np.isnan(windows).sum(axis=2) == 0
    usable = whole[:, -2:].all(axis=1) & (whole[:, :-1].sum(axis=1) >= LEAST_RECENT_DAYS)
    if not usable.any():
        return None
    dates = np.datetime64(view.day) - tables.ages(windows)[usable]
    inputs = make_features(windows[usable, :-1], caps[usable], dates)
    target = (windows[usable, -1] - inputs.base) / inputs.scale
    return _Cases(dates, inputs.linear, inputs.trees, target)


def _regress(inputs: Floats, target: Floats, weights: Floats, start: Floats) -> Floats:
    """Ridge coefficients, [hour, input]: one step of reweighted least squares for Huber's loss.

    Each hour also learns from the others' cases, the nearer the more.
    """
    sharing = _NEARBY + 0.02
    sharing /= sharing.sum(axis=1, keepdims=True)
    x, y = inputs.transpose(1, 0, 2), target.T[..., None]
    # The last bits of a threaded sum depend on the number of threads.
    with _thread_pools().limit(limits=1):
        trust = weights[:, None] / np.maximum(np.abs(y - x @ start[..., None]), HUBER)
        weighted = (x * trust).transpose(0, 2, 1)
        normal = np.tensordot(sharing, weighted @ x, 1) + RIDGE * np.eye(x.shape[2])
        coefficients = np.linalg.solve(normal, np.tensordot(sharing, weighted @ y, 1))
    return np.asarray(coefficients[..., 0], dtype=float)


@cache
def _thread_pools() -> Any:
    """Finding them takes longer than a regression. NumPy's are loaded by now."""
    return ThreadpoolController()


def _hedge(prices: Floats, usual: Floats, cap: Floats) -> Floats:
    """Lean a little to the usual hour-to-hour shape, and to neighbouring hours under the same cap.

    The models aim at each hour's median, but a plan earns the mean, which is smoother.
    """
    lean = usual - prices
    prices = prices + SHAPE_HEDGE * (lean - (_NEARBY * lean).sum(axis=1) / _NEARBY.sum(axis=1))
    pulls = (
        (tables.neighbour(prices, step) - prices) * (tables.neighbour(cap, step) == cap)
        for step in (-1, 1)
    )
    return np.asarray(prices + NEIGHBOUR_HEDGE * sum(pulls))
