"""Shift one day's load."""

from dataclasses import replace

import numpy as np

from energy_pipeline.errors import InfeasibleError
from energy_pipeline.models.load_shift import limits
from energy_pipeline.models.load_shift.model import cheapest_even_load
from energy_pipeline.models.load_shift.problem import LoadShiftPlan, LoadShiftProblem
from energy_pipeline.series import Floats
from energy_pipeline.solver import verify

_TOLERANCE_MWH = 1e-6


def shift_load(problem: LoadShiftProblem) -> LoadShiftPlan:
    """Place the day's energy at least cost. Of equally cheap loads, take the most even."""
    baseline_mwh = _baseline(problem)
    stated = limits.stated_room(problem, float(baseline_mwh.sum()))
    fixed_mwh = (1 - np.asarray(problem.movable_share)) * baseline_mwh
    floor = "min_mw"
    if (fixed_mwh > stated.lower_mwh).any():
        floor = "the load that cannot move" + (", or min_mw," if stated.lower_mwh.any() else "")
        stated = replace(stated, lower_mwh=np.maximum(stated.lower_mwh, fixed_mwh))
    room = limits.reachable(stated, problem, floor)
    if problem.opening_mw is not None and problem.ramp_mw_per_hour is not None:
        room = limits.opening_from(room, problem.opening_mw * problem.step_hours)

    price_uah_mwh = np.array(problem.price_uah_mwh, dtype=float)
    load_mwh = cheapest_even_load(room, price_uah_mwh, problem.own_energy)
    for rule, excess in _excesses(load_mwh, stated).items():
        verify(rule, excess, _TOLERANCE_MWH)
    jump = _midnight_jump(problem, float(load_mwh[0]))
    plan = LoadShiftPlan(
        load_mwh=load_mwh,
        baseline_mwh=baseline_mwh,
        lower_mwh=stated.lower_mwh,
        upper_mwh=stated.upper_mwh,
        price_uah_mwh=price_uah_mwh,
        step_hours=problem.step_hours,
        degraded=bool(jump),
        own_energy=problem.own_energy,
    )
    return replace(plan, notes=jump + _why_dearer(plan, problem, stated))


def _baseline(problem: LoadShiftProblem) -> Floats:
    """What the site would draw without shifting."""
    if problem.site_load_mwh is None:
        room = limits.stated_room(problem, float(problem.energy_mwh or 0))
        return limits.even_load(limits.reachable(room, problem, "min_mw"))
    load_mwh = np.array(problem.site_load_mwh, dtype=float)
    if problem.energy_mwh is None or problem.energy_mwh == load_mwh.sum():
        return load_mwh
    if not load_mwh.any():
        raise InfeasibleError(
            f"the site's load is zero all day, so it cannot be scaled to daily_energy_mwh "
            f"of {problem.energy_mwh:,.10g}"
        )
    load_mwh *= problem.energy_mwh / load_mwh.sum()
    return load_mwh


def _excesses(load_mwh: Floats, room: limits.Room) -> dict[str, Floats]:
    """By how much a load breaks each of the day's own limits, step by step."""
    return {
        "the day's energy": np.abs([load_mwh.sum() - room.energy_mwh]),
        "min_mw": room.lower_mwh - load_mwh,
        "max_mw": load_mwh - room.upper_mwh,
        "ramp_mw_per_hour": np.abs(np.diff(load_mwh, prepend=load_mwh[0])) - room.ramp_mwh,
    }


def _breaks_opening(problem: LoadShiftProblem, first_mwh: float) -> bool:
    if problem.opening_mw is None or problem.ramp_mw_per_hour is None:
        return False
    change_mwh = abs(first_mwh - problem.opening_mw * problem.step_hours)
    return change_mwh > problem.ramp_mw_per_hour * problem.step_hours**2 + _TOLERANCE_MWH


def _midnight_jump(problem: LoadShiftProblem, first_mwh: float) -> tuple[str, ...]:
    if not _breaks_opening(problem, first_mwh):
        return ()
    return (
        f"the day before closed at {problem.opening_mw:,.6g} MW, and the nearest start that fits "
        f"this day is {first_mwh / problem.step_hours:,.6g} MW: ramp_mw_per_hour of "
        f"{problem.ramp_mw_per_hour:g} is exceeded at midnight",
    )


def _why_dearer(
    plan: LoadShiftPlan, problem: LoadShiftProblem, room: limits.Room
) -> tuple[str, ...]:
    """A plan can cost more than the unshifted load only if that load breaks a limit."""
    if plan.saving_uah >= -0.01:
        return ()
    broken = [
        f"{rule} in {problem.name_step(int(np.argmax(excess)))}"
        for rule, excess in _excesses(plan.baseline_mwh, room).items()
        if excess.max() > _TOLERANCE_MWH
    ]
    if _breaks_opening(problem, float(plan.baseline_mwh[0])):
        broken.append("ramp_mw_per_hour at midnight")
    reason = f", which breaks {' and '.join(broken)}" if broken else ""
    return (f"the plan costs {-plan.saving_uah:,.2f} UAH more than the unshifted load{reason}",)
