"""What a yearly saving is worth against the price of the equipment."""

import numpy as np

from energy_pipeline.series import Floats
from energy_pipeline.studies.bess_sizing.settings import BessSizingSettings


def appraise(
    settings: BessSizingSettings, capacity_mwh: float, power_mw: float, yearly_saving_uah: float
) -> dict[str, float | None]:
    """NPV = −price + Σ (saving × (1 − fade)^(year − 1) − upkeep × price) / (1 + rate)^year

    Payback is not discounted, and is None if it does not come within the lifetime.
    """
    if settings.capacity_price_uah_mwh is None:
        return {}
    price = settings.capacity_price_uah_mwh * capacity_mwh + _other_price_uah(settings, power_mw)
    cash = _savings_uah(settings, yearly_saving_uah) - settings.upkeep_share * price
    balance = cash.cumsum() - price
    paid = np.flatnonzero(balance >= 0)
    payback = float(paid[0] + 1 - balance[paid[0]] / cash[paid[0]]) if paid.size else None
    return {
        "investment_uah": price,
        "payback_years": payback,
        "npv_uah": float(cash @ _discounts(settings)) - price,
    }


def break_even_uah_mwh(
    settings: BessSizingSettings, capacity_mwh: float, power_mw: float, yearly_saving_uah: float
) -> float:
    """The `capacity_price_uah_mwh` at which the NPV is zero. Below zero, no price is low enough.

    price = Σ discounted savings / (1 + upkeep × Σ discounts)
    """
    discounts = _discounts(settings)
    worth_uah = _savings_uah(settings, yearly_saving_uah) @ discounts
    price_uah = float(worth_uah / (1 + settings.upkeep_share * discounts.sum()))
    return (price_uah - _other_price_uah(settings, power_mw)) / capacity_mwh


def _other_price_uah(settings: BessSizingSettings, power_mw: float) -> float:
    return settings.fixed_price_uah + settings.power_price_uah_mw * power_mw


def _savings_uah(settings: BessSizingSettings, first_year_uah: float) -> Floats:
    return np.asarray(
        first_year_uah * (1 - settings.fade_share) ** np.arange(settings.lifetime_years)
    )


def _discounts(settings: BessSizingSettings) -> Floats:
    """Each year's cash comes at its end."""
    return np.asarray((1 + settings.discount_rate) ** -np.arange(1.0, settings.lifetime_years + 1))
