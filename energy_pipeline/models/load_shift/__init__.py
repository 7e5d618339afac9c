"""Load shifting (Sinchuk and others, 2025): place a day's energy in its cheap hours."""

from typing import TYPE_CHECKING

from energy_pipeline.models.load_shift.bands import band_table
from energy_pipeline.models.load_shift.problem import (
    LoadShiftPlan,
    LoadShiftProblem,
    OwnEnergy,
    load_shift_problem,
)
from energy_pipeline.models.load_shift.settings import LoadShiftSettings

if TYPE_CHECKING:
    from energy_pipeline.models.load_shift.plan import shift_load
else:

    def __getattr__(name: str) -> object:
        """Load the solvers on first use, so that reading a configuration does not wait for them."""
        if name != "shift_load":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from energy_pipeline.models.load_shift.plan import shift_load

        return shift_load


__all__ = [
    "LoadShiftPlan",
    "LoadShiftProblem",
    "LoadShiftSettings",
    "OwnEnergy",
    "band_table",
    "load_shift_problem",
    "shift_load",
]
