"""What was known when orders for a day closed. No other module touches a history.

A view holds copies of past values and no way back to the history, so a model cannot look ahead.
Its tables are [day, clock hour], oldest day first, NaN where nothing is known.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from energy_pipeline.calendar import DAY, days_between
from energy_pipeline.caps import Caps
from energy_pipeline.forecast.data import MarketHistory, SiteHistory
from energy_pipeline.forecast.screening import NO_EXCEPTIONS, Exceptions, Screened
from energy_pipeline.forecast.settings import (
    SCREENING_DAYS,
    SITE_DAYS,
    ForecastSettings,
    history_days,
)
from energy_pipeline.forecast.tables import on_clock
from energy_pipeline.series import Floats, to_clock

Quantity = Literal["load", "pv"]

MARKET_LAG_DAYS = {
    "dam_uah_mwh": 1,
    "dam_offered_mwh": 1,
    "dam_traded_mwh": 1,
    "import_uah_mwh": 1,
    "idm_uah_mwh": 3,
    "idm_offered_mwh": 3,
    "idm_traded_mwh": 3,
}
"""At the gate of day D, each series is known up to this many days before D."""


@dataclass(frozen=True, eq=False)
class MarketView:
    """The markets at the gate of `day`."""

    day: date
    tables: dict[str, Floats]
    """Each series of the history, by name. The last row is the day before `day`."""
    floor: Floats
    cap: Floats
    """The DAM's limits. They have one more row than its prices: `day` itself."""
    idm_limits: tuple[Floats, Floats]
    """The IDM's floor and cap, likewise up to `day`."""

    @property
    def dam(self) -> Floats:
        return self.tables["dam_uah_mwh"]

    def earlier(self, day: date) -> "MarketView":
        """The view at an earlier gate, for training and for past errors."""
        back = _days_back(self.day, day)

        def cut(table: Floats) -> Floats:
            return table[: max(len(table) - back, 0)]

        tables = {
            name: _hide_last(cut(table), MARKET_LAG_DAYS[name] - 1)
            for name, table in self.tables.items()
        }
        idm_floor, idm_cap = self.idm_limits
        return MarketView(
            day, tables, cut(self.floor), cut(self.cap), (cut(idm_floor), cut(idm_cap))
        )


@dataclass(frozen=True, eq=False)
class SiteView:
    """One meter of a site at the gate of `day`. The last row of each table is `day` itself."""

    day: date
    lag_days: int
    energy_mwh: Floats
    """Its last `lag_days` rows are NaN."""
    irradiance_w_m2: Floats
    temperature_c: Floats
    said: Exceptions = NO_EXCEPTIONS

    def earlier(self, day: date) -> "SiteView":
        """The view at an earlier gate, for training."""
        cut = self._rows(slice(len(self.energy_mwh) - _days_back(self.day, day)))
        return replace(cut, day=day, energy_mwh=_hide_last(cut.energy_mwh, self.lag_days))

    def recent(self) -> "SiteView":
        """The part that one forecast or fit reads."""
        return self._rows(slice(-SITE_DAYS - self.lag_days - 1, None))

    def screened(self, quantity: Quantity) -> Screened:
        metered = self.energy_mwh[: -self.lag_days][-SCREENING_DAYS:]
        return Screened.of(metered, self.day - self.lag_days * DAY, quantity, self.said)

    def showing(self, metered_mwh: Floats) -> "SiteView":
        """With this table, which ends on the last metered day, in place of the meter's own."""
        energy = np.vstack([metered_mwh, np.full((self.lag_days, 24), np.nan)])
        return replace(self._rows(slice(-len(energy), None)), energy_mwh=energy)

    def _rows(self, rows: slice) -> "SiteView":
        tables = (self.energy_mwh, self.irradiance_w_m2, self.temperature_c)
        energy, sun, warmth = (table[rows] for table in tables)
        return SiteView(self.day, self.lag_days, energy, sun, warmth, self.said)


def market_views(
    history: MarketHistory, days: Sequence[date], settings: ForecastSettings
) -> Iterator[MarketView]:
    """The view at the gate of each day, in date order."""
    if not days:
        return
    reach = history_days(settings)
    first, last = min(days) - reach.dam * DAY, max(days)
    tables = {name: on_clock(getattr(history, name), first, last) for name in MARKET_LAG_DAYS}
    floor, cap = _limits(history.caps, "DAM", first, last)
    idm_floor, idm_cap = _limits(history.caps, "IDM", first, last)
    for day in sorted(set(days)):
        row = (day - first).days
        known = {}
        for name, lag in MARKET_LAG_DAYS.items():
            back = reach.dam if name.startswith("dam_") else reach.other_market
            known[name] = _hide_last(tables[name][row - back : row].copy(), lag - 1)
        rows = np.arange(row - reach.dam, row + 1)
        yield MarketView(day, known, floor[rows], cap[rows], (idm_floor[rows], idm_cap[rows]))


def site_views(
    history: SiteHistory, quantity: Quantity, days: Sequence[date], settings: ForecastSettings
) -> Iterator[SiteView]:
    """The view at the gate of each day, in date order."""
    if not days:
        return
    reach, lag = history_days(settings).site, settings.meter_lag_days
    first, last = min(days) - reach * DAY, max(days)
    meter = history.load_mwh if quantity == "load" else history.pv_mwh
    energy, sun, warmth = (
        on_clock(series, first, last)
        for series in (meter, history.irradiance_w_m2, history.temperature_c)
    )
    said = Exceptions(frozenset(history.days_off), frozenset(history.confirmed_days))
    for day in sorted(set(days)):
        rows = np.arange(reach + 1) + (day - first).days - reach
        yield SiteView(day, lag, _hide_last(energy[rows], lag), sun[rows], warmth[rows], said)


def _days_back(gate: date, earlier: date) -> int:
    if earlier > gate:
        raise ValueError(f"the gate of {gate} cannot see that of {earlier}")
    return (gate - earlier).days


def _hide_last(table: Floats, rows: int) -> Floats:
    if not rows:
        return table
    hidden = table.copy()
    hidden[-rows:] = np.nan
    return hidden


def _limits(caps: Caps, market: str, first: date, last: date) -> tuple[Floats, Floats]:
    floors, ceilings = [], []
    for day in days_between(first, last):
        floor, cap = caps.limits(day, market)
        floors.append(to_clock(floor, day))
        ceilings.append(to_clock(cap, day))
    return np.array(floors), np.array(ceilings)
