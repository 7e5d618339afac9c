"""Hydro plants on real prices, against answers worked out apart from the product."""

import tomllib
from datetime import date, timedelta

import numpy as np
import pytest

from tests import real_data
from tests.hydro.plain_replay import replay
from tests.projects import QUICK, query, run_steps, write

JUNE = date(2025, 6, 1), date(2025, 6, 30)
PLANTS = """
[hydro.mouth]
available_mw = 260
tso_min_mw = 35
tso_max_mw = 220
cost_uah_mwh = 120
water_m3_per_mwh = 36000
inflow_m3_per_hour = 4e6
sanitary_m3_per_hour = 1.5e6
volume_min_m3 = 30e6
volume_max_m3 = 150e6
volume_initial_m3 = 90e6
volume_final_m3 = 90e6

[hydro.kyiv]
available_mw = 440
reserve_mw = 176
bilateral_mw = 100
water_m3_per_mwh = 38400
inflow_m3_per_hour = 9e6
volume_min_m3 = 0
volume_max_m3 = 1.236e9
volume_initial_m3 = 1e8
volume_final_m3 = 1e8
window = "calendar"
"""
MOUTH = tomllib.loads(PLANTS)["hydro"]["mouth"]


@pytest.fixture(scope="module", params=["firm", "band"])
def june(request, tmp_path_factory):
    folder, prices = tmp_path_factory.mktemp("june"), real_data.path("market/dam.csv")
    head = f"""
        project = {{ first_day = 2025-03-01, offline = true }}
        sources.dam.files = "{prices.as_posix()}"
        orders.limit_price = "{request.param}"
    """
    write(folder / "pipeline.toml", head + PLANTS + QUICK)
    run_steps(folder, *JUNE, bases=("forecast",))
    first = "select opening_m3 from marts.hpp_days where plant = 'mouth' order by trading_day"
    return folder, request.param, replay(folder, "mouth", prices, MOUTH, query(folder, first)[0][0])


def test_what_must_run_is_always_sold(june):
    _, mode, hours = june
    assert len(hours) == 720
    assert (real_data.dam().between(*JUNE) < MOUTH["cost_uah_mwh"]).sum() > 50
    assert min(hour.sold_mwh for hour in hours) >= 1.5e6 / 36000
    assert mode == "firm" or sum(hour.unsold_mwh for hour in hours) > 1000


def test_the_revenue_and_the_water_are_those_of_the_sheets(june):
    folder, _, hours = june
    days = query(
        folder,
        """select trading_day::varchar, settled.revenue_uah, -cost_uah, planned.opening_m3,
            settled.closing_m3
        from marts.hpp_value as settled join marts.hpp_days as planned using (plant, trading_day)
        join (select *, name as plant from marts.settlements) using (plant, trading_day)
        where plant = 'mouth' order by 1""",
    )
    assert len(days) == 30
    assert 30e6 - 1 <= min(h.volume_m3 for h in hours) < max(h.volume_m3 for h in hours) <= 150e6
    closing_m3 = days[0][3]
    for day, revenue_uah, settled_uah, *levels_m3 in days:
        own = [hour for hour in hours if hour.day == day]
        assert revenue_uah == settled_uah
        assert revenue_uah == pytest.approx(sum(hour.revenue_uah for hour in own), abs=0.01)
        assert levels_m3 == pytest.approx([closing_m3, own[-1].volume_m3], abs=0.1)
        closing_m3 = own[-1].volume_m3


def test_the_timetable_runs_in_the_dearest_hours_of_the_28_days_before(june):
    """Kyiv has 5,625 − 2,400 MWh a day to offer, at up to 164 MW."""
    query_days = (
        "select trading_day, timetable_revenue_uah from marts.hpp_value where plant = 'kyiv'"
    )
    for day, revenue_uah in query(june[0], query_days):
        mean = np.mean([real_data.dam().day(day - timedelta(n)) for n in range(1, 29)], axis=0)
        offer_mwh = np.clip(3225 - 164 * np.arange(24), 0, 164)
        assert revenue_uah == pytest.approx(offer_mwh @ real_data.dam().day(day)[np.argsort(-mean)])
