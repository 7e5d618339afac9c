"""Batteries, days and an independent optimum that the battery tests share."""

from datetime import date
from functools import cache

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from energy_pipeline.calendar import days_between
from energy_pipeline.models.battery import BatterySettings, SiteDay
from tests import real_data

YEAR = days_between(date(2025, 1, 1), date(2025, 12, 31))
PLANT = {"capacity_mwh": 2.8, "power_mw": 0.9, "soc_min": 0.1, "soc_max": 0.9}
TRADER = {"capacity_mwh": 2.0, "power_mw": 1.0, "soc_min": 0.0, "soc_max": 1.0}


def simple(**changes):
    """A lossless 1 MWh, 1 MW battery with no taper, for answers that can be worked by hand."""
    table = {"capacity_mwh": 1, "power_mw": 1, "soc_min": 0, "soc_max": 1, "taper": False}
    return BatterySettings(**table | {"charge_efficiency": 1, "discharge_efficiency": 1} | changes)


@cache
def plant_days():
    """The days of 2025 that have PV data."""
    load = real_data.series("site/load.csv", "load_mwh")
    pv = real_data.series("site/pv.csv", "pv_mwh")
    return {
        day: SiteDay(real_data.dam().day(day), load.day(day), pv.day(day))
        for day in YEAR
        if not np.isnan(pv.day(day)).any()
    }


def random_case(seed, steps, controller="milp"):
    """A battery and a day with negative prices, fees, wear and binding limits of every kind."""
    rng = np.random.default_rng([seed, steps])
    step_hours = 0.25 if steps > 25 else 1.0
    size = rng.choice([0.05, 1, 40])
    low, high = rng.uniform(0, 0.3), rng.uniform(0.7, 1)
    settings = BatterySettings(
        capacity_mwh=size * rng.uniform(1, 5),
        power_mw=size * rng.uniform(0.3, 2),
        soc_min=low,
        soc_max=high,
        soc_initial=rng.uniform(low, high),
        soc_final=rng.uniform(low, high),
        charge_efficiency=rng.choice([1, 0.95, 0.8]),
        discharge_efficiency=rng.choice([1, 0.95, 0.8]),
        wear_uah_mwh=rng.choice([0, 400]),
        max_cycles_per_day=rng.choice([None, 0.6, 2]),
        controller=controller,
    )
    day = SiteDay(
        rng.normal(3000, 2500, steps).round(-2),
        size * step_hours * rng.uniform(0, 2, steps) * rng.choice([0, 1, 1]),
        size * step_hours * rng.uniform(-2, 3, steps).clip(0) * rng.choice([0, 1, 1]),
        export_mw=size * rng.choice([0, 0.5, np.inf]),
        import_mw=size * rng.choice([1.6, 3, np.inf]),
        grid_fee_uah_mwh=rng.choice([0, 700]),
        step_hours=step_hours,
    )
    return settings, day


def least_cost(settings, day, *, end_soc=None, exclusive=True):
    """The optimum by SciPy from matrices written out here, or None where there is no plan."""
    n, capacity = day.steps, settings.capacity_mwh
    one, rated = sparse.eye(n), settings.power_mw * day.step_hours
    eta_in, eta_out = settings.charge_efficiency, settings.discharge_efficiency
    # Columns: charge, discharge, stored, import, export, charging.
    matrix = sparse.bmat(
        [
            [-eta_in * one, one / eta_out, one - sparse.eye(n, k=-1), None, None, None],
            [-one, one, None, one, -one, None],
            [one, None, None, None, None, -rated * one],
            [None, one, None, None, None, rated * one],
            [None, sparse.csr_array(np.ones((1, n)) / eta_out), None, None, None, None],
        ]
    )
    zero, opening = np.zeros(n), np.r_[settings.soc_initial * capacity, np.zeros(n - 1)]
    cycles = (settings.max_cycles_per_day or np.inf) * (settings.soc_max - settings.soc_min)
    rows = LinearConstraint(
        matrix,
        np.r_[opening, day.load_mwh - day.pv_mwh, zero - np.inf, zero, 0],
        np.r_[opening, day.load_mwh, zero, zero + rated, cycles * capacity],
    )
    floor, ceiling = zero + settings.soc_min * capacity, zero + settings.soc_max * capacity
    if end_soc is not None:
        floor[-1] = ceiling[-1] = end_soc * capacity
    grid = np.r_[day.import_mw, day.export_mw] * day.step_hours
    price, fee = day.price_uah_mwh, day.grid_fee_uah_mwh
    found = milp(
        np.r_[zero, zero + settings.wear_uah_mwh, zero, price + fee, -price, zero],
        constraints=rows,
        bounds=Bounds(
            np.r_[zero, zero, floor, zero, zero, zero],
            np.r_[zero + rated, zero + rated, ceiling, grid, zero + 1],
        ),
        integrality=np.r_[np.zeros(5 * n), zero + exclusive],
        options={"mip_rel_gap": 1e-9},
    )
    return found.fun


def assert_physical(settings, day, plan):
    """Balances and limits, from the plan's columns alone."""
    stored = plan.charge_mwh * settings.charge_efficiency
    drawn = plan.discharge_mwh / settings.discharge_efficiency
    soc = plan.opening_soc + np.cumsum(stored - drawn) / settings.capacity_mwh
    np.testing.assert_allclose(plan.soc, soc, atol=1e-9)
    np.testing.assert_allclose(
        day.pv_mwh - plan.pv_curtailed_mwh + plan.grid_import_mwh + plan.discharge_mwh,
        day.load_mwh + plan.charge_mwh + plan.grid_export_mwh,
        atol=1e-9,
    )
    assert not (plan.charge_mwh * plan.discharge_mwh).any()
    assert not (plan.grid_import_mwh * plan.grid_export_mwh).any()
    for flow, limit in (
        (plan.charge_mwh, settings.power_mw * day.step_hours),
        (plan.discharge_mwh, settings.power_mw * day.step_hours),
        (plan.grid_import_mwh, day.import_mw * day.step_hours),
        (plan.grid_export_mwh, day.export_mw * day.step_hours),
        (plan.pv_curtailed_mwh, day.pv_mwh),
    ):
        assert ((flow >= 0) & (flow <= limit + 1e-9)).all()
    assert settings.soc_min - 1e-9 <= soc.min() <= soc.max() <= settings.soc_max + 1e-9
    assert drawn.sum() <= (settings.max_cycles_per_day or np.inf) * settings.usable_mwh + 1e-9
