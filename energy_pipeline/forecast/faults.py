"""The rules that find a broken meter in a [day, clock hour] table. A meter is its own yardstick."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from energy_pipeline.forecast import tables
from energy_pipeline.series import Flags, Floats

Faults = NDArray[np.int64]


class Fault(IntEnum):
    NONE = 0
    DEAD = 1
    STUCK = 2
    SCALE = 3
    SPIKE = 4
    NIGHT = 5


# One day in this many may be faulty without moving what counts as usual.
_ONE_IN = 8
_WEEK = 7
_SPIKE_TIMES = {"load": 2, "pv": 3}
_ABSURD_TIMES = 25
_BURST_HOURS = 3
_FEW_DAYS = 3
_DEAD_SHARE = 0.1
_STUCK_HOURS = 6
_STUCK_MOVEMENT = 0.25
_NIGHT_SHARE = 0.03
_NOON = (np.arange(24) >= 10) & (np.arange(24) < 14)


@dataclass(frozen=True, eq=False)
class Norm:
    """What a meter's ordinary days show."""

    peak_mwh: float
    most_mwh: float
    """More in an hour is a spike."""
    least_mwh: Floats
    """By clock hour. This much or less is a dead meter; negative where none is."""
    usual_mwh: Floats
    """By weekday and clock hour: the mean, spikes aside."""
    movement_mwh: Floats
    """Likewise, the mean change from the hour before."""
    closed: Flags
    """By weekday: whether the meter usually shows nothing at all."""

    @classmethod
    def of(cls, table: Floats, weekdays: Faults, ordinary: Flags, quantity: str) -> Self:
        """`ordinary` are the days to go by, of those that the table has."""
        peaks = tables.day_peaks(table)
        live = ordinary & (peaks > 0)
        rank = max(live.sum() // _ONE_IN, 2) - 1
        peak = _usual_peak(table[live], rank)
        most, least = _SPIKE_TIMES[quantity] * peak or np.inf, np.full(24, -1.0)
        if live.sum() >= _WEEK:
            low = np.sort(table[live], axis=0)[rank]
            # A dull day gives next to no solar output, and dawn moves with the season.
            dead = _DEAD_SHARE * np.fmin.reduce(low) if quantity == "load" else _NOON - 1
            least = np.where(low > 0, dead, least)
        plain = np.where(table > most, np.nan, table)
        steps = abs(np.diff(plain.ravel(), prepend=np.nan)).reshape(-1, 24)
        days = (weekdays == np.arange(_WEEK)[:, None]) & live
        usual = np.nan_to_num(tables.means(plain, days))
        # With few days of a weekday, a stuck one would be its own yardstick.
        alike = ((weekdays >= 5) == (np.arange(_WEEK)[:, None] >= 5)) & live
        days = np.where(days.sum(axis=1, keepdims=True) < _FEW_DAYS, alike, days)
        movement = np.nan_to_num(tables.means(steps.astype(float), days))
        closed = _closed_weekdays(peaks, weekdays, ordinary) & (quantity == "load")
        return cls(peak, most, least, usual, movement, closed)

    def reaching(self, real_mwh: float) -> Self:
        """After the user has confirmed an hour of this size."""
        return replace(self, most_mwh=max(self.most_mwh, 1.5 * real_mwh))

    def faults(self, table: Floats, weekdays: Faults, dark: Flags | None) -> Faults:
        """All but a change of scale. `dark` is given for solar output."""
        found = np.zeros(table.shape, dtype=np.int64)
        if dark is not None:
            found[dark & (table > _NIGHT_SHARE * self.peak_mwh)] = Fault.NIGHT
        found[table > self.most_mwh] = Fault.SPIKE
        found[self._stuck(table, weekdays)] = Fault.STUCK
        silent = (tables.day_peaks(table) <= 0) & (tables.hours_known(table) >= tables.WHOLE_HOURS)
        dead = (table <= self.least_mwh) | (silent[:, None] & (table <= 0))
        found[dead & ~self.closed[weekdays, None]] = Fault.DEAD
        return found

    def _stuck(self, table: Floats, weekdays: Faults) -> Flags:
        """One value again and again, through hours in which the meter usually moves."""
        values = table.ravel()
        repeated = (abs(np.diff(values, prepend=np.nan)) <= 1e-9 * values) & (values > 0)
        run = np.cumsum(~repeated)
        moved = np.bincount(run, self.movement_mwh[weekdays].ravel() * repeated)
        stuck = (np.bincount(run) >= _STUCK_HOURS) & (moved > _STUCK_MOVEMENT * self.peak_mwh)
        return np.asarray(stuck[run].reshape(-1, 24))


def _usual_peak(days: Floats, rank: int) -> float:
    """That of a high day. Short bursts count only as far as most days have them."""
    if not len(days):
        return 0.0
    ordered = np.sort(np.nan_to_num(days), axis=1)
    peaks, lasting = np.sort(ordered[:, -1]), np.sort(ordered[:, -1 - _BURST_HOURS])
    typical, high = peaks[(len(days) - 1) // 2], -1 - rank * (len(days) >= _WEEK)
    return float(min(peaks[high], 1.5 * max(typical, lasting[high]), _ABSURD_TIMES * typical))


def _closed_weekdays(peaks: Floats, weekdays: Faults, ordinary: Flags) -> Flags:
    """Those on which a site that works in that week mostly draws nothing at all."""
    working = tables.near(peaks > 0, days=3)
    counted = ordinary & working & ~np.isnan(peaks)
    silent, seen = (
        np.bincount(weekdays[d], minlength=_WEEK) for d in (counted & (peaks <= 0), counted)
    )
    return np.asarray(((silent > 1) | (np.arange(_WEEK) >= 5)) & (2 * silent > seen))
