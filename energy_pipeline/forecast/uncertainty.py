"""Bands and scenarios, both made from the errors of past forecasts."""

import numpy as np

from energy_pipeline.forecast import tables
from energy_pipeline.series import Floats


def bands(point: Floats, errors: Floats, widen: float) -> tuple[Floats, Floats]:
    """P10 and P90 by clock hour."""
    weights = np.ones(len(errors))
    low, high = (tables.weighted_quantile(errors, weights, level) for level in (0.1, 0.9))
    return point + widen * np.fmin(low, 0), point + widen * np.fmax(high, 0)


def reduce_paths(paths: Floats, count: int, rng: np.random.Generator) -> tuple[list[int], Floats]:
    """Choose `count` of the paths, [path, value], and weigh each by the paths nearest to it.

    Each draw favours the paths far from those already chosen (Arthur and Vassilvitskii, 2007),
    which keeps the unusual days that a risk measure needs.
    """
    distance = ((paths[:, None] - paths[None]) ** 2).sum(axis=2)
    chosen = [int(distance.sum(axis=1).argmin())]
    while len(chosen) < min(count, len(paths)):
        gap = distance[chosen].min(axis=0) + 1e-9
        gap[chosen] = 0
        chosen.append(int(rng.choice(len(paths), p=gap / gap.sum())))
    nearest = distance[chosen].argmin(axis=0)
    nearest[chosen] = np.arange(len(chosen))
    return chosen, np.bincount(nearest) / len(paths)


def match_mean(paths: Floats, weights: Floats, mean: Floats, floor: Floats, cap: Floats) -> Floats:
    """Shift each hour's values, within the limits, until their weighted mean is `mean`."""
    reach = np.abs(paths - mean).max(axis=0)
    low, high = -reach, reach
    for _ in range(24):
        shift = (low + high) / 2
        moved = np.fmin(np.fmax(paths + shift, floor), cap)
        short = (weights[:, None] * moved).sum(axis=0) < mean
        low, high = np.where(short, shift, low), np.where(short, high, shift)
    return tables.clip(paths + (low + high) / 2, floor, cap)
