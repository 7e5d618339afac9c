"""The shape of `pipeline.toml`. Each model's own table is declared beside that model."""

import hashlib
import json
from typing import Annotated, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from energy_pipeline.config.operation import (
    Compute,
    Messages,
    Orders,
    ProjectSettings,
    Reports,
    Schedule,
    Settlement,
)
from energy_pipeline.forecast.settings import ForecastSettings
from energy_pipeline.models.hydro.settings import HydroSettings
from energy_pipeline.models.hydro.topology import cascades
from energy_pipeline.remarks import Remark
from energy_pipeline.settings import Settings
from energy_pipeline.site.settings.site import Site
from energy_pipeline.source_settings import Sources


def _printable(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise ValueError(Remark("operation.printable_name"))
    return name


Name = Annotated[str, AfterValidator(_printable)]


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
    messages: Messages = Field(default_factory=Messages)
    reports: Reports = Field(default_factory=Reports)
    compute: Compute = Field(default_factory=Compute)

    def names(self, model: str) -> list[str]:
        """The sites or plants that a model plans."""
        if model == "hydro":
            return list(self.hydro)
        return [name for name, site in self.sites.items() if model in site.stages]

    @property
    def buys_beyond_the_dam(self) -> bool:
        """Whether any plan reads more than the DAM price."""
        return any(site.procurement for site in self.sites.values())

    def record(self) -> tuple[str, str]:
        """A short hash and the JSON of all that can change a plan. It holds no secret."""
        shaping = {"project", "sites", "hydro", "forecast", "settlement", "orders"}
        text = json.dumps(self.model_dump(mode="json", include=shaping), ensure_ascii=False)
        return hashlib.sha256(text.encode()).hexdigest()[:12], text

    @model_validator(mode="after")
    def _rivers_make_sense(self) -> Self:
        cascades(self.hydro)
        return self
