"""Load shifting (Sinchuk and others, 2025): place a day's energy in its cheap hours."""

from energy_pipeline.models.load_shift.bands import band_table
from energy_pipeline.models.load_shift.plan import shift_load
from energy_pipeline.models.load_shift.problem import (
    LoadShiftPlan,
    LoadShiftProblem,
    load_shift_problem,
)
from energy_pipeline.models.load_shift.settings import LoadShiftSettings

__all__ = [
    "LoadShiftPlan",
    "LoadShiftProblem",
    "LoadShiftSettings",
    "band_table",
    "load_shift_problem",
    "shift_load",
]
