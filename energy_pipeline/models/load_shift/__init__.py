"""Load shifting (Sinchuk and others, 2025): place a day's energy in its cheap hours."""

from energy_pipeline.models.load_shift.bands import band_table
from energy_pipeline.models.load_shift.plan import shift_load
from energy_pipeline.models.load_shift.problem import (
    LoadShiftPlan,
    LoadShiftProblem,
    OwnEnergy,
    load_shift_problem,
)
from energy_pipeline.site.settings.load_shift import LoadShiftSettings

__all__ = [
    "LoadShiftPlan",
    "LoadShiftProblem",
    "LoadShiftSettings",
    "OwnEnergy",
    "band_table",
    "load_shift_problem",
    "shift_load",
]
