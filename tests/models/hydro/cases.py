"""Plants and random windows for the tests, and a reference that shares no code with the model."""

import tomllib
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from energy_pipeline.models.hydro.problem import Link, Plant, Window
from energy_pipeline.models.hydro.settings import HydroSettings
from tests.real_data import ROOT

METHODS = ("two_stage", "penalty")
KYIV = {
    "available_mw": 440,
    "reserve_mw": 176,
    "bilateral_mw": 100,
    "water_m3_per_mwh": 38400,
    "inflow_m3_per_hour": 9e6,
    "volume_min_m3": 0,
    "volume_max_m3": 1.236e9,
    "volume_initial_m3": 1e8,
    "volume_final_m3": 1e8,
    "price_sensitivity_uah_mwh": 5,
}
# For each link, the plant above, the plant below and the travel time in hours.
RIVERS = {
    "lone": (),
    "pair": ((0, 1, 0),),
    "chain": ((0, 1, 2), (1, 2, 4.5)),
    "fork": ((0, 2, 1), (1, 2, 7), (2, 3, 3)),
}


def kyiv(**changes):
    """The paper's plant."""
    return {"kyiv": HydroSettings(**KYIV | changes)}


def example_cascade(**changes):
    tables = tomllib.loads((ROOT / "examples/cascade/pipeline.toml").read_text(encoding="utf-8"))
    return {name: HydroSettings(**table | changes) for name, table in tables["hydro"].items()}


def random_prices(rng, steps):
    """Either like results, with caps and near ties, or like a forecast, with no ties at all."""
    smooth = 3000 + 3500 * np.sin(np.linspace(0, 12, steps) + rng.uniform(0, 6))
    prices = smooth + rng.normal(0, 900, steps)
    if rng.random() < 0.4:
        return prices
    return np.clip(prices.round(-3), -1000, 5600) + rng.choice([0, 0, 0, 0.01, 3, 8], steps)


def random_window(seed, steps, river, stress=0.0):
    """With `stress`, the chance of each of a flood, a far target and a level outside its limits."""
    rng = np.random.default_rng(seed)
    hours = 0.25 if steps == 96 else 1.0
    flow, plants, links = {}, [], []
    for p in range(len(RIVERS[river]) + 1):
        above = [(a, travel) for a, b, travel in RIVERS[river] if b == p]
        own = rng.uniform(0.2e6, 3e6)
        flow[p] = own + sum(flow[a] for a, _ in above)
        rate = rng.choice([9000, 24000, 38400]) * rng.choice([1, rng.uniform(0.5, 1.5)])
        mean_mw, room = flow[p] / rate, flow[p] * rng.choice([3, 10, 200])
        flood, far, outside = rng.random(3) < stress
        varies = rng.uniform(0.8, 1.2, steps) if rng.random() < 0.5 else np.ones(steps)
        plants.append(
            Plant(
                name=f"p{p}",
                available_mw=mean_mw * rng.uniform(1.7, 3) * varies,
                reserve_mw=mean_mw * 0.1,
                bilateral_mw=mean_mw * rng.uniform(0, 0.5) * varies[::-1],
                tso_min_mw=mean_mw * rng.uniform(0, 0.4),
                tso_max_mw=mean_mw * rng.uniform(1.5, 4),
                cost_uah_mwh=rng.choice([0, 120]),
                water_m3_per_mwh=rate,
                inflow_m3_per_hour=1.1 * own * (5 if flood else 1) * varies,
                withdrawal_m3_per_hour=0.1 * own,
                sanitary_m3_per_hour=flow[p] * rng.uniform(0, 0.5),
                volume_min_m3=room,
                volume_max_m3=2 * room,
                opening_m3=room * (rng.choice([0.8, 2.2]) if outside else 1.5),
                target_m3=room * (rng.choice([1, 2]) if far else 1.5),
                price_sensitivity_uah_mwh=rng.choice([0, 5]),
            )
        )
        for a, travel in above:
            in_transit = np.full(int(np.ceil(travel / hours)), flow[a] * hours)
            links.append(Link(f"p{a}", f"p{p}", travel, in_transit))
    return Window(
        price_uah_mwh=random_prices(rng, steps),
        plants=tuple(plants),
        links=tuple(links),
        step_hours=hours,
    )


def by_both(solve, window):
    return [solve(replace(window, method=method)) for method in METHODS]


def river_matrix(window):
    """Net inflow = fixed + matrix @ outflow, with plants laid end to end."""
    steps, names = len(window.price_uah_mwh), [plant.name for plant in window.plants]
    fixed = each(window, "inflow_m3_per_hour") - each(window, "withdrawal_m3_per_hour")
    fixed = fixed * window.step_hours
    matrix = np.zeros((fixed.size, fixed.size))
    for link in window.links:
        a, b = names.index(link.above) * steps, names.index(link.below) * steps
        early = np.asarray(link.in_transit_m3)[:steps]
        fixed[b : b + len(early)] += early
        gap = np.subtract.outer(range(steps), range(steps)) - link.travel_hours / window.step_hours
        matrix[b : b + steps, a : a + steps] = np.maximum(1 - np.abs(gap), 0)
    return fixed, matrix


def volume_matrix(window):
    """Volume = base + effect @ outflow."""
    fixed, matrix = river_matrix(window)
    summed = np.kron(np.eye(len(window.plants)), np.tri(len(window.price_uah_mwh)))
    return each(window, "opening_m3") + summed @ fixed, summed @ (matrix - np.eye(len(fixed)))


def each(window, key):
    steps = len(window.price_uah_mwh)
    return np.concatenate([np.full(steps, getattr(p, key), dtype=float) for p in window.plants])


def generation_limits(window):
    low = np.maximum(each(window, "bilateral_mw"), each(window, "tso_min_mw"))
    free = each(window, "available_mw") - each(window, "reserve_mw")
    return low * window.step_hours, np.minimum(free, each(window, "tso_max_mw")) * window.step_hours


def best_revenue(window):
    """The paper's linear programme, with cumulative sums and no spill. None if it has no plan."""
    steps, count = len(window.price_uah_mwh), len(window.plants)
    rate, (base, effect) = each(window, "water_m3_per_mwh"), volume_matrix(window)
    effect = effect * rate
    low, high = generation_limits(window)
    low = np.maximum(low, each(window, "sanitary_m3_per_hour") * window.step_hours / rate)
    margin = np.tile(window.price_uah_mwh, count) - each(window, "cost_uah_mwh")
    last = slice(steps - 1, None, steps)
    found = linprog(
        -margin,
        A_ub=np.vstack([effect, -effect]) / 1e4,
        b_ub=np.r_[each(window, "volume_max_m3") - base, base - each(window, "volume_min_m3")]
        / 1e4,
        A_eq=effect[last] / 1e4,
        b_eq=(each(window, "target_m3") - base)[last] / 1e4,
        bounds=np.c_[low, high],
    )
    contracts = margin @ each(window, "bilateral_mw") * window.step_hours
    return -found.fun - contracts if found.success else None


def least_spill_m3(window):
    """The least total spill that keeps every reservoir between its floor and its ceiling."""
    rate, (base, effect) = each(window, "water_m3_per_mwh"), volume_matrix(window)
    opening, least = each(window, "opening_m3"), each(window, "volume_min_m3")
    floor = np.where(opening >= least, least, 0)
    ceiling = np.maximum(opening, each(window, "volume_max_m3"))
    outflow = np.hstack([np.diag(rate / 1e4), np.eye(len(rate))])
    sanitary = each(window, "sanitary_m3_per_hour") * window.step_hours
    found = linprog(
        np.repeat([0, 1], len(rate)),
        A_ub=np.vstack([effect @ outflow, -effect @ outflow, -outflow]),
        b_ub=np.r_[ceiling - base, base - floor, -sanitary] / 1e4,
        bounds=[*zip(*generation_limits(window), strict=True), *[(0, None)] * len(rate)],
    )
    return found.fun * 1e4


def random_cascade(seed, travel_hours, **changes):
    """A chain with small ponds and little spare power, which can pass its natural flow evenly."""
    rng = np.random.default_rng(seed)
    plants, flow = {}, 0.0
    for p, travel in enumerate([None, *travel_hours]):
        own, rate = rng.uniform(0.1e6, 3e6), rng.uniform(9000, 40000)
        flow += own
        room = flow * rng.choice([0.5, 3, 100])
        link = {} if travel is None else {"upstream": f"p{p - 1}", "travel_hours": travel}
        plants[f"p{p}"] = HydroSettings(
            available_mw=flow / rate * rng.choice([1.05, 1.3, 2.5]),
            bilateral_mw=flow / rate * rng.choice([0, 0.4, 0.9]),
            sanitary_m3_per_hour=flow * 0.2,
            water_m3_per_mwh=rate,
            inflow_m3_per_hour=own,
            volume_min_m3=room,
            volume_max_m3=2 * room,
            volume_initial_m3=1.5 * room,
            volume_final_m3=1.5 * room,
            price_sensitivity_uah_mwh=5,
            **link | changes,
        )
    return plants
