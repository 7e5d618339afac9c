"""An hourly series with gaps, cut into Kyiv days."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from energy_pipeline.calendar import DAY, KYIV, clock_hours, day_start, trading_day

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
TRACE_MWH = 1e-6
"""Less than this is a solver's round-off, not a volume."""
UTC_TIME = pl.Datetime("us", "UTC")


@cache
def _epoch_hour(day: date) -> int:
    return int(day_start(day).timestamp()) // 3600


@dataclass(frozen=True, eq=False)
class Series:
    """Values for consecutive hours from `first_hour` (hours since 1970, UTC). NaN is unknown."""

    first_hour: int = 0
    values: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def from_day(cls, first: date, values: Floats) -> "Series":
        """Consecutive values that start at Kyiv midnight on `first`."""
        return cls(_epoch_hour(first), np.asarray(values, dtype=float))

    @classmethod
    def from_frame(cls, frame: pl.DataFrame, column: str) -> "Series":
        """One column of a frame that has at most one row for each `start_utc`."""
        if frame.is_empty():
            return cls()
        hours = frame["start_utc"].dt.epoch("s").to_numpy() // 3600
        values = np.full(hours.max() - hours.min() + 1, np.nan)
        values[hours - hours.min()] = frame[column].cast(pl.Float64).to_numpy()
        return cls(int(hours.min()), values)

    def between(self, first: date, last: date) -> Floats:
        """A copy of every hour from `first` to `last`, both included."""
        start = _epoch_hour(first) - self.first_hour
        stop = _epoch_hour(last + DAY) - self.first_hour
        out = np.full(max(stop - start, 0), np.nan)
        low, high = max(start, 0), min(stop, len(self.values))
        if low < high:
            out[low - start : high - start] = self.values[low:high]
        return out

    def day(self, day: date) -> Floats:
        return self.between(day, day)

    def cut(self, first: date, last: date) -> "Series":
        """A series that holds nothing outside these days."""
        return Series.from_day(first, self.between(first, last))

    def last_day(self) -> date | None:
        """The latest day with any value."""
        known = np.flatnonzero(~np.isnan(self.values))
        if not known.size:
            return None
        return trading_day(datetime.fromtimestamp((self.first_hour + int(known[-1])) * 3600, UTC))


def by_clock(profile: Floats, day: date) -> Floats:
    """Lay 24 values by clock hour on the day's 23, 24 or 25 hours."""
    return np.asarray(profile, dtype=float)[list(clock_hours(day))]


def to_clock(values: Floats, day: date) -> Floats:
    """Lay a day on 24 clock hours: a repeated hour is averaged, a skipped one interpolated."""
    if len(values) == 24:
        return values
    hours = np.array(clock_hours(day))
    shown = np.unique(hours)
    return np.asarray(np.interp(np.arange(24), shown, [values[hours == h].mean() for h in shown]))


def with_day_and_hour(frame: pl.DataFrame) -> pl.DataFrame:
    """Add `trading_day` and the ordinal `hour` to a frame that has `start_utc`."""
    local = pl.col("start_utc").dt.convert_time_zone(KYIV.key)
    midnight = local.dt.date().cast(pl.Datetime("us")).dt.replace_time_zone(KYIV.key)
    hour = (local - midnight).dt.total_hours() + 1
    return frame.with_columns(trading_day=local.dt.date(), hour=hour.cast(pl.Int32))
