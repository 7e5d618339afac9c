"""The Kyiv trading calendar: delivery days of 23, 24 or 25 hours."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

KYIV = ZoneInfo("Europe/Kyiv")
MARKET_OPENED = date(2019, 7, 1)
GATE = time(12)
DAY = timedelta(days=1)
HOUR = timedelta(hours=1)


def day_start(day: date) -> datetime:
    """Kyiv midnight, in UTC."""
    return datetime.combine(day, time(), KYIV).astimezone(UTC)


@cache
def hours_in(day: date) -> int:
    return (day_start(day + DAY) - day_start(day)) // HOUR


def hour_starts(day: date) -> list[datetime]:
    """The UTC start of each hour of the day. Hour `n` is at position `n - 1`."""
    start = day_start(day)
    return [start + n * HOUR for n in range(hours_in(day))]


@cache
def clock_hours(day: date) -> tuple[int, ...]:
    """What the Kyiv clock shows as each hour starts. Spring skips 3; autumn has it twice."""
    return tuple(start.astimezone(KYIV).hour for start in hour_starts(day))


def trading_day(moment: datetime) -> date:
    return moment.astimezone(KYIV).date()


def gate_closure(day: date) -> datetime:
    """When day-ahead orders for delivery on `day` close, in UTC."""
    return datetime.combine(day - DAY, GATE, KYIV).astimezone(UTC)


def days_between(first: date, last: date) -> list[date]:
    """Every day from `first` to `last`, both included."""
    return [first + n * DAY for n in range((last - first).days + 1)]


def spans(days: Iterable[date]) -> list[tuple[date, date]]:
    """Runs of consecutive days, each as its first and last day."""
    runs: list[tuple[date, date]] = []
    for day in sorted(set(days)):
        if runs and runs[-1][1] + DAY == day:
            runs[-1] = (runs[-1][0], day)
        else:
            runs.append((day, day))
    return runs


@cache
def parse_band(text: str) -> frozenset[int]:
    """The clock hours of `17-22`, `23-07` or `07-11, 17-22`. Ends are excluded.

    Other text raises a ValueError, which the caller words for the user: `remarks` imports this.
    """
    hours: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d\d?)(?::00)?\s*[-–—]\s*(\d\d?)(?::00)?\s*", part)
        start, end = map(int, match.groups()) if match else (0, 0)
        if start == end or start > 23 or end > 24:
            raise ValueError(f"no band of clock hours: {text!r}")
        hours.update(range(start, end) if start < end else [*range(start, 24), *range(end)])
    return frozenset(hours)
