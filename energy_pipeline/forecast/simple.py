"""Price forecasts that need no training. Each takes the days just before the one to forecast."""

from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.forecast import tables
from energy_pipeline.series import Floats, Series, by_clock, to_clock

HALF_LIFE_DAYS = 3.0
OTHER_KIND_WEIGHT = 0.35


def _naive_lag_days(day: date) -> int:
    return 7 if day.weekday() in (0, 5, 6) else 1


def naive_forecast(prices: Series, day: date) -> Floats:
    """The field's yardstick: last week for Monday, Saturday and Sunday, else yesterday.

    It is matched by clock hour, not held to the caps, and NaN where that day is unknown.
    """
    like_day = day - _naive_lag_days(day) * DAY
    return by_clock(to_clock(prices.day(like_day), like_day), day)


def naive(recent: Floats, day: date) -> Floats:
    """The same rule on a table, with an earlier day's value where the like day has a gap."""
    return np.asarray(tables.fill_gaps(recent)[-_naive_lag_days(day)])


def profile(recent: Floats, day: date) -> Floats:
    """Each hour's mean, weighted to recent days of the same kind: working day or weekend."""
    same_kind = (tables.weekdays(recent, day) >= 5) == (day.weekday() >= 5)
    weights = 0.5 ** (tables.ages(recent) / HALF_LIFE_DAYS)
    return tables.weighted_mean(recent, weights * np.where(same_kind, 1, OTHER_KIND_WEIGHT))
