"""Solve one horizon for a cascade of one or more plants."""

import numpy as np

from energy_pipeline.errors import InfeasibleError, SolverError
from energy_pipeline.models.hydro import explain, impact
from energy_pipeline.models.hydro.levelling import level
from energy_pipeline.models.hydro.model import VOLUME
from energy_pipeline.models.hydro.problem import Cascade, Schedule, Window, WindowPlan
from energy_pipeline.models.hydro.runs import PRICE_DECIMALS, find_runs
from energy_pipeline.models.hydro.stages import (
    Region,
    ceiling_m3,
    floor_m3,
    hard_region,
    least_allowed,
    wishes,
)
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats
from energy_pipeline.solver import Solution, verify

__all__ = ["solve_window"]


def solve_window(window: Window) -> WindowPlan:
    """The offer with the most revenue, levelled over equal prices.

    Raises `InfeasibleError` where power limits contradict each other or the water runs out. Spill,
    a level outside its limits and a missed target give a plan that is `degraded`.
    """
    c = Cascade(window)
    explain.refuse_clashes(c)
    runs = find_runs(c)
    # Levelling in the look-ahead is a later plan's cost, so there the yardstick takes run prices.
    margin = np.where(np.arange(c.steps) < c.firm, c.margin, runs.margin)
    region, unlevelled = _reachable(c, margin)

    def earned(generation: Floats) -> float:
        impact_uah = c.impact_uah(generation * c.energy_unit).sum()
        return float((margin * generation).sum() * c.energy_unit - impact_uah)

    most = unlevelled["generation"]
    if c.impact.any():
        most = chosen = impact.best_generation(c, region, runs.margin)
        if not np.allclose(margin, runs.margin, rtol=0, atol=10**-PRICE_DECIMALS):
            most = impact.best_generation(c, region, margin)
        region = impact.held_to(c, region, chosen)
        unlevelled = region.best(margin)

    def checked(best: Solution, generation: Floats, spill: Floats, *notes: str) -> WindowPlan:
        lost = (runs.margin * (best["generation"] - generation)).sum()
        tolerance = 0.01 + 1e-7 * np.abs(margin * generation).sum()
        verify(Remark("hydro.greatest_revenue"), lost, tolerance)
        given_up = earned(most) - earned(generation)
        return _plan(c, generation * c.energy_unit, spill * c.water_unit, given_up, notes)

    notes = []
    if window.method == "penalty":
        try:
            return checked(unlevelled, *level(region, runs, with_revenue=True))
        except SolverError as error:
            notes.append(Remark("hydro.penalty_failed", reason=Remark.of(error.args[0])))
    best = unlevelled if (margin == runs.margin).all() else region.best(runs.margin)
    return checked(best, *level(region.optima(best), runs, with_revenue=False), *notes)


def _reachable(c: Cascade, margin: Floats) -> tuple[Region, Solution]:
    """The plans that keep the wishes best, and the one of them that earns most."""
    region, wanted = hard_region(c), wishes(c)
    for n, wish in enumerate(wanted):
        rest = region.granted(wanted[n:])
        try:
            if (rest.low <= rest.high).all():
                return rest, rest.best(margin)
        except InfeasibleError:
            pass
        region = region.nearest(wish)
        if n == 0:
            _refuse_shortage(c, region, margin)
    return region, region.best(margin)


def _refuse_shortage(c: Cascade, region: Region, margin: Floats) -> None:
    floor = floor_m3(c)
    if (region.low[VOLUME] * c.water_unit + c.opening < floor - c.tolerance_m3).any():
        outflow = region.best(margin)["outflow"] * c.water_unit
        inflow = c.inflow(outflow)
        explain.refuse_shortage(c, floor, c.opening + np.cumsum(inflow - outflow, axis=1), inflow)


def _plan(
    c: Cascade, generation: Floats, spill: Floats, given_up_uah: float, notes: tuple[str, ...]
) -> WindowPlan:
    """Work out the water again from generation and spill alone, and check every limit."""
    firm = np.s_[:, : c.firm]
    least, sanitary = least_allowed(c)
    verify(
        Remark("hydro.least_generation"), (least - generation)[firm], 1e-6 * c.energy_unit + 1e-9
    )
    verify(Remark("hydro.free_power"), (generation - c.most)[firm], 1e-6 * c.energy_unit)
    verify(Remark("hydro.spill_sign"), -spill[firm], c.tolerance_m3)
    generation = _snap(generation, least, c.most, 1e-9 * c.energy_unit)
    spill = np.where(spill > 1e-3 * c.tolerance_m3, spill, 0.0)
    outflow = generation * c.water_rate + spill
    inflow = c.inflow(outflow)
    volume = c.opening + np.cumsum(inflow - outflow, axis=1)
    floor, ceiling = floor_m3(c), ceiling_m3(c)
    verify(Remark("hydro.sanitary_flow"), (sanitary - outflow)[firm], c.tolerance_m3)
    verify(Remark("hydro.least_volume"), (floor - volume)[firm], c.tolerance_m3)
    verify(Remark("hydro.greatest_volume"), (volume - ceiling)[firm], c.tolerance_m3)
    volume = np.clip(volume, floor, ceiling)

    revenue = (c.margin * (generation - c.bilateral) - c.impact_uah(generation))[firm].sum(axis=1)
    plants = {
        name: _schedule(c, p, generation[p], spill[p], inflow[p], volume[p], revenue[p], notes)
        for p, name in enumerate(c.names)
    }
    arrivals = c.arrivals(outflow[firm])
    return WindowPlan(
        plants=plants,
        in_transit_m3={
            c.names[link[0]]: flow[c.firm :] for link, flow in zip(c.links, arrivals, strict=True)
        },
        levelling_cost_uah=max(0.0, round(float(given_up_uah), 2)),
        notes=explain.named_notes(plants),
        degraded=any(plant.degraded for plant in plants.values()),
    )


def _snap(values: Floats, low: Floats, high: Floats, dust: float) -> Floats:
    """Put what rounding left beside a limit exactly on it."""
    return np.where(values < low + dust, low, np.where(values > high - dust, high, values))


def _schedule(
    c: Cascade,
    p: int,
    generation: Floats,
    spill: Floats,
    inflow: Floats,
    volume: Floats,
    revenue_uah: float,
    remarks: tuple[str, ...],
) -> Schedule:
    notes, shortfall = explain.departures(c, p, volume, inflow, spill)
    notes += explain.runs_short(c, p, generation, spill)
    least = np.maximum(c.least[p], (c.sanitary[p] - spill) / c.water_rate[p])
    offer = generation - c.bilateral[p]
    arrays = {
        "generation_mwh": generation,
        "offer_mwh": offer,
        "bilateral_mwh": c.bilateral[p],
        "offer_min_mwh": np.minimum(least, generation) - c.bilateral[p],
        "offer_max_mwh": np.maximum(c.most[p], generation) - c.bilateral[p],
        "cost_uah_mwh": c.given["cost_uah_mwh"][p],
        "inflow_m3": inflow,
        "turbined_m3": generation * c.water_rate[p],
        "spill_m3": spill,
        "volume_m3": volume,
    }
    return Schedule(
        **{key: values[: c.firm] for key, values in arrays.items()},
        revenue_uah=float(revenue_uah),
        shortfall_m3=shortfall,
        notes=(*notes, *remarks),
        degraded=bool(notes),
    )
