"""Decide how long a row's interval is and whether its label marks the start or the end."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo

import numpy as np

from energy_pipeline.files import words
from energy_pipeline.files.stamps import Stamps
from energy_pipeline.files.table import Ints, Mask
from energy_pipeline.remarks import Remark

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
        raise stamps.source.error(Remark("files.too_many_periods"))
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
            Remark("files.hours_from_0_or_1", stamp_key=stamps.source.key("stamp"))
        )
    if tidy and not ends:
        stamps.source.note(Remark("file_notes.numbered_from_0"))
    return Intervals(stamps.day, time - step * ends, step, ends)


def written(stamps: Stamps, lengths: Ints, clock_changes: Mask) -> Intervals:
    """Intervals such as `00:00-00:30`. Where the clock changes, one looks longer or shorter."""
    step = commonest(lengths)
    odd = (lengths != step) & ~(clock_changes & ((lengths - step) % 60 == 0))
    if odd.any() or not step or 60 % step:
        at = int(np.argmax(odd))
        minutes = lengths[at]
        raise stamps.source.error(
            Remark("files.uneven_interval", minutes=minutes),
            int(stamps.rows[at]),
        )
    _check_grid(stamps, stamps.time, step)
    return Intervals(stamps.day, stamps.time, step)


def stamped(
    stamps: Stamps, home: tzinfo, *, sparse: bool, step: int | None, ends: bool | None
) -> Intervals:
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
            Remark("files.closes_but_starts", stamp_key=stamps.source.key("stamp"))
        )
    if marked is None:
        marked = "end" if shown and time.min() > 0 else None
    if ends is None:
        ends = (marked or _by_edges(replace(stamps, time=time), step, step, home, sparse)) == "end"
    start = time - step * ends
    return Intervals(stamps.day - (start < 0), start + DAY_MINUTES * (start < 0), step, ends)


def ends_intervals(stamps: Stamps, home: tzinfo, first_step: int, last_step: int) -> bool:
    """Whether times end their intervals, in a file whose step changes."""
    closed = "end" if (stamps.time >= DAY_MINUTES).any() and stamps.time.min() > 0 else None
    marked = _marked(stamps) or closed or _by_edges(stamps, first_step, last_step, home, False)
    return marked == "end"


def late_closings(stamps: Stamps) -> Stamps:
    """A register's readings, with those of 00:59 and of a late 00:00 at their true times."""
    gaps = gaps_between(stamps.time)
    if stamps.form != "clock" or stamps.length is not None or not len(gaps):
        return stamps
    time = stamps.time + (stamps.time % 5 == 4).all()
    return replace(stamps, time=_late_midnights(stamps, time, commonest(gaps)))


def gaps_between(times: Ints) -> Ints:
    """From each different time to the next. On years of rows `np.unique` is many times slower."""
    ordered = np.sort(times)
    gaps: Ints = ordered[1:] - ordered[:-1]
    return gaps[gaps > 0]


def commonest(values: Ints) -> int:
    found, counts = np.unique(values, return_counts=True)
    return int(found[counts.argmax()])


def _step(stamps: Stamps, time: Ints, sparse: bool) -> int:
    gaps = gaps_between(stamps.day * DAY_MINUTES + time)
    step = commonest(gaps) if len(gaps) else 60
    if 60 % step and (step % 60 or not sparse):
        raise stamps.source.error(Remark("files.odd_step", step=step))
    return min(step, 60)


def _check_grid(stamps: Stamps, time: Ints, step: int) -> None:
    off = time % step != 0
    if off.any():
        at = int(np.argmax(off))
        raise stamps.source.error(
            Remark("files.off_the_steps", time=clock(time[at]), step=step),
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
        stamps.source.note(Remark("file_notes.late_midnight"))
    return np.where(late, DAY_MINUTES, time)


def _marked(stamps: Stamps) -> str | None:
    """What the header or the configuration says. They must not differ."""
    start, end = words.says(stamps.header, words.START), words.says(stamps.header, words.END)
    said = None if start == end else "start" if start else "end"
    setting = stamps.source.spec.stamp
    if said and setting and said != setting:
        raise stamps.source.error(
            Remark(
                "files.header_against_stamp",
                header=stamps.header,
                stamp_key=stamps.source.key("stamp"),
                setting=setting,
            )
        )
    return said or setting


def _by_edges(stamps: Stamps, first_step: int, last_step: int, home: tzinfo, sparse: bool) -> str:
    """An export of whole days runs from 00:00 if times start, and until 00:00 if they end."""
    wall = stamps.day * DAY_MINUTES + stamps.time
    edges = np.array([wall.argmin(), wall.argmax()])
    clocks = [tuple(int(minute) for minute in wall[edges] % DAY_MINUTES)]
    if stamps.offset is not None:
        instants = (wall[edges] - stamps.offset[edges]) * 60
        local = [datetime.fromtimestamp(int(s), UTC).astimezone(home) for s in instants]
        clocks.append(tuple(moment.hour * 60 + moment.minute for moment in local))
    patterns = {"start": (0, DAY_MINUTES - last_step), "end": (first_step, 0)}
    source = stamps.source
    whole = [name for seen in clocks for name, pattern in patterns.items() if seen == pattern]
    if whole[:1] == ["start"]:
        return "start"
    partly = {
        name
        for name, (opens, closes) in patterns.items()
        if not sparse and any(seen[0] == opens or seen[1] == closes for seen in clocks)
    }
    first, last = map(clock, clocks[0])
    if whole or len(partly) == 1:
        found = whole[0] if whole else partly.pop()
        source.note(
            Remark(
                "file_notes.read_as_starts", first=first, last=last, stamp_key=source.key("stamp")
            )
            if found == "start"
            else Remark(
                "file_notes.read_as_ends", first=first, last=last, stamp_key=source.key("stamp")
            )
        )
        return found
    raise source.error(
        Remark("files.start_or_end", first=first, last=last, stamp_key=source.key("stamp"))
    )
