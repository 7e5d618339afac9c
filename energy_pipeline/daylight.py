"""When the sun is down in all of Ukraine."""

import math
from datetime import date, datetime, time
from functools import cache

from energy_pipeline.calendar import HOUR, KYIV

_NORTH, _SOUTH, _WEST, _EAST = 52.4, 44.4, 22.1, 40.2
# Twilight, and the sun running ahead of or behind the clock.
_MARGIN_HOURS = 1


@cache
def dark_hours(day: date) -> tuple[bool, ...]:
    """By Kyiv clock hour: whether it is night in every part of the country, all through it."""
    tilt = math.radians(23.44) * math.sin(2 * math.pi * (day.timetuple().tm_yday - 81) / 365)
    half_day_hours = max(
        math.degrees(math.acos(-math.tan(math.radians(latitude)) * math.tan(tilt))) / 15
        for latitude in (_NORTH, _SOUTH)
    )
    offset = datetime.combine(day, time(12), KYIV).utcoffset()
    noon = 12 + (offset / HOUR if offset else 0)
    dawn = noon - _EAST / 15 - half_day_hours - _MARGIN_HOURS
    dusk = noon - _WEST / 15 + half_day_hours + _MARGIN_HOURS
    return tuple(hour + 1 <= dawn or hour >= dusk for hour in range(24))
