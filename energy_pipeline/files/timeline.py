"""Put a file's rows on the UTC time line, and refuse duplicate and missing hours."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from energy_pipeline.calendar import KYIV
from energy_pipeline.files import intervals, words
from energy_pipeline.files.clock_change import ChangeDay, Entry
from energy_pipeline.files.intervals import DAY_MINUTES, Intervals, clock
from energy_pipeline.files.stamps import EPOCH, Stamps
from energy_pipeline.files.table import Ints, Mask
from energy_pipeline.series import Floats

WARSAW = ZoneInfo("Europe/Warsaw")
_ZONE_WORD = re.compile(r"(?:utc|gmt)\s*([+-][01]?\d)?|\b(ces?t)\b")


@dataclass(frozen=True)
class Rules:
    """What a quantity expects of its times."""

    sparse: bool = False
    """Any hour may be absent."""
    state: bool = False
    """A value holds at an instant and belongs to no interval."""
    exact_days: bool = False
    """Market results: whole days, and never 24 values where the day has 23 or 25 hours."""
    home: tzinfo = KYIV
    step: int | None = None


@dataclass(frozen=True)
class Slots:
    """In time order: which value each interval takes, and its start in UTC minutes since 1970."""

    take: Ints
    start: Ints
    step: int
    zone: tzinfo


def place(stamps: Stamps, values: Floats, rules: Rules) -> Slots:
    """`values` shows which rows are blank or zero; such rows pad the days of many forms."""
    zone = _zone(stamps, rules)
    if stamps.form == "date":
        slots = _whole_dates(stamps, zone)
    else:
        found = _intervals(stamps, zone, rules)
        if stamps.offset is None:
            take, start = _in_zone(stamps, found, values, zone, rules)
        else:
            take = np.arange(len(values))
            start = found.day * DAY_MINUTES + found.start - stamps.offset
        slots = Slots(take, start, found.step, zone)
    order = np.argsort(slots.start, kind="stable")
    slots = replace(slots, take=slots.take[order], start=slots.start[order])
    _check_unique(stamps, slots)
    if (slots.start % slots.step).any():
        raise stamps.source.error("its hours do not start on the hours of the Kyiv clock")
    return slots


def zone_named(header: str) -> tzinfo | None:
    if named := _ZONE_WORD.search(words.fold(header).replace("_", " ")):
        return WARSAW if named[2] else timezone(timedelta(hours=int(named[1] or 0)))
    return None


def _zone(stamps: Stamps, rules: Rules) -> tzinfo:
    source, setting = stamps.source, stamps.source.spec.timezone
    key = source.key("timezone")
    if stamps.offset is not None:
        return ZoneInfo(setting) if setting else rules.home
    if zone := zone_named(stamps.header):
        said, given = (_day_bounds(z, stamps.day)[0] for z in (zone, ZoneInfo(setting or "UTC")))
        if setting and not np.array_equal(said, given):
            raise source.error(f"its header {stamps.header!r} contradicts {key} = {setting!r}")
        return zone
    if setting:
        return ZoneInfo(setting)
    if named := _ZONE_WORD.search(words.fold(stamps.title)):
        raise source.error(f"its title mentions {named[0].upper().strip()}; set {key}")
    if rules.home is not KYIV:
        raise source.error(f'its times carry no offset; set {key}, such as "{rules.home}"')
    return KYIV


@lru_cache(maxsize=65536)
def _midnight(zone: tzinfo, day: int) -> int:
    return int(datetime.combine(EPOCH + timedelta(day), time(), zone).timestamp()) // 60


def _day_bounds(zone: tzinfo, day: Ints) -> tuple[Ints, Ints]:
    """Each day's start in UTC minutes, and its length."""
    days, back = np.unique(day, return_inverse=True)
    bounds = np.array([(_midnight(zone, d), _midnight(zone, d + 1)) for d in days.tolist()])
    return bounds[back, 0], (bounds[:, 1] - bounds[:, 0])[back]


def _local(minute: int, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(int(minute) * 60, UTC).astimezone(zone)


def _whole_dates(stamps: Stamps, zone: tzinfo) -> Slots:
    midnight, minutes = _day_bounds(zone, stamps.day)
    take = np.repeat(np.arange(len(midnight)), minutes // 60)
    hour = np.arange(len(take)) - np.searchsorted(take, take)
    return Slots(take, midnight[take] + 60 * hour, 60, zone)


def _intervals(stamps: Stamps, zone: tzinfo, rules: Rules) -> Intervals:
    if stamps.form == "ordinal":
        gaps = rules.sparse or stamps.source.spec.allow_gaps
        return intervals.numbered(stamps, whole_days=not gaps)
    if stamps.length is not None:
        changes = _day_bounds(zone, stamps.day)[1] != DAY_MINUTES
        return intervals.written(stamps, stamps.length, changes)
    if rules.state:
        days, minute = np.divmod(stamps.time, DAY_MINUTES)
        return Intervals(stamps.day + days, minute, 60 if (minute % 60 == 0).all() else 1)
    if stamps.offset is None and zone is not rules.home and not stamps.matrix:
        # Whole days of the home market show at the edges only through an offset.
        midnight = _day_bounds(zone, stamps.day)[0]
        stamps = replace(stamps, offset=stamps.day * DAY_MINUTES - midnight)
    return intervals.stamped(stamps, rules.home, sparse=rules.sparse, step=rules.step)


def _in_zone(
    stamps: Stamps, found: Intervals, values: Floats, zone: tzinfo, rules: Rules
) -> tuple[Ints, Ints]:
    midnight, minutes = _day_bounds(zone, found.day)
    plain = minutes == DAY_MINUTES
    outside = plain & ((found.start < 0) | (found.start >= DAY_MINUTES))
    padding = np.isnan(values) | ((values == 0) & (found.start >= DAY_MINUTES) & found.ends)
    if (outside & ~padding).any():
        at = int(np.argmax(outside & ~padding))
        label = stamps.time[at] if stamps.form == "ordinal" else clock(stamps.time[at])
        day = EPOCH + timedelta(int(stamps.day[at]))
        first = int(stamps.rows[stamps.time.argmin()])
        why = f", as row {first} counts from 0" * bool(stamps.time.min() == 0 and not found.ends)
        raise stamps.source.error(
            f"{day} has 24 hours and no hour {label}{why}", int(stamps.rows[at])
        )
    take = [np.flatnonzero(plain & ~outside)]
    start = [(midnight + found.start)[take[0]]]
    changes = {
        day: _change_day(stamps, found, values, zone, day)
        for day in np.unique(found.day[~plain]).tolist()
    }
    # A file that numbers one such day's hours rightly has lost or gained an hour on another.
    exact = stamps.form == "ordinal" and any(day.is_elapsed() for day in changes.values())
    mend = not (exact or rules.exact_days or rules.state)
    for day, change in changes.items():
        placed = np.array(replace(change, mend=mend).place(), dtype=np.int64).reshape(-1, 2)
        take.append(placed[:, 0])
        start.append(_midnight(zone, day) + placed[:, 1])
    return np.concatenate(take), np.concatenate(start)


def _change_day(
    stamps: Stamps, found: Intervals, values: Floats, zone: tzinfo, day: int
) -> ChangeDay:
    starts = range(_midnight(zone, day), _midnight(zone, day + 1), found.step)
    shown = [(moment := _local(minute, zone)).hour * 60 + moment.minute for minute in starts]
    entries = [
        Entry(n, int(stamps.rows[n]), int(found.start[n]), np.isnan(values[n]), values[n] == 0)
        for n in np.flatnonzero(found.day == day).tolist()
    ]
    ordinal = stamps.form == "ordinal"
    named = EPOCH + timedelta(day)
    return ChangeDay(stamps.source, named, shown, found.step, entries, ordinal, found.ends, True)


def describe(minute: int, step: int, zone: tzinfo) -> str:
    """`hour 5 of 2025-01-01 (04:00-05:00)`."""
    moment = _local(minute, zone)
    hour = (minute - _midnight(zone, (moment.date() - EPOCH).days)) // 60 + 1
    start = moment.hour * 60 + moment.minute
    return f"hour {hour} of {moment.date()} ({clock(start)}-{clock(start + step)})"


def _check_unique(stamps: Stamps, slots: Slots) -> None:
    repeated = np.flatnonzero(np.diff(slots.start) == 0)
    if len(repeated):
        at = int(repeated[0])
        first, second = sorted(stamps.rows[slots.take[at : at + 2]].tolist())
        what = describe(int(slots.start[at]), slots.step, slots.zone)
        hint = f"; {stamps.source.key('column')} picks rows by their label" * stamps.matrix
        raise stamps.source.error(f"duplicate {what}, given also in row {first}{hint}", second)


def without_gaps(stamps: Stamps, slots: Slots, known: Mask, rules: Rules) -> Slots:
    """The intervals whose rows are `known`. Whole days may be absent; parts of days may not."""
    kept = known[slots.take]
    present = replace(slots, take=slots.take[kept], start=slots.start[kept])
    if rules.sparse or stamps.source.spec.allow_gaps or not kept.any():
        return present
    step, start = slots.step, present.start
    edges_open = stamps.form == "clock" and not (stamps.matrix or rules.exact_days)
    zones = [rules.home] if rules.exact_days else [slots.zone, rules.home]
    breaks = np.flatnonzero(np.diff(start) != step)
    # Each run of intervals: what is missing just before it, and just after it.
    borders = [(n, int(start[n]), -step) for n in [0, *(breaks + 1).tolist()]]
    borders += [(n, int(start[n]) + step, 0) for n in [*breaks.tolist(), len(start) - 1]]
    for n, minute, back in sorted(borders, key=lambda border: border[1]):
        shown = [_local(minute, zone).time() == time() for zone in zones]
        if stamps.offset is not None and not rules.exact_days:
            shown.append((minute + stamps.offset[present.take[n]]) % DAY_MINUTES == 0)
        blank = slots.take[slots.start == minute + back]
        outermost = minute in (start[0], start[-1] + step)
        if any(shown) or (edges_open and outermost and not len(blank)):
            continue
        what = describe(minute + back, step, zones[0])
        fault = (
            "has no value" if len(blank) else f"is missing {'before' if back else 'after'} this row"
        )
        raise stamps.source.error(
            f"{what} {fault}; to accept days with gaps, set {stamps.source.key('allow_gaps')}",
            int(stamps.rows[blank[0] if len(blank) else present.take[n]]),
        )
    return present
