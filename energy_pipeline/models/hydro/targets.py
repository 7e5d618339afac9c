"""The volume that each day's window should end on."""

from datetime import UTC, date, datetime

import numpy as np

from energy_pipeline.calendar import hours_in, trading_day
from energy_pipeline.inputs import Inputs
from energy_pipeline.models.hydro.settings import HydroSettings
from energy_pipeline.series import Series
from energy_pipeline.settings import FileSpec


def target_m3(plant: HydroSettings, day: date, inputs: Inputs) -> float:
    """The day's last dated value, else the line between dates in files, else `volume_final_m3`."""
    dated = plant.volume_targets_m3
    own = inputs.sparse(dated, day)
    if (given := own[~np.isnan(own)]).size:
        return float(given[-1])
    if not isinstance(dated, FileSpec):
        return plant.volume_final_m3
    series = inputs.series.get(dated.key, Series())
    hours = series.first_hour + np.flatnonzero(~np.isnan(series.values))
    start = Series.from_day(day, own).first_hour
    earlier, later = hours[hours < start], hours[hours >= start + hours_in(day)]
    if not (earlier.size and later.size):
        return plant.volume_final_m3
    first, last = (_day_of(int(hour)) for hour in (earlier[-1], later[0]))
    low, high = target_m3(plant, first, inputs), target_m3(plant, last, inputs)
    return low + (high - low) * ((day - first) / (last - first))


def _day_of(hour: int) -> date:
    return trading_day(datetime.fromtimestamp(hour * 3600, UTC))
