"""Small synthetic histories, and ways to compare and disturb them."""

from dataclasses import fields, is_dataclass, replace
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY, days_between
from energy_pipeline.forecast import MarketHistory, SiteHistory
from energy_pipeline.series import Series, by_clock

HOURS = np.arange(24)
SUN = np.maximum(np.sin((HOURS - 6) * np.pi / 13), 0) * (HOURS < 19)
FIRST, LAST = date(2024, 7, 1), date(2024, 11, 30)


def series(profile, first=FIRST, last=LAST):
    """`profile` gives a day's number, or its 24 values by clock hour."""
    days = days_between(first, last)
    return Series.from_day(
        first, np.concatenate([by_clock(profile(day) + 0.0 * HOURS, day) for day in days])
    )


def market(first=FIRST, last=LAST):
    rng = np.random.default_rng(1)

    def noisy(level, spread):
        return series(lambda _: level * (1 - 0.4 * SUN) + rng.normal(0, spread, 24), first, last)

    dam = noisy(5000, 500)
    dam = replace(dam, values=np.minimum(dam.values, 5600))
    others = [noisy(level, level / 10) for level in (5200, 4500, 4000, 3000, 900, 200)]
    return MarketHistory(dam, *others)


def site(first=FIRST, last=LAST):
    """A plant that rests at weekends, with panels that give 2 MWh at 1000 W/m2."""
    rng = np.random.default_rng(2)
    load = series(lambda d: 1 + 2 * SUN * (d.weekday() < 5) + rng.normal(0, 0.1, 24), first, last)
    sun = series(lambda _: 1000 * SUN * rng.uniform(0.2, 1), first, last)
    warmth = series(lambda _: rng.normal(15, 5, 24), first, last)
    return SiteHistory(load, replace(sun, values=sun.values / 500), sun, warmth)


def changed(source, first, last, change):
    """The series with `change` applied from `first` to `last`."""
    start = len(source.between(FIRST - 2000 * DAY, first - DAY))
    values = source.between(FIRST - 2000 * DAY, LAST + 800 * DAY)
    part = slice(start, start + len(source.between(first, last)))
    values[part] = change(values[part])
    return Series.from_day(FIRST - 2000 * DAY, values)


def without(source, first, last):
    return changed(source, first, last, lambda values: values * np.nan)


def contents(result):
    """Every field of a forecast, in a form that is equal only if every bit is."""
    if is_dataclass(result):
        return [contents(getattr(result, field.name)) for field in fields(result)]
    if isinstance(result, Exception):
        raise result
    return result.tobytes() if isinstance(result, np.ndarray) else result
