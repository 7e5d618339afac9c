"""A meter as a new plan may use it: what is known of it at a moment, less the suspect hours."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY, clock_hours, days_between, hours_in
from energy_pipeline.errors import MissingInputError
from energy_pipeline.forecast.correction import HISTORY_DAYS
from energy_pipeline.forecast.screening import Exceptions, Screened, beginning, episodes
from energy_pipeline.forecast.tables import on_clock
from energy_pipeline.series import Floats, Series


@dataclass(eq=False)
class SoundMeter:
    """Its methods take the hours from `HISTORY_DAYS` before `day` to that day's end."""

    quantity: str
    day: date
    said: Exceptions
    _screened: dict[tuple[date, int], Screened] = field(default_factory=dict)

    def past_mwh(self, metered_mwh: Floats) -> Floats:
        """The days before the eve."""
        return _hidden(metered_mwh, self._up_to(metered_mwh, self.day - 2 * DAY))

    def newest_mwh(self, metered_mwh: Floats) -> Floats:
        """The eve and the day. While the last value is suspect, nothing can be made of them."""
        eve = self.day - DAY
        is_over = not np.isnan(metered_mwh[-hours_in(self.day) - 1])
        past = self._up_to(metered_mwh, eve if is_over else eve - DAY)
        hours = metered_mwh[-hours_in(eve) - hours_in(self.day) :]
        newest = past.continued(on_clock(Series.from_day(eve, hours), eve, self.day), self.day)
        sound = _hidden(hours, newest)
        if newest.faults.any() and np.isnan(sound[np.flatnonzero(~np.isnan(hours))[-1]]):
            latest = max(episodes(newest.suspects()), key=lambda episode: episode[-1])
            raise MissingInputError(beginning(self.quantity, latest))
        return sound

    def _up_to(self, metered_mwh: Floats, last: date) -> Screened:
        first = self.day - HISTORY_DAYS * DAY
        hours = metered_mwh[: -sum(map(hours_in, days_between(last + DAY, self.day)))]
        # The day's plans share a screening for as long as they know the same of its hours.
        known = last, int(np.isnan(hours).sum())
        if known not in self._screened:
            table = on_clock(Series.from_day(first, hours), first, last)
            self._screened[known] = Screened.of(table, last, self.quantity, self.said)
        return self._screened[known]


def _hidden(metered_mwh: Floats, screened: Screened) -> Floats:
    days = days_between(screened.day(0), screened.last)
    suspect = np.concatenate(
        [row[[*clock_hours(d)]] for row, d in zip(screened.faults, days, strict=True)]
    )
    return np.where(suspect, np.nan, metered_mwh[: len(suspect)])
