"""When each trade is delivered, and when it was made. Unlike a series, its rows stand alone."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from energy_pipeline.calendar import HOUR, KYIV, day_start, hours_in, trading_day
from energy_pipeline.files import dates, words
from energy_pipeline.files.dates import Time
from energy_pipeline.files.grid import shown
from energy_pipeline.files.layout import holds_days
from energy_pipeline.files.source import quoted
from energy_pipeline.files.stamps import EPOCH, clock_of_fractions, read_days, split_stamps
from energy_pipeline.files.table import Column, Mask, Table, filled_down
from energy_pipeline.files.timeline import zone_named
from energy_pipeline.remarks import Remark

_MADE = (
    r"\b(made|traded|executed|created|concluded)( ?(at|on|utc)\b|$)|уклад|заключ|створен|"
    r"\b(trade|deal|execution|transaction) ?(date|time)|(дата|час|время) (угод|сделк|операц)"
)
_DELIVERY = r"delivery|постач|поставк|доставк"
_SECONDS = re.compile(r"^(T?\d\d?:\d\d):([0-5]\d)")


def _is_made(column: Column) -> bool:
    return words.matches(column.header, _MADE) and not words.matches(column.header, _DELIVERY)


def _is_delivery(column: Column) -> bool:
    header = column.header
    named = words.matches(header, _DELIVERY) and words.says(header, words.DAY | words.HOUR)
    return (named or words.names_time(header) or words.same_name(header, "clock_time")) and (
        not _is_made(column)
    )


def _is_day(column: Column) -> bool:
    """A spreadsheet shows a date as its midnight."""
    if not holds_days(column) or words.says(column.header, words.START | words.END):
        return False
    midnights = split_stamps(column)[1].str.contains(r"^(T?0?0:00(:00(\.0+)?)?)?$").all()
    return midnights and not words.says(column.header, words.HOUR)


def _days(column: Column) -> list[date]:
    return [EPOCH + timedelta(n) for n in read_days(column, split_stamps(column)[0]).tolist()]


def delivery_starts(table: Table, traded: Mask) -> list[datetime]:
    """Each row's hour, in UTC. Every column that gives it must agree."""
    source = table.source
    times = [column for column in table.columns if _is_delivery(column) and column.sample()]
    dated = [column for column in times if _is_day(column)]
    hours = [column for column in times if not any(column is other for other in dated)]
    if source.spec.time_column:
        hours = [table.require(source.spec.time_column, setting="time_column")]
        dated = [column for column in dated if column is not hours[0]]
    if not dated and not (hours and all(map(holds_days, hours))):
        for column in times:
            if words.says(column.header, words.DAY) and not holds_days(column):
                _days(column)  # Names the cell that is no date.
        headers = quoted(column.header for column in table.columns if column.header)
        raise source.error(Remark("files.no_delivery_day", headers=headers))
    if not hours and traded.any():
        raise source.error(Remark("files.no_hours", time_column_key=source.key("time_column")))
    days = [_days(filled_down(column)) for column in dated]
    options = [_possible_starts(table, column, days[0] if days else []) for column in hours]
    starts = []
    for at, row in enumerate(table.rows.tolist()):
        given = [found for option in options if (found := option[at])]
        if not given and (traded[at] or not days):
            raise source.error(Remark("files.no_delivery_hour"), row)
        agreed = set.intersection(*given) if given else {day_start(days[0][at])}
        agreed = {s for s in agreed if all(trading_day(s) == listed[at] for listed in days)}
        if not agreed:
            cells = ", ".join(f"{c.header} {shown(c.cells[at])}" for c in (*dated, *hours))
            raise source.error(
                Remark(
                    "files.hours_disagree", cells=cells, time_column_key=source.key("time_column")
                ),
                row,
            )
        if len(agreed) > 1 and traded[at]:
            day = trading_day(min(agreed))
            raise source.error(
                Remark("files.trade_time_twice", day=day),
                row,
            )
        starts.append(min(agreed))
    return starts


def _possible_starts(table: Table, column: Column, days: Sequence[date]) -> list[set[datetime]]:
    """Empty for an empty cell, and two for the clock hour that autumn repeats."""
    filled = np.flatnonzero((column.cells != "").to_numpy())
    found: list[set[datetime]] = [set() for _ in table.rows]
    column = column.take(filled)
    if holds_days(column):
        days, clocks = _days(column), split_stamps(column)[1].replace("", "00:00")
    else:
        days, clocks = [days[at] for at in filled.tolist()], clock_of_fractions(column.cells)
    for n, (day, text) in enumerate(zip(days, clocks, strict=True)):
        found[filled[n]] = _starts(table, column, n, day, _time(column, n, text))
    return found


def _time(column: Column, at: int, text: str) -> Time:
    if (written := dates.parse_time(text)) is None:
        raise column.error(at, Remark("files.not_a_time", cell=shown(column.cells[at])))
    return written


def _starts(table: Table, column: Column, at: int, day: date, written: Time) -> set[datetime]:
    source, cell = table.source, shown(column.cells[at])
    marked = _marked(column)
    if written.ordinal:
        zone = zone_named(column.header)
        if marked != "start" and zone is None:
            if not 1 <= written.value <= hours_in(day):
                hours, hour = hours_in(day), written.value
                fault = (
                    Remark("files.no_trade_hour", day=day, hours=hours, hour=hour)
                    if hour
                    else Remark(
                        "files.trade_hour_0", day=day, hours=hours, stamp_key=source.key("stamp")
                    )
                )
                raise column.error(at, fault)
            if not marked and not words.same_name(column.header, "hour"):
                source.note(Remark("file_notes.hour_1_assumed", stamp_key=source.key("stamp")))
            return {day_start(day) + (written.value - 1) * HOUR}
        written, zone = Time(60 * written.value), zone or KYIV
    else:
        zone = _zone(table, column, written)
    if written.length not in (None, 60):
        raise column.error(at, Remark("files.not_one_hour", cell=cell))
    ends = written.length is None and marked == "end"
    moments = _moments(day, written.value - 60 * ends, zone)
    if any(moment.minute for moment in moments):
        raise column.error(at, Remark("files.not_on_the_hour", cell=cell))
    if written.length is None and not marked:
        raise column.error(
            at, Remark("files.trade_start_or_end", cell=cell, stamp_key=source.key("stamp"))
        )
    if not moments:
        raise column.error(at, Remark("files.skipped_time", day=day, cell=cell))
    return moments


def _marked(column: Column) -> str | None:
    start, end = words.says(column.header, words.START), words.says(column.header, words.END)
    return column.source.spec.stamp if start == end else "start" if start else "end"


def _zone(table: Table, column: Column, written: Time) -> tzinfo:
    """One file may have UTC in one column and local time in another."""
    source = table.source
    if written.offset is not None:
        return timezone(timedelta(minutes=written.offset))
    if named := zone_named(column.header):
        return named
    if not source.spec.timezone and zone_named(table.title):
        raise source.error(Remark("files.trade_zone_in_title", timezone_key=source.key("timezone")))
    return ZoneInfo(source.spec.timezone) if source.spec.timezone else KYIV


def _moments(day: date, minute: int, zone: tzinfo) -> set[datetime]:
    """When the zone's clock shows this: never, once or twice."""
    local = datetime.combine(day, time(), zone) + timedelta(minutes=minute)
    both = {local.replace(fold=fold).astimezone(UTC) for fold in (0, 1)}
    return {moment for moment in both if moment.astimezone(zone).time() == local.time()}


def times_made(table: Table) -> list[datetime | None]:
    """In UTC, to the second. The date and the time may each have a column."""
    made: list[datetime | None] = [None] * len(table.rows)
    columns = [column for column in table.columns if _is_made(column) and column.sample()]
    columns.sort(key=lambda column: zone_named(column.header) is None)
    column = next(filter(holds_days, columns), None)
    clock = next((c for c in columns if ":" in c.sample()[0] and not holds_days(c)), None)
    if column and clock and _is_day(column):
        cells = split_stamps(column)[0].str.strip_chars() + " " + clock.cells
        column = replace(clock, cells=cells.str.strip_chars())
    if column is None or _is_day(column):
        if columns:
            table.source.note(Remark("file_notes.made_not_read", header=columns[0].header))
        return made
    filled = np.flatnonzero(~column.cells.is_in(["", "-", "–", "—"]).to_numpy())
    column = column.take(filled)
    clocks = split_stamps(column)[1].replace("", "00:00")
    for n, (day, text) in enumerate(zip(_days(column), clocks, strict=True)):
        seconds = _SECONDS.match(text)
        written = _time(column, n, _SECONDS.sub(r"\1:00", text))
        moments = _moments(day, written.value, _zone(table, column, written))
        if not moments:
            raise column.error(
                n, Remark("files.skipped_time", day=day, cell=shown(column.cells[n]))
            )
        if len(moments) > 1:
            # With the later one, no plan knows of a trade before it was made.
            table.source.note(Remark("file_notes.later_time", day=day))
        made[filled[n]] = max(moments) + timedelta(seconds=int(seconds[2]) if seconds else 0)
    return made
