"""The offer of one cascade for one Kyiv day."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from energy_pipeline.calendar import hours_in
from energy_pipeline.errors import InputError
from energy_pipeline.inputs import Inputs
from energy_pipeline.models.hydro.explain import figure, named_notes
from energy_pipeline.models.hydro.horizon import Prices, day_window
from energy_pipeline.models.hydro.problem import Cascade, Plant, Schedule
from energy_pipeline.models.hydro.settings import HydroSettings
from energy_pipeline.models.hydro.state import PlantState, State, check_follows
from energy_pipeline.models.hydro.topology import cascades
from energy_pipeline.models.hydro.value import revenue_uah
from energy_pipeline.models.hydro.waterway import Waterway, waterways
from energy_pipeline.models.hydro.window import solve_window
from energy_pipeline.remarks import Remark, reason
from energy_pipeline.series import Floats

__all__ = ["DayPlan", "PlantDay", "Prices", "plan_day"]


@dataclass(frozen=True, kw_only=True, eq=False)
class PlantDay(Schedule):
    """One plant's plan for every hour of the day."""

    opening_m3: float
    """The volume at 00:00."""

    @property
    def closing_m3(self) -> float:
        """The volume at 24:00."""
        return float(self.volume_m3[-1])


@dataclass(frozen=True, kw_only=True, eq=False)
class DayPlan:
    plants: Mapping[str, PlantDay]
    """Upstream first."""
    state: dict[str, PlantState]
    """For the next day's `plan_day`."""
    revenue_uah: float
    levelling_cost_uah: float
    """The revenue that the whole cascade gives up by treating near prices as equal."""
    notes: tuple[str, ...]
    """Every plant's notes, each after its name."""
    degraded: bool
    waterways: Mapping[str, Waterway] = field(default_factory=dict)
    """What a replay of the day needs to know of each plant."""


def plan_day(
    plants: Mapping[str, HydroSettings],
    day: date,
    inputs: Inputs,
    prices: tuple[Floats | None, Floats, Floats | None],
    state: State | None = None,
    opening_m3: Mapping[str, float] | None = None,
    *,
    may_run_short: bool = False,
) -> DayPlan:
    """Plan one cascade, as `cascades` groups it, on the prices of D−1, D and D+1.

    `state` is that of the day before's plan, if there is one. `opening_m3` overrides its volumes
    at 00:00. Both may hold other plants too, or lack some. `may_run_short` is as in `Window`.
    """
    plants = _in_order(plants)
    state = {name: closed for name, closed in (state or {}).items() if name in plants}
    opening = {name: float(m3) for name, m3 in (opening_m3 or {}).items() if name in plants}
    check_follows(state, day)
    window, notes = day_window(plants, day, inputs, Prices(*prices), state, opening)
    plan = solve_window(replace(window, may_run_short=may_run_short))

    price = np.asarray(prices[1], dtype=float)
    days, closing = {}, {}
    for plant in window.plants:
        name, whole = plant.name, plan.plants[plant.name]
        if name in state and name in opening:
            notes[name] += _correction(opening[name] - state[name]["volume_m3"])
        in_transit = plan.in_transit_m3.get(name)
        if (
            in_transit is None
            and name in state
            and (lost := sum(state[name]["in_transit_m3"] or ()))
        ):
            notes[name].append(Remark("hydro.transit_lost", lost_m3=figure(lost)))
        days[name] = _cut(whole, hours_in(day), plant, price, notes[name])
        closing[name] = PlantState(
            day=day.isoformat(),
            volume_m3=days[name].closing_m3,
            in_transit_m3=None if in_transit is None else in_transit.tolist(),
        )
    return DayPlan(
        plants=days,
        state=closing,
        revenue_uah=sum(plant.revenue_uah for plant in days.values()),
        levelling_cost_uah=plan.levelling_cost_uah,
        notes=named_notes(days),
        degraded=plan.degraded,
        waterways=waterways(Cascade(window), plan),
    )


def _in_order(plants: Mapping[str, HydroSettings]) -> dict[str, HydroSettings]:
    try:
        groups = cascades(plants)
    except ValueError as error:
        raise InputError(reason(error)) from None
    if len(groups) != 1:
        raise InputError(Remark("hydro.not_one_cascade", cascades=len(groups)))
    return {name: plants[name] for name in groups[0]}


def _correction(change_m3: float) -> list[str]:
    """The one place where the stored volumes may jump, so it is always said."""
    note = Remark(
        "hydro.opens_above" if change_m3 > 0 else "hydro.opens_below",
        change_m3=figure(abs(change_m3)),
    )
    return [note] if abs(change_m3) >= 1 else []


def _cut(whole: Schedule, hours: int, plant: Plant, price: Floats, notes: list[str]) -> PlantDay:
    """Drop the 23:00 hour of the day before, where the window had to start with it."""
    arrays = {k: v[-hours:] for k, v in vars(whole).items() if isinstance(v, np.ndarray)}
    impact = plant.price_impact_uah_mwh_per_mw
    return PlantDay(
        **arrays,
        opening_m3=float(np.append(plant.opening_m3, whole.volume_m3)[-hours - 1]),
        revenue_uah=revenue_uah(arrays["offer_mwh"], price, arrays["cost_uah_mwh"], impact),
        shortfall_m3=whole.shortfall_m3,
        notes=(*whole.notes, *notes),
        degraded=whole.degraded,
    )
