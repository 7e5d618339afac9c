"""Lay the rows of a day on which the clocks change on that day's real intervals."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from energy_pipeline.files.intervals import DAY_MINUTES, clock
from energy_pipeline.files.source import Source
from energy_pipeline.remarks import Remark

Placed = list[tuple[int, int]]
"""Pairs of a row's position in the file's arrays and its start in minutes since midnight."""


@dataclass(frozen=True)
class Entry:
    position: int
    row: int
    label: int
    blank: bool
    zero: bool


@dataclass(frozen=True)
class ChangeDay:
    """`shown` is the clock at the start of each real interval. `mend` allows 24 hours of values."""

    source: Source
    day: date
    shown: list[int]
    step: int
    entries: list[Entry]
    ordinal: bool
    ends: bool
    mend: bool
    instants: bool = False

    @property
    def minutes(self) -> int:
        return len(self.shown) * self.step

    @property
    def hours(self) -> int:
        return self.minutes // 60

    @property
    def filled(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.blank]

    def counts_through(self, minutes: int, entries: list[Entry]) -> bool:
        """Whether the labels are those of a day of this length, once each."""
        return sorted(entry.label for entry in entries) == list(range(0, minutes, self.step))

    def is_elapsed(self) -> bool:
        """Whether the values count through the real day, as the market numbers its hours."""
        return self.counts_through(self.minutes, self.filled)

    def place(self) -> Placed:
        if self.is_elapsed():
            zeros = [entry.label >= DAY_MINUTES for entry in self.entries if entry.zero]
            if zeros and all(zeros):
                self.source.note(Remark("file_notes.hour_25_zero", day=self.day))
            return self._elapsed(self.filled)
        return self._short_day() if self.minutes < DAY_MINUTES else self._long_day()

    def _elapsed(self, entries: list[Entry]) -> Placed:
        for entry in entries:
            if not 0 <= entry.label < self.minutes and not entry.blank:
                raise self.source.error(
                    Remark("files.beyond_the_day", day=self.day, hours=self.hours),
                    entry.row,
                )
        return [(e.position, e.label) for e in entries if 0 <= e.label < self.minutes]

    def _by_clock(self, entries: list[Entry], shown: list[int]) -> Placed | None:
        """None if a label is not on the clock. A repeated label goes in the file's order."""
        labels = [entry.label for entry in entries]
        falling = labels[:1] > labels[-1:]
        starts: dict[int, list[int]] = {}
        for n, label in enumerate(shown):
            starts.setdefault(label, []).append(n * self.step)
        placed = []
        for entry in reversed(entries) if falling else entries:
            if not starts.get(entry.label):
                return None
            placed.append((entry.position, starts[entry.label].pop(0)))
        return placed

    def _by_either_clock(self, entries: list[Entry]) -> Placed | None:
        """An end time may be the start's clock plus a step, or the clock after the change."""
        placed = self._by_clock(entries, self.shown)
        if placed is None and self.ends and not self.ordinal:
            closing = [*self.shown[1:], DAY_MINUTES]
            placed = self._by_clock(entries, [label - self.step for label in closing])
        if placed is None and self.instants and not self.ordinal:
            placed = self._by_clock(entries, [0, *(label + self.step for label in self.shown[:-1])])
        return placed

    def _check_not_ends(self, entries: list[Entry]) -> None:
        """Times that fit the day only as ends have been taken for starts."""
        if self.ends or self.ordinal or self.instants or self.source.spec.stamp:
            return
        earlier = [replace(e, label=e.label - self.step) for e in entries if e.label]
        fits = self._by_clock(earlier, self.shown) is not None
        if fits and len(earlier) >= len(self.shown) - 1:
            raise self.source.error(
                Remark(
                    "files.ends_at_clock_change",
                    day=self.day,
                    stamp_key=self.source.key("stamp"),
                    timezone_key=self.source.key("timezone"),
                )
            )

    def _short_day(self) -> Placed:
        entries = [e for e in self.entries if e.label < DAY_MINUTES or not (e.blank or e.zero)]
        last_hour = [entry for entry in entries if entry.label >= self.minutes]
        if self.ordinal and all(entry.blank for entry in last_hour):
            return self._elapsed(entries)
        skipped = [entry for entry in entries if entry.label not in self.shown]
        rest = [entry for entry in entries if entry not in skipped or not entry.blank]
        if (placed := self._by_either_clock(rest)) is not None:
            return placed
        self._check_not_ends(rest)
        if not self.mend or not skipped or any(e.label >= DAY_MINUTES for e in skipped):
            return self._elapsed(entries) if self.ordinal else self._refuse(skipped)
        if self.ordinal and all(e.zero for e in last_hour) and not all(e.zero for e in skipped):
            self._note(Remark("file_words.last_zero_dropped"))
            return self._elapsed([entry for entry in entries if entry not in last_hour])
        self._note(Remark("file_words.hour_dropped", time=clock(skipped[0].label // 60 * 60)))
        return self._by_clock([e for e in entries if e not in skipped], self.shown) or self._refuse(
            []
        )

    def _long_day(self) -> Placed:
        entries = [e for e in self.entries if e.label < DAY_MINUTES or not e.blank]
        labels = Counter(entry.label for entry in entries)
        repeats = len(labels) < len(entries)
        regular = self.mend and self.counts_through(DAY_MINUTES, entries)
        if max(labels, default=0) >= DAY_MINUTES or (self.ordinal and not (repeats or regular)):
            return self._elapsed(self.entries)
        placed = self._by_either_clock(entries)
        if not placed:
            self._check_not_ends(entries)
            placed = self._refuse([])
        twice = {label for label, count in Counter(self.shown).items() if count > 1}
        if repeats and not self._in_order(entries):
            self.source.note(
                Remark("file_notes.autumn_unordered", day=self.day, time=clock(min(twice)))
            )
        if self.mend and not repeats and twice | {max(twice) + self.step} <= set(labels):
            self._note(Remark("file_words.hour_used_twice", time=clock(min(twice))))
            again = [entry for entry in entries if entry.label in twice]
            both = entries + again
            return self._by_clock(sorted(both, key=lambda e: e.label), self.shown) or placed
        return placed

    def _in_order(self, entries: list[Entry]) -> bool:
        labels = [entry.label for entry in entries]
        rises = [b - a for a, b in pairwise(labels) if a != b]
        return min(sum(rise > 0 for rise in rises), sum(rise < 0 for rise in rises)) <= 1

    def _note(self, rule: Remark) -> None:
        self.source.note(
            Remark(
                "file_notes.clock_change_mended",
                day=self.day,
                hours=self.hours,
                rule=rule,
                timezone_key=self.source.key("timezone"),
            )
        )

    def _refuse(self, skipped: list[Entry]) -> Placed:
        allowed = Counter(self.shown)
        for entry in skipped or self.entries:
            allowed[entry.label] -= 1
            if allowed[entry.label] < 0:
                raise self.source.error(
                    Remark(
                        "files.clock_change",
                        day=self.day,
                        time=clock(entry.label),
                        timezone_key=self.source.key("timezone"),
                    ),
                    entry.row,
                )
        return []
