"""A route is one way to ask one site for some days."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from itertools import groupby
from typing import Generic, TypeVar

from energy_pipeline.calendar import DAY, days_between
from energy_pipeline.remarks import Remark
from resources.sources.archive import Asked
from resources.sources.errors import LayoutError, SourceError, TransientError
from resources.sources.parsing import ParsedDay
from resources.sources.site import Website
from resources.sources.transport import Request

T = TypeVar("T")


class Route(ABC, Generic[T]):
    name: str
    """The `origin` of its rows."""
    title: str
    """Its name in messages."""
    first_day: date
    months = 0
    """One request covers at most a calendar month (1), quarter (3) or year (12); or a day (0)."""
    whole_period = False
    """Ask for all of that period, not only for the wanted days."""
    empty_404 = False
    """Status 404 means "no data"."""

    def __init__(self, site: Website, base: str) -> None:
        self.site, self.base = site, base

    @property
    def folder(self) -> str:
        """Its place in the archive."""
        return self.name

    @abstractmethod
    def request(self, first: date, last: date) -> Request: ...

    @abstractmethod
    def parse(self, body: bytes, asked: Asked) -> Mapping[date, ParsedDay[T]]: ...

    @abstractmethod
    def opens(self, day: date) -> datetime:
        """No reply holds the day before this moment."""

    def final(self, day: date) -> datetime:
        """Values fetched before this moment are provisional."""
        return self.opens(day)

    def fetch(self, asked: Asked) -> tuple[bytes, Mapping[date, ParsedDay[T]]]:
        """The reply to archive, and what it says."""
        request = self.request(asked.first, asked.last)
        return self.site.get(
            self.name,
            self.title,
            request,
            lambda body: (body, self.read(body, asked)),
            empty_404=self.empty_404,
        )

    def read(self, body: bytes, asked: Asked) -> Mapping[date, ParsedDay[T]]:
        """Parse a reply and hold it to the days that were asked for."""
        try:
            days = self.parse(body, asked)
        except SourceError:
            raise
        except Exception as error:  # whatever a site sends, the other sources must go on
            raise LayoutError(Remark("reply.unreadable", error=type(error).__name__)) from None
        kept = {day: said for day, said in days.items() if asked.first <= day <= asked.last}
        if days and not kept:
            raise TransientError(Remark("reply.other_days"))
        return kept

    def periods(self, days: Iterable[date], now: datetime) -> list[tuple[date, date]]:
        """The first and last day of each request that these days need, newest first."""
        periods = []
        for (start, end), group in groupby(sorted(days), self._period):
            inside = days_between(start, end) if self.whole_period else group
            possible = [day for day in inside if day >= self.first_day and self.opens(day) <= now]
            periods.append((possible[0], possible[-1]))
        return periods[::-1]

    def _period(self, day: date) -> tuple[date, date]:
        if not self.months:
            return day, day
        month = (day.month - 1) // self.months * self.months
        years, following = divmod(month + self.months, 12)
        return date(day.year, month + 1, 1), date(day.year + years, following + 1, 1) - DAY
