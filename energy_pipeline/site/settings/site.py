"""The `sites.NAME` table."""

from functools import cache
from typing import Any, Literal, NamedTuple, Self

from pydantic import (
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    create_model,
    model_validator,
)

from energy_pipeline.remarks import Remark
from energy_pipeline.settings import FileSpec, Settings, VaryingAmount
from energy_pipeline.site.settings.battery import BatterySettings
from energy_pipeline.site.settings.days import Days
from energy_pipeline.site.settings.intraday import IntradaySettings
from energy_pipeline.site.settings.load_shift import LoadShiftSettings
from energy_pipeline.site.settings.procurement import ProcurementSettings

LOT_MWH = 0.1
"""The exchange's step of volume."""
STAGES = ("load_shift", "bess", "procurement")
"""The parts into which a site's gain is split, in the order in which they are counted."""
LOAD_PARTS = {
    "pv": 1,
    "grid_import": 1,
    "grid_export": -1,
    "grid_net": 1,
    "battery_charge": -1,
    "battery_discharge": 1,
    "battery_net": -1,
}
"""The load is the sum of a site's other meters, each with this sign."""
_RIVALS = (
    *(("load", part) for part in LOAD_PARTS if part != "pv"),
    *(("grid_net", part) for part in ("grid_import", "grid_export")),
    *(("battery_net", part) for part in ("battery_charge", "battery_discharge")),
)
_NEEDS = (
    ("grid_export", ("grid_import",)),
    ("battery_charge", ("battery_discharge",)),
    ("battery_discharge", ("battery_charge",)),
    *((part, ("grid_import", "grid_net")) for part in ("battery_charge", "battery_net")),
)


class AddedTable(NamedTuple):
    settings: type[Settings]
    stage: str


ADDED_TABLES: dict[str, AddedTable] = {}
"""The tables of components that bring their own settings, by key."""


class Site(Settings):
    """One grid connection and all that is behind it, planned together."""

    model_config = ConfigDict(extra="allow")

    load: FileSpec | None = None
    """Metered consumption, before PV and the battery. A grid meter goes under the keys below."""
    pv: FileSpec | None = None
    """Metered solar output."""
    grid_import: FileSpec | None = None
    """What the grid meter draws (A+). Give it in place of `load`, which is then worked out."""
    grid_export: FileSpec | None = None
    """What the grid meter feeds in (A−)."""
    grid_net: FileSpec | None = None
    """In place of those two: one column of drawn less fed in."""
    battery_charge: FileSpec | None = None
    """What a battery behind the grid meter takes."""
    battery_discharge: FileSpec | None = None
    """What that battery gives."""
    battery_net: FileSpec | None = None
    """In place of those two: one column of taken less given."""
    days_off: Days = ()
    """Past and coming days on which the site does not work. No public holiday is assumed."""
    confirmed_days: Days = ()
    """Days whose meter values, and sheets, are right however odd they look."""
    load_forecast: FileSpec | None = None
    """Your own forecast or production plan. It wins on each day that it covers."""
    pv_forecast: FileSpec | None = None
    """Your own solar forecast. It wins on each day that it covers."""
    export_mw: VaryingAmount = 0.0
    """The most that the site may feed into the grid, paid at the DAM price."""
    import_mw: VaryingAmount | None = None
    """The most that the site may draw. No limit by default."""
    grid_fee_uah_mwh: VaryingAmount = 0.0
    """Paid on every MWh drawn from the grid."""
    grid_fee_on: Literal["import", "net"] = "import"
    """`net`: the battery pays network tariffs on what it takes from the grid less what it feeds."""
    lot_mwh: float = Field(default=LOT_MWH, ge=0.000001)
    """Orders are whole multiples of this. Less for a site that nominates to a supplier."""
    latitude: float | None = Field(default=None, ge=-90, le=90)
    """Degrees north, for the weather forecast."""
    longitude: float | None = Field(default=None, ge=-180, le=180)
    """Degrees east, for the weather forecast."""
    load_shift: LoadShiftSettings | None = None
    """Plan when to consume."""
    battery: BatterySettings | None = None
    """Plan when to charge and discharge."""
    procurement: ProcurementSettings | None = None
    """Plan where to buy."""
    intraday: IntradaySettings | None = None
    """Plan again after the auction, and through the day."""

    @property
    def meters(self) -> dict[str, FileSpec]:
        return {name: spec for name in ("load", *LOAD_PARTS) if (spec := getattr(self, name))}

    def is_metered(self, quantity: str) -> bool:
        """Whether its `load`, or its `pv`, has actual values."""
        worked_out = quantity == "load" and (self.grid_import or self.grid_net)
        return bool(getattr(self, quantity) or worked_out)

    def has(self, quantity: str) -> bool:
        """Whether the site has any `load`, or any `pv`."""
        return self.is_metered(quantity) or bool(getattr(self, f"{quantity}_forecast"))

    @property
    def stages(self) -> tuple[str, ...]:
        """The models that report on it. A load that nothing else plans must still be bought."""
        tables = zip(STAGES, (self.load_shift, self.battery, self.procurement), strict=True)
        used = {stage for stage, table in tables if table}
        used |= {ADDED_TABLES[name].stage for name in self.model_extra or ()}
        return tuple(s for s in STAGES if s in used) or ("procurement",) * self.has("load")

    @model_validator(mode="wrap")
    @classmethod
    def _with_added_tables(cls, table: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        """A key that is no field here must be the table of a registered component."""
        if not isinstance(table, dict):
            return handler(table)
        added = {name: table[name] for name in table if name not in cls.model_fields}
        errors: list[Any] = []
        try:
            added = dict(_added_model(tuple(n for n in added if n in ADDED_TABLES))(**added))
        except ValidationError as error:
            errors += error.errors()
        try:
            site = handler(table | added)
        except ValidationError as error:
            errors += error.errors()
        if errors:
            raise ValidationError.from_exception_data(cls.__name__, errors)
        return site

    @model_validator(mode="after")
    def _meters_give_one_load(self) -> Self:
        given = self.meters
        for one, other in _RIVALS:
            if one in given and other in given:
                raise ValueError(Remark("meters.both_ways", one=one, other=other))
        for key, others in _NEEDS:
            if key in given and given.keys().isdisjoint(others):
                raise ValueError(Remark("meters.needs", key=key, other=" / ".join(others)))
        if self.is_metered("load") and not self.load and self.pv_forecast and not self.pv:
            raise ValueError(Remark("meters.needs_pv_meter"))
        gives = self.pv or self.battery_discharge or self.battery_net
        if self.grid_import and gives and self.export_mw != 0 and not self.grid_export:
            raise ValueError(Remark("meters.needs_export_meter"))
        return self

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError(Remark("check.half_a_place"))
        if self.load_shift and self.load_shift.daily_energy_mwh is None and not self.has("load"):
            raise ValueError(Remark("check.shift_needs_energy"))
        if self.procurement and not self.has("load") and self.stages == ("procurement",):
            raise ValueError(Remark("check.procurement_needs_demand"))
        if self.intraday and not self.stages:
            raise ValueError(Remark("check.intraday_needs_plan"))
        return self


@cache
def _added_model(names: tuple[str, ...]) -> type[Settings]:
    fields: dict[str, Any] = {name: ADDED_TABLES[name].settings for name in names}
    return create_model("AddedTables", __base__=Settings, **fields)
