"""The `sites.NAME.battery` table."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from energy_pipeline.remarks import Remark
from energy_pipeline.settings import Amount, Positive, Settings, Share, ShareFiles

ControllerName = Literal["milp", "mpc", "rule"]
Efficiency = Annotated[float, Field(gt=0, le=1)]


class BatterySettings(Settings):
    """A battery. Power and energy flows are measured at the site's bus."""

    capacity_mwh: Positive
    """The nominal energy of the store, of which `soc` is a fraction."""
    power_mw: Positive
    """The most that the battery takes from, or gives to, the site's bus."""
    soc_min: Share = 0.1
    """The lowest charge allowed."""
    soc_max: Share = 0.9
    """The highest charge allowed."""
    soc_initial: Share = 0.1
    """The opening charge without a reading or a plan for the day before. Follows `soc_min`."""
    soc_final: Share = 0.1
    """Where `milp` ends each day and `mpc` aims to end its horizon. Follows `soc_initial`."""
    charge_efficiency: Efficiency = 0.95
    """The share of the energy taken from the bus that is stored."""
    discharge_efficiency: Efficiency = 0.95
    """The share of the energy drawn from the store that reaches the bus."""
    controller: ControllerName = "milp"
    """`milp`: each day's exact optimum. `mpc`: a moving horizon. `rule`: price thresholds."""
    wear_uah_mwh: Amount = 0.0
    """The cost of wear for each MWh discharged."""
    max_cycles_per_day: Positive | None = None
    """How many times a day the energy between `soc_min` and `soc_max` may be drawn."""
    soc_readings: ShareFiles | None = None
    """Files of measured charge, as fractions. A reading overrides the day's opening charge."""

    horizon_hours: int = Field(default=24, ge=2, le=24)
    """`mpc`: how far the controller looks ahead."""
    taper: bool = True
    """`mpc`: whether power falls off near full and near empty."""
    taper_charge_soc: Share = 0.9
    """`mpc`: the charge at which charging power is halved."""
    taper_discharge_soc: Share = 0.05
    """`mpc`: the charge at which discharging power is halved."""
    taper_width: float = Field(default=0.05, ge=0.01, le=1)
    """`mpc`: power goes from 88 % to 12 % within this much charge either side of those points."""
    taper_penalty_uah_mwh: Positive = 1e6
    """`mpc`: an hour planned a share x of `power_mw` above the taper costs this × power × x²."""
    terminal_penalty_uah_mwh: Amount = 5000.0
    """`mpc`: a horizon that ends x away from `soc_final` costs this × capacity × x²."""
    smoothing_uah_mwh: Amount = 1.0
    """`mpc`: an hour at a share x of `power_mw` costs this × power × x², which breaks ties."""

    @property
    def usable_mwh(self) -> float:
        """The energy between `soc_min` and `soc_max`: one cycle."""
        return self.capacity_mwh * (self.soc_max - self.soc_min)

    @model_validator(mode="before")
    @classmethod
    def _ends_follow_the_band(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        table = dict(table)
        for key, leader in (("soc_initial", "soc_min"), ("soc_final", "soc_initial")):
            # A bad value is not copied, so that it is reported once, under the key that has it.
            if type(table.get(leader)) in (int, float) and 0 <= table[leader] <= 1:
                table.setdefault(key, table[leader])
        return table

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.soc_min >= self.soc_max:
            raise ValueError(Remark("check.soc_order", low=self.soc_min, high=self.soc_max))
        for key, soc in (("soc_initial", self.soc_initial), ("soc_final", self.soc_final)):
            if not self.soc_min <= soc <= self.soc_max:
                raise ValueError(
                    Remark(
                        "check.soc_outside", key=key, soc=soc, low=self.soc_min, high=self.soc_max
                    )
                )
        if self.taper_discharge_soc >= self.taper_charge_soc:
            raise ValueError(
                Remark(
                    "check.taper_order", low=self.taper_discharge_soc, high=self.taper_charge_soc
                )
            )
        return self
