"""Screen a meter's history before anything is learned from it. Stored values stay as metered."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cached_property
from typing import NamedTuple, Self, SupportsInt

import numpy as np

from energy_pipeline.calendar import DAY, clock_hours, days_between, trading_day
from energy_pipeline.daylight import dark_hours
from energy_pipeline.forecast import scale, tables
from energy_pipeline.forecast.faults import Fault, Faults, Norm
from energy_pipeline.forecast.settings import SCREENING_DAYS
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Flags, Floats, Series

_BLOCK_DAYS = 28


class Suspect(NamedTuple):
    """One hour that is not believed."""

    trading_day: date
    hour: int
    fault: str
    metered_mwh: float
    usual_mwh: float


@dataclass(frozen=True)
class Exceptions:
    """What the user has said of some days."""

    days_off: Collection[date] = ()
    confirmed: Collection[date] = ()


NO_EXCEPTIONS = Exceptions()


@dataclass(frozen=True, eq=False)
class Screened:
    """A [day, clock hour] table that ends on `last`, with the verdict on each of its hours."""

    quantity: str
    last: date
    metered_mwh: Floats
    faults: Faults
    norm: Norm
    exceptions: Exceptions

    @classmethod
    def of(cls, table: Floats, last: date, quantity: str, said: Exceptions = NO_EXCEPTIONS) -> Self:
        off, confirmed = _marked(table, last, quantity, said)
        ordinary = ~off & ~confirmed
        if quantity == "load":
            rescaled = scale.rescaled_load(table, ordinary, confirmed)
        else:
            rescaled = scale.rescaled_pv(table, ordinary)
        weekdays = tables.weekdays(table, last + DAY)
        norm = Norm.of(table, weekdays, ordinary & ~rescaled, quantity)
        if (real_mwh := np.fmax.reduce(table[confirmed], axis=None, initial=0)) > norm.peak_mwh:
            norm = norm.reaching(real_mwh)
        return cls(
            quantity, last, table, _judged(table, last, quantity, norm, said, rescaled), norm, said
        )

    def continued(self, table: Floats, last: date) -> Self:
        """The days after it, judged by the same yardstick. A change of scale is taken to last."""
        rescaled = (self.faults[-1] == Fault.SCALE).any()
        lasting = np.full(len(table), rescaled)
        faults = _judged(table, last, self.quantity, self.norm, self.exceptions, lasting)
        return replace(self, last=last, metered_mwh=table, faults=faults)

    @cached_property
    def sound_mwh(self) -> Floats:
        """NaN where suspect. Solar output at night is known all the same."""
        sound = np.where(self.faults > 0, np.nan, self.metered_mwh)
        return np.where(self.faults == Fault.NIGHT, 0, sound)

    @cached_property
    def days_off(self) -> Flags:
        return _marked(self.metered_mwh, self.last, self.quantity, self.exceptions)[0]

    @cached_property
    def confirmed(self) -> Flags:
        return _marked(self.metered_mwh, self.last, self.quantity, self.exceptions)[1]

    @cached_property
    def stopped(self) -> Flags:
        """Days off; and confirmed days far below any other, since those were a shutdown."""
        totals = self.sound_mwh.sum(axis=1)
        least = np.fmin.reduce(totals[~self.days_off & ~self.confirmed], initial=np.inf)
        return np.asarray(
            self.days_off | (self.confirmed & (totals < least / 2) & (least < np.inf))
        )

    def day(self, row: SupportsInt) -> date:
        return self.last - (len(self.faults) - 1 - int(row)) * DAY

    def suspects(self, since: date = date.min) -> list[Suspect]:
        found = []
        for row in np.flatnonzero(self.faults.any(axis=1)):
            if (day := self.day(row)) >= since:
                columns = (
                    self.faults[row],
                    self.metered_mwh[row],
                    self.norm.usual_mwh[day.weekday()],
                )
                by_hour = zip(
                    *(column[[*clock_hours(day)]].tolist() for column in columns), strict=True
                )
                found += [
                    Suspect(day, hour, Fault(fault).name.lower(), mwh, usual_mwh)
                    for hour, (fault, mwh, usual_mwh) in enumerate(by_hour, 1)
                    if fault
                ]
        return found


def _marked(table: Floats, last: date, quantity: str, said: Exceptions) -> tuple[Flags, Flags]:
    off = said.days_off if quantity == "load" else ()
    return tables.among(table, last, off), tables.among(table, last, said.confirmed)


def _judged(
    table: Floats, last: date, quantity: str, norm: Norm, said: Exceptions, rescaled: Flags
) -> Faults:
    days = days_between(last - (len(table) - 1) * DAY, last) if quantity == "pv" else []
    dark = np.array([dark_hours(day) for day in days]) if days else None
    faults = norm.faults(table, tables.weekdays(table, last + DAY), dark)
    faults[rescaled[:, None] & ~np.isnan(table) & (faults != Fault.STUCK)] = Fault.SCALE
    off, confirmed = _marked(table, last, quantity, said)
    # A site may draw as little as it likes on a day off, and as evenly, if that is little.
    working = (faults == Fault.STUCK) & (table > 2 * norm.usual_mwh.min())
    faults[confirmed[:, None] | (off[:, None] & (table <= norm.peak_mwh) & ~working)] = Fault.NONE
    return faults


def screen(
    series: Series, quantity: str, said: Exceptions = NO_EXCEPTIONS, days: Sequence[date] = ()
) -> list[Suspect]:
    """The suspect hours of `days`, or of all of them, judged with what came before and after."""
    if (newest := series.last_day()) is None:
        return []
    oldest = trading_day(datetime.fromtimestamp(series.first_hour * 3600, UTC))
    first, last = (days[0], days[-1]) if days else (oldest, newest)
    found = []
    for start, end in _blocks(max(first, oldest), min(last, newest)):
        until = min(end + _BLOCK_DAYS * DAY, newest)
        table = tables.on_clock(series, until - (SCREENING_DAYS - 1) * DAY, until)
        suspects = Screened.of(table, until, quantity, said).suspects(max(start, first))
        found += [
            # The autumn's repeated hour was judged as one.
            s._replace(metered_mwh=float(series.day(s.trading_day)[s.hour - 1]))
            for s in suspects
            if s.trading_day <= min(end, last)
        ]
    return found


def screening_window(first: date, last: date) -> tuple[date, date]:
    """The days that `screen` reads to judge these."""
    return first - SCREENING_DAYS * DAY, last + 2 * _BLOCK_DAYS * DAY


def _blocks(first: date, last: date) -> Iterator[tuple[date, date]]:
    """They are fixed in the calendar, so that a day's verdict does not depend on the range."""
    for ordinal in range(first.toordinal() // _BLOCK_DAYS, last.toordinal() // _BLOCK_DAYS + 1):
        start = date.fromordinal(ordinal * _BLOCK_DAYS)
        yield start, start + (_BLOCK_DAYS - 1) * DAY


def episodes(suspects: Iterable[Suspect]) -> list[list[Suspect]]:
    """Each fault's hours on days that follow one another, the oldest episode first."""
    found: list[list[Suspect]] = []
    for suspect in sorted(suspects, key=lambda s: (s.fault, s)):
        last = found[-1][-1] if found else None
        if not last or last.fault != suspect.fault or suspect.trading_day - last.trading_day > DAY:
            found.append([])
        found[-1].append(suspect)
    return sorted(found)


def beginning(quantity: str, episode: Sequence[Suspect]) -> Remark:
    """What was seen, and when first. It stays the same while the fault lasts."""
    day, hour, fault, mwh, usual_mwh = episode[0]
    meter = Remark("meters.load" if quantity == "load" else "meters.pv")
    when = Remark("meters.hour", hour=hour, day=day, clock=clock_hours(day)[hour - 1])
    if fault == "dead":
        return Remark("meters.dead", meter=meter, when=when)
    if fault == "stuck":
        return Remark("meters.stuck", meter=meter, when=when, mwh=mwh)
    if fault == "night":
        return Remark("meters.night", meter=meter, when=when, mwh=mwh)
    if fault == "spike":
        return Remark("meters.spike", meter=meter, when=when, mwh=mwh, usual_mwh=usual_mwh)
    # Its first day may be rescaled only in part.
    shown = min(day + DAY, episode[-1].trading_day)
    hours = np.sum([s[3:] for s in episode if s.trading_day == shown], axis=0)
    return Remark("meters.scale", meter=meter, day=day, mwh=hours[0], usual_mwh=hours[1])


def described(quantity: str, suspects: Iterable[Suspect]) -> list[Remark]:
    """One remark for each episode, with its extent."""
    return [
        Remark("meters.extent", what=beginning(quantity, e), hours=len(e), last=e[-1].trading_day)
        for e in episodes(suspects)
    ]
