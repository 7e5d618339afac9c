"""What must hold for any site, on days of 23, 24 and 25 hours."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from energy_pipeline.config import Site
from energy_pipeline.site.plan import best_plan, stage_sheets
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.replay import replay
from tests.site.random_sites import (
    DAYS,
    as_it_was,
    assumed,
    bidding,
    random_day,
    random_table,
    without,
)

PARTS = ("battery", "generator", "load_shift")
SEEDS = range(30)
TRACE = 1e-6


def planned(conditions):
    site = SiteProblem.of(conditions)
    rules = bidding(site.trading.steps, conditions.lot_mwh)
    plan = best_plan(site, rules, assumed(site))
    return site, plan, stage_sheets(site, plan.sheet, conditions.site.stages, rules)


def forecast_day(seed):
    rng = np.random.default_rng(seed)
    table = random_table(rng)
    for part in PARTS:
        table = without(table, part) if rng.random() < 0.3 else table
    expected = replace(random_day(rng, table, DAYS[seed % 3], scenarios=3), lot_mwh=0.1)
    return rng, expected


@pytest.mark.parametrize("seed", SEEDS)
def test_the_replay_keeps_every_physical_limit_and_its_books_balance(seed):
    rng, expected = forecast_day(seed)
    *_, sheets = planned(expected)
    actual = replace(as_it_was(rng, expected), opening_soc=rng.uniform(0.3, 0.7))
    site, settings, came = SiteProblem.of(actual), actual.site, actual.load_mwh
    pv = 0 * came if actual.pv_mwh is None else actual.pv_mwh
    for sheet in sheets.values():
        done = replay(site, sheet, assumed(site))
        charge, discharge, output, shed, curtailed = (
            done.flows.get(name, 0 * came)
            for name in ("charge", "discharge", "generator", "shed", "curtailed")
        )
        load, metered = done.load_mwh, done.metered_mwh
        assert metered == approx(
            load - shed + charge - discharge - pv + curtailed - output, abs=TRACE
        )
        assert (
            min(v.min() for v in (charge, discharge, output, shed, curtailed, load - shed))
            >= -TRACE
        )
        assert (curtailed <= pv + TRACE).all()
        assert (-metered <= settings.export_mw + TRACE).all()
        assert (metered <= np.maximum(settings.import_mw or np.inf, came - pv) + TRACE).all()
        assert load.sum() == approx(came.sum())
        if shift := settings.load_shift:
            assert (load >= (1 - shift.movable_share) * came - TRACE).all()
            assert (load >= np.minimum(shift.min_mw, came) - TRACE).all()
            assert (load <= np.maximum(shift.max_mw, came) + TRACE).all()
        if battery := settings.battery:
            change = charge * battery.charge_efficiency - discharge / battery.discharge_efficiency
            soc = actual.opening_soc + change.cumsum() / battery.capacity_mwh
            assert battery.soc_min - TRACE <= soc.min() <= soc.max() <= battery.soc_max + TRACE
            assert (charge + discharge <= battery.power_mw + TRACE).all()
            assert not (charge * discharge).any()
            cycles = discharge.sum() / battery.discharge_efficiency / battery.usable_mwh
            assert cycles <= (battery.max_cycles_per_day or np.inf) + TRACE
        if engine := settings.procurement.generator:
            running = output[output > TRACE]
            assert ((engine.min_mw - TRACE <= running) & (running <= engine.max_mw + TRACE)).all()
            assert output.sum() <= (engine.max_mwh_per_day or np.inf) + TRACE
            assert (metered[output > TRACE] >= -TRACE).all()
        assert done.bill.cells_uah.sum() == approx(done.bill.total_uah)


@pytest.mark.parametrize("seed", SEEDS)
def test_orders_are_whole_lots_and_leave_less_than_a_lot_open(seed):
    site, plan, _ = planned(forecast_day(seed)[1])
    lots = np.array([order.volume_mwh for order in plan.sheet.orders]) * 10
    assert lots == approx(lots.round(), abs=1e-8)
    done = replay(site, plan.sheet, assumed(site))
    assert abs(done.metered_mwh - done.position_mwh).max() < 0.1
    kinds = [(order.hour, order.side, order.segment, order.step) for order in plan.sheet.orders]
    assert len(set(kinds)) == len(kinds)


@pytest.mark.parametrize("seed", SEEDS)
def test_with_hindsight_more_equipment_never_raises_the_bill(seed):
    rng = np.random.default_rng([1, seed])
    table = random_table(rng)
    whole = random_day(rng, table, DAYS[seed % 3])

    def bill_uah(conditions):
        site, plan, _ = planned(conditions)
        done = replay(site, plan.sheet, assumed(site))
        assert done.metered_mwh == approx(done.position_mwh, abs=TRACE)
        assert not any(remarks.warnings for remarks in plan.remarks.values())
        return done.bill.total_uah

    least_uah = bill_uah(whole)
    for part in PARTS:
        assert least_uah <= bill_uah(replace(whole, site=Site(**without(table, part)))) + 0.05, part
