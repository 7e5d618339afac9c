"""Cut a file whose step changes, as after a new meter or a new market rule, into its parts."""

from dataclasses import replace

import numpy as np

from energy_pipeline.files import intervals
from energy_pipeline.files.intervals import DAY_MINUTES, commonest
from energy_pipeline.files.stamps import Stamps
from energy_pipeline.files.table import Ints
from energy_pipeline.files.timeline import Rules, Slots
from energy_pipeline.remarks import Remark

_LEAST_ROWS = 12
"""Fewer rows at a longer step are more likely rows with gaps between them."""


def parts_by_step(stamps: Stamps, rules: Rules) -> list[tuple[Ints, Rules]]:
    """The positions of each part's rows, and the rules that fix its step."""
    whole = [(np.arange(len(stamps.day)), rules)]
    if stamps.form != "clock" or stamps.matrix or rules.state or rules.step:
        return whole
    if stamps.length is not None:
        # Where the clock changes, an interval looks an hour longer or shorter.
        step, ends = (stamps.length - 1) % 60 + 1, None
        if (60 % step).any() or (rules.spans and (stamps.length > 60).any()):
            return whole
    elif found := _steps_of_times(stamps, rules):
        step, ends = found
    else:
        return whole
    steps = list(dict.fromkeys(step.tolist()))
    if len(steps) == 1:
        return whole
    row = int(stamps.rows[np.argmax(step != step[0])])
    stamps.source.note(Remark("file_notes.step_changes", row=row, steps=steps))
    return [(np.flatnonzero(step == n), replace(rules, step=n, ends=ends)) for n in steps]


def _steps_of_times(stamps: Stamps, rules: Rules) -> tuple[Ints, bool] | None:
    """Each row's step, and whether times end their intervals. None if there is one step."""
    minute = stamps.day * DAY_MINUTES + stamps.time
    minute = minute if stamps.offset is None else minute - stamps.offset
    gaps = intervals.gaps_between(minute)
    times = minute.min() + np.r_[0, gaps.cumsum()]
    if not len(gaps):
        return None
    firsts = np.r_[0, np.flatnonzero(np.diff(gaps)) + 1]
    counts, steps = np.diff(np.r_[firsts, len(gaps)]), gaps[firsts]
    lasting = (counts >= _LEAST_ROWS) | ((counts >= 3) & (steps < commonest(gaps)))
    real = lasting & (60 % steps == 0) & (times[firsts] % steps == 0)
    firsts, steps = firsts[real], steps[real]
    if len(set(steps.tolist())) < 2:
        return None
    ends = intervals.ends_intervals(stamps, rules.home, int(steps[0]), int(steps[-1]))
    # The time that two runs share starts the later one's interval, or ends the earlier one's.
    run = np.searchsorted(times[firsts], minute, side="left" if ends else "right") - 1
    return steps[run.clip(min=0)], ends


def with_seams_in_minutes(slots: Slots) -> list[Slots]:
    """A part's incomplete hours minute by minute, so that another part can complete them."""
    _, back, counts = np.unique(slots.start // 60, return_inverse=True, return_counts=True)
    seam = counts[back] * slots.step < 60
    take = np.repeat(slots.take[seam], slots.step)
    start = (slots.start[seam, None] + np.arange(slots.step)).ravel()
    return [
        replace(slots, take=slots.take[~seam], start=slots.start[~seam]),
        replace(slots, take=take, start=start, step=1),
    ]
