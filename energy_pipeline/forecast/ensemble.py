"""The learned DAM model: the mean of a robust regression for each hour and boosted trees."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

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
    "alpha": HUBER,
    "learning_rate": 0.18,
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
SHAPE_HEDGE = 0.2
NEIGHBOUR_HEDGE = 0.1


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A fitted model."""

    coefficients: Floats
    booster: Any

    def predict(self, recent: Floats, caps: Floats, day: date) -> Floats:
        """Prices by clock hour for `day`, from the days before it and the caps up to it."""
        inputs = make_features(recent[None], caps[None], np.array([day], "datetime64[D]"))
        linear = (inputs.linear[0] * self.coefficients).sum(axis=1)
        trees = self.booster.predict(inputs.trees[0], num_threads=1)
        prices = inputs.base[0] + inputs.scale[0] * (linear + trees) / 2
        return _hedge(prices, inputs.usual[0], caps[-1])


def fit_ensemble(view: MarketView, seed: int) -> Ensemble | None:
    """Learn from the days before the view's gate. None if they are too few."""
    prices = view.dam[-TRAINING_DAYS - LAG_DAYS :]
    caps = view.cap[-TRAINING_DAYS - LAG_DAYS - 1 : -1]
    windows, cap_windows = (
        sliding_window_view(table, LAG_DAYS + 1, axis=0).transpose(0, 2, 1)
        for table in (prices, caps)
    )
    whole = np.isnan(windows).sum(axis=2) == 0
    usable = whole[:, -2:].all(axis=1) & (whole[:, :-1].sum(axis=1) >= LEAST_RECENT_DAYS)
    if usable.sum() < LEAST_TRAINING_DAYS:
        return None
    import lightgbm
    from threadpoolctl import threadpool_limits

    ages, windows = tables.ages(windows)[usable], windows[usable]
    inputs = make_features(windows[:, :-1], cap_windows[usable], np.datetime64(view.day) - ages)
    target = (windows[:, -1] - inputs.base) / inputs.scale
    weights = 0.5 ** (ages / HALF_LIFE_DAYS)
    rows = lightgbm.Dataset(
        inputs.trees.reshape(target.size, -1),
        target.ravel(),
        weight=np.repeat(weights / weights.mean(), 24),
    )
    booster = lightgbm.train({**BOOSTING, "seed": seed}, rows, TREES)
    # The order of a threaded sum, and so its last bits, would depend on the machine's load.
    with threadpool_limits(1):
        return Ensemble(_regress(inputs.linear, target, weights), booster)


def _regress(inputs: Floats, target: Floats, weights: Floats) -> Floats:
    """Ridge coefficients, [hour, input], under Huber's loss, by reweighted least squares.

    Each hour also learns from the others' cases, the nearer the more.
    """
    hours = np.arange(24)
    sharing = np.exp(-(((hours[:, None] - hours) / HOUR_WIDTH) ** 2) / 2) + 0.02
    sharing /= sharing.sum(axis=1, keepdims=True)
    x, y = inputs.transpose(1, 0, 2), target.T[..., None]
    residual = y
    for _ in range(4):
        weighted = (x * weights[:, None] / np.maximum(np.abs(residual), HUBER)).transpose(0, 2, 1)
        normal = np.tensordot(sharing, weighted @ x, 1) + RIDGE * np.eye(x.shape[2])
        coefficients = np.linalg.solve(normal, np.tensordot(sharing, weighted @ y, 1))
        residual = y - x @ coefficients
    return np.asarray(coefficients[..., 0], dtype=float)


def _hedge(prices: Floats, usual: Floats, cap: Floats) -> Floats:
    """Lean a little to the usual shape, and to neighbouring hours under the same cap.

    The models aim at each hour's median, but a plan earns the mean, which is smoother.
    """
    lean = usual - prices
    prices = prices + SHAPE_HEDGE * (lean - lean.mean())
    pulls = (
        (tables.neighbour(prices, step) - prices) * (tables.neighbour(cap, step) == cap)
        for step in (-1, 1)
    )
    return np.asarray(prices + NEIGHBOUR_HEDGE * sum(pulls))
