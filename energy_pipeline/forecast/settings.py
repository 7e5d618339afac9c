"""The `[forecast]` table, and how much history it makes the forecasts read."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from energy_pipeline.settings import Settings

PriceModel = Literal["naive", "profile", "ensemble"]
LoadModel = Literal["seasonal", "profile", "arima"]
PvModel = Literal["seasonal", "profile", "narx"]

# Days that each step reads. They are fixed, so a longer history never changes a forecast.
LAG_DAYS = 28
"""What one DAM forecast reads, given its fitted model."""
TRAINING_DAYS = 730
REFIT_DAYS = 92
"""The most days from a refit, on the first day of a quarter, to a day that uses it."""
ERROR_DAYS = 56
"""The past forecasts whose errors give the bands."""
SCENARIO_DAYS = 28
SIDE_DAYS = 14
"""What one forecast of the IDM price, the import price or a volume reads."""
SITE_DAYS = 56
"""What one load or solar forecast, or one fit of its model, reads."""
SITE_REFIT_DAYS = 31
SCREENING_DAYS = 126
"""What one screening of a meter reads."""
REVIEW_DAYS = 7
"""The newest metered days, which are compared with their own forecasts."""


class ForecastSettings(Settings):
    """How prices, load and solar output are forecast before the gate."""

    price_model: PriceModel = "ensemble"
    """The DAM forecast: `naive` (a like day), `profile` (recent days) or `ensemble` (learned)."""
    load_model: LoadModel = "profile"
    """The load forecast: `seasonal` (a week ago), `profile` (recent like days) or `arima`."""
    pv_model: PvModel = "profile"
    """The solar forecast: `seasonal` (the last day), `profile` (recent days, weather) or `narx`."""
    scenarios: int = Field(default=20, ge=1, le=ERROR_DAYS)
    """How many whole-day price scenarios are drawn from past forecast errors."""
    seed: int = Field(default=0, ge=0, lt=2**31)
    """Fixes the draw of scenarios and the training of the learned models."""
    meter_lag_days: int = Field(default=2, ge=2, le=45)
    """Meter data is known at the gate up to this many days before the delivery day."""
    max_age_days: int = Field(default=14, ge=0, le=21)
    """How many days late DAM prices or meter data may be before no forecast is made."""


@dataclass(frozen=True)
class HistoryDays:
    """To forecast day D, a series is read from this many days before D, and no earlier."""

    dam: int
    """`dam_uah_mwh`, `dam_offered_mwh` and `dam_traded_mwh`, which come from one source."""
    other_market: int
    """The three IDM series and `import_uah_mwh`."""
    site: int
    """Meters and weather."""


def scenario_days(settings: ForecastSettings) -> int:
    """How many past days the scenarios are drawn from."""
    return max(SCENARIO_DAYS, settings.scenarios)


def review_days(settings: ForecastSettings) -> int:
    """How many days before a delivery day the oldest day is whose forecast it looks back on."""
    return settings.meter_lag_days + REVIEW_DAYS - 1


def history_days(settings: ForecastSettings) -> HistoryDays:
    """How much history the forecasts read. More changes nothing; less is allowed."""
    training = TRAINING_DAYS + REFIT_DAYS if settings.price_model == "ensemble" else 0
    fitted = settings.load_model == "arima" or settings.pv_model == "narx"
    return HistoryDays(
        dam=ERROR_DAYS + training + LAG_DAYS,
        other_market=scenario_days(settings) + SIDE_DAYS,
        site=SCREENING_DAYS
        + settings.meter_lag_days
        + review_days(settings)
        + SITE_REFIT_DAYS * fitted,
    )
