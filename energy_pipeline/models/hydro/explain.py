"""Say in a trader's terms which limit stops a plan, or bends it."""

import math
from collections.abc import Mapping

import numpy as np

from energy_pipeline.errors import InfeasibleError
from energy_pipeline.models.hydro.problem import Cascade, Schedule, power_limits
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats


def figure(number: float) -> Remark:
    """Water as it is written in the configuration: 12e6, 1.236e9, 38400."""
    number = float(f"{number:.4g}")
    if abs(number) < 1e6:
        return Remark("hydro.figure", number=number)
    power = int(math.log10(abs(number))) // 3 * 3
    return Remark("hydro.large_figure", number=number / 10**power, power=power)


def named_notes(plants: Mapping[str, Schedule]) -> tuple[Remark, ...]:
    return tuple(
        Remark("hydro.of_plant", plant=name, note=note)
        for name, plant in plants.items()
        for note in plant.notes
    )


def infeasible(plant: str, when: str, reason: Remark) -> InfeasibleError:
    return InfeasibleError(Remark("hydro.infeasible", plant=plant, when=when, reason=reason))


def clash(given: Mapping[str, Floats]) -> tuple[int, Remark] | None:
    """The first step in which one plant's limits contradict each other, and how."""
    least, most = power_limits(given)
    for t in np.flatnonzero(least > most + 1e-9):
        at = {key: values[t] for key, values in given.items()}
        need = "bilateral_mw" if at["bilateral_mw"] >= at["tso_min_mw"] else "tso_min_mw"
        split = Remark(
            "hydro.less_reserve", available_mw=at["available_mw"], reserve_mw=at["reserve_mw"]
        )
        if most[t] < 0:
            return int(t), Remark("hydro.negative_power", limit=split)
        cap = "tso_max_mw" if most[t] == at["tso_max_mw"] else split
        return int(t), Remark(
            "hydro.power_clash", key=need, need_mw=least[t], free_mw=most[t], limit=cap
        )
    for t in np.flatnonzero(given["volume_min_m3"] > given["volume_max_m3"]):
        low, high = figure(given["volume_min_m3"][t]), figure(given["volume_max_m3"][t])
        return int(t), Remark("hydro.volume_clash", least_m3=low, most_m3=high)
    return None


def refuse_clashes(cascade: Cascade) -> None:
    for p, name in enumerate(cascade.names):
        if found := clash({key: values[p] for key, values in cascade.given.items()}):
            raise infeasible(name, cascade.labels[found[0]], found[1])


def refuse_shortage(cascade: Cascade, floor: Floats, volume: Floats, inflow: Floats) -> None:
    """Fail if even the plan that saves most water falls through the floor in a firm step."""
    c = cascade
    for p, t in np.argwhere((floor - volume)[:, : c.firm] > c.tolerance_m3):
        short, why = figure(floor[p, t] - volume[p, t]), _too_dry(c, p, slice(t + 1), inflow[p])
        falls = (
            Remark(
                "hydro.falls_below_min", short_m3=short, least_m3=figure(floor[p, t]), reason=why
            )
            if floor[p, t]
            else Remark("hydro.falls_below_empty", short_m3=short, reason=why)
        )
        raise infeasible(c.names[p], c.labels[t], falls)


def departures(
    cascade: Cascade, p: int, volume: Floats, inflow: Floats, spill: Floats
) -> tuple[list[Remark], float]:
    """Where one plant's firm steps spill, leave the limits or miss a target; and the shortfall."""
    c, notes, shortfall = cascade, [], 0.0
    if (spilling := np.flatnonzero(spill[: c.firm] > c.tolerance_m3)).size:
        first = spilling[0]
        spilt, why = figure(spill[: c.firm].sum()), _why_spill(c, p, first, volume, inflow)
        notes.append(Remark("hydro.spills", spill_m3=spilt, when=c.labels[first], reason=why))
    notes += _outside_limits(c, p, volume)
    start, before = 0, c.opening[p, 0]
    for t in np.flatnonzero(~np.isnan(c.target[p, : c.firm])).tolist():
        target = c.target[p, t]
        shortfall = float(target - volume[t]) if abs(target - volume[t]) > c.tolerance_m3 else 0.0
        if shortfall:
            notes.append(
                Remark(
                    "hydro.below_target" if shortfall > 0 else "hydro.above_target",
                    when=c.labels[t],
                    miss_m3=figure(abs(shortfall)),
                    target_m3=figure(target),
                    reason=_why_missed(c, p, slice(start, t + 1), before, shortfall, inflow),
                )
            )
        start, before = t + 1, volume[t]
    return notes, shortfall


def runs_short(c: Cascade, p: int, generation: Floats, spill: Floats) -> list[Remark]:
    turbined = generation * c.water_rate[p]
    lacking = np.maximum(c.least[p] * c.water_rate[p] - turbined, c.sanitary[p] - turbined - spill)
    short = np.flatnonzero(lacking[: c.firm] > c.tolerance_m3)
    return [Remark("hydro.runs_short", when=c.labels[first]) for first in short[:1]]


def _outside_limits(c: Cascade, p: int, volume: Floats) -> list[Remark]:
    notes = []
    for sign, limit in ((1, c.volume_max[p]), (-1, c.volume_min[p])):
        excess = sign * (volume - limit)[: c.firm]
        at_opening = sign * (c.opening[p, 0] - limit[0])
        worst = max(excess.max(), at_opening)
        if worst > c.tolerance_m3:
            back = np.flatnonzero(excess > c.tolerance_m3).max(initial=-1) + 1
            end = (
                Remark("hydro.steered_back", when=c.labels[back])
                if back < c.firm
                else Remark(
                    "hydro.still_outside", outside_m3=figure(excess[-1]), when=c.labels[c.firm - 1]
                )
            )
            notes.append(
                Remark(
                    "hydro.above_max" if sign > 0 else "hydro.below_min",
                    worst_m3=figure(worst),
                    outcome=end,
                )
            )
    return notes


def _why_spill(c: Cascade, p: int, t: int, volume: Floats, inflow: Floats) -> Remark:
    step = slice(t, t + 1)
    passable = c.most[p, t] * c.water_rate[p, t]
    if c.sanitary[p, t] > passable:
        return _needs(c, p, step, Remark("hydro.sanitary_flow"), c.sanitary[p, t])
    if volume[t] < c.volume_max[p, t] - c.tolerance_m3:
        return Remark("hydro.limits_below")
    if inflow[t] > passable:
        return Remark("hydro.full", reason=_needs(c, p, step, Remark("hydro.inflow"), inflow[t]))
    return Remark("hydro.cannot_keep_max", most_m3=figure(c.volume_max[p, t]))


def _why_missed(
    c: Cascade, p: int, span: slice, before: float, shortfall: float, inflow: Floats
) -> Remark:
    t = span.stop - 1
    if not c.volume_min[p, t] <= c.target[p, t] <= c.volume_max[p, t]:
        return Remark("hydro.target_outside")
    arriving = inflow[span].sum()
    to_pass = before + arriving - c.target[p, t]
    passable = (c.most[p] * c.water_rate[p])[span].sum()
    if shortfall < 0 and arriving > passable + c.tolerance_m3:
        return _needs(c, p, span, Remark("hydro.inflow"), arriving)
    if shortfall < 0 and to_pass > passable:
        return _needs(c, p, span, Remark("hydro.outflow"), to_pass)
    if shortfall > 0 and to_pass < _least_outflow(c, p)[span].sum():
        return _too_dry(c, p, span, inflow)
    return Remark("hydro.target_costs_more")


def _needs(c: Cascade, p: int, span: slice, flow: Remark, water_m3: float) -> Remark:
    hours = len(c.most[p, span]) * c.hours
    need, free = water_m3 / hours / c.water_rate[p, span].mean(), c.most[p, span].sum() / hours
    # Whole megawatts, unless they would hide the gap or the plant is small.
    decimals = 0 if need - free >= 2 and need >= 20 else 2
    return Remark(
        "hydro.needs_power",
        flow=flow,
        m3_per_hour=figure(water_m3 / hours),
        need_mw=round(need, decimals),
        free_mw=round(free, decimals),
    )


def _least_outflow(c: Cascade, p: int) -> Floats:
    return np.asarray(np.maximum(c.least[p] * c.water_rate[p], c.sanitary[p]))


def _too_dry(c: Cascade, p: int, span: slice, inflow: Floats) -> Remark:
    takes = {
        key: (c.given[key][p] * c.water_rate[p])[span].sum()
        for key in ("bilateral_mw", "tso_min_mw")
    } | {"sanitary_m3_per_hour": c.given["sanitary_m3_per_hour"][p, span].sum()}
    supply = Remark("hydro.supply", m3_per_hour=figure(inflow[span].mean() / c.hours))
    if not (least := _least_outflow(c, p)[span].mean() / c.hours):
        return supply
    key = max(takes, key=takes.__getitem__)
    return Remark("hydro.needs_water", key=key, m3_per_hour=figure(least), supply=supply)
