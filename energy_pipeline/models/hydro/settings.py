"""The `hydro.NAME` table of `pipeline.toml`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from energy_pipeline.remarks import Remark
from energy_pipeline.settings import (
    Amount,
    AmountFiles,
    FileSpec,
    Settings,
    Step,
    Varying,
    VaryingAmount,
    stated_values,
    within,
)

Method = Literal["two_stage", "penalty"]


class HydroSettings(Settings):
    """A hydro plant, taken as one equivalent generator, and its reservoir."""

    available_mw: VaryingAmount
    """The power of the units that are ready to run."""
    reserve_mw: VaryingAmount = 0.0
    """Power held back for ancillary services."""
    bilateral_mw: VaryingAmount = 0.0
    """Power already sold under contracts, which the plant must generate."""
    tso_min_mw: VaryingAmount = 0.0
    """The least generation that the system operator allows."""
    tso_max_mw: VaryingAmount | None = None
    """The most generation that the system operator allows. No limit unless given."""
    cost_uah_mwh: VaryingAmount = 0.0
    """The variable cost of generation, water charges included."""
    water_m3_per_mwh: Annotated[Varying, within(1)]
    """The water that one MWh takes. Give it by date to follow the head."""
    inflow_m3_per_hour: VaryingAmount
    """The inflow to the reservoir, without the outflow of the `upstream` plants."""
    withdrawal_m3_per_hour: VaryingAmount = 0.0
    """Water taken from the reservoir for supply and irrigation, or lost to evaporation."""
    sanitary_m3_per_hour: VaryingAmount = 0.0
    """The least outflow that the river below must get."""
    volume_min_m3: VaryingAmount
    """The least volume of the reservoir."""
    volume_max_m3: VaryingAmount
    """The greatest volume of the reservoir."""
    volume_initial_m3: Amount
    """The opening volume of a day that has neither a reading nor a plan for the day before."""
    volume_final_m3: Amount
    """The target at the end of each day's window, where `volume_targets_m3` gives none."""
    volume_targets_m3: VaryingAmount | None = None
    """Dated targets: steps hold until the next one; dates in files are joined by straight lines."""
    volume_readings_m3: AmountFiles | None = None
    """Measured volumes, on any whole hour. The newest one corrects the day's opening volume."""
    price_sensitivity_uah_mwh: Amount = 0.0
    """Neighbouring hours whose prices differ by at most this get a level load."""
    price_impact_uah_mwh_per_mw: Amount = 0.0
    """How far an hour's price falls for each MW that the plant offers above its day's mean."""
    method: Method = "two_stage"
    """How the load is levelled: after the revenue is maximised, or by a penalty in one solve."""
    window: Literal["shifted", "calendar"] = "shifted"
    """Whether the water balance closes at 23:00 or at midnight."""
    upstream: tuple[str, ...] = ()
    """The plant, or list of plants, whose outflow reaches this reservoir."""
    travel_hours: tuple[Annotated[float, Field(ge=0, le=168)], ...] = (0.0,)
    """How long water takes from `upstream` to here: one number, or one for each plant."""

    @field_validator("upstream", "travel_hours", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else (value,)

    @field_validator("volume_targets_m3")
    @classmethod
    def _dated(cls, value: Varying | None) -> Varying | None:
        steps = isinstance(value, tuple) and isinstance(value[0], Step)
        if not (steps or value is None or isinstance(value, FileSpec)):
            raise ValueError(Remark("check.dated_targets"))
        return value

    @model_validator(mode="after")
    def _links_fit(self) -> Self:
        if len(set(self.upstream)) < len(self.upstream):
            raise ValueError(Remark("check.upstream_twice"))
        if not self.upstream and any(self.travel_hours):
            raise ValueError(Remark("check.travel_needs_upstream"))
        if self.upstream and len(self.travel_hours) not in (1, len(self.upstream)):
            given, needed = len(self.travel_hours), len(self.upstream)
            raise ValueError(Remark("check.travel_count", given=given, needed=needed))
        return self

    @model_validator(mode="after")
    def _limits_fit(self) -> Self:
        """Refuse what can hold on no day. A clash in some hours is found when they are planned."""
        for small, large in (
            (("volume_min_m3",), "volume_max_m3"),
            (("volume_min_m3",), "volume_final_m3"),
            (("volume_final_m3",), "volume_max_m3"),
            (("bilateral_mw", "reserve_mw"), "available_mw"),
            (("tso_min_mw", "reserve_mw"), "available_mw"),
            (("bilateral_mw",), "tso_max_mw"),
            (("tso_min_mw",), "tso_max_mw"),
        ):
            if getattr(self, large) is None:
                continue
            least = sum(min(stated_values(getattr(self, key)), default=0) for key in small)
            most = max(stated_values(getattr(self, large)), default=least)
            if least > most + 1e-9:
                raise ValueError(
                    Remark(
                        "check.keys_clash",
                        small=" + ".join(small),
                        least=least,
                        large=large,
                        most=most,
                    )
                )
        return self

    @property
    def links(self) -> dict[str, float]:
        """The travel time in hours from each upstream plant."""
        return dict(zip(self.upstream, self.travel_hours * len(self.upstream), strict=False))
