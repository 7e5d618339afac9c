from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError

from energy_pipeline.errors import InputError, MissingInputError, SolverError
from energy_pipeline.inputs import Inputs
from energy_pipeline.models.battery import BatterySettings, SiteDay, plan_battery, site_day
from energy_pipeline.models.battery.result import check_plan
from tests.models.battery.cases import simple


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"soc_min": 0.9, "soc_max": 0.2}, r"soc_min \(0.9\) must be below soc_max \(0.2\)"),
        ({"soc_initial": 0.95}, r"soc_initial \(0.95\) must be from soc_min"),
        ({"soc_final": 0.05}, r"soc_final \(0.05\) must be from soc_min"),
        ({"soc_min": 10}, "soc_min"),
        ({"charge_efficiency": 95}, "charge_efficiency"),
        ({"capacity_mwh": 0}, "capacity_mwh"),
        ({"taper_charge_soc": 0.05}, "taper_discharge_soc .* must be below taper_charge_soc"),
    ],
)
def test_an_impossible_battery_is_one_error_that_names_the_key(table, message):
    with pytest.raises(ValidationError, match=message) as caught:
        BatterySettings(**{"capacity_mwh": 2, "power_mw": 1} | table)
    assert caught.value.error_count() == 1


def test_the_days_ends_follow_the_band_unless_given():
    low = BatterySettings(capacity_mwh=2, power_mw=1, soc_min=0.3)
    half = BatterySettings(capacity_mwh=2, power_mw=1, soc_initial=0.5)
    assert (low.soc_initial, low.soc_final, half.soc_final) == (0.3, 0.3, 0.5)


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ({"price_uah_mwh": []}, InputError, "one value for each step"),
        ({"price_uah_mwh": [1, np.inf]}, InputError, r"price_uah_mwh cannot be inf \(step 2\)"),
        ({"load_mwh": [1, 2, 3]}, InputError, "load_mwh has 3 values for 2 steps"),
        ({"pv_mwh": [1, np.nan]}, MissingInputError, "no pv_mwh for step 2"),
        ({"grid_fee_uah_mwh": -1}, InputError, "grid_fee_uah_mwh cannot be -1"),
        ({"step_hours": 0}, InputError, "step_hours"),
    ],
)
def test_a_bad_day_is_named(values, error, message):
    with pytest.raises(error, match=message):
        SiteDay(**{"price_uah_mwh": [1, 2]} | values)


@pytest.mark.parametrize("reading", [45, -0.1, np.nan])
def test_an_opening_charge_that_is_not_a_fraction_is_refused(reading):
    with pytest.raises(InputError, match="fraction from 0 to 1"):
        plan_battery(simple(), SiteDay([1]), reading)


def test_a_kyiv_day_lays_limits_by_clock_hour_and_names_missing_hours():
    autumn, price = date(2025, 10, 26), np.ones(25)
    day = site_day(autumn, Inputs(), price, export_mw=tuple(map(float, range(24))))
    assert day.export_mw[2:6].tolist() == [2, 3, 3, 4]
    assert np.isinf(day.import_mw).all()
    with pytest.raises(MissingInputError, match="no PV for hour 25 of 2025-10-26"):
        site_day(autumn, Inputs(), price, pv_mwh=np.r_[np.ones(24), np.nan])
    with pytest.raises(InputError, match="25 hours, but 24 prices"):
        site_day(autumn, Inputs(), np.ones(24))


def test_the_check_catches_a_plan_that_breaks_a_balance_or_a_limit():
    settings, day = simple(), SiteDay([1000, 5000], export_mw=1)
    plan = plan_battery(settings, day)
    for rule, arguments in {
        "the store's balance": (settings, day, replace(plan, soc=np.array([0.9, 0]))),
        "the site's balance": (settings, replace(day, load_mwh=0.1), plan),
        "power_mw": (simple(power_mw=0.5), day, plan),
        "soc_min": (simple(soc_min=0.2), day, plan),
        "soc_max": (simple(soc_max=0.5), day, plan),
        "import_mw": (settings, replace(day, import_mw=0.5), plan),
        "export_mw": (settings, replace(day, export_mw=0.5), plan),
        "max_cycles_per_day": (simple(max_cycles_per_day=0.5), day, plan),
    }.items():
        with pytest.raises(SolverError, match=rule):
            check_plan(*arguments)
