"""An electric fleet's depot, which needs some energy by a deadline. It exists only here."""

from dataclasses import dataclass

import numpy as np

from energy_pipeline.calendar import clock_hours
from energy_pipeline.settings import Positive, Settings
from energy_pipeline.site.component import Component, Role, Volume
from energy_pipeline.site.components import register


class DepotSettings(Settings):
    energy_mwh: Positive
    power_mw: Positive
    ready_at: int


@dataclass(frozen=True, eq=False)
class Depot(Component):
    name = "depot"
    stage = "load_shift"
    energy_mwh: float
    most_mwh: np.ndarray

    @classmethod
    def of(cls, conditions):
        if settings := getattr(conditions.site, cls.name, None):
            parked = np.array(clock_hours(conditions.day)) < settings.ready_at
            return cls(settings.energy_mwh, settings.power_mw * parked)
        return None

    def volumes(self, others):
        return {"depot": Volume(self.most_mwh, role=Role.LOAD)}

    def numbers(self):
        return {"fleet_needs": self.energy_mwh}

    def rules(self):
        return [fleet_is_ready]

    def usual(self):
        """Unplanned, it charges at full power from midnight."""
        return {"depot": np.diff(self.most_mwh.cumsum().clip(max=self.energy_mwh), prepend=0)}

    def run(self, meter, schedule):
        meter.add("depot", Role.LOAD, np.minimum(schedule["depot"], meter.room_mwh))


def fleet_is_ready(m):
    """Σ depot = what the fleet needs"""
    return sum(m.depot) == m.fleet_needs


register(Depot, DepotSettings)
