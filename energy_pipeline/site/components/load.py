"""Consumption that stays where it is."""

from dataclasses import dataclass
from typing import Self

from energy_pipeline.series import Floats
from energy_pipeline.site.bill import Flows
from energy_pipeline.site.component import Component, Conditions, Meter, Role, Volume, Volumes


@dataclass(frozen=True, eq=False)
class Load(Component):
    name = "load"
    load_mwh: Floats

    @classmethod
    def of(cls, conditions: Conditions) -> Self | None:
        load_mwh = conditions.load_mwh
        return None if load_mwh is None or conditions.site.load_shift else cls(load_mwh)

    def volumes(self, others: Volumes) -> Volumes:
        return {"load": Volume(self.load_mwh, self.load_mwh, Role.LOAD)}

    def usual(self) -> Flows:
        return {"load": self.load_mwh, "usual_load": self.load_mwh}

    def schedule(self, flows: Flows) -> Flows:
        return self.usual()

    def run(self, meter: Meter, schedule: Flows) -> None:
        meter.add("load", Role.LOAD, self.load_mwh)
