"""Runs of neighbouring steps whose prices count as equal."""

from dataclasses import dataclass

import numpy as np

from energy_pipeline.models.hydro.problem import Cascade
from energy_pipeline.series import Floats

PRICE_DECIMALS = 2  # The market's price step is 0.01 UAH/MWh.


@dataclass(frozen=True)
class Runs:
    """Arrays of plants by steps."""

    margin: Floats
    """The run's mean of price less cost, on the market's price step."""
    joined: Floats
    """1 where the next step is in the same run, else 0."""
    closing: Floats
    """1 / the run's length in its last step, else 0."""


def find_runs(cascade: Cascade) -> Runs:
    margin, closing = np.empty_like(cascade.margin), np.zeros_like(cascade.margin)
    for p, sensitivity in enumerate(cascade.sensitivity):
        starts = run_starts(cascade.margin[p], sensitivity, cascade.target[p])
        lengths = np.diff([*starts, cascade.steps])
        margin[p] = np.repeat(np.add.reduceat(cascade.margin[p], starts) / lengths, lengths)
        closing[p, np.cumsum(lengths) - 1] = 1 / lengths
    return Runs(margin.round(PRICE_DECIMALS), (closing == 0).astype(float), closing)


def run_starts(prices: Floats, sensitivity: float, target: Floats) -> list[int]:
    """A run grows while all its prices lie within the sensitivity, and ends at a target.

    Comparing with the whole run, not the last step, keeps a slow ramp from becoming one run.
    """
    starts, low, high = [0], prices[0], prices[0]
    closed = (~np.isnan(target)).tolist()
    for step, price in enumerate(prices.tolist()[1:], start=1):
        low, high = min(low, price), max(high, price)
        if closed[step - 1] or high - low > sensitivity + 1e-9:
            starts.append(step)
            low = high = price
    return starts
