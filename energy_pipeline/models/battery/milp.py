"""The exact optimum of one day, from the site's model."""

import numpy as np

from energy_pipeline.models.battery.day import SiteDay
from energy_pipeline.models.battery.limits import ROUND_OFF_MWH
from energy_pipeline.remarks import Remarks
from energy_pipeline.series import Floats
from energy_pipeline.site.components.battery import Battery, cycle_limit_mwh
from energy_pipeline.site.model import cheapest_flows
from energy_pipeline.site.settings.battery import BatterySettings


class Replanning:
    """Follows the cheapest plan, and plans the rest of the day again when the charge strays."""

    notes: tuple[str, ...] = ()
    degraded = False

    def __init__(self, settings: BatterySettings, day: SiteDay, opening_mwh: float) -> None:
        self._settings, self._day = settings, day
        self._drawable_mwh = cycle_limit_mwh(settings, opening_mwh)
        self._changes_mwh = np.zeros(day.steps)
        self._expected_mwh = np.inf

    def change_mwh(self, step: int, stored_mwh: float, drawn_mwh: float) -> float:
        if abs(stored_mwh - self._expected_mwh) > ROUND_OFF_MWH:
            left_mwh = max(self._drawable_mwh - drawn_mwh, 0)
            rest = cheapest_changes(self._settings, self._day.since(step), stored_mwh, left_mwh)
            self._changes_mwh[step:] = rest[0]
        self._expected_mwh = stored_mwh + self._changes_mwh[step]
        return float(self._changes_mwh[step])


def cheapest_changes(
    settings: BatterySettings, day: SiteDay, opening_mwh: float, drawable_mwh: float | None = None
) -> tuple[Floats, Remarks]:
    """The change of the store in each step of the cheapest plan."""
    battery = Battery(settings, day.steps, opening_mwh, day.step_hours, drawable_mwh)
    flows = cheapest_flows(day.problem(battery))
    battery.remark(flows, remarks := Remarks())
    return np.diff(flows["stored"], prepend=opening_mwh), remarks
