"""A controller with no optimiser, to compare the others with."""

import numpy as np

from energy_pipeline.models.battery.day import SiteDay
from energy_pipeline.site.components.battery import into_store
from energy_pipeline.site.settings.battery import BatterySettings


class Thresholds:
    """Charge in the day's cheapest quarter, discharge in its dearest, and store spare PV.

    It charges from the grid only if the spread between the two pays for losses and wear.
    """

    notes: tuple[str, ...] = ()
    degraded = False

    def __init__(self, settings: BatterySettings, day: SiteDay) -> None:
        rated = settings.power_mw * day.step_hours
        deficit = day.load_mwh - day.pv_mwh
        buying = day.price_uah_mwh + day.grid_fee_uah_mwh
        worth = np.where(deficit > 0, buying, day.price_uah_mwh) - settings.wear_uah_mwh
        cheap = np.quantile(buying, 0.25, method="lower")
        dear = np.quantile(worth, 0.75, method="higher")
        round_trip = settings.charge_efficiency * settings.discharge_efficiency
        outlet = deficit + day.export_limit_mwh
        wanted = np.select(
            [(buying <= cheap) & (buying < dear * round_trip), (worth >= dear) & (worth > 0)],
            [rated, -outlet],
            default=np.maximum(-outlet, 0),
        )
        self._changes_mwh = into_store(settings, wanted.clip(-rated, rated))

    def change_mwh(self, step: int, stored_mwh: float, drawn_mwh: float) -> float:
        return float(self._changes_mwh[step])
