"""A meter's running total: telling one, and turning its readings into each hour's energy."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

import numpy as np
import polars as pl

from energy_pipeline.calendar import KYIV
from energy_pipeline.files import words
from energy_pipeline.files.labels import moments
from energy_pipeline.files.merge import Pile
from energy_pipeline.files.source import listed
from energy_pipeline.files.stamps import Stamps
from energy_pipeline.files.table import Ints, Mask
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

JITTER_SHARE = 0.02
"""A step back within this share of a busy hour, on a meter at rest, is rounding."""
JUMP_RATIO = 5
"""A rise this many times as fast as the meter's busy hours is no energy."""
NEAR_MINUTES = 7
"""How far from the hour a reading may be taken and still fix the total on the hour."""
_FAULT_MINUTES = 2 * 1440
"""How far from a fall a steep rise is taken for its other end."""

_SURELY = r"показан|cumul|counter|нарост|нараст|накоп|total.yield|lifetime|\b[12]\.8\.\d"
_PERHAPS = rf"{_SURELY}|показ[не]|reading|register"


def names_register(header: str) -> bool:
    return re.search(_SURELY, words.fold(header)) is not None


def check_not_register(stamps: Stamps, values: Floats, header: str) -> None:
    """A running total rises, but for resets and slips. A day's load or sunshine also falls."""
    source = stamps.source
    values = values[_in_time_order(stamps)]
    values = values[~np.isnan(values)]
    if source.spec.allow_rising or len(values) < 3:
        return
    hours = 24.0 * len(np.unique(stamps.day))
    if stamps.form == "clock":
        minutes = np.ptp(stamps.day * 1440 + stamps.time)
        hours = min(hours, minutes / 60 * len(stamps.day) / (len(stamps.day) - 1))
    changes = np.diff(values)
    rises = changes[changes > 0]
    named = re.search(_PERHAPS, words.fold(header)) is not None
    surely = names_register(header) and values[0] > 0 and not (changes < 0).any()
    if not (surely or (len(rises) >= (3 if named else 6) and _climbs(values, hours, named))):
        return
    # An even ramp from a low start is more likely a trial file than a register.
    ramp = len(np.unique(rises.round(9))) <= 2 and values[0] < 20 * rises.sum()
    if named or (not ramp and (hours >= 20 or values[0] > 1000 * np.median(rises))):
        raise source.error(
            Remark(
                "files.running_total",
                register_key=source.key("running_total"),
                allow_rising_key=source.key("allow_rising"),
            )
        )
    if hours >= 20 and not (changes < 0).any():
        source.note(
            Remark(
                "file_notes.only_rises",
                register_key=source.key("running_total"),
                allow_rising_key=source.key("allow_rising"),
            )
        )


def _in_time_order(stamps: Stamps) -> Ints:
    """The file's own order if it has one, since that knows the repeated hour and 24:00."""
    times, order = moments(stamps), np.arange(len(stamps.day))
    for way in (1, -1):
        if (np.diff(stamps.day[::way]) >= 0).all() and (
            4 * (np.diff(times[::way]) > 0).sum() >= 3 * (len(times) - 1)
        ):
            return order[::way]
    return np.argsort(times, kind="stable")


def _climbs(values: Floats, hours: float, named: bool) -> bool:
    changes = np.diff(values)
    busy = np.quantile(changes[changes > 0], 0.9, method="lower")
    resets = (changes < 0) & (values[1:] < values[:-1] / 2)
    slips = np.sort(-changes[(changes < -JITTER_SHARE * busy) & ~resets])
    if not len(slips):
        return bool(resets.sum() <= max(hours / 23, named))
    if not named and np.median(values) < 8 * busy:
        return False
    seldom = len(slips) + resets.sum() <= max(0.15 * (changes > 0).sum(), 1)
    # A replaced meter may fall by any amount. What else falls is small beside what rises.
    lost = slips[: -1 - int(hours // 240)].clip(max=12 * busy).sum()
    return bool(seldom and lost <= 0.25 * changes.clip(0, 3 * busy).sum())


@dataclass(frozen=True)
class _Readings:
    """Totals in MWh at UTC minutes. Span `n` runs from reading `n` to the next."""

    minute: Ints
    total: Floats

    @cached_property
    def rise(self) -> Floats:
        return np.diff(self.total).round(12)

    @cached_property
    def minutes(self) -> Ints:
        return np.diff(self.minute)

    @cached_property
    def _hours(self) -> Floats:
        """Two readings in quick succession must not make a last digit look like a surge."""
        return np.maximum(self.minutes, np.median(self.minutes)) / 60

    @cached_property
    def busy_mw(self) -> float:
        """Near the highest rate, but under that of a few faults."""
        rates = np.sort((self.rise / self._hours)[self.rise > 0])
        rank = min(max(3, len(rates) // 100), (len(rates) + 1) // 2)
        return float(rates[-rank]) if rank else 0.0

    @cached_property
    def busy_rise(self) -> Floats:
        return self.busy_mw * self._hours

    @property
    def jitter(self) -> float:
        return JITTER_SHARE * self.busy_mw

    def clock(self, n: int) -> datetime:
        return datetime.fromtimestamp(int(self.minute[n]) * 60, UTC).astimezone(KYIV)


Events = dict[str, list[int]]
"""The spans in which each kind of thing happened."""


def hourly_energy(pile: Pile, frame: pl.DataFrame, *, signed: bool) -> pl.DataFrame:
    """From the readings of all a key's files to the hours whose energy they fix."""
    frame = pile.agreed(frame)
    if len(frame) < 2:
        return frame.clear()
    readings = _Readings(frame["start"].to_numpy(), frame["value"].to_numpy())
    events: Events = defaultdict(list)
    energy = readings.rise.copy()
    if not signed:
        _check_is_register(pile, readings)
        readings = _without_jitter(readings, events)
        energy = _through_falls(readings, events)
        _drop_catching_up(readings, energy, events)
    jumps = np.flatnonzero(np.abs(energy) > JUMP_RATIO * readings.busy_rise)
    if readings.busy_mw and len(jumps):
        energy[jumps], events["jump"] = np.nan, jumps.tolist()
    start, value, span = _by_hour(readings, energy, events)
    if not len(start) and len(frame) > 3 and readings.minutes.min() > 60:
        raise pile.sources[0].error(Remark("files.readings_too_rare"))
    for kind, spans in events.items():
        times = listed([f"{readings.clock(n + 1):%Y-%m-%d %H:%M}" for n in spans], most=5)
        pile.sources[frame["source"][spans[0] + 1]].note(_remark(kind, times))
    hours = {"start": pl.Series(start), "value": pl.Series(value)}
    return frame[span].with_columns(**hours, step=pl.lit(60, pl.Int64))


def _remark(kind: str, times: Remark) -> Remark:
    return {
        "jitter": Remark("file_notes.register_jitter", times=times),
        "roll-over": Remark("file_notes.register_rolls_over", times=times),
        "reset": Remark("file_notes.register_reset", times=times),
        "restart": Remark("file_notes.register_restarts", times=times),
        "back": Remark("file_notes.register_steps_back", times=times),
        "jump": Remark("file_notes.register_jumps", times=times),
        "frozen": Remark("file_notes.register_catches_up", times=times),
        "gap": Remark("file_notes.readings_missing", times=times),
        "between": Remark("file_notes.readings_off_the_hour", times=times),
    }[kind]


def _check_is_register(pile: Pile, readings: _Readings) -> None:
    falls = (readings.rise < -readings.jitter).sum()
    if falls > 3 and falls > 0.3 * (readings.rise != 0).sum():
        source = pile.sources[0]
        raise source.error(
            Remark("files.no_running_total", register_key=source.key("running_total"))
        )


def _without_jitter(readings: _Readings, events: Events) -> _Readings:
    rise, total = readings.rise, readings.total.copy()
    resting = np.r_[False, np.abs(rise) <= readings.jitter, False]
    for n in np.flatnonzero((rise < 0) & resting[1:-1] & (resting[:-2] | resting[2:])).tolist():
        events["jitter"].append(n)
        later = n + 1
        while later < len(total) and 0 < total[n] - total[later] <= readings.jitter:
            total[later] = total[n]
            later += 1
    return _Readings(readings.minute, total)


def _through_falls(readings: _Readings, events: Events) -> Floats:
    """Each span's energy, NaN where a fall hides it."""
    energy = readings.rise.copy()
    for n in np.flatnonzero(readings.rise < 0).tolist():
        kind, energy[n] = _fall(readings, n)
        events[kind].append(n)
    for n in np.flatnonzero(np.isnan(energy)).tolist():
        energy[_spoilt_by(readings, n)] = np.nan
    return energy


def _fall(readings: _Readings, n: int) -> tuple[str, float]:
    high, low = readings.total[n : n + 2]
    most = 2 * readings.busy_rise[n]
    since, until = readings.clock(n), readings.clock(n + 1)
    from_midnight = (since.hour, since.minute) == (0, 0)
    at_midnight = from_midnight or since.date() != until.date()
    at_rest = n > 0 and readings.rise[n - 1] == 0 and low <= readings.jitter
    # An inverter clears its day's counter when it shuts down.
    due = at_midnight or (at_rest and high < 24 * readings.busy_mw)
    if 0 <= low <= most and due and high < 1000 * readings.busy_mw:
        # A day's or a month's counter. What it counted after its last reading is lost.
        known = (from_midnight and low > 0) or at_rest or readings.minutes[n] <= 5
        return ("reset", low) if known else ("restart", np.nan)
    if low >= 0 and (n + 2 == len(readings.total) or readings.total[n + 2] < high):
        # The dials are full at a power of ten, and a logger's counter at 2³².
        for base in (1, 2**32):
            full = base * 10.0 ** np.floor(np.log10(high / base) + 1)
            if full - high + low <= most and high > 0.8 * full:
                return "roll-over", full - high + low
    return "back" if high - low < min(24 * readings.busy_mw, high / 2) else "restart", np.nan


def _spoilt_by(readings: _Readings, n: int) -> list[int]:
    """If readings on one side of a fall were wrong, the span that led there or back is too."""
    total, minute = readings.total, readings.minute
    first, last = np.searchsorted(minute, [minute[n] - _FAULT_MINUTES, minute[n] + _FAULT_MINUTES])
    steep = readings.rise[first:last] > 1.2 * readings.busy_rise[first:last]
    spoilt: list[int] = (np.flatnonzero(steep) + first).tolist()
    # The readings rise throughout without the one before the fall, or without the one after it.
    if n > 0 and total[n - 1] <= total[n + 1]:
        spoilt.append(n - 1)
    if n + 2 < len(total) and total[n + 2] >= total[n]:
        spoilt.append(n + 1)
    return spoilt


def _drop_catching_up(readings: _Readings, energy: Floats, events: Events) -> None:
    """A logger that loses its meter repeats the last reading, then books the backlog at once."""
    rise = readings.rise
    still = rise == 0
    never_rests = still.mean() < 0.2
    last_move = np.maximum.accumulate(np.where(still, -1, np.arange(len(rise))))
    for n in (np.flatnonzero(still[:-1] & (rise[1:] > 0)) + 1).tolist():
        before = last_move[n - 1]
        around = max(rise[max(before, 0)], rise[min(n + 1, len(rise) - 1)])
        stands_out = never_rests and rise[n] > max(1.8 * around, 5 * readings.jitter)
        usual_span = readings.minutes[n] <= readings.minutes[n - 1]
        if rise[n] > 1.5 * readings.busy_rise[n] or (stands_out and usual_span):
            energy[before + 1 : n + 1] = np.nan
            events["frozen"].append(n)


def _by_hour(readings: _Readings, energy: Floats, events: Events) -> tuple[Ints, Floats, Ints]:
    """The start, energy and first span of each hour with a known total at both ends."""
    minute = readings.minute
    bounds = np.arange(-(-minute[0] // 60) * 60, minute[-1] + 1, 60)
    span = (np.searchsorted(minute, bounds, side="right") - 1).clip(max=len(energy) - 1)
    distance = np.minimum(bounds - minute[span], minute[span + 1] - bounds)
    near = (distance <= NEAR_MINUTES) & (readings.minutes[span] <= 60 + NEAR_MINUTES)
    # A logger that writes only changes is silent while next to nothing flows.
    idle = np.abs(energy[span]) <= (readings.jitter if (minute % 5).any() else 0)
    fixed: Mask = (distance == 0) | near | idle
    for kind, chosen in {"gap": ~fixed, "between": (distance > 0) & near & ~idle}.items():
        if chosen.any():
            events[kind] = np.unique(span[chosen]).tolist()

    def in_each_hour(amounts: Floats) -> Floats:
        return np.diff(np.interp(bounds, minute, np.r_[0, amounts.cumsum()]))

    known = fixed[:-1] & fixed[1:] & (in_each_hour(np.isnan(energy) * 1.0) == 0)
    return bounds[:-1][known], in_each_hour(np.nan_to_num(energy))[known].round(9), span[:-1][known]
