"""Invented data with the real market's shape: a solar dip, an evening peak, and hours at the cap.

A day's values depend on its date alone, so a later demo extends an earlier one.
"""

from datetime import date

import numpy as np
import polars as pl

from energy_pipeline.calendar import DAY, clock_hours, days_between, hour_starts
from energy_pipeline.caps import Caps
from energy_pipeline.series import Floats

_SEED = 2019
_MEMORY_DAYS = 6


def tidy_files(first: date, today: date) -> dict[str, pl.DataFrame]:
    """What a user would have this morning: prices up to today, meters up to yesterday."""
    hours = pl.concat(_day(day) for day in days_between(first, today))
    past, key = hours.filter(pl.col("trading_day") < today), ("trading_day", "hour")
    days = pl.DataFrame({"date": days_between(first, today)})
    drift = 1 + 0.02 * (pl.col("date").cast(pl.Int32) / 60).sin()
    rates = [
        days.with_columns(currency=pl.lit(currency), uah_per_unit=(level * drift).round(4))
        for currency, level in (("PLN", 11.4), ("EUR", 48.5))
    ]
    return {
        "dam": hours.select(*key, **_market("dam", 3500)),
        "idm": past.select(*key, **_market("idm", 250)),
        "poland": hours.select(
            start_utc=pl.col("start_utc").dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
            price="poland",
            currency=pl.lit("PLN"),
            series=pl.lit("synthetic"),
        ),
        "fx": pl.concat(rates),
        "load": past.select(*key, "load_mwh"),
        "pv": past.select(*key, "pv_mwh"),
    }


def _market(name: str, typical_mwh: float) -> dict[str, pl.Expr]:
    traded = typical_mwh * pl.col("activity")
    return {
        "price_uah_mwh": pl.col(name),
        "volume_mwh": traded.round(1),
        "offered_sell_mwh": (1.4 * traded).round(1),
    }


def _day(day: date) -> pl.DataFrame:
    clock = np.array(clock_hours(day)) + 0.5
    noise = np.random.default_rng([_SEED, day.toordinal()]).standard_normal((6, len(clock)))
    summer = -np.cos(2 * np.pi * (day.timetuple().tm_yday + 10) / 365.25)
    working = day.weekday() < 5
    from_noon = (clock - 12.8) / (12 + 4 * summer)
    daylight = np.where(abs(from_noon) < 0.5, np.cos(np.pi * from_noon), 0)
    sun = daylight * (0.62 + 0.3 * summer) * np.clip(0.75 + 0.25 * _weather(day, 1), 0.15, 1)
    evening, morning = _bump(clock, 19.5 + 1.5 * summer, 2), _bump(clock, 8.5, 1.6)
    shape = 4700 + 4600 * evening + 1700 * morning - 1700 * _bump(clock, 3.5, 2) - 4800 * sun
    level = (1 + 0.13 * _weather(day, 2)) * (1 if working else 0.87)
    floor, cap = Caps().limits(day)
    dam = np.clip(np.round((shape * level + 420 * noise[0]) / 10) * 10, floor, cap)
    shift = working * (_bump(clock, 10, 2.2) + _bump(clock, 15.5, 2.6))
    abroad = (420 + 330 * evening + 110 * morning - 420 * sun) * (1 + 0.15 * _weather(day, 3))
    return pl.DataFrame(
        {
            "trading_day": [day] * len(clock),
            "hour": np.arange(1, len(clock) + 1),
            "start_utc": hour_starts(day),
            "dam": dam,
            "idm": np.clip(dam * (1.02 + 0.06 * noise[1]), floor, cap).round(2),
            "poland": (abroad + 25 * noise[2]).round(2),
            "activity": 1 + 0.2 * evening + 0.04 * noise[3],
            "load_mwh": ((1.1 + 2.2 * shift) * (1 + 0.05 * noise[4])).round(4),
            "pv_mwh": (3 * sun * (1 + 0.06 * noise[5])).round(4),
        }
    )


def _bump(clock: Floats, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((clock - centre) / width) ** 2)


def _weather(day: date, stream: int) -> float:
    """Unit noise that fades over a few days, so that yesterday says something about today."""
    weights = 0.7 ** np.arange(_MEMORY_DAYS)
    seeds = ([_SEED, (day - n * DAY).toordinal(), stream] for n in range(_MEMORY_DAYS))
    shocks = [np.random.default_rng(seed).standard_normal() for seed in seeds]
    return float(weights @ shocks / np.linalg.norm(weights))
