"""The settings of `study bess-sizing`."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from energy_pipeline.remarks import Remark
from energy_pipeline.settings import Amount, Positive, Share
from energy_pipeline.site.settings.battery import ControllerName
from energy_pipeline.studies.batteries.span import SpanSettings


class BessSizingSettings(SpanSettings):
    """`study bess-sizing`. Payback and NPV are given where `capacity_price_uah_mwh` is."""

    capacities_mwh: tuple[Positive, ...] = Field(
        default=tuple(float(mwh) for mwh in range(2, 31, 2)), min_length=1
    )
    """The capacities to try."""
    c_rates: tuple[Positive, ...] = Field(default=(0.5, 1.0, 2.0), min_length=1)
    """The powers to try, in MW for each MWh of capacity."""
    controller: ControllerName = "milp"
    """The controller of every size. `mpc` is the paper's, and takes far longer."""
    capacity_price_uah_mwh: Positive | None = None
    """The installed price of each MWh of capacity."""
    power_price_uah_mw: Amount = 0.0
    """The installed price of each MW of power."""
    fixed_price_uah: Amount = 0.0
    """The part of the installed price that does not depend on size."""
    upkeep_share: Share = 0.02
    """Each year's running cost, as a share of the installed price."""
    fade_share: Share = 0.02
    """How much the saving shrinks from each year to the next."""
    lifetime_years: int = Field(default=15, ge=1, le=50)
    """The years of saving that are counted."""
    discount_rate: Share = 0.1
    """The yearly discount rate, net of inflation, as a fraction."""

    @field_validator("capacities_mwh", "c_rates")
    @classmethod
    def _rising(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(values)))

    @model_validator(mode="after")
    def _priced_in_full(self) -> Self:
        if self.capacity_price_uah_mwh is None and (
            self.power_price_uah_mw or self.fixed_price_uah
        ):
            raise ValueError(Remark("sizing.half_priced"))
        return self
