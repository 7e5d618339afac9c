"""What is known of a day at one moment. A new plan sees actual values only through this.

A view holds copies of past values and no way back to the history, so a plan cannot look ahead.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from energy_pipeline.calendar import DAY, HOUR, day_start, hours_in
from energy_pipeline.forecast import MarketHistory
from energy_pipeline.forecast.correction import HISTORY_DAYS
from energy_pipeline.intraday import moments
from energy_pipeline.series import Floats, Series
from energy_pipeline.site.trades import Trade

# The IDM counts as a market with known prices if it had any within this many days.
RECENT_DAYS = 14


@dataclass(frozen=True, eq=False)
class Known:
    """Arrays are by hour of the day, and NaN where a value is not known yet."""

    day: date
    moment: datetime
    dam_uah_mwh: Floats
    import_uah_mwh: Floats
    idm_uah_mwh: Floats
    has_recent_idm: bool
    meters_mwh: Mapping[str, Floats]
    """By quantity: the weeks before the day, and the day."""
    due_hours: int
    """How many of those hours the meter should have given by now."""
    soc: Floats
    """Readings, each at its hour's start."""
    trades: Sequence[Trade] | None
    """None unless the user's files list the day."""
    traded_hours: int
    """The trades are known for so many of the day's first hours."""


@dataclass(frozen=True, eq=False)
class History:
    """One site's actual values, known or not."""

    market: MarketHistory
    meters: Mapping[str, Series]
    soc: Series
    trades: Mapping[date, Sequence[Trade]]
    meter_delay_hours: int

    def at(self, day: date, moment: datetime, *, live: bool) -> Known:
        """`live` says that this moment is now, so that all that the files list has happened."""
        hours, start, closed = hours_in(day), day_start(day), moments.closed_hours(day, moment)
        auctioned = hours * (moment >= moments.opening(day))
        first = day - HISTORY_DAYS * DAY
        due = (moment - day_start(first)) // HOUR - self.meter_delay_hours
        since = day - RECENT_DAYS * DAY
        over = (moment + moments.CLOSES_BEFORE - day_start(since)) // HOUR + 1
        idm = _first(self.market.idm_uah_mwh.between(since, day), over)
        trades, traded_hours = self.trades.get(day), hours
        if trades is not None and not live:
            timed = all(trade.made_at for trade in trades)
            # A trade without a time is certain to have been made only once its hour has closed.
            traded_hours = hours if timed else closed
            trades = [
                t
                for t in trades
                if (t.made_at <= moment if timed and t.made_at else t.hour <= closed)
            ]
        return Known(
            day,
            moment,
            _first(self.market.dam_uah_mwh.day(day), auctioned),
            _first(self.market.import_uah_mwh.day(day), auctioned),
            idm[-hours:],
            not np.isnan(idm).all(),
            {name: _first(series.between(first, day), due) for name, series in self.meters.items()},
            due,
            _first(self.soc.day(day), (moment - start) // HOUR + 1),
            trades,
            traded_hours,
        )


def _first(values: Floats, count: int) -> Floats:
    values[max(count, 0) :] = np.nan
    return values
