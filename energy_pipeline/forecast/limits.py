"""The floors and caps to forecast within, allowing for a cap table that is out of date."""

from dataclasses import dataclass

import numpy as np

from energy_pipeline.calendar import DAY, describe_days
from energy_pipeline.forecast.gate import MarketView
from energy_pipeline.forecast.settings import LAG_DAYS
from energy_pipeline.series import Floats

ROUNDING_UAH_MWH = 0.5


@dataclass(frozen=True, eq=False)
class Limits:
    """A day's limits by clock hour, NaN where there is none or it cannot be trusted."""

    floor: Floats
    cap: Floats
    notes: tuple[str, ...] = ()


def trusted_limits(view: MarketView) -> Limits:
    """The day's DAM limits, less those that recent prices broke and that have not changed since."""
    prices = view.dam[-LAG_DAYS:]
    floors, caps = view.floor[-LAG_DAYS - 1 : -1], view.cap[-LAG_DAYS - 1 : -1]
    floor, cap = view.floor[-1], view.cap[-1]
    below = (prices < floors - ROUNDING_UAH_MWH) & (floors == floor)
    above = (prices > caps + ROUNDING_UAH_MWH) & (caps == cap)
    rows = np.flatnonzero((below | above).any(axis=1))
    if not rows.size:
        return Limits(floor, cap)
    days = describe_days((view.day - (LAG_DAYS - int(row)) * DAY for row in rows), most=3)
    note = (
        f"DAM prices broke the cap table on {days}, so the forecast is not held to the broken "
        "limits; give the limits now in force under sources.caps"
    )
    return Limits(
        np.where(below.any(axis=0), np.nan, floor),
        np.where(above.any(axis=0), np.nan, cap),
        (note,),
    )
