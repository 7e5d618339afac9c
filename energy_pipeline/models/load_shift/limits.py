"""Name the limit that leaves a day's load no room. The site's model would break it instead."""

import numpy as np

from energy_pipeline.errors import InfeasibleError
from energy_pipeline.models.load_shift.problem import LoadShiftProblem
from energy_pipeline.series import Floats
from energy_pipeline.site.components import FlexibleLoad

_ROUNDING_MWH = 1e-8


def require_room(problem: LoadShiftProblem, load: FlexibleLoad, least_mwh: Floats) -> None:
    """The bounds, drawn in as far as the ramp forces them, are loads within the ramp limit.

    So a plan exists exactly if they are in order and the day's energy lies between their sums.
    """
    hours, floor = problem.step_hours, "min_mw"
    if (least_mwh > load.lower_mwh).any():
        floor = "the load that cannot move" + (", or min_mw," if load.lower_mwh.any() else "")
    energy_mwh = float(load.usual_mwh.sum()) if problem.energy_mwh is None else problem.energy_mwh
    if (crossed := least_mwh > load.upper_mwh + _ROUNDING_MWH).any():
        step = int(crossed.argmax())
        raise InfeasibleError(
            f"{floor} needs {least_mwh[step] / hours:,.8g} MW in {problem.name_step(step)}; "
            f"max_mw is {load.upper_mwh[step] / hours:,.8g}"
        )
    _require_fit(problem, energy_mwh, least_mwh, load.upper_mwh, floor, "")
    lower, upper = load.within_reach(least_mwh)
    if (lower - load.upper_mwh).max() > _ROUNDING_MWH:
        low = int(np.argmax(lower - load.upper_mwh))
        high = int(np.argmax(least_mwh - (load.ramp_mwh or 0) * abs(np.arange(len(lower)) - low)))
        raise InfeasibleError(
            f"ramp_mw_per_hour of {problem.ramp_mw_per_hour:g} cannot join "
            f"{least_mwh[high] / hours:,.8g} MW ({floor}) in {problem.name_step(high)} and "
            f"{load.upper_mwh[low] / hours:,.8g} MW (max_mw) in {problem.name_step(low)}"
        )
    _require_fit(problem, energy_mwh, lower, upper, floor, " with ramp_mw_per_hour")


def _require_fit(
    problem: LoadShiftProblem,
    energy_mwh: float,
    lower: Floats,
    upper: Floats,
    floor: str,
    also: str,
) -> None:
    least, most = lower.sum(), upper.sum()
    if least - _ROUNDING_MWH <= energy_mwh <= most + _ROUNDING_MWH:
        return
    limit = (
        f"max_mw{also} allows at most {most:,.10g}"
        if energy_mwh > most
        else f"{floor}{also} needs at least {least:,.10g}"
    )
    raise InfeasibleError(
        f"the day's {energy_mwh:,.10g} MWh do not fit its "
        f"{problem.steps * problem.step_hours:g} hours: {limit} MWh"
    )
