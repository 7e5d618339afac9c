"""What a route has said of each day: from the archive first, from the site for the rest."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, Generic, TypeVar

from energy_pipeline import clock
from energy_pipeline.calendar import days_between, trading_day
from energy_pipeline.remarks import Remark
from energy_pipeline.remarks.days import named_days
from resources.sources import archive
from resources.sources.archive import Asked, Entry
from resources.sources.errors import SourceError
from resources.sources.parsing import ParsedDay
from resources.sources.result import Gap, GapKind
from resources.sources.route import Route

T = TypeVar("T")
Progress = Callable[[int, int], None]

LATE = timedelta(days=7)
"""A day that is still missing this long after delivery is not expected any more..."""
RECHECK = timedelta(days=7)
"""...and is asked for only this often."""

_WORDS: dict[GapKind, Remark] = {
    "not_published": Remark("gap.not_published"),
    "site_down": Remark("gap.site_down"),
    "rate_limited": Remark("gap.rate_limited"),
    "no_access": Remark("gap.no_access"),
    "layout_changed": Remark("gap.layout_changed"),
    "offline": Remark("gap.offline"),
}


def describe(route: Route[Any], kind: GapKind, cause: Remark) -> Gap:
    return Gap(kind, Remark("gap.of_source", source=route.title, kind=_WORDS[kind], cause=cause))


@dataclass
class Job:
    """One call of a client: its days, its moment and what it has to tell."""

    days: list[date]
    archive: Path
    offline: bool
    progress: Progress | None
    now: datetime = field(default_factory=clock.now)
    notes: list[Remark] = field(default_factory=list)
    _done: set[date] = field(default_factory=set)

    def advance(self, days: Iterable[date]) -> None:
        self._done.update(set(days).intersection(self.days))
        if self.progress:
            self.progress(len(self._done), len(self.days))

    def finish(self, feeds: Iterable["Feed[Any]"], served: Collection[date]) -> tuple[Remark, ...]:
        """The notes, with the failures that left no gap because another reply had the day."""
        for feed in feeds:
            failed = defaultdict(list)
            for day in feed.failures.keys() & served:
                failed[feed.failures[day].message].append(day)
            self.notes += sorted(
                Remark("gap.covered", failure=message, days=named_days(days))
                for message, days in failed.items()
            )
        self.advance(self.days)
        return tuple(dict.fromkeys(self.notes))


@dataclass(frozen=True)
class Answer(Generic[T]):
    """The values that one reply gave for one day."""

    value: T
    whole: bool
    final: bool
    fresh: bool
    origin: str
    entry: Entry

    @property
    def source(self) -> tuple[str, datetime]:
        """The `origin` and `fetched_at` of its rows."""
        return self.origin, self.entry.asked.at


class Feed(Generic[T]):
    """One route during one job. Archived replies are read only when a day needs them."""

    def __init__(self, route: Route[T], job: Job) -> None:
        self.route, self.job = route, job
        self.failures: dict[date, Gap] = {}
        self.fresh_days: set[date] = set()
        self._folder = job.archive / route.folder
        self._entries = archive.entries(self._folder)
        self._parsed: dict[Entry, Mapping[date, ParsedDay[T]] | None] = {}
        self._fresh: set[Entry] = set()

    def answers(self, day: date) -> Iterator[Answer[T]]:
        """Every reply's values for the day, newest first."""
        for entry, said in self._replies(day):
            if said.value is not None:
                whole, final = said.gap is None, entry.asked.at >= self.route.final(day)
                yield Answer(said.value, whole, final, entry in self._fresh, self.route.name, entry)

    def best(self, day: date) -> Answer[T] | None:
        """The newest whole answer, or failing that the newest."""
        whole = (answer for answer in self.answers(day) if answer.whole)
        return next(whole, None) or next(self.answers(day), None)

    def has(self, day: date) -> bool:
        """Whether the day is whole and final."""
        return any(answer.whole and answer.final for answer in self.answers(day))

    def ask(self, days: Iterable[date]) -> None:
        """Fetch those of the days that the site may have and the archive has not settled."""
        if self.job.offline:
            return
        due = {
            day
            for day in days
            if not (self.out_of_reach(day) or day in self.failures)
            and not (self.has(day) or self.refusal(day))
        }
        for first, last in self.route.periods(due, self.job.now):
            covered = due.intersection(days_between(first, last))
            try:
                self._fetch(Asked(first, last, max(clock.now(), self.job.now)))
            except SourceError as error:
                gap = describe(self.route, error.kind, error.remark)
                self.failures |= dict.fromkeys(covered, gap)
            else:
                self.job.advance(covered & self.fresh_days)

    def out_of_reach(self, day: date) -> Gap | None:
        """The reason why no request could bring the day, if there is one."""
        if day < self.route.first_day:
            return describe(
                self.route, "not_published", Remark("gap.starts_later", day=self.route.first_day)
            )
        if self.job.now < self.route.opens(day):
            return describe(self.route, "not_published", Remark("gap.too_early"))
        return None

    def refusal(self, day: date) -> Gap | None:
        """What the site says in place of the day, if it said so just now or is still believed."""
        for entry, said in self._replies(day):
            at = entry.asked.at
            settled = trading_day(at) - day >= LATE and self.job.now - at < RECHECK
            if said.gap and (settled or entry in self._fresh):
                return describe(self.route, said.gap.kind, said.gap.message)
            break
        return None

    def gap(self, day: date) -> Gap:
        """Why this route does not have the day."""
        return (
            self.out_of_reach(day)
            or self.failures.get(day)
            or self.refusal(day)
            or Gap("offline", Remark("gap.not_archived"))
        )

    def _fetch(self, asked: Asked) -> None:
        body, days = self.route.fetch(asked)
        entry = Entry.new(self._folder, asked)
        try:
            entry.write(body)
        except OSError as error:
            self.job.notes.append(
                Remark("archive.not_written", folder=str(self._folder), error=error.strerror)
            )
        self._entries.insert(0, entry)
        self._parsed[entry] = days
        self._fresh.add(entry)
        self.fresh_days.update(day for day, said in days.items() if said.value is not None)

    def _replies(self, day: date) -> Iterator[tuple[Entry, ParsedDay[T]]]:
        for entry in self._entries:
            asked = entry.asked
            if asked.first <= day <= asked.last and asked.at >= self.route.opens(day):
                days = self._read(entry)
                if days is not None:
                    yield entry, days.get(day, _ABSENT)

    def _read(self, entry: Entry) -> Mapping[date, ParsedDay[T]] | None:
        if entry not in self._parsed:
            try:
                self._parsed[entry] = self.route.read(entry.read(), entry.asked)
            except (*archive.DAMAGE, SourceError):
                self._parsed[entry] = None
                self.job.notes.append(Remark("archive.damaged", path=str(entry.path)))
        return self._parsed[entry]


_ABSENT: ParsedDay[Any] = ParsedDay(gap=Gap("not_published", Remark("gap.not_in_reply")))
