"""Bands and scenarios, both made from the errors of past forecasts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from energy_pipeline.forecast import tables
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

HOUR_WIDTH = 2.0
PRICE_WIDTH = 0.15
HALF_LIFE_DAYS = 28
BACKGROUND = 0.003
LEAST_ERROR_DAYS = 5
UNMEASURED_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Errors:
    """Past hourly errors (actual less forecast) in rising order, with what each belongs to."""

    error: Floats
    forecast: Floats
    hour: NDArray[np.intp]
    age_days: NDArray[np.intp]

    @classmethod
    def of(cls, forecasts: Floats, errors: Floats) -> "Errors":
        days, hours = np.nonzero(~np.isnan(errors))
        order = np.argsort(errors[days, hours], kind="stable")
        days, hours = days[order], hours[order]
        return cls(errors[days, hours], forecasts[days, hours], hours, len(errors) - days)

    @property
    def enough(self) -> bool:
        return len(self.error) >= 24 * LEAST_ERROR_DAYS


def bands(point: Floats, past: Errors, widen: float) -> tuple[Floats, Floats]:
    """P10 and P90 by clock hour, from errors at like hours and like forecast prices."""
    if not past.enough:
        margin = UNMEASURED_SHARE * np.abs(point).mean()
        return point - margin, point + margin
    hours = (np.arange(24)[:, None] - past.hour) / HOUR_WIDTH
    prices = (point[:, None] - past.forecast) / (PRICE_WIDTH * max(np.abs(point).mean(), 1))
    likeness = np.exp(-(hours**2) / 2) / (1 + prices**2) + BACKGROUND
    reached = (likeness * 0.5 ** (past.age_days / HALF_LIFE_DAYS)).cumsum(axis=1)
    low, high = (past.error[(reached >= p * reached[:, -1:]).argmax(axis=1)] for p in (0.1, 0.9))
    return point + widen * np.minimum(low, 0), point + widen * np.maximum(high, 0)


def notes(past: Errors, scenarios: int, asked: int) -> tuple[str, ...]:
    lines = []
    if not past.enough:
        lines.append(Remark("forecast.bands_unmeasured", share=UNMEASURED_SHARE))
    if scenarios < asked:
        lines.append(Remark("forecast.few_scenarios", scenarios=scenarios, asked=asked))
    return tuple(lines)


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
