"""Name the limit that leaves a day's load no room. The site's model would break it instead."""

import numpy as np

from energy_pipeline.errors import InfeasibleError
from energy_pipeline.models.load_shift.problem import LoadShiftProblem
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats
from energy_pipeline.site.components import FlexibleLoad

_ROUNDING_MWH = 1e-8


def require_room(problem: LoadShiftProblem, load: FlexibleLoad, least_mwh: Floats) -> None:
    """The bounds, drawn in as far as the ramp forces them, are loads within the ramp limit.

    So a plan exists exactly if they are in order and the day's energy lies between their sums.
    """
    hours, floor = problem.step_hours, "min_mw"
    if (least_mwh > load.lower_mwh).any():
        floor = Remark(
            "shifting.fixed_load_or_min" if load.lower_mwh.any() else "shifting.fixed_load"
        )
    energy_mwh = float(load.usual_mwh.sum()) if problem.energy_mwh is None else problem.energy_mwh
    if (crossed := least_mwh > load.upper_mwh + _ROUNDING_MWH).any():
        step = int(crossed.argmax())
        raise InfeasibleError(
            Remark(
                "shifting.limits_cross",
                limit=floor,
                least_mw=least_mwh[step] / hours,
                when=problem.name_step(step),
                max_mw=load.upper_mwh[step] / hours,
            )
        )
    _require_fit(problem, energy_mwh, least_mwh, load.upper_mwh, floor, "max_mw")
    lower, upper = load.within_reach(least_mwh)
    if (lower - load.upper_mwh).max() > _ROUNDING_MWH:
        low = int(np.argmax(lower - load.upper_mwh))
        high = int(np.argmax(least_mwh - (load.ramp_mwh or 0) * abs(np.arange(len(lower)) - low)))
        raise InfeasibleError(
            Remark(
                "shifting.ramp_cannot_join",
                ramp=problem.ramp_mw_per_hour,
                high_mw=least_mwh[high] / hours,
                limit=floor,
                high_when=problem.name_step(high),
                low_mw=load.upper_mwh[low] / hours,
                low_when=problem.name_step(low),
            )
        )
    ramped = (Remark("shifting.with_ramp", limit=limit) for limit in (floor, "max_mw"))
    _require_fit(problem, energy_mwh, lower, upper, *ramped)


def _require_fit(
    problem: LoadShiftProblem,
    energy_mwh: float,
    lower: Floats,
    upper: Floats,
    floor: str,
    ceiling: str,
) -> None:
    least, most = lower.sum(), upper.sum()
    if least - _ROUNDING_MWH <= energy_mwh <= most + _ROUNDING_MWH:
        return
    hours = problem.steps * problem.step_hours
    raise InfeasibleError(
        Remark("shifting.too_much", mwh=energy_mwh, hours=hours, limit=ceiling, most_mwh=most)
        if energy_mwh > most
        else Remark(
            "shifting.too_little", mwh=energy_mwh, hours=hours, limit=floor, least_mwh=least
        )
    )
