"""The room that a day's load has, worked out exactly, so that a conflict can be named."""

from dataclasses import dataclass, replace

import numpy as np

from energy_pipeline.errors import InfeasibleError
from energy_pipeline.models.load_shift.problem import LoadShiftProblem
from energy_pipeline.series import Floats

ROUNDING_MWH = 1e-8


@dataclass(frozen=True, eq=False)
class Room:
    """Loads x with  lower ≤ x ≤ upper,  |x[t] − x[t−1]| ≤ ramp  and  Σ x = energy."""

    lower_mwh: Floats
    upper_mwh: Floats
    ramp_mwh: float
    energy_mwh: float


def stated_room(problem: LoadShiftProblem, energy_mwh: float) -> Room:
    """What `min_mw`, `max_mw` and the ramp limit allow."""
    hours = np.full(problem.steps, float(problem.step_hours))
    ramp = problem.ramp_mw_per_hour
    # No step can change by more than the whole day's energy, so that stands for no limit.
    ramp_mwh = energy_mwh if ramp is None else ramp * problem.step_hours**2
    return Room(problem.min_mw * hours, problem.max_mw * hours, ramp_mwh, energy_mwh)


def reachable(room: Room, problem: LoadShiftProblem, floor: str) -> Room:
    """The same loads, with each bound drawn in as far as the ramp forces it.

    lower'[t] = max over s of (lower[s] − ramp·|t − s|), and likewise above. Both are themselves
    loads within the ramp limit, so a plan exists exactly if they are in order and the day's energy
    lies between their sums. `floor` names what set the lower bounds, for the message.
    """
    _require_order(room, problem, floor)
    _require_fit(room, problem, floor, "")
    steps = np.arange(problem.steps)
    reach = room.ramp_mwh * np.abs(steps[:, None] - steps)
    lower = (room.lower_mwh - reach).max(axis=1)
    upper = (room.upper_mwh + reach).min(axis=1)
    if (lower - room.upper_mwh).max() > ROUNDING_MWH:
        low = int(np.argmax(lower - room.upper_mwh))
        high = int(np.argmax(room.lower_mwh - reach[low]))
        raise InfeasibleError(
            f"ramp_mw_per_hour of {problem.ramp_mw_per_hour:g} cannot join "
            f"{room.lower_mwh[high] / problem.step_hours:,.8g} MW ({floor}) in "
            f"{problem.name_step(high)} and {room.upper_mwh[low] / problem.step_hours:,.8g} MW "
            f"(max_mw) in {problem.name_step(low)}"
        )
    drawn_in = replace(room, lower_mwh=np.minimum(lower, upper), upper_mwh=upper)
    _require_fit(drawn_in, problem, floor, " with ramp_mw_per_hour")
    return drawn_in


def even_load(room: Room) -> Floats:
    """One level for the whole day, cut to the bounds of a reachable room."""
    level = _start_of_line(room, 0, np.concatenate([room.lower_mwh, room.upper_mwh]))
    return np.asarray(np.clip(level, room.lower_mwh, room.upper_mwh))


def opening_from(room: Room, opening_mwh: float) -> Room:
    """Hold a reachable room's first step within the ramp of the step before, or as near as can be.

    The first step is least if the load then climbs at full ramp, and most if it then falls.
    """
    lower, upper = room.lower_mwh.copy(), room.upper_mwh.copy()
    ends = []
    for slope in (room.ramp_mwh, -room.ramp_mwh):
        line = slope * np.arange(len(lower))
        corners = np.clip(np.concatenate([lower - line, upper - line]), lower[0], upper[0])
        ends.append(_start_of_line(room, slope, corners))
    wanted = [opening_mwh - room.ramp_mwh, opening_mwh + room.ramp_mwh]
    lower[0], upper[0] = np.clip(wanted, min(ends), max(ends))
    return replace(room, lower_mwh=lower, upper_mwh=upper)


def _start_of_line(room: Room, slope: float, corners: Floats) -> float:
    """Solve  Σ clip(z + slope·t, lower, upper) = energy  for z. It is linear between corners."""
    starts = np.unique(corners)
    lines = starts[:, None] + slope * np.arange(len(room.lower_mwh))
    totals = np.clip(lines, room.lower_mwh, room.upper_mwh).sum(axis=1)
    return float(np.interp(room.energy_mwh, totals, starts))


def _require_order(room: Room, problem: LoadShiftProblem, floor: str) -> None:
    crossed = np.flatnonzero(room.lower_mwh > room.upper_mwh + ROUNDING_MWH)
    if crossed.size:
        step = int(crossed[0])
        raise InfeasibleError(
            f"{floor} needs {room.lower_mwh[step] / problem.step_hours:,.8g} MW in "
            f"{problem.name_step(step)}; max_mw is {room.upper_mwh[step] / problem.step_hours:,.8g}"
        )


def _require_fit(room: Room, problem: LoadShiftProblem, floor: str, also: str) -> None:
    least, most = room.lower_mwh.sum(), room.upper_mwh.sum()
    if least - ROUNDING_MWH <= room.energy_mwh <= most + ROUNDING_MWH:
        return
    limit = (
        f"max_mw{also} allows at most {most:,.10g}"
        if room.energy_mwh > most
        else f"{floor}{also} needs at least {least:,.10g}"
    )
    raise InfeasibleError(
        f"the day's {room.energy_mwh:,.10g} MWh do not fit its "
        f"{problem.steps * problem.step_hours:g} hours: {limit} MWh"
    )
