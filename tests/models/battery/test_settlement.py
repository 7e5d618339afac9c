from dataclasses import replace

import numpy as np
import pytest

from energy_pipeline.errors import InputError
from energy_pipeline.models.battery import (
    SiteDay,
    grid_cost_uah,
    plan_battery,
    settle,
    without_battery,
)
from tests.models.battery.cases import random_case, simple

COLUMNS = ("charge_mwh", "discharge_mwh", "grid_import_mwh", "grid_export_mwh")


def settled(settings, planned, actual, opening_soc=None):
    plan = plan_battery(settings, planned, opening_soc)
    price = actual.price_uah_mwh
    stored = {name: getattr(plan, name) for name in COLUMNS}
    prices = {"short_uah_mwh": 1.5 * price, "long_uah_mwh": 0.5 * price}
    return plan, settle(settings, planned, actual, **stored, **prices)


@pytest.mark.parametrize("controller", ["milp", "rule"])
def test_a_hindsight_plan_settles_at_its_own_cost(controller):
    for seed in range(15):
        settings, day = random_case(seed, 24, controller)
        day = replace(day, import_mw=np.maximum(day.import_mw, day.load_mwh))
        plan, result = settled(settings, day, day, settings.soc_initial)
        assert result.cost_uah == pytest.approx(plan.cost_uah)
        assert result.baseline_cost_uah == pytest.approx(grid_cost_uah(day, without_battery(day)))
        assert (result.imbalance_uah, result.notes) == (0, ())
        assert result.grid_import_mwh == pytest.approx(plan.grid_import_mwh)


def test_deviations_are_imbalance_for_the_plan_and_for_the_baseline():
    planned = SiteDay([1000, 5000], load_mwh=2, grid_fee_uah_mwh=100)
    actual = replace(planned, price_uah_mwh=[2000, 4000], load_mwh=[2.5, 1.8])
    _, result = settled(simple(wear_uah_mwh=30), planned, actual)
    imbalance, fees = 0.5 * 3000 - 0.2 * 2000, 4.3 * 100
    assert result.grid_import_mwh == pytest.approx([3.5, 0.8])
    assert result.imbalance_uah == pytest.approx(imbalance)
    assert result.cost_uah == pytest.approx(3 * 2000 + 1 * 4000 + imbalance + fees + 30)
    assert result.baseline_cost_uah == pytest.approx(2 * 2000 + 2 * 4000 + imbalance + fees)
    assert result.gain_uah == pytest.approx(4000 - 2000 - 30)


def test_pv_is_curtailed_first_and_discharge_with_nowhere_to_go_earns_nothing():
    planned = SiteDay([1000, 5000], load_mwh=[0, 1], export_mw=0.1)
    actual = replace(planned, load_mwh=[0, 0.5], pv_mwh=[0, 0.3])
    _, result = settled(simple(), planned, actual)
    assert result.pv_curtailed_mwh == pytest.approx([0, 0.3])
    assert result.grid_export_mwh == pytest.approx([0, 0.1])
    assert result.cost_uah == pytest.approx(1000 - 0.1 * 2500)
    assert result.notes == ("0.4 MWh of discharge had nowhere to go, first in hour 2",)


def test_imports_above_the_limit_are_paid_for_and_noted():
    planned = SiteDay([1000, 5000], load_mwh=1, import_mw=2)
    _, result = settled(simple(), planned, replace(planned, load_mwh=[1.5, 1]))
    assert result.cost_uah == pytest.approx(2 * 1000 + 0.5 * 1500)
    assert result.notes == ("0.5 MWh was imported above import_mw, first in hour 1",)


def test_a_price_that_turns_negative_does_not_undo_a_sale():
    planned = SiteDay([1000], pv_mwh=1, export_mw=1)
    _, result = settled(simple(), planned, replace(planned, price_uah_mwh=[-200]))
    assert (result.grid_export_mwh[0], result.cost_uah) == (1, 200)


def test_without_a_battery_pv_is_curtailed_only_where_it_cannot_go_or_loses_money():
    day = SiteDay([500, 0, -50, -500], load_mwh=1, pv_mwh=3, export_mw=1.5, grid_fee_uah_mwh=100)
    flows = without_battery(day)
    assert flows.grid_export_mwh.tolist() == [1.5, 1.5, 0, 0]
    assert flows.grid_import_mwh.tolist() == [0, 0, 0, 1]
    assert flows.pv_curtailed_mwh.tolist() == [0.5, 0.5, 2, 3]


def test_a_stored_plan_of_the_wrong_length_is_refused():
    day, stored = SiteDay([1, 2]), dict.fromkeys(COLUMNS, (0, 0, 0))
    with pytest.raises(InputError, match="has 3 values for 2 steps"):
        settle(simple(), day, day, **stored, short_uah_mwh=1, long_uah_mwh=1)
