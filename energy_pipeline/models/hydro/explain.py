"""Say in a trader's terms which limit stops a plan, or bends it."""

import math
from collections.abc import Mapping

import numpy as np

from energy_pipeline.errors import InfeasibleError
from energy_pipeline.models.hydro.problem import Cascade, power_limits
from energy_pipeline.series import Floats


def figure(number: float) -> str:
    """Water as it is written in the configuration: 12e6, 1.236e9, 38400."""
    number = float(f"{number:.4g}")
    if abs(number) < 1e6:
        return f"{number:g}"
    power = int(math.log10(abs(number))) // 3 * 3
    return f"{number / 10**power:g}e{power}"


def clash(given: Mapping[str, Floats]) -> tuple[int, str] | None:
    """The first step in which one plant's limits contradict each other, and how."""
    least, most = power_limits(given)
    for t in np.flatnonzero(least > most + 1e-9):
        at = {key: values[t] for key, values in given.items()}
        need = "bilateral_mw" if at["bilateral_mw"] >= at["tso_min_mw"] else "tso_min_mw"
        split = f"available_mw {at['available_mw']:g} less reserve_mw {at['reserve_mw']:g}"
        if most[t] < 0:
            return int(t), f"{split} is below zero"
        cap = "tso_max_mw" if most[t] == at["tso_max_mw"] else split
        return int(t), f"{need} needs {least[t]:g} MW; {most[t]:g} MW are free ({cap})"
    for t in np.flatnonzero(given["volume_min_m3"] > given["volume_max_m3"]):
        low, high = figure(given["volume_min_m3"][t]), figure(given["volume_max_m3"][t])
        return int(t), f"volume_min_m3 of {low} is above volume_max_m3 of {high}"
    return None


def refuse_clashes(cascade: Cascade) -> None:
    for p, name in enumerate(cascade.names):
        if found := clash({key: values[p] for key, values in cascade.given.items()}):
            raise InfeasibleError(f"{name}, {cascade.labels[found[0]]}: {found[1]}")


def refuse_shortage(cascade: Cascade, floor: Floats, volume: Floats, inflow: Floats) -> None:
    """Fail if even the plan that saves most water falls through the floor in a firm step."""
    c = cascade
    for p, t in np.argwhere((floor - volume)[:, : c.firm] > c.tolerance_m3):
        limit = f"volume_min_m3 of {figure(floor[p, t])}" if floor[p, t] else "empty"
        raise InfeasibleError(
            f"{c.names[p]}, {c.labels[t]}: the reservoir falls "
            f"{figure(floor[p, t] - volume[p, t])} m3 below {limit}: "
            f"{_too_dry(c, p, slice(t + 1), inflow[p])}"
        )


def departures(
    cascade: Cascade, p: int, volume: Floats, inflow: Floats, spill: Floats
) -> tuple[list[str], float]:
    """Where one plant's firm steps spill, leave the limits or miss a target; and the shortfall."""
    c, notes, shortfall = cascade, [], 0.0
    if (spilling := np.flatnonzero(spill[: c.firm] > c.tolerance_m3)).size:
        first = spilling[0]
        notes.append(
            f"spills {figure(spill[: c.firm].sum())} m3, first in {c.labels[first]}: "
            f"{_why_spill(c, p, first, volume, inflow)}"
        )
    notes += _outside_limits(c, p, volume)
    start, before = 0, c.opening[p, 0]
    for t in np.flatnonzero(~np.isnan(c.target[p, : c.firm])).tolist():
        target = c.target[p, t]
        shortfall = float(target - volume[t]) if abs(target - volume[t]) > c.tolerance_m3 else 0.0
        if shortfall:
            notes.append(
                f"ends {c.labels[t]} {figure(abs(shortfall))} m3 "
                f"{'below' if shortfall > 0 else 'above'} the target of {figure(target)} m3: "
                f"{_why_missed(c, p, slice(start, t + 1), before, shortfall, inflow)}"
            )
        start, before = t + 1, volume[t]
    return notes, shortfall


def _outside_limits(c: Cascade, p: int, volume: Floats) -> list[str]:
    notes = []
    for sign, side, limit in (
        (1, "above volume_max_m3", c.volume_max[p]),
        (-1, "below volume_min_m3", c.volume_min[p]),
    ):
        excess = sign * (volume - limit)[: c.firm]
        at_opening = sign * (c.opening[p, 0] - limit[0])
        worst = max(excess.max(), at_opening)
        if worst > c.tolerance_m3:
            back = np.flatnonzero(excess > c.tolerance_m3).max(initial=-1) + 1
            end = (
                f"steered back by the end of {c.labels[back]}"
                if back < c.firm
                else f"still {figure(excess[-1])} m3 outside after {c.labels[c.firm - 1]}"
            )
            notes.append(f"the reservoir is up to {figure(worst)} m3 {side}; {end}")
    return notes


def _why_spill(c: Cascade, p: int, t: int, volume: Floats, inflow: Floats) -> str:
    step = slice(t, t + 1)
    passable = c.most[p, t] * c.water_rate[p, t]
    if c.sanitary[p, t] > passable:
        return _needs(c, p, step, "the sanitary flow", c.sanitary[p, t])
    if volume[t] < c.volume_max[p, t] - c.tolerance_m3:
        return "the turbines cannot pass what the limits of the reservoirs below require"
    if inflow[t] > passable:
        return f"the reservoir is full and {_needs(c, p, step, 'inflow', inflow[t])}"
    return f"the turbines cannot keep to volume_max_m3 of {figure(c.volume_max[p, t])}"


def _why_missed(
    c: Cascade, p: int, span: slice, before: float, shortfall: float, inflow: Floats
) -> str:
    t = span.stop - 1
    if not c.volume_min[p, t] <= c.target[p, t] <= c.volume_max[p, t]:
        return "the target is outside volume_min_m3 and volume_max_m3"
    arriving = inflow[span].sum()
    to_pass = before + arriving - c.target[p, t]
    passable = (c.most[p] * c.water_rate[p])[span].sum()
    if shortfall < 0 and arriving > passable + c.tolerance_m3:
        return _needs(c, p, span, "inflow", arriving)
    if shortfall < 0 and to_pass > passable:
        return _needs(c, p, span, "an outflow", to_pass)
    if shortfall > 0 and to_pass < _least_outflow(c, p)[span].sum():
        return _too_dry(c, p, span, inflow)
    return "reaching it would spill water or break a volume limit, here or downstream, now or later"


def _needs(c: Cascade, p: int, span: slice, what: str, water_m3: float) -> str:
    hours = len(c.most[p, span]) * c.hours
    need, free = water_m3 / hours / c.water_rate[p, span].mean(), c.most[p, span].sum() / hours
    # Whole megawatts, unless they would hide the gap or the plant is small.
    decimals = 0 if need - free >= 2 and need >= 20 else 2
    return (
        f"{what} of {figure(water_m3 / hours)} m3/h needs {round(need, decimals):g} MW; "
        f"{round(free, decimals):g} MW are free"
    )


def _least_outflow(c: Cascade, p: int) -> Floats:
    return np.asarray(np.maximum(c.least[p] * c.water_rate[p], c.sanitary[p]))


def _too_dry(c: Cascade, p: int, span: slice, inflow: Floats) -> str:
    takes = {
        key: (c.given[key][p] * c.water_rate[p])[span].sum()
        for key in ("bilateral_mw", "tso_min_mw")
    } | {"sanitary_m3_per_hour": c.given["sanitary_m3_per_hour"][p, span].sum()}
    supply = f"inflow less withdrawals is {figure(inflow[span].mean() / c.hours)} m3/h"
    if not (least := _least_outflow(c, p)[span].mean() / c.hours):
        return supply
    return f"{max(takes, key=takes.__getitem__)} needs {figure(least)} m3/h; {supply}"
