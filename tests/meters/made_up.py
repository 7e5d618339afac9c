"""A made-up works and its solar plant, and the faults of their meters."""

from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY, clock_hours, days_between
from energy_pipeline.series import Series

FIRST, LAST = date(2025, 4, 7), date(2025, 6, 29)  # A Monday, and a Sunday twelve weeks on.
SHIFT = np.array([0.5] * 6 + [1.5] * 10 + [1.0] * 2 + [0.5] * 6)
WEEKDAY_MWH, WEEKEND_MWH = 23.0, 9.6
SUN = np.array(
    [0] * 6 + [0.1, 0.2, 0.4, 0.6, 0.7, 0.8, 0.8, 0.8, 0.7, 0.6, 0.4, 0.2, 0.1] + [0] * 5
)


def series(by_clock, first=FIRST, last=LAST, noise=0.0, seed=0):
    days = days_between(first, last)
    values = np.concatenate([(by_clock(d) + np.zeros(24))[[*clock_hours(d)]] for d in days])
    scatter = np.random.default_rng(seed).normal(1, noise, len(values))
    return Series.from_day(first, (values * scatter).round(4))


def usual_mwh(day):
    return SHIFT if day.weekday() < 5 else np.full(24, 0.4)


def load(noise=0.02, **options):
    return series(usual_mwh, noise=noise, **options)


def pv(**options):
    return series(lambda day: SUN * (0.4 + 0.1 * (day.toordinal() * 5 % 7)), noise=0.02, **options)


def broken(clean, day, fault, hour=1, hours=24):
    """`fault` changes so many values, from this hour of this day on."""
    start = Series.from_day(day, []).first_hour - clean.first_hour + hour - 1
    values = clean.values.copy()
    values[start : start + hours] = fault(values[start : start + hours])
    return Series(clean.first_hour, values)


def days(first, count):
    return [first + n * DAY for n in range(count)]
