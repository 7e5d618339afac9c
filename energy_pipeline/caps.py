"""Price caps and floors by delivery day and clock hour.

The figures are the regulator's (NEURC). An act in force on one day governs that day's auction, so
each date here is the first delivery day, one day later.
"""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY, MARKET_OPENED, parse_band
from energy_pipeline.series import Floats, by_clock

_Bands = dict[str, float]
_Timeline = dict[date, _Bands]

_SUMMER_2024: _Bands = {"00-07, 11-17": 5600, "07-11, 23-24": 6900, "17-23": 9000}
_SUMMER_2025: _Bands = {**_SUMMER_2024, "17-23": 15000}
_CAPS: _Timeline = {
    MARKET_OPENED: {"23-07": 959.12, "07-23": 2048.23},
    date(2020, 7, 31): {"23-07": 1228.94, "07-23": 2048.23},
    date(2021, 6, 18): {"23-07": 1243.71, "07-23": 2655.99},
    date(2021, 8, 1): {"23-07": 2000, "07-23": 4000},
    date(2023, 7, 1): {"23-07": 3000, "07-19": 5600, "19-23": 7200},
    date(2023, 12, 1): {"23-07": 3000, "07-08, 11-17": 5600, "08-11": 6900, "17-23": 7500},
    date(2024, 6, 1): _SUMMER_2024,
    date(2025, 8, 1): _SUMMER_2025,
    date(2026, 1, 18): {"00-24": 15000},
    date(2026, 4, 1): _SUMMER_2025,
    date(2026, 5, 1): {"00-24": 15000},
}
_USUAL_FLOOR: _Bands = {"00-24": 10}
_DAM_FLOORS: _Timeline = {
    MARKET_OPENED: _USUAL_FLOOR,
    date(2021, 7, 6): {"00-24": 734.85},
    date(2021, 7, 13): _USUAL_FLOOR,
    date(2022, 2, 28): {"23-07": 1378.97, "07-23": 2646.25},
    date(2023, 7, 1): _USUAL_FLOOR,
}
# While the DAM floor was raised, the IDM floor was no fixed number.
_IDM_FLOORS: _Timeline = {
    since: bands if bands is _USUAL_FLOOR else {} for since, bands in _DAM_FLOORS.items()
}


@dataclass(frozen=True)
class CapRule:
    """Limits for a span of delivery days (ends included) and clock hours (end excluded)."""

    market: str
    valid_from: date
    valid_to: date | None
    hour_from: int
    hour_to: int
    floor_uah_mwh: float | None
    cap_uah_mwh: float | None


@dataclass(frozen=True)
class Caps:
    """The built-in table under a user's rules. A rule's empty floor or cap overrides nothing."""

    overrides: tuple[CapRule, ...] = ()

    def limits(self, day: date, market: str = "DAM") -> tuple[Floats, Floats]:
        """The floor and the cap of each hour of the day, NaN where there is none."""
        floor = _in_force(_DAM_FLOORS if market == "DAM" else _IDM_FLOORS, day)
        cap = _in_force(_CAPS, day)
        for rule in self.overrides:
            if rule.market == market and rule.valid_from <= day < (rule.valid_to or day) + DAY:
                hours = sorted(parse_band(f"{rule.hour_from}-{rule.hour_to}"))
                if rule.floor_uah_mwh is not None:
                    floor[hours] = rule.floor_uah_mwh
                if rule.cap_uah_mwh is not None:
                    cap[hours] = rule.cap_uah_mwh
        return by_clock(floor, day), by_clock(cap, day)


def _in_force(timeline: _Timeline, day: date) -> Floats:
    profile = np.full(24, math.nan)
    since = max((start for start in timeline if start <= day), default=None)
    for band, value in (timeline[since] if since else {}).items():
        profile[sorted(parse_band(band))] = value
    return profile
