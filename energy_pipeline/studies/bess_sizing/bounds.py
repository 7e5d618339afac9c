"""Sizes that are sufficient by arithmetic alone: equations 12 to 17 of the paper."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from energy_pipeline.models.battery import SiteDay
from energy_pipeline.series import Floats


def bounds_table(days: Sequence[SiteDay], band: float) -> pl.DataFrame:
    """Each bound on the day that needs most of it, which the paper sizes on, and over all days.

    `band` is soc_max − soc_min.
    """
    deficits = [day.load_mwh - day.pv_mwh for day in days]
    step_hours = days[0].step_hours
    daily = pl.DataFrame([_bounds(deficit, step_hours, band) for deficit in deficits])
    whole = pl.DataFrame([_bounds(np.concatenate(deficits), step_hours, band)])
    both = pl.concat([daily.max(), whole])
    return both.insert_column(0, pl.Series("scope", ["worst_day", "all_days"]))


def _bounds(deficit_mwh: Floats, step_hours: float, band: float) -> dict[str, float]:
    surplus = np.maximum(-deficit_mwh, 0)
    return {
        "charge_power_mw": surplus.max() / step_hours,  # (12)
        "discharge_power_mw": np.maximum(deficit_mwh, 0).max() / step_hours,  # (13)
        "surplus_mwh": surplus.sum(),  # (14)
        "capacity_for_surplus_mwh": surplus.sum() / band,  # (15)
        "import_mwh": deficit_mwh.sum() + surplus.sum(),  # (16), with the capacity of (15)
        "capacity_for_no_import_mwh": abs(deficit_mwh.cumsum()).max() / band,  # (17)
    }
