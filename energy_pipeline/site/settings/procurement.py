"""The `sites.NAME.procurement` table."""

from typing import Annotated, Any, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from energy_pipeline.remarks import Remark
from energy_pipeline.settings import (
    IF_GIVEN,
    Amount,
    Band,
    Settings,
    Share,
    VaryingAmount,
    VaryingShare,
    stated_values,
)


class CurtailmentSettings(Settings):
    """Cuts ordered by the distribution operator."""

    hours: Band | None = None
    """The clock hours that are cut, such as `17-22`. Without it, `cut_share` tells the hours."""
    cut_share: VaryingShare
    """The share of the hour's demand that is cut. Hours that a file does not list are uncut."""

    @model_validator(mode="after")
    def _hours_are_known(self) -> Self:
        if self.hours is None and isinstance(self.cut_share, float) and self.cut_share > 0:
            raise ValueError(Remark("check.cut_needs_hours"))
        return self


class GeneratorSettings(Settings):
    """The site's own back-up generator. It serves the site and never exports."""

    max_mw: VaryingAmount
    """The greatest output."""
    cost_uah_mwh: VaryingAmount
    """Fuel and wear for each MWh generated."""
    min_mw: Amount = 0
    """The least output while it runs."""
    max_mwh_per_day: Amount | None = None
    """The energy that a day's fuel gives. No limit unless given."""

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if 0 < max(stated_values(self.max_mw), default=0) < self.min_mw:
            raise ValueError(Remark("check.generator_limits"))
        return self


class ProcurementSettings(Settings):
    """Where a site may buy, within which limits and at what charges."""

    bilateral_mw: VaryingAmount = 0.0
    """The power of the bilateral contract already signed. It is paid for whether used or not."""
    bilateral_price_uah_mwh: VaryingAmount | None = None
    """The contract's price. Required with `bilateral_mw`."""
    dam_max_share: VaryingShare | None = None
    """The most to buy on the DAM, as a share of the hour's offered volume. No limit if absent."""
    dam_min_lot_mwh: Amount = 0
    """The least DAM purchase in an hour that has one."""
    idm_max_share: VaryingShare | None = None
    """The most to buy on the IDM, as a share of the hour's offered volume."""
    idm_max_mw: VaryingAmount | None = None
    """The most to buy on the IDM. With neither this nor `idm_max_share`, the IDM is not used."""
    idm_min_lot_mwh: Amount = 0
    """The least IDM purchase in an hour that has one."""
    domestic_min_share: VaryingShare = 0.0
    """The least to buy on the DAM and IDM together, as a share of the hour's demand."""
    domestic_max_share: VaryingShare | None = None
    """The most to buy on the DAM and IDM together, as a share of the hour's demand."""
    import_min_share: VaryingShare = 0.0
    """The least to import, as a share of the hour's demand."""
    import_max_share: VaryingShare = 0.0
    """The most to import, as a share of the hour's demand. Nothing is imported unless given."""
    import_min_lot_mwh: Amount = 0
    """The least import in an hour that has one."""
    import_capacity_mw: VaryingAmount | None = None
    """The cross-border capacity that the site can get. No limit unless given."""
    import_capacity_uah_mwh: Annotated[VaryingAmount, IF_GIVEN] = 0.0
    """The price of cross-border capacity, on each MWh imported. If absent, it is free and noted."""
    import_fee_uah_mwh: VaryingAmount = 0.0
    """Other charges on each MWh imported, such as the trader's margin and excise."""
    market_fee_uah_mwh: VaryingAmount = 0.0
    """The Market Operator's fee on each MWh bought on the DAM or IDM."""
    transmission_uah_mwh: VaryingAmount = 0.0
    """The transmission tariff on energy drawn from the grid, added to `grid_fee_uah_mwh`."""
    distribution_uah_mwh: VaryingAmount = 0.0
    """The distribution tariff on energy drawn from the grid, added to `grid_fee_uah_mwh`."""
    vat_share: Share = 0.2
    """The rate of VAT. It is shown apart and moves no decision."""
    imbalance_penalty_uah_mwh: VaryingAmount | None = None
    """The price of demand that nothing can cover. Never below 1.05 of the dearest open segment."""
    surplus_price_share: Annotated[Share, IF_GIVEN] = 0.95
    """The seller takes unused contract back at this share of the DAM price. Else it is sold."""
    curtailment: CurtailmentSettings | None = None
    """Cuts by the distribution operator, such as `{ hours = "17-22", cut_share = 0.5 }`."""
    critical_share: VaryingShare = 1.0
    """The share of demand that is shed only if nothing can protect it."""
    shed_cost_uah_mwh: VaryingAmount | None = None
    """What each MWh of shed load costs the site. If absent, 20,000 is assumed and noted."""
    exemption_share: VaryingShare | None = None
    """The imported share of demand that lifts a cut. By default the law's: 0.6 since 2024-11-26."""
    exemption_margin_share: Share = 0
    """Import this much more than the exemption needs, in case demand is above its forecast."""
    generator: GeneratorSettings | None = None
    """The site's own back-up generator."""
    risk_weight: Share = 0
    """The weight of CVaR against expected cost: 0 ignores risk, 1 minds only the bad tail."""
    cvar_level: float = Field(default=0.95, ge=0, lt=1)
    """CVaR is the mean cost beyond this quantile: at 0.95, of the worst 5 % of outcomes."""

    @model_serializer(mode="wrap")
    def _absent_stays_absent(self, dump: SerializerFunctionWrapHandler) -> Any:
        """A stored configuration must still tell which keys were given."""
        fields = type(self).model_fields
        absent = {key for key in fields if IF_GIVEN in fields[key].metadata} - self.model_fields_set
        return {key: value for key, value in dump(self).items() if key not in absent}

    @model_validator(mode="after")
    def _contract_has_a_price(self) -> Self:
        stated = stated_values(self.bilateral_mw)
        if self.bilateral_price_uah_mwh is None and (not stated or any(stated)):
            raise ValueError(Remark("check.contract_needs_price"))
        return self

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        for market in ("domestic", "import"):
            least, most = (getattr(self, f"{market}_{end}_share") for end in ("min", "max"))
            lows, highs = stated_values(least), [] if most is None else stated_values(most)
            if lows and highs and max(lows) > max(highs):
                raise ValueError(Remark("check.share_order", prefix=market))
        return self

    @model_validator(mode="after")
    def _capacity_is_usable(self) -> Self:
        if self.import_capacity_mw is not None and "import_max_share" not in self.model_fields_set:
            raise ValueError(Remark("check.capacity_needs_share"))
        return self
