"""What a battery can do over a day from its opening charge, worked out without a solver.

A controller that goes step by step is held to these limits, and a day without a plan is named here.
"""

from dataclasses import dataclass

import numpy as np

from energy_pipeline.errors import InfeasibleError
from energy_pipeline.models.battery.day import SiteDay
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats
from energy_pipeline.site.components.battery import cycle_limit_mwh, into_store
from energy_pipeline.site.settings.battery import BatterySettings

ROUND_OFF_MWH = 1e-9


@dataclass(frozen=True, eq=False)
class Reach:
    """Energies in the store, not at the bus. Any step within them leaves the day feasible."""

    least_change_mwh: Floats
    """Full discharge, or as much of it as the load and the export limit can take."""
    most_change_mwh: Floats
    """Full charge, or what the import limit leaves. Negative where the load needs the battery."""
    floor_mwh: Floats
    """At each step's end: `soc_min`, plus what later load above the import limit needs."""
    ceiling_mwh: Floats
    drawable_mwh: float
    """What the cycle limit lets the day draw."""

    def allowed(self, step: int, stored_mwh: float, drawn_mwh: float, change_mwh: float) -> float:
        """The change of the store nearest to the one asked for that keeps every limit."""
        needed_later = -np.minimum(self.most_change_mwh[step + 1 :], 0).sum()
        least = max(
            self.least_change_mwh[step],
            self.floor_mwh[step] - stored_mwh,
            min(drawn_mwh + needed_later - self.drawable_mwh, 0),
        )
        most = min(self.most_change_mwh[step], self.ceiling_mwh[step] - stored_mwh)
        return float(min(max(change_mwh, least), most))


def reach_of(settings: BatterySettings, day: SiteDay, opening_mwh: float) -> Reach:
    """Outside the band, the floor or the ceiling follows the quickest way back into it."""
    rated = settings.power_mw * day.step_hours
    least = into_store(settings, -np.minimum(rated, day.load_mwh + day.export_limit_mwh))
    most = into_store(settings, np.minimum(rated, day.import_limit_mwh + day.pv_mwh - day.load_mwh))
    ceiling = np.maximum(settings.soc_max * settings.capacity_mwh, opening_mwh + least.cumsum())
    fullest = _fullest_path(settings, day, opening_mwh, most, ceiling)
    floor = np.minimum(settings.soc_min * settings.capacity_mwh, fullest)
    if most.min() < 0:
        for step in range(day.steps - 1, 0, -1):
            floor[step - 1] = max(floor[step - 1], floor[step] - most[step])
    drawable = cycle_limit_mwh(settings, opening_mwh)
    return Reach(least, most, floor, ceiling, drawable)


def _fullest_path(
    settings: BatterySettings, day: SiteDay, opening_mwh: float, most: Floats, ceiling: Floats
) -> Floats:
    """Charge whenever possible. If even this cannot keep the import limit, nothing can."""
    stored, drawable, path = opening_mwh, cycle_limit_mwh(settings, 0), []
    for step, (change, top) in enumerate(zip(most.tolist(), ceiling.tolist(), strict=True)):
        if change < 0:
            _check_cover(settings, day, step, -change, stored, drawable)
            drawable += change
        stored = min(stored + change, top)
        path.append(stored)
    return np.array(path)


def _check_cover(
    settings: BatterySettings,
    day: SiteDay,
    step: int,
    needed_mwh: float,
    stored_mwh: float,
    drawable_mwh: float,
) -> None:
    to_mw = settings.discharge_efficiency / day.step_hours
    available_mwh = {
        "power_mw": settings.power_mw / to_mw,
        Remark("battery.its_charge"): max(stored_mwh - settings.soc_min * settings.capacity_mwh, 0),
        "max_cycles_per_day": drawable_mwh,
    }
    limit = min(available_mwh, key=available_mwh.__getitem__)
    if needed_mwh > available_mwh[limit] + ROUND_OFF_MWH:
        raise InfeasibleError(
            Remark(
                "battery.cannot_cover",
                when=day.name(step),
                above_mw=needed_mwh * to_mw,
                import_mw=day.import_mw[step],
                limit=limit,
                given_mw=available_mwh[limit] * to_mw,
            )
        )
