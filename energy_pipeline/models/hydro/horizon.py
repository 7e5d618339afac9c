"""Build the `Window` for a Kyiv day: the day itself and as much around it as its offer needs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from energy_pipeline.calendar import DAY, hours_in
from energy_pipeline.errors import InputError
from energy_pipeline.inputs import Inputs, require
from energy_pipeline.models.hydro.explain import clash, figure, infeasible
from energy_pipeline.models.hydro.problem import Link, Plant, Window, power_limits
from energy_pipeline.models.hydro.settings import HydroSettings
from energy_pipeline.models.hydro.state import State
from energy_pipeline.models.hydro.targets import target_m3
from energy_pipeline.models.hydro.value import spread_evenly
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats, by_clock, to_clock

_HOURLY = (
    "available_mw",
    "reserve_mw",
    "bilateral_mw",
    "tso_min_mw",
    "tso_max_mw",
    "cost_uah_mwh",
    "water_m3_per_mwh",
    "inflow_m3_per_hour",
    "withdrawal_m3_per_hour",
    "sanitary_m3_per_hour",
    "volume_min_m3",
    "volume_max_m3",
)
# Hours that the look-ahead keeps free between the day and the handover at its end.
_FREE_HOURS = 11

Table = dict[str, Floats]


class Prices(NamedTuple):
    """Hourly prices in UAH/MWh for the day before, the day, and the day after."""

    before: Floats | None
    day: Floats
    after: Floats | None


@dataclass(frozen=True)
class Horizon:
    """Whole days, cut at both ends. The steps are hours."""

    day: date
    lead: int
    """1 if it starts at 23:00 on the day before, else 0."""
    days_ahead: int
    shift: int
    """1 if windows end at 23:00, else 0."""

    @property
    def days(self) -> list[date]:
        return [self.day + n * DAY for n in range(-self.lead, self.days_ahead + 1)]

    @property
    def window_ends(self) -> list[int]:
        """How many steps have passed when each window closes."""
        hours = np.cumsum([hours_in(day) for day in self.days[self.lead :]])
        return [int(end) + self.lead - self.shift for end in hours]

    @property
    def day_starts(self) -> tuple[int, ...]:
        return (self.lead, *(end + self.shift for end in self.window_ends[:-1]))

    def used(self, day: date) -> slice:
        if day < self.day:
            return slice(-1, None)
        return slice(hours_in(day) - self.shift * (day == self.days[-1]))

    def fill(self, values: Floats, day: date, own: Floats) -> tuple[Floats, bool]:
        """A day's used hours, with gaps filled by clock hour from the planned day's `own`."""
        values = values[self.used(day)]
        gaps = np.isnan(values)
        if not gaps.any():
            return values, False
        stand_in = by_clock(to_clock(own, self.day), day)[self.used(day)]
        return np.where(gaps, stand_in, values), True


def day_window(
    plants: Mapping[str, HydroSettings],
    day: date,
    inputs: Inputs,
    prices: Prices,
    state: State,
    opening_m3: Mapping[str, float],
) -> tuple[Window, dict[str, list[str]]]:
    """The window, and for each plant what stood in for unknown values. Plants upstream first."""
    known = {name: closed["volume_m3"] for name, closed in state.items()} | dict(opening_m3)
    head = next(iter(plants.values()))
    horizon = _horizon(plants, day, bool(known))
    price, price_notes = _prices(prices, horizon)
    notes: dict[str, list[str]] = {name: list(price_notes) for name in plants}
    tables = {name: _table(name, plants[name], horizon, inputs, notes[name]) for name in plants}
    built = {}
    for name, plant in plants.items():
        if name not in known:
            notes[name].append(
                Remark("hydro.initial_on_eve", day=day - DAY)
                if horizon.lead
                else Remark("hydro.initial_at_midnight")
            )
        target = np.full(len(price), np.nan)
        for ahead, end in enumerate(horizon.window_ends):
            target[end - 1] = target_m3(plant, day + ahead * DAY, inputs)
        built[name] = Plant(
            name=name,
            opening_m3=known.get(name, plant.volume_initial_m3),
            target_m3=target,
            price_sensitivity_uah_mwh=plant.price_sensitivity_uah_mwh,
            price_impact_uah_mwh_per_mw=plant.price_impact_uah_mwh_per_mw,
            **tables[name],
        )
    links = _links(plants, tables, horizon, state, notes)
    labels = [[_hour(n, d) for n in range(hours_in(d))] for d in horizon.days]
    return Window(
        price_uah_mwh=price,
        plants=_with_handover(built, tables, links, horizon),
        links=links,
        method=head.method,
        firm_steps=horizon.lead + hours_in(day),
        day_starts=horizon.day_starts,
        labels=tuple(
            label
            for d, of_day in zip(horizon.days, labels, strict=True)
            for label in of_day[horizon.used(d)]
        ),
    ), notes


@lru_cache(maxsize=256)
def _hour(index: int, day: date) -> Remark:
    return Remark("hydro.hour", hour=index + 1, day=day)


def _horizon(plants: Mapping[str, HydroSettings], day: date, midnight_known: bool) -> Horizon:
    shift = int(next(iter(plants.values())).window == "shifted")
    travel = max((hours for plant in plants.values() for hours in plant.links.values()), default=0)
    days_ahead = math.ceil((travel + _FREE_HOURS + 1) / 24) if travel else shift
    return Horizon(day, 0 if midnight_known else shift, days_ahead, shift)


def _prices(prices: Prices, horizon: Horizon) -> tuple[Floats, list[Remark]]:
    given = {}
    for offset, values in enumerate(prices, start=-1):
        day = horizon.day + offset * DAY
        given[day] = np.full(hours_in(day), np.nan) if values is None else np.asarray(values, float)
        if given[day].shape != (hours_in(day),):
            raise InputError(
                Remark("hydro.price_count", day=day, hours=hours_in(day), prices=given[day].size)
            )
    own = require(given[horizon.day], Remark("hydro.prices"), horizon.day)
    parts, notes = [], []
    for day in horizon.days:
        values, filled = horizon.fill(given.get(day, np.full(hours_in(day), np.nan)), day, own)
        parts.append(values)
        if filled and day in given:
            notes.append(Remark("hydro.prices_stand_in", day=horizon.day, other_day=day))
    return np.concatenate(parts), notes


def _table(
    name: str, plant: HydroSettings, horizon: Horizon, inputs: Inputs, notes: list[str]
) -> Table:
    """One plant's hourly inputs. A gap or a clash on another day must not cost this day's plan."""
    keys = [key for key in _HOURLY if getattr(plant, key) is not None]
    own = {k: inputs.hourly(getattr(plant, k), horizon.day, f"hydro.{name}.{k}") for k in keys}
    if found := clash({"tso_max_mw": np.full(hours_in(horizon.day), np.inf)} | own):
        raise infeasible(name, _hour(found[0], horizon.day), found[1])
    parts = []
    for day in horizon.days:
        filled = {k: horizon.fill(inputs.sparse(getattr(plant, k), day), day, own[k]) for k in keys}
        part = {key: values for key, (values, _) in filled.items()}
        no_limit = {"tso_max_mw": np.full_like(part["available_mw"], np.inf)}
        if day != horizon.day and (found := clash(no_limit | part)):
            unknown = np.full(hours_in(day), np.nan)
            part = {key: horizon.fill(unknown, day, own[key])[0] for key in keys}
            notes.append(
                Remark("hydro.inputs_stand_in", day=horizon.day, other_day=day, reason=found[1])
            )
        elif gaps := [key for key in keys if filled[key][1]]:
            notes.append(Remark("hydro.values_stand_in", day=horizon.day, keys=gaps, other_day=day))
        parts.append(no_limit | part)
    return {key: np.concatenate([part[key] for part in parts]) for key in _HOURLY}


def _side_inflow(table: Table) -> Floats:
    return table["inflow_m3_per_hour"] - table["withdrawal_m3_per_hour"]


def _links(
    plants: Mapping[str, HydroSettings],
    tables: Mapping[str, Table],
    horizon: Horizon,
    state: State,
    notes: Mapping[str, list[str]],
) -> tuple[Link, ...]:
    """Where no plan says what is on its way, each plant has been passing on what reaches it."""
    hours = slice(horizon.lead, horizon.lead + hours_in(horizon.day))
    natural: dict[str, float] = {}
    links = []
    for name, plant in plants.items():
        arriving = sum(natural[above] for above in plant.upstream)
        natural[name] = max(float(_side_inflow(tables[name])[hours].mean()) + arriving, 0.0)
        for above, travel in sorted(plant.links.items()):
            in_transit = state[above]["in_transit_m3"] if above in state else None
            if in_transit is None:
                in_transit = [natural[above] * min(travel - n, 1) for n in range(math.ceil(travel))]
                if travel:
                    notes[name].append(
                        Remark(
                            "hydro.transit_assumed", plant=above, m3_per_hour=figure(natural[above])
                        )
                    )
            links.append(Link(above, name, travel, in_transit))
    return tuple(links)


def _with_handover(
    plants: Mapping[str, Plant],
    tables: Mapping[str, Table],
    links: tuple[Link, ...],
    horizon: Horizon,
) -> tuple[Plant, ...]:
    """Ask for an even outflow in the last hours, whose water arrives after the horizon.

    Left free, those hours would send the next plant a flood or nothing, at no cost to this plan.
    """
    travel = {link.above: math.ceil(link.travel_hours) for link in links}
    if not any(travel.values()):
        return tuple(plants.values())
    released: dict[str, Floats] = {}
    ends, done = horizon.window_ends, []
    for name, plant in plants.items():
        table, target = tables[name], np.asarray(plant.target_m3)
        arriving = sum(released[link.above] for link in links if link.below == name)
        inflow = _side_inflow(table) + arriving
        least, most = (mw * table["water_m3_per_mwh"] for mw in power_limits(table))
        least = np.maximum(least, table["sanitary_m3_per_hour"])
        even = released[name] = np.zeros(ends[-1])
        for start, end in pairwise(ends):
            total = inflow[start:end].sum() + target[start - 1] - target[end - 1]
            even[start:end] = spread_evenly(
                total, least[start:end], np.maximum(least, most)[start:end]
            )
        late = np.arange(ends[-1]) >= ends[-1] - travel.get(name, 0)
        done.append(replace(plant, handover_m3=np.where(late, even, np.nan)))
    return tuple(done)
