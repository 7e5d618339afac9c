"""Statistics of [day, clock hour] tables that have gaps."""

from collections.abc import Collection
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from energy_pipeline.calendar import DAY, days_between, hours_in
from energy_pipeline.series import Flags, Floats, Series, to_clock

WHOLE_HOURS = 20
"""A day with so many hours is judged as a whole."""


def on_clock(series: Series, first: date, last: date) -> Floats:
    days = days_between(first, last)
    values = series.between(first, last)
    values[np.isinf(values)] = np.nan
    table = np.full((len(days), 24), np.nan)
    if not np.isnan(values).all():
        start = 0
        for row, day in enumerate(days):
            table[row] = to_clock(values[start : start + hours_in(day)], day)
            start += hours_in(day)
    return table


def among(table: Floats, last: date, days: Collection[date]) -> Flags:
    """Which rows of a table that ends on `last` are these days."""
    if not days:
        return np.zeros(len(table), dtype=bool)
    return np.array([day in days for day in days_between(last - (len(table) - 1) * DAY, last)])


def near(flags: Flags, days: int) -> Flags:
    """The flagged days, and so many before and after each."""
    return np.asarray(np.convolve(flags, np.ones(2 * days + 1))[days:-days] > 0)


def hours_known(table: Floats) -> NDArray[np.int64]:
    return np.asarray((~np.isnan(table)).sum(axis=-1))


def day_peaks(table: Floats) -> Floats:
    """Each day's highest hour, NaN if it has none."""
    return np.asarray(np.fmax.reduce(table, axis=1))


def means(table: Floats, groups: Flags) -> Floats:
    """[group, hour]: the mean over each group's days that have the hour, NaN if none does."""
    count = groups @ (1.0 * ~np.isnan(table))
    return np.asarray(groups @ np.nan_to_num(table) / np.where(count, count, np.nan))


def known_days(table: Floats) -> NDArray[np.bool_]:
    """Which days have most of their hours."""
    return np.asarray(np.isnan(table).sum(axis=-1) < 12)


def missing_at_end(table: Floats) -> int:
    """How many days follow the last known one; all of them if none is known."""
    known = np.flatnonzero(known_days(table))
    return len(table) - (int(known[-1]) + 1 if known.size else 0)


def ages(table: NDArray[Any]) -> NDArray[np.int64]:
    """How many days each row lies before the day that follows the table."""
    return np.arange(len(table), 0, -1)


def weekdays(table: NDArray[Any], next_day: date) -> NDArray[np.int64]:
    """The weekday of each row, Monday being 0, of a table that ends just before `next_day`."""
    return (next_day.weekday() - ages(table)) % 7


def weighted_mean(table: Floats, weights: Floats) -> Floats:
    """Each hour's mean over the days that have it, NaN if none does."""
    shares = np.where(np.isnan(table), 0.0, weights[:, None])
    total = shares.sum(axis=0)
    return np.asarray((np.nan_to_num(table) * shares).sum(axis=0) / np.where(total, total, np.nan))


def weighted_median(table: Floats, weights: Floats) -> Floats:
    """Each hour's least value with half the weight at or below it, NaN if it has none.

    `table` may be a stack of tables. `weights` is broadcast to it.
    """
    order = np.argsort(table, axis=-2, kind="stable")
    shares = np.where(np.isnan(table), 0.0, weights)
    reached = np.take_along_axis(shares, order, axis=-2).cumsum(axis=-2)
    rank = (reached >= reached[..., -1:, :] / 2).argmax(axis=-2, keepdims=True)
    return np.take_along_axis(table, np.take_along_axis(order, rank, axis=-2), axis=-2)[..., 0, :]


def median(table: Floats) -> Floats:
    """Each hour's median over the days that have it, NaN if none does."""
    ordered, count = np.sort(table, axis=0), (~np.isnan(table)).sum(axis=0)
    hours = np.arange(table.shape[1])
    return np.asarray((ordered[(count - 1) // 2, hours] + ordered[count // 2, hours]) / 2)


def fill_gaps(table: Floats) -> Floats:
    """Give a gap its hour's last value, or else its first. For a model's inputs, never targets.

    `table` may be a stack of tables.
    """
    known = ~np.isnan(table)
    if known.all():
        return table
    rows = np.arange(table.shape[-2])[:, None]
    source = np.where(known, rows, known.argmax(axis=-2, keepdims=True))
    return np.take_along_axis(table, np.maximum.accumulate(source, axis=-2), axis=-2)


def neighbour(values: Floats, step: int) -> Floats:
    """The values `step` hours later; the day's first and last hours stand in beyond its ends."""
    return values[..., np.clip(np.arange(24) + step, 0, 23)]


def clip(values: Floats, floor: Floats, cap: Floats) -> Floats:
    """Hold values within limits. A NaN limit is no limit, and a NaN value stays NaN."""
    return np.where(np.isnan(values), np.nan, np.fmin(np.fmax(values, floor), cap))
