"""What goes into one solve and what comes out. Every array has one value for each step."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.errors import InputError
from energy_pipeline.models.hydro.settings import Method
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

__all__ = ["Link", "Plant", "Schedule", "Window", "WindowPlan"]

_SPARSE = ("target_m3", "handover_m3")
_SCALARS = ("name", "opening_m3", "price_sensitivity_uah_mwh", "price_impact_uah_mwh_per_mw")


@dataclass(frozen=True, kw_only=True, eq=False)
class Plant:
    """One plant. A number stands for the same value in every step; see `HydroSettings`."""

    name: str
    available_mw: ArrayLike
    water_m3_per_mwh: ArrayLike
    inflow_m3_per_hour: ArrayLike
    volume_min_m3: ArrayLike
    volume_max_m3: ArrayLike
    opening_m3: float
    target_m3: ArrayLike
    """The volume wanted at the end of each step, or NaN. A number is for the last step alone."""
    reserve_mw: ArrayLike = 0.0
    bilateral_mw: ArrayLike = 0.0
    tso_min_mw: ArrayLike = 0.0
    tso_max_mw: ArrayLike = math.inf
    cost_uah_mwh: ArrayLike = 0.0
    withdrawal_m3_per_hour: ArrayLike = 0.0
    sanitary_m3_per_hour: ArrayLike = 0.0
    price_sensitivity_uah_mwh: float = 0.0
    price_impact_uah_mwh_per_mw: float = 0.0
    handover_m3: ArrayLike = math.nan
    """The outflow wanted in steps whose water arrives after the horizon, or NaN."""


@dataclass(frozen=True, eq=False)
class Link:
    """The river from one plant to the reservoir of the next."""

    above: str
    below: str
    travel_hours: float = 0.0
    in_transit_m3: ArrayLike = ()
    """Water already on its way, by the step in which it arrives. Any length."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Window:
    """A cascade over a horizon. `plants` come upstream first."""

    price_uah_mwh: ArrayLike
    plants: tuple[Plant, ...]
    links: tuple[Link, ...] = ()
    step_hours: float = 1.0
    method: Method = "two_stage"
    firm_steps: int | None = None
    """How many steps are to be carried out; all, unless given. The rest only look ahead."""
    labels: tuple[str, ...] | None = None
    """What messages call each step."""
    day_starts: tuple[int, ...] = (0,)
    """The first step of each day, for its mean offer. Earlier steps take the first day's mean."""
    may_run_short: bool = False
    """Where the water runs out, generate less than must run instead of refusing. An offer is then
    negative where the contracts are not met."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Schedule:
    """One plant's plan."""

    generation_mwh: Floats
    offer_mwh: Floats
    bilateral_mwh: Floats
    offer_min_mwh: Floats
    """The least offer that keeps the system operator's minimum and the sanitary flow."""
    offer_max_mwh: Floats
    cost_uah_mwh: Floats
    inflow_m3: Floats
    """Own inflow and arrivals from above, less withdrawals."""
    turbined_m3: Floats
    spill_m3: Floats
    volume_m3: Floats
    """At the end of each step."""
    revenue_uah: float
    """Σ (price − cost) × offer, at the prices that were planned on, after the plant's impact."""
    shortfall_m3: float
    """The last target less the volume at its time: negative where too much water is left."""
    notes: tuple[str, ...]
    degraded: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class WindowPlan:
    """The plan for the firm steps."""

    plants: Mapping[str, Schedule]
    in_transit_m3: Mapping[str, Floats]
    """By the plant that released it: water still to arrive, from the next step on."""
    levelling_cost_uah: float
    """The revenue that the whole cascade gives up by treating near prices as equal."""
    notes: tuple[str, ...]
    degraded: bool

    @property
    def revenue_uah(self) -> float:
        return sum(plant.revenue_uah for plant in self.plants.values())


class Cascade:
    """A checked `Window` as arrays of plants by steps, in MWh and m3 a step."""

    def __init__(self, window: Window) -> None:
        self.price = np.asarray(window.price_uah_mwh, dtype=float)
        self.steps = self.price.size
        self.firm = self.steps if window.firm_steps is None else window.firm_steps
        self.labels = window.labels or tuple(
            Remark("hydro.step", step=n + 1) for n in range(self.steps)
        )
        self.names = [plant.name for plant in window.plants]
        self.hours = window.step_hours
        self.day_starts, self.may_run_short = tuple(window.day_starts), window.may_run_short
        self._check(window)
        tables = [_table(plant, self.steps) for plant in window.plants]
        given = self.given = {key: np.array([t[key] for t in tables]) for key in tables[0]}

        self.opening = np.array([[plant.opening_m3] for plant in window.plants], dtype=float)
        self.water_rate = given["water_m3_per_mwh"]
        self.margin = self.price - given["cost_uah_mwh"]
        self.bilateral = given["bilateral_mw"] * self.hours
        self.least, self.most = (mw * self.hours for mw in power_limits(given))
        self.sanitary = given["sanitary_m3_per_hour"] * self.hours
        self.side = (given["inflow_m3_per_hour"] - given["withdrawal_m3_per_hour"]) * self.hours
        self.volume_min, self.volume_max = given["volume_min_m3"], given["volume_max_m3"]
        self.target = given["target_m3"]
        self.sensitivity = [plant.price_sensitivity_uah_mwh for plant in window.plants]
        self.impact = np.array([[plant.price_impact_uah_mwh_per_mw] for plant in window.plants])

        index = self.names.index
        self.links = tuple(
            (index(link.above), index(link.below), round(link.travel_hours / self.hours, 9))
            for link in window.links
        )
        self.in_transit = [np.asarray(link.in_transit_m3, dtype=float) for link in window.links]

        # The solvers see the largest plant as 100 units a step, and water as the energy in it.
        self.energy_unit = float(self.most.max()) / 100 or 1.0
        self.water_unit = self.energy_unit * float(self.water_rate.mean())
        self.tolerance_m3 = 1e-5 * self.water_unit + 1e-13 * float(self.opening.max())

    def arrivals(self, outflow: Floats) -> list[Floats]:
        """For each link, all that arrives from this outflow and from before, in any later step."""
        return [
            arriving_m3(earlier, outflow[above], lag)
            for (above, _, lag), earlier in zip(self.links, self.in_transit, strict=True)
        ]

    def impact_uah(self, generation: Floats) -> Floats:
        """impact × (offer − the day's mean offer)², which over a day is what the impact costs."""
        offer = generation - self.bilateral
        means = [offer[:, day].mean(axis=1) for day in days_of(self.day_starts, self.steps)]
        lengths = np.diff([0, *self.day_starts[1:], self.steps])
        above_mean = offer - np.repeat(np.transpose(means), lengths, axis=1)
        return np.asarray(self.impact * above_mean**2 / self.hours)

    def inflow(self, outflow: Floats) -> Floats:
        """Side inflow less withdrawals, plus what arrives from above."""
        total = self.side.copy()
        for (_, below, _), flow in zip(self.links, self.arrivals(outflow), strict=True):
            total[below] += flow[: self.steps]
        return total

    def _check(self, window: Window) -> None:
        if self.price.ndim != 1 or not self.steps or not np.isfinite(self.price).all():
            raise InputError(Remark("hydro.bad_prices"))
        if not 0 < self.hours < math.inf:
            raise InputError(Remark("hydro.bad_step_hours", step_hours=self.hours))
        if window.method not in get_args(Method):
            raise InputError(Remark("hydro.bad_method", method=window.method))
        if not 0 < self.firm <= self.steps or len(self.labels) != self.steps:
            raise InputError(Remark("hydro.bad_firm_steps", steps=self.steps))
        if not self.day_starts or (np.diff([-1, *self.day_starts, self.steps]) < 1).any():
            raise InputError(Remark("hydro.bad_day_starts", steps=self.steps))
        if not self.names or len(set(self.names)) < len(self.names):
            raise InputError(Remark("hydro.bad_plants"))
        if len({link.above for link in window.links}) < len(window.links):
            raise InputError(Remark("hydro.forked_link"))
        for link in window.links:
            _check_link(link, self.names)


def power_limits(given: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """max(contracts, TSO minimum) ≤ generation ≤ min(available − reserve, TSO maximum), in MW."""
    return (
        np.maximum(given["bilateral_mw"], given["tso_min_mw"]),
        np.minimum(given["available_mw"] - given["reserve_mw"], given["tso_max_mw"]),
    )


def delays(lag: float) -> list[tuple[int, float]]:
    """A travel time in steps as whole delays with shares: 2.25 is 75 % after 2, 25 % after 3."""
    whole, part = int(lag), lag % 1
    return [(whole, 1 - part), (whole + 1, part)] if part else [(whole, 1.0)]


def arriving_m3(in_transit_m3: ArrayLike, outflow_m3: Floats, lag: float) -> Floats:
    """What reaches the plant below in each step, up to the last of this outflow."""
    earlier = np.asarray(in_transit_m3, dtype=float)
    flow = np.zeros(max(len(outflow_m3) + math.ceil(lag), len(earlier)))
    flow[: len(earlier)] = earlier
    for delay, share in delays(lag):
        flow[delay : delay + len(outflow_m3)] += share * outflow_m3
    return flow


def days_of(starts: tuple[int, ...], steps: int) -> list[range]:
    return [range(start, end) for start, end in pairwise([*starts, steps])]


def _check_link(link: Link, names: list[str]) -> None:
    above, below = link.above, link.below
    if above not in names or below not in names[names.index(above) + 1 :]:
        raise InputError(Remark("hydro.link_order", above=above, below=below))
    if np.ndim(link.in_transit_m3) != 1:
        raise InputError(Remark("hydro.link_shape", above=above, below=below))
    amounts = np.append(link.in_transit_m3, link.travel_hours)
    if not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise InputError(Remark("hydro.link_negative", above=above, below=below))


def _table(plant: Plant, steps: int) -> dict[str, Floats]:
    for key in _SCALARS[1:]:
        if not 0 <= (number := getattr(plant, key)) < math.inf:
            raise InputError(Remark("hydro.negative", plant=plant.name, key=key, value=number))
    keys = [field.name for field in fields(plant) if field.name not in _SCALARS]
    table = np.empty((len(keys), steps))
    for row, key in zip(table, keys, strict=True):
        values = np.asarray(getattr(plant, key), dtype=float)
        if values.shape not in ((), (steps,)):
            raise InputError(
                Remark(
                    "hydro.value_count", plant=plant.name, key=key, count=values.size, steps=steps
                )
            )
        row[:] = values
        if key == "target_m3" and not values.ndim:
            row[:-1] = np.nan
    good = np.isfinite(table) & (table >= 0)
    for key in _SPARSE:
        good[keys.index(key)] |= np.isnan(table[keys.index(key)])
    good[keys.index("tso_max_mw")] |= table[keys.index("tso_max_mw")] == math.inf
    good[keys.index("water_m3_per_mwh")] &= table[keys.index("water_m3_per_mwh")] > 0
    for n, step in np.argwhere(~good):
        key, value = keys[n], table[n, step]
        raise InputError(
            Remark("hydro.bad_value", plant=plant.name, key=key, value=value, step=step + 1)
        )
    return dict(zip(keys, table, strict=True))
