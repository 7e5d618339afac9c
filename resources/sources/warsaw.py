"""The Polish delivery day, which starts an hour after the Kyiv one."""

from collections import defaultdict
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from energy_pipeline.calendar import DAY, HOUR
from energy_pipeline.remarks import Remark
from resources.sources.parsing import Hours, ParsedDay
from resources.sources.result import Gap

WARSAW = ZoneInfo("Europe/Warsaw")


def warsaw_day(moment: datetime) -> date:
    return moment.astimezone(WARSAW).date()


def warsaw_hours(day: date) -> list[datetime]:
    """The UTC start of each of the day's 23, 24 or 25 hours."""
    start, end = (datetime.combine(d, time(), WARSAW).astimezone(UTC) for d in (day, day + DAY))
    return [start + n * HOUR for n in range((end - start) // HOUR)]


def by_warsaw_day(hours: Hours) -> dict[date, ParsedDay[Hours]]:
    days: dict[date, Hours] = defaultdict(dict)
    for start, price in hours.items():
        days[warsaw_day(start)][start] = price
    partial = Gap("not_published", Remark("reply.unpriced_hours"))
    return {
        day: ParsedDay(prices, None if len(prices) == len(warsaw_hours(day)) else partial)
        for day, prices in days.items()
    }
