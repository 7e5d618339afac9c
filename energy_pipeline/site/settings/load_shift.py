"""The `sites.NAME.load_shift` table of the configuration."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from energy_pipeline.remarks import Remark
from energy_pipeline.settings import (
    FileSpec,
    Positive,
    Settings,
    Step,
    Varying,
    VaryingAmount,
    VaryingShare,
)


class LoadShiftSettings(Settings):
    """Move a site's consumption to the day's cheap hours."""

    daily_energy_mwh: VaryingAmount | None = None
    """Energy to use each day: one value a day. By default, that of the site's load."""
    min_mw: VaryingAmount = 0.0
    """The least power that the site may draw."""
    max_mw: VaryingAmount
    """The most power that the site may draw."""
    movable_share: VaryingShare = 1.0
    """The share of each hour's load that may move to other hours. The rest stays where it is."""
    ramp_mw_per_hour: Positive | None = None
    """The most that power may change from one hour to the next. No limit by default."""
    price: Literal["market", "caps"] = "market"
    """Plan against day-ahead prices, or against the regulator's price caps."""

    @field_validator("daily_energy_mwh")
    @classmethod
    def _one_value_a_day(cls, value: Varying | None) -> Varying | None:
        by_clock = isinstance(value, tuple) and not isinstance(value[0], Step)
        if by_clock:
            raise ValueError(Remark("check.one_energy_a_day"))
        return value

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        lows, highs = _by_clock(self.min_mw), _by_clock(self.max_mw)
        for hour, (low, high) in enumerate(zip(lows, highs, strict=False)):
            if low > high:
                varies = isinstance(self.min_mw, tuple) or isinstance(self.max_mw, tuple)
                raise ValueError(
                    Remark("check.load_limits_at", low=low, high=high, hour=hour)
                    if varies
                    else Remark("check.load_limits", low=low, high=high)
                )
        return self


def _by_clock(value: Varying) -> list[float]:
    """24 values, or none where they depend on the date and are checked day by day."""
    if isinstance(value, FileSpec):
        return []
    if isinstance(value, tuple):
        return [item for item in value if not isinstance(item, Step)]
    return [value] * 24
