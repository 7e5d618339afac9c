"""What an offer earns, and what it gains over a flat one."""

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.errors import InputError
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

__all__ = ["gain_uah"]


def gain_uah(
    offer_mwh: ArrayLike,
    price_uah_mwh: ArrayLike,
    cost_uah_mwh: ArrayLike,
    offer_min_mwh: ArrayLike,
    offer_max_mwh: ArrayLike,
    price_impact_uah_mwh_per_mw: float = 0.0,
) -> float:
    """A day's hourly offer's revenue less the flat offer's, at the given prices.

    The flat offer is the same energy, spread as evenly as the offer's hourly limits allow.
    """
    offer = np.atleast_1d(np.asarray(offer_mwh, dtype=float))
    offer, price, cost, low, high = (
        _per_step(name, values, len(offer))
        for name, values in (
            ("offer_mwh", offer),
            ("price_uah_mwh", price_uah_mwh),
            ("cost_uah_mwh", cost_uah_mwh),
            ("offer_min_mwh", offer_min_mwh),
            ("offer_max_mwh", offer_max_mwh),
        )
    )
    for step in np.flatnonzero((offer < low - 1e-6) | (offer > high + 1e-6)):
        raise InputError(
            Remark(
                "hydro.offer_outside",
                offer_mwh=offer[step],
                step=step + 1,
                least_mwh=low[step],
                most_mwh=high[step],
            )
        )
    terms = price, cost, price_impact_uah_mwh_per_mw
    return revenue_uah(offer, *terms) - revenue_uah(spread_evenly(offer.sum(), low, high), *terms)


def revenue_uah(offer_mwh: Floats, price: Floats, cost_uah_mwh: Floats, impact: float) -> float:
    """Σ (moved price − cost) × offer, over a day's hours."""
    return float((moved_price(price, offer_mwh, impact) - cost_uah_mwh) @ offer_mwh)


def moved_price(price_uah_mwh: Floats, offer_mwh: Floats, impact: float) -> Floats:
    """price − impact × (offer − the day's mean offer)"""
    return np.asarray(price_uah_mwh - impact * (offer_mwh - offer_mwh.mean()))


def spread_evenly(total: float, low: Floats, high: Floats) -> Floats:
    """One level, cut to each step's limits, that sums to `total` or as near as they allow."""
    levels = np.unique([low, high])
    totals = np.clip(levels[:, None], low, high).sum(axis=1)
    return np.asarray(np.clip(np.interp(total, totals, levels), low, high))


def _per_step(name: str, values: ArrayLike, steps: int) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), (steps,)) or not np.isfinite(array).all():
        raise InputError(Remark("hydro.not_per_step", key=name, steps=steps))
    return np.full(steps, array)
