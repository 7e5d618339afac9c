"""Load and solar forecasts that need no training. Each gives [the gate's day, the next][hour]."""

from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.forecast import tables
from energy_pipeline.forecast.gate import SiteView
from energy_pipeline.series import Flags, Floats

LOAD_HALF_LIFE_DAYS = 14
PV_HALF_LIFE_DAYS = 1.5
WEATHER_HALF_LIFE_DAYS = 7
LEAST_WEATHER_DAYS = 7
IDLE_SHARE = 0.85
"""A weekday is idle if it uses at most this share of the busiest one's energy."""
DAY_OFF_WEIGHT = 2


def seasonal_load(view: SiteView) -> Floats:
    """Each hour's last value on the same weekday; NaN if that weekday was never metered."""
    table = view.energy_mwh
    return np.array([tables.fill_gaps(table[(len(table) - 1 + n) % 7 :: 7])[-1] for n in (0, 1)])


def seasonal_pv(view: SiteView) -> Floats:
    """Each hour's last value."""
    return np.tile(tables.fill_gaps(view.energy_mwh)[-1], (2, 1))


def profile_load(view: SiteView) -> Floats:
    """Each hour's median, weighted to recent days and to weekdays that have been alike."""
    table = view.energy_mwh
    weekdays = tables.weekdays(table, view.day + DAY)
    fading = 0.5 ** (tables.ages(table) / LOAD_HALF_LIFE_DAYS)
    likeness = _weekday_likeness(table, view)
    weights = [likeness[(view.day.weekday() + n) % 7, weekdays] * fading for n in (0, 1)]
    return np.array([tables.weighted_median(table, w[:, None]) for w in weights])


def _weekday_likeness(table: Floats, view: SiteView) -> Floats:
    """[weekday, weekday]: high where two differ by less than days of one weekday do.

    It is learned, since a site may work on Saturdays or close on Mondays.
    """
    weekdays = tables.weekdays(table, view.day + DAY)
    ones = np.ones(len(table))
    means = np.array([tables.weighted_mean(table, ones * (weekdays == day)) for day in range(7)])
    scatter = np.nanmean(np.abs(table - means[weekdays])) + 1e-9
    distance = np.abs(means[:, None] - means).mean(axis=2) / scatter
    weekend = np.arange(7) >= 5
    unseen = np.where(weekend[:, None] == weekend, 1e-4, 1e-7)
    return np.asarray((np.eye(7) + np.nan_to_num(np.exp(-(distance**2)))) / 2 + unseen)


def idle_load(table: Floats, days_off: Flags, next_day: date) -> Floats | None:
    """One day: each hour's median over past days off and the idlest weekday, if there is either."""
    weekdays, totals = (
        tables.weekdays(table, next_day),
        24 * tables.means(table.T, np.ones((1, 24), bool))[0],
    )
    working = ~days_off & tables.known_days(table)
    by_weekday = {
        n: np.median(totals[days]) for n in range(7) if (days := working & (weekdays == n)).any()
    }
    idlest = min(by_weekday, key=by_weekday.__getitem__, default=None)
    if idlest is not None and by_weekday[idlest] > IDLE_SHARE * max(by_weekday.values()):
        idlest = None
    weights = DAY_OFF_WEIGHT * days_off + (working & (weekdays == idlest))
    if np.isnan(table[weights > 0]).all(axis=0).any():
        return None
    fading = 0.5 ** (tables.ages(table) / LOAD_HALF_LIFE_DAYS)
    return tables.weighted_median(table, (weights * fading)[:, None])


def profile_pv(view: SiteView) -> Floats:
    """Each hour's mean over the last few days, moved by the irradiance forecast if there is one."""
    table = view.energy_mwh
    recent = tables.weighted_mean(table, 0.5 ** (tables.ages(table) / PV_HALF_LIFE_DAYS))
    if not _has_weather(view):
        return np.array([recent, recent])
    sunlit = _from_irradiance(table, view.irradiance_w_m2)
    return np.array([np.where(np.isnan(sunlit), recent, sunlit), recent])


def weather_stopped(view: SiteView) -> bool:
    """Whether recent days had an irradiance forecast but this one has none."""
    sun = view.irradiance_w_m2
    return bool(np.isnan(sun[-1]).any() and tables.known_days(sun[:-1]).any())


def _has_weather(view: SiteView) -> bool:
    """Whether the day has an irradiance forecast, and enough metered days had one."""
    sun = view.irradiance_w_m2
    paired = tables.known_days(sun + view.energy_mwh).sum()
    return bool(paired >= LEAST_WEATHER_DAYS and not np.isnan(sun[-1]).any())


def _from_irradiance(energy: Floats, sun: Floats) -> Floats:
    """energy = mean energy * (1 + slope * (sun / mean sun - 1)), with one slope for all hours."""
    weights = 0.5 ** (tables.ages(energy) / WEATHER_HALF_LIFE_DAYS)
    unpaired = 0 * (energy + sun)
    mean_energy = tables.weighted_mean(energy + unpaired, weights)
    mean_sun = tables.weighted_mean(sun + unpaired, weights)
    # The 10 W/m2 keep dawn's tiny means from making huge ratios.
    swing = mean_energy * (sun - mean_sun) / (np.abs(mean_sun) + 10)
    weighted = weights[:, None] * (swing + unpaired)
    slope = np.nansum(weighted * (energy - mean_energy)) / (np.nansum(weighted * swing) + 1e-12)
    return np.asarray(np.minimum(mean_energy + slope * swing[-1], 1.1 * np.nanmax(energy)))
