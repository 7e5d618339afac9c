"""What a yearly saving is worth against the price of the equipment."""

import numpy as np

from energy_pipeline.studies.bess_sizing.settings import BessSizingSettings


def appraise(
    settings: BessSizingSettings, capacity_mwh: float, power_mw: float, yearly_saving_uah: float
) -> dict[str, float | None]:
    """NPV = −price + Σ (saving × (1 − fade)^(year − 1) − upkeep × price) / (1 + rate)^year

    Payback is not discounted, and is None if it does not come within the lifetime.
    """
    if settings.capacity_price_uah_mwh is None:
        return {}
    price = (
        settings.fixed_price_uah
        + settings.capacity_price_uah_mwh * capacity_mwh
        + settings.power_price_uah_mw * power_mw
    )
    years = np.arange(1, settings.lifetime_years + 1)
    savings = yearly_saving_uah * (1 - settings.fade_share) ** (years - 1)
    cash = savings - settings.upkeep_share * price
    balance = cash.cumsum() - price
    paid = np.flatnonzero(balance >= 0)
    payback = float(years[paid[0]] - balance[paid[0]] / cash[paid[0]]) if paid.size else None
    return {
        "investment_uah": price,
        "payback_years": payback,
        "npv_uah": float(cash @ (1 + settings.discount_rate) ** -years) - price,
    }
