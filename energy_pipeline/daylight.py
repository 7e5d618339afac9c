"""How high the sun stands over Ukraine."""

from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from energy_pipeline.calendar import day_start, hours_in
from energy_pipeline.series import Flags, Floats, to_clock

# The middle of Ukraine. Its borders are 35 minutes of sun away, which the limits allow for.
_LATITUDE, _LONGITUDE = np.radians(49), 31
NIGHT = -0.15
_DAY_MINUTES = 1440
_MARGIN_MINUTES = 30


def sun_height(minute: NDArray[np.int64]) -> Floats:
    """sin(elevation) at these UTC minutes, as a share of the same day's at noon."""
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (minute / _DAY_MINUTES + 10) / 365.2422)
    hour_angle = np.radians(minute % _DAY_MINUTES / 4 + _LONGITUDE - 180)
    level, swing = np.sin(_LATITUDE) * np.sin(declination), np.cos(_LATITUDE) * np.cos(declination)
    return np.asarray((level + swing * np.cos(hour_angle)) / (level + swing))


def is_night(minute: NDArray[np.int64]) -> Flags:
    return sun_height(minute) < NIGHT


@cache
def dark_hours(day: date) -> Flags:
    """By Kyiv clock hour: whether it is night all through it, and for a while on either side."""
    starts = int(day_start(day).timestamp()) // 60 + 60 * np.arange(hours_in(day))
    dark = is_night(starts - _MARGIN_MINUTES) & is_night(starts + 60 + _MARGIN_MINUTES)
    return np.asarray(to_clock(dark.astype(float), day) == 1)
