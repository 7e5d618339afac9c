"""Rows that hold from one time to another, such as a load restriction from 17:00 to 21:00."""

from dataclasses import replace

from energy_pipeline.files import words
from energy_pipeline.files.intervals import DAY_MINUTES
from energy_pipeline.files.layout import holds_days
from energy_pipeline.files.records import Records
from energy_pipeline.files.stamps import Stamps, read_days, read_stamps, split_stamps
from energy_pipeline.files.table import Column, Ints
from energy_pipeline.remarks import Remark


def with_ends(records: Records) -> Stamps:
    """The stamps with their lengths, where columns of their own say when each row ends."""
    stamps = records.stamps
    ends = [
        column
        for column in records.times
        if words.says(column.header, words.END)
        and not words.says(column.header, words.START)
        and column.sample()
    ]
    if not ends or stamps.matrix or stamps.length is not None:
        return stamps
    dated = next(filter(holds_days, ends), None)
    timed = next((column for column in ends if not holds_days(column)), None)
    if any(column.header in stamps.header for column in ends):
        return stamps  # The end is all that the file gives.
    start = _minutes(stamps)
    length = _end(stamps, dated, timed) - start
    if dated is None:
        length += DAY_MINUTES * (length < 0)
    length += length % 5 == 4
    if stamps.form == "ordinal" and not length.any():
        return stamps
    if (length <= 0).all() or (length < -60).any():
        raise ends[0].error(int(length.argmin()), Remark("files.ends_before_start"))
    if stamps.form == "ordinal":
        stamps.source.note(Remark("file_notes.hours_are_clock"))
    return replace(stamps, form="clock", time=start - stamps.day * DAY_MINUTES, length=length)


def _minutes(stamps: Stamps) -> Ints:
    return stamps.day * DAY_MINUTES + stamps.time * (60 if stamps.form == "ordinal" else 1)


def _end(stamps: Stamps, dated: Column | None, timed: Column | None) -> Ints:
    day = stamps.day
    if dated:
        days, clocks = split_stamps(dated)
        day = read_days(dated, days)
        if timed is None and stamps.form == "date" and (clocks == "").all():
            stamps.source.note(Remark("file_notes.last_day_included"))
            return (day + 1) * DAY_MINUTES
        if timed is None:
            timed = replace(dated, cells=clocks.replace("", "00:00"))
    if timed is None:
        return _minutes(stamps)
    end = read_stamps(day, timed, timed.cells)
    if end.offset is not None and stamps.offset is not None:
        return _minutes(end) - end.offset + stamps.offset
    return _minutes(end)
