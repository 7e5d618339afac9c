"""Put a file's rows on the UTC time line, and refuse duplicate and missing hours."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from energy_pipeline.calendar import KYIV
from energy_pipeline.files import intervals, words
from energy_pipeline.files.clock_change import ChangeDay, Entry
from energy_pipeline.files.intervals import DAY_MINUTES, Intervals, clock
from energy_pipeline.files.stamps import EPOCH, Stamps
from energy_pipeline.files.table import Ints
from energy_pipeline.remarks import Remark
from energy_pipeline.series import UTC_TIME, Floats

WARSAW = ZoneInfo("Europe/Warsaw")
_LONGEST_SPAN = 3660 * DAY_MINUTES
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
    ends: bool | None = None
    """Whether times end their intervals, where that is settled already."""
    spans: bool = False
    """A row may hold for many hours, from one time to another."""
    nights: bool = False
    """The dark hours may be absent."""


@dataclass(frozen=True)
class Slots:
    """In time order: which value each interval takes, and its start in UTC minutes since 1970."""

    take: Ints
    start: Ints
    step: int
    zone: tzinfo
    ends: bool = False


def place(stamps: Stamps, values: Floats, rules: Rules) -> Slots:
    """`values` shows which rows are blank or zero; such rows pad the days of many forms."""
    stamps = _with_true_offsets(stamps, rules)
    zone = _zone(stamps, rules)
    if stamps.form == "date":
        slots = _whole_dates(stamps, zone)
    elif rules.spans and has_spans(stamps):
        slots = _spanned(stamps, zone)
    else:
        found = _intervals(stamps, zone, rules)
        if stamps.offset is None:
            take, start = _in_zone(stamps, found, values, zone, rules)
        else:
            take = np.arange(len(values))
            start = found.day * DAY_MINUTES + found.start - stamps.offset
        slots = Slots(take, start, found.step, zone, found.ends)
    order = np.argsort(slots.start, kind="stable")
    slots = replace(slots, take=slots.take[order], start=slots.start[order])
    _check_unique(stamps, slots)
    if (slots.start % slots.step).any():
        raise stamps.source.error(Remark("files.off_kyiv_hours"))
    return slots


def zone_named(header: str) -> tzinfo | None:
    if named := _ZONE_WORD.search(words.fold(header).replace("_", " ")):
        return WARSAW if named[2] else timezone(timedelta(hours=int(named[1] or 0)))
    return None


def _with_true_offsets(stamps: Stamps, rules: Rules) -> Stamps:
    """Programs put a `Z` after any time. Whole days on a clock that is not Kyiv's betray it."""
    source, setting = stamps.source, stamps.source.spec.timezone
    bare = replace(stamps, offset=None, header=_ZONE_WORD.sub("", words.fold(stamps.header)))
    if source.spec.ignore_offset:
        return bare
    market = rules.exact_days and not rules.sparse
    if (
        market
        and stamps.form == "clock"
        and stamps.offset is None
        and zone_named(stamps.header) == UTC
    ):
        stamps = replace(stamps, offset=np.zeros_like(stamps.day))
    if stamps.offset is None:
        return stamps
    wall = stamps.day * DAY_MINUTES + stamps.time
    edges = [int(wall.argmin()), int(wall.argmax())]

    def shows(zone: tzinfo) -> bool:
        offsets = [0 if stamps.offset is None else int(stamps.offset[n]) for n in edges]
        return all(
            local_time(wall[n] - offset, zone).utcoffset() == timedelta(minutes=offset)
            for n, offset in zip(edges, offsets, strict=True)
        )

    if shows(ZoneInfo(setting) if setting else rules.home):
        return stamps
    zone = stamps.clock
    whole_days = tuple(wall[edges] % DAY_MINUTES) in ((0, 1380), (0, 1410), (0, 1425), (60, 0))
    if market and (whole_days or wall.min() % DAY_MINUTES == 0):
        if not setting:
            raise source.error(
                Remark("files.false_offset", zone=zone, timezone_key=source.key("timezone"))
            )
        source.note(
            Remark(
                "file_notes.offset_ignored",
                zone=zone,
                setting=setting,
                timezone_key=source.key("timezone"),
            )
        )
        return bare
    if setting:
        source.note(
            Remark(
                "file_notes.timezone_unused",
                zone=zone,
                timezone_key=source.key("timezone"),
                ignore_offset_key=source.key("ignore_offset"),
            )
        )
    elif whole_days and rules.home is KYIV:
        source.note(
            Remark(
                "file_notes.foreign_days", zone=zone, ignore_offset_key=source.key("ignore_offset")
            )
        )
    return stamps


def _zone(stamps: Stamps, rules: Rules) -> tzinfo:
    source, setting = stamps.source, stamps.source.spec.timezone
    if stamps.offset is not None:
        return ZoneInfo(setting) if setting else rules.home
    if zone := zone_named(stamps.header):
        said, given = (day_bounds(z, stamps.day)[0] for z in (zone, ZoneInfo(setting or "UTC")))
        if setting and not np.array_equal(said, given):
            raise source.error(
                Remark(
                    "files.header_against_zone",
                    header=stamps.header,
                    timezone_key=source.key("timezone"),
                    setting=setting,
                )
            )
        return zone
    if setting:
        return ZoneInfo(setting)
    if named := _ZONE_WORD.search(words.fold(stamps.title)):
        word = named[0].upper().strip()
        raise source.error(
            Remark("files.zone_in_title", word=word, timezone_key=source.key("timezone"))
        )
    if rules.home is not KYIV:
        home = str(rules.home)
        raise source.error(
            Remark("files.no_offset", timezone_key=source.key("timezone"), home=home)
        )
    return KYIV


@lru_cache(maxsize=65536)
def _midnight(zone: tzinfo, day: int) -> int:
    return int(datetime.combine(EPOCH + timedelta(day), time(), zone).timestamp()) // 60


def day_bounds(zone: tzinfo, day: Ints) -> tuple[Ints, Ints]:
    """Each day's start in UTC minutes, and its length."""
    days, back = np.unique(day, return_inverse=True)
    bounds = np.array([(_midnight(zone, d), _midnight(zone, d + 1)) for d in days.tolist()])
    return bounds[back, 0], (bounds[:, 1] - bounds[:, 0])[back]


def local_time(minute: int, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(int(minute) * 60, UTC).astimezone(zone)


def local_days(minute: Ints, zone: ZoneInfo) -> Ints:
    """The days since 1970 on which these UTC minutes fall."""
    moments = (pl.Series(minute, dtype=pl.Int64) * 60_000_000).cast(UTC_TIME)
    return moments.dt.convert_time_zone(zone.key).dt.date().cast(pl.Int64).to_numpy()


def has_spans(stamps: Stamps) -> bool:
    """Whether rows last over an hour, other than by a change of the clocks."""
    if stamps.length is None:
        return False
    plain = day_bounds(KYIV, stamps.day)[1] == DAY_MINUTES
    return bool((stamps.length[plain] > 60).any() or np.median(stamps.length) > 60)


def _spanned(stamps: Stamps, zone: tzinfo) -> Slots:
    wall = stamps.day * DAY_MINUTES + stamps.time
    edges = np.array([wall, wall + (0 if stamps.length is None else stamps.length)])
    if stamps.offset is None:
        edges = np.array([[_instant(stamps, n, x, zone) for n, x in enumerate(e)] for e in edges])
    else:
        edges = edges - stamps.offset
    step = int(np.gcd.reduce(np.r_[edges.ravel(), 60]))
    counts = (edges[1] - edges[0]) // step
    if (wrong := (counts <= 0) | (counts * step > _LONGEST_SPAN)).any():
        raise stamps.source.error(Remark("files.span_length"), int(stamps.rows[wrong.argmax()]))
    take = np.repeat(np.arange(len(counts)), counts)
    start = edges[0][take] + step * (np.arange(len(take)) - np.searchsorted(take, take))
    return Slots(take, start, step, zone)


def _instant(stamps: Stamps, at: int, wall: int, zone: tzinfo) -> int:
    local = datetime.combine(EPOCH, time(), zone) + timedelta(minutes=int(wall))
    earlier, later = (int(local.replace(fold=fold).timestamp()) // 60 for fold in (0, 1))
    if earlier < later:
        day = local.date()
        raise stamps.source.error(
            Remark("files.span_edge_twice", day=day),
            int(stamps.rows[at]),
        )
    return earlier


def _whole_dates(stamps: Stamps, zone: tzinfo) -> Slots:
    midnight, minutes = day_bounds(zone, stamps.day)
    take = np.repeat(np.arange(len(midnight)), minutes // 60)
    hour = np.arange(len(take)) - np.searchsorted(take, take)
    return Slots(take, midnight[take] + 60 * hour, 60, zone)


def _intervals(stamps: Stamps, zone: tzinfo, rules: Rules) -> Intervals:
    if stamps.form == "ordinal":
        gaps = rules.sparse or stamps.source.spec.allow_gaps
        gaps = gaps or (rules.nights and len(np.unique(stamps.time)) < 23)
        return intervals.numbered(stamps, whole_days=not gaps)
    if stamps.length is not None:
        changes = day_bounds(zone, stamps.day)[1] != DAY_MINUTES
        return intervals.written(stamps, stamps.length, changes)
    if rules.state:
        days, minute = np.divmod(stamps.time, DAY_MINUTES)
        return Intervals(stamps.day + days, minute, 60 if (minute % 60 == 0).all() else 1)
    if stamps.offset is None and zone is not rules.home and not stamps.matrix:
        # Whole days of the home market show at the edges only through an offset.
        midnight = day_bounds(zone, stamps.day)[0]
        stamps = replace(stamps, offset=stamps.day * DAY_MINUTES - midnight)
    return intervals.stamped(
        stamps, rules.home, sparse=rules.sparse, step=rules.step, ends=rules.ends
    )


def _in_zone(
    stamps: Stamps, found: Intervals, values: Floats, zone: tzinfo, rules: Rules
) -> tuple[Ints, Ints]:
    midnight, minutes = day_bounds(zone, found.day)
    plain = minutes == DAY_MINUTES
    outside = plain & ((found.start < 0) | (found.start >= DAY_MINUTES))
    padding = np.isnan(values) | ((values == 0) & (found.start >= DAY_MINUTES) & found.ends)
    if (outside & ~padding).any():
        at = int(np.argmax(outside & ~padding))
        label = stamps.time[at] if stamps.form == "ordinal" else clock(stamps.time[at])
        day = EPOCH + timedelta(int(stamps.day[at]))
        first = int(stamps.rows[stamps.time.argmin()])
        fault = (
            Remark("files.no_such_hour_from_0", day=day, label=label, first=first)
            if stamps.time.min() == 0 and not found.ends
            else Remark("files.no_such_hour", day=day, label=label)
        )
        raise stamps.source.error(fault, int(stamps.rows[at]))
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
        placed = np.array(
            replace(change, mend=mend, instants=rules.state).place(), dtype=np.int64
        ).reshape(-1, 2)
        take.append(placed[:, 0])
        start.append(_midnight(zone, day) + placed[:, 1])
    return np.concatenate(take), np.concatenate(start)


def _change_day(
    stamps: Stamps, found: Intervals, values: Floats, zone: tzinfo, day: int
) -> ChangeDay:
    starts = range(_midnight(zone, day), _midnight(zone, day + 1), found.step)
    shown = [(moment := local_time(minute, zone)).hour * 60 + moment.minute for minute in starts]
    entries = [
        Entry(n, int(stamps.rows[n]), int(found.start[n]), np.isnan(values[n]), values[n] == 0)
        for n in np.flatnonzero(found.day == day).tolist()
    ]
    ordinal = stamps.form == "ordinal"
    named = EPOCH + timedelta(day)
    return ChangeDay(stamps.source, named, shown, found.step, entries, ordinal, found.ends, True)


def describe(minute: int, step: int, zone: tzinfo) -> Remark:
    """`hour 5 of 2025-01-01 (04:00-05:00)`."""
    moment = local_time(minute, zone)
    day, start = moment.date(), moment.hour * 60 + moment.minute
    hour = (minute - _midnight(zone, (day - EPOCH).days)) // 60 + 1
    since, until = clock(start), clock(start + step)
    return Remark("file_words.hour", hour=hour, day=day, since=since, until=until)


def _check_unique(stamps: Stamps, slots: Slots) -> None:
    repeated = np.flatnonzero(np.diff(slots.start) == 0)
    if len(repeated):
        at = int(repeated[0])
        first, second = sorted(stamps.rows[slots.take[at : at + 2]].tolist())
        what = describe(int(slots.start[at]), slots.step, slots.zone)
        raise stamps.source.error(Remark("files.duplicate", what=what, first=first), second)
