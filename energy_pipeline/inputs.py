"""Turn a varying quantity of the configuration into one value for each hour of a day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from energy_pipeline.calendar import hours_in
from energy_pipeline.errors import MissingInputError
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats, Series, by_clock
from energy_pipeline.settings import FileSpec, Step, Varying, stated_values


@dataclass(frozen=True)
class Inputs:
    """What the configuration's files held, by `FileSpec.key`."""

    series: Mapping[str, Series] = field(default_factory=dict)

    def sparse(self, value: Varying | None, day: date) -> Floats:
        """The day's hourly values, with NaN where none is given."""
        hours = hours_in(day)
        if value is None:
            return np.full(hours, np.nan)
        if isinstance(value, FileSpec):
            return self.series.get(value.key, Series()).day(day)
        if not isinstance(value, tuple):
            return np.full(hours, float(value))
        steps = [item for item in value if isinstance(item, Step)]
        if not steps:
            return by_clock(np.array(stated_values(value)), day)
        begun = [step.value for step in steps if step.since <= day]
        return np.full(hours, begun[-1] if begun else np.nan)

    def hourly(self, value: Varying, day: date, name: str) -> Floats:
        """The day's hourly values, all of them. `name` is as for `require`."""
        return require(self.sparse(value, day), name, day)


def require(values: Floats, name: str, day: date) -> Floats:
    """Pass a day's values on, or say which are missing. `name` is a key or a `Remark`."""
    missing = np.flatnonzero(np.isnan(values)) + 1
    if len(missing) == len(values):
        raise MissingInputError(Remark("inputs.missing_day", name=name, day=day))
    if len(missing):
        raise MissingInputError(Remark("inputs.missing_hours", name=name, hours=missing, day=day))
    return values
