"""Statistics of [day, clock hour] tables that have gaps."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from energy_pipeline.series import Floats


def known_days(table: Floats) -> NDArray[np.bool_]:
    """Which days have most of their hours."""
    return np.asarray(np.isnan(table).sum(axis=-1) < 12)


def missing_at_end(table: Floats) -> int:
    """How many days follow the last known one; all of them if none is known."""
    known = np.flatnonzero(known_days(table))
    return len(table) - (int(known[-1]) + 1 if known.size else 0)


def latest(table: Floats) -> Floats:
    """Each hour's last known value."""
    newest_first = table[::-1]
    return np.asarray(newest_first[np.isnan(newest_first).argmin(axis=0), np.arange(24)])


def ages(table: Floats) -> NDArray[np.int64]:
    """How many days each row lies before the day that follows the table."""
    return np.arange(len(table), 0, -1)


def weekdays(table: Floats, next_day: date) -> NDArray[np.int64]:
    """The weekday of each row, Monday being 0, of a table that ends just before `next_day`."""
    return (next_day.weekday() - ages(table)) % 7


def weighted_mean(table: Floats, weights: Floats) -> Floats:
    """Each hour's mean over the days that have it, NaN if none does."""
    shares = np.where(np.isnan(table), 0.0, weights[:, None])
    total = shares.sum(axis=0)
    return np.asarray((np.nan_to_num(table) * shares).sum(axis=0) / np.where(total, total, np.nan))


def weighted_quantile(table: Floats, weights: Floats, level: float = 0.5) -> Floats:
    """Each hour's least value with `level` of the weight at or below it, NaN if it has none.

    `weights` has one value for each day, or one for each day and hour.
    """
    shares = np.where(np.isnan(table), 0.0, weights.reshape(len(table), -1))
    order = np.argsort(table, axis=0, kind="stable")
    reached = np.take_along_axis(shares, order, axis=0).cumsum(axis=0)
    rank = (reached >= level * reached[-1]).argmax(axis=0)
    hours = np.arange(table.shape[1])
    return np.where(reached[-1] > 0, table[order[rank, hours], hours], np.nan)


def clip(values: Floats, floor: Floats, cap: Floats) -> Floats:
    """Hold values within limits. A NaN limit is no limit, and a NaN value stays NaN."""
    return np.where(np.isnan(values), np.nan, np.fmin(np.fmax(values, floor), cap))
