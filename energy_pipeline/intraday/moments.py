"""When a day is planned again, and which of its hours can still be traded."""

from datetime import UTC, date, datetime, time

from energy_pipeline.calendar import DAY, HOUR, KYIV, day_start, hours_in
from energy_pipeline.site.settings.intraday import IntradaySettings

IDM_OPENS = time(15)
CLOSES_BEFORE = HOUR
"""An hour is no longer traded from this long before it starts."""


def opening(day: date) -> datetime:
    return datetime.combine(day - DAY, IDM_OPENS, KYIV).astimezone(UTC)


def closing(day: date) -> datetime:
    """When its last hour closes."""
    return day_start(day + DAY) - HOUR - CLOSES_BEFORE


def closed_hours(day: date, moment: datetime) -> int:
    """An hour that closes at this very moment counts as closed: no order is that quick."""
    return min(max((moment + CLOSES_BEFORE - day_start(day)) // HOUR + 1, 0), hours_in(day))


def scheduled(day: date, settings: IntradaySettings) -> list[datetime]:
    """After the auction; then from the last whole hour at which the day's first hour is open."""
    first, every = day_start(day) - CLOSES_BEFORE - HOUR, settings.every_hours
    later = [first + n * HOUR for n in range(0, hours_in(day), every)] if every else []
    return [opening(day), *later]
