"""What one day's plan hands to the next, as plain JSON values."""

from collections.abc import Mapping
from datetime import date
from typing import TypedDict

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import InputError
from energy_pipeline.remarks import Remark

__all__ = ["PlantState", "State"]


class PlantState(TypedDict):
    """One plant at midnight. The hour from 23:00, already offered, is counted in both amounts."""

    day: str
    """The day that has just ended, in ISO form."""
    volume_m3: float
    in_transit_m3: list[float] | None
    """Its outflow that has yet to reach the plant below, by hour; None if it fed no plant."""


State = Mapping[str, PlantState]
"""By plant name, so the states of several cascades merge with `|` and survive a regrouping."""


def check_follows(state: State, day: date) -> None:
    """A state from any day but the one before would lose or invent water."""
    for name, plant in state.items():
        if plant["day"] != (day - DAY).isoformat():
            raise InputError(
                Remark("hydro.state_of_other_day", plant=name, closed=plant["day"], day=day)
            )
