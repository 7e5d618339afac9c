"""The shape of `pipeline.toml`. Each model's own table is declared beside that model."""

import hashlib
import json
from typing import Annotated, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from energy_pipeline.config.operation import Compute, Orders, ProjectSettings, Schedule, Settlement
from energy_pipeline.forecast.settings import ForecastSettings
from energy_pipeline.models.battery.settings import BatterySettings
from energy_pipeline.models.hydro.settings import HydroSettings
from energy_pipeline.models.hydro.topology import cascades
from energy_pipeline.models.load_shift.settings import LoadShiftSettings
from energy_pipeline.models.procurement.settings import ProcurementSettings
from energy_pipeline.settings import FileSpec, Settings, VaryingAmount
from energy_pipeline.source_settings import Sources


def _printable(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise ValueError("a name must be printable text")
    return name


Name = Annotated[str, AfterValidator(_printable)]


class Site(Settings):
    """One grid connection. Its shifted load feeds its battery; what it then draws, it buys."""

    load: FileSpec | None = None
    """Metered consumption."""
    pv: FileSpec | None = None
    """Metered solar output."""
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

    def has(self, quantity: str) -> bool:
        """Whether the site has any `load`, or any `pv`."""
        return bool(getattr(self, quantity) or getattr(self, f"{quantity}_forecast"))

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        if self.load_shift and self.load_shift.daily_energy_mwh is None and not self.has("load"):
            raise ValueError("load_shift needs load_shift.daily_energy_mwh or load.files")
        if self.procurement and not (self.has("load") or self.load_shift or self.battery):
            raise ValueError("procurement needs a demand: load.files, load_shift or a battery")
        return self


class Config(Settings):
    """A whole project."""

    model_config = ConfigDict(hide_input_in_errors=True)

    project: ProjectSettings = Field(default_factory=ProjectSettings)
    sources: Sources = Field(default_factory=Sources)
    sites: dict[Name, Site] = Field(default_factory=dict)
    hydro: dict[Name, HydroSettings] = Field(default_factory=dict)
    forecast: ForecastSettings = Field(default_factory=ForecastSettings)
    settlement: Settlement = Field(default_factory=Settlement)
    orders: Orders = Field(default_factory=Orders)
    schedule: Schedule = Field(default_factory=Schedule)
    compute: Compute = Field(default_factory=Compute)

    def names(self, model: str) -> list[str]:
        """The sites or plants that a model plans."""
        if model == "hydro":
            return list(self.hydro)
        table = "battery" if model == "bess" else model
        return [name for name, site in self.sites.items() if getattr(site, table)]

    def record(self) -> tuple[str, str]:
        """A short hash and the JSON of all that can change a plan. It holds no secret."""
        shaping = {"project", "sites", "hydro", "forecast", "settlement", "orders"}
        text = json.dumps(self.model_dump(mode="json", include=shaping), ensure_ascii=False)
        return hashlib.sha256(text.encode()).hexdigest()[:12], text

    @model_validator(mode="after")
    def _rivers_make_sense(self) -> Self:
        cascades(self.hydro)
        return self
