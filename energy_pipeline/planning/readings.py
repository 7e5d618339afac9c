"""Where a battery or a reservoir starts its day, by what was measured."""

import math
from collections.abc import Callable, Sequence
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY, HOUR, KYIV, day_start, gate_closure, hour_starts, hours_in
from energy_pipeline.inputs import Inputs
from energy_pipeline.planning.plan import HINDSIGHT
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.settings import FileSpec

Band = tuple[float, float]
UNBOUNDED = (-math.inf, math.inf)


def measured_opening(
    readings: FileSpec | None,
    inputs: Inputs,
    day: date,
    basis: str,
    levels_on: Callable[[date], Sequence[float] | None],
    remarks: Remarks,
    band: Band = UNBOUNDED,
) -> float | None:
    """The level at the day's start: the newest reading, plus the changes in `levels_on` since.

    No change takes it further out of `band`.

    Hindsight takes readings from the 24 hours up to that start; the forecast basis, from the 24
    hours before the gate. Older ones have already gone into the day before.
    """
    if readings is None:
        return None
    days = (day - 2 * DAY, day - DAY)
    starts = [*hour_starts(days[0]), *hour_starts(days[1]), day_start(day)]
    values = np.concatenate([inputs.sparse(readings, d) for d in (*days, day)])
    if basis == HINDSIGHT:
        since, until = day_start(days[1]) + HOUR, day_start(day) + HOUR
    else:
        since, until = gate_closure(days[1]), gate_closure(day)
    known = [n for n, at in enumerate(starts) if since <= at < until and np.isfinite(values[n])]
    if not known:
        return None
    newest = known[-1]
    moment = f"{starts[newest].astimezone(KYIV):%Y-%m-%d %H:%M}"
    remarks.notes.append(Remark("plan.opens_from_reading", moment=moment))
    changes = [np.diff(levels_on(d) or np.zeros(hours_in(d) + 1)) for d in days]
    level = float(values[newest])
    for change in np.concatenate(changes)[newest:].tolist():
        level = min(max(level + change, min(band[0], level)), max(band[1], level))
    return level
