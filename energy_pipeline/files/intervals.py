"""Decide how long a row's interval is and whether its label marks the start or the end."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo

import numpy as np

from energy_pipeline.files import words
from energy_pipeline.files.stamps import Stamps
from energy_pipeline.files.table import Ints, Mask

DAY_MINUTES = 1440


@dataclass(frozen=True)
class Intervals:
    """Starts in minutes from each day's midnight on the file's clock. Hour 25 starts at 1440."""

    day: Ints
    start: Ints
    step: int
    ends: bool = False


def clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def numbered(stamps: Stamps, *, whole_days: bool) -> Intervals:
    """Periods numbered from 0 or from 1."""
    labels = np.unique(stamps.time)
    step = 60 if len(labels) <= 36 else 30 if len(labels) <= 60 else 15
    if len(labels) > 110:
        raise stamps.source.error("numbers more than 100 periods a day; give their times instead")
    time = _late_midnights(stamps, stamps.time * step, step)
    zeros, tops = int((time == 0).sum()), int((time == DAY_MINUTES).sum())
    tidy = words.same_name(stamps.header, "trading_day hour")
    if zeros or tops:
        ends = tops > zeros
    elif marked := _marked(stamps):
        ends = marked == "end"
    elif whole_days or tidy:
        ends = True
    else:
        raise stamps.source.error(
            "has neither an hour 0 nor an hour 24, so hour 1 could start at 00:00 or 01:00; set "
            f'{stamps.source.key("stamp")} to "end" for hours 1-24 or "start" for hours 0-23'
        )
    if tidy and not ends:
        stamps.source.note("its hours are numbered from 0, so hour 1 starts at 01:00")
    return Intervals(stamps.day, time - step * ends, step, ends)


def written(stamps: Stamps, lengths: Ints, clock_changes: Mask) -> Intervals:
    """Intervals such as `00:00-00:30`. Where the clock changes, one looks longer or shorter."""
    step = _commonest(lengths)
    odd = (lengths != step) & ~(clock_changes & ((lengths - step) % 60 == 0))
    if odd.any() or not step or 60 % step:
        at = int(np.argmax(odd))
        raise stamps.source.error(
            f"an interval of {lengths[at]} minutes; all must be equally long and fit into an hour, "
            "so give each hour a row of its own",
            int(stamps.rows[at]),
        )
    _check_grid(stamps, stamps.time, step)
    return Intervals(stamps.day, stamps.time, step)


def stamped(stamps: Stamps, home: tzinfo, *, sparse: bool, step: int | None) -> Intervals:
    """Clock times, each the start or the end of its interval."""
    time = stamps.time
    closing = time % 5 == 4
    # Some meters close an interval at 00:59, or only the day at 23:59.
    if closing.all() or (time[closing] == DAY_MINUTES - 1).all():
        time = time + closing
    step = step or _step(stamps, time, sparse)
    _check_grid(stamps, time, step)
    time = _late_midnights(stamps, time, step)
    shown = closing.all() or bool((time >= DAY_MINUTES).any())
    marked = _marked(stamps)
    if shown and marked == "start" and time.max() > time.min() > 0:
        raise stamps.source.error(
            "its days close with 24:00 or 00:00, so its times end their intervals, but its header "
            f"or {stamps.source.key('stamp')} says that they start them"
        )
    if marked is None:
        marked = "end" if shown and time.min() > 0 else None
    ends = (marked or _by_edges(replace(stamps, time=time), step, home, sparse)) == "end"
    start = time - step * ends
    return Intervals(stamps.day - (start < 0), start + DAY_MINUTES * (start < 0), step, ends)


def _commonest(values: Ints) -> int:
    found, counts = np.unique(values, return_counts=True)
    return int(found[counts.argmax()])


def _step(stamps: Stamps, time: Ints, sparse: bool) -> int:
    gaps = np.diff(np.unique(stamps.day * DAY_MINUTES + time))
    step = _commonest(gaps) if len(gaps) else 60
    if 60 % step and (step % 60 or not sparse):
        raise stamps.source.error(f"its times are {step} minutes apart, which fits into no hour")
    return min(step, 60)


def _check_grid(stamps: Stamps, time: Ints, step: int) -> None:
    off = time % step != 0
    if off.any():
        at = int(np.argmax(off))
        raise stamps.source.error(
            f"{clock(time[at])} is not on the {step}-minute steps of a day that the file uses",
            int(stamps.rows[at]),
        )


def _late_midnights(stamps: Stamps, time: Ints, step: int) -> Ints:
    """Make 24:00 of a 00:00 that stands beside its own date's last time, not beside its first."""
    if not (time == 0).any():
        return time
    rise = np.where(np.diff(stamps.day) == 0, np.diff(time), 0)
    if not len(rise) or np.mean(np.abs(rise) == step) < 0.8:
        return time
    after, before = np.abs(np.r_[0, rise]), np.abs(np.r_[rise, 0])
    beside_last = (after == DAY_MINUTES - step) | (before == DAY_MINUTES - step)
    late = (time == 0) & beside_last & (after != step) & (before != step)
    if late.any():
        stamps.source.note("00:00 follows the last time of the same date and is read as 24:00")
    return np.where(late, DAY_MINUTES, time)


def _marked(stamps: Stamps) -> str | None:
    """What the header or the configuration says. They must not differ."""
    start, end = words.says(stamps.header, words.START), words.says(stamps.header, words.END)
    said = None if start == end else "start" if start else "end"
    setting = stamps.source.spec.stamp
    if said and setting and said != setting:
        raise stamps.source.error(
            f"its header {stamps.header!r} contradicts {stamps.source.key('stamp')} = {setting!r}"
        )
    return said or setting


def _by_edges(stamps: Stamps, step: int, home: tzinfo, sparse: bool) -> str:
    """An export of whole days runs from 00:00 if times start, and until 00:00 if they end."""
    wall = stamps.day * DAY_MINUTES + stamps.time
    edges = np.array([wall.argmin(), wall.argmax()])
    clocks = [tuple(int(minute) for minute in wall[edges] % DAY_MINUTES)]
    if stamps.offset is not None:
        instants = (wall[edges] - stamps.offset[edges]) * 60
        local = [datetime.fromtimestamp(int(s), UTC).astimezone(home) for s in instants]
        clocks.append(tuple(moment.hour * 60 + moment.minute for moment in local))
    patterns = {"start": (0, DAY_MINUTES - step), "end": (step, 0)}
    key = stamps.source.key("stamp")
    whole = [name for seen in clocks for name, pattern in patterns.items() if seen == pattern]
    if whole[:1] == ["start"]:
        return "start"
    partly = {
        name
        for name, (first, last) in patterns.items()
        if not sparse and any(seen[0] == first or seen[1] == last for seen in clocks)
    }
    span = f"runs from {clock(clocks[0][0])} to {clock(clocks[0][1])}"
    if whole or len(partly) == 1:
        found = whole[0] if whole else partly.pop()
        stamps.source.note(f"{span}, so each time is read as its interval's {found}; see {key}")
        return found
    raise stamps.source.error(
        f'{span}, so a time could start or end its interval; set {key} to "start" or "end"'
    )
