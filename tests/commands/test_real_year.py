"""A year of real data through Dagster, against answers worked out apart from the product."""

from datetime import date

import numpy as np
import pytest

from energy_pipeline.models.battery import BatterySettings, SiteDay, plan_battery
from tests import real_data
from tests.projects import query, real_command, run_steps, write

NO_PV = "03-30 08-26 08-31 09-01 09-30 10-30 10-31 11-30 12-31"


def example():
    return real_data.path("../examples/real-2025/pipeline.toml")


def exact_profit_uah(folder):
    """What the trader's plans on the stored forecasts earn, with no lots."""
    battery = BatterySettings(capacity_mwh=2, power_mw=1, soc_min=0, soc_max=1)
    days = "select trading_day, list(dam_uah_mwh order by hour) from marts.price_forecasts"
    earned = 0
    for day, forecast in query(folder, f"{days} group by all"):
        plan = plan_battery(battery, SiteDay(np.array(forecast), export_mw=1))
        earned += (plan.discharge_mwh - plan.charge_mwh) @ real_data.dam().day(day)
    return earned


def test_the_year_2025(tmp_path):
    real_command(tmp_path, "backfill", "2025-01-01", "2025-12-31", "--config", example(), expect=3)

    def value(sql):
        return query(tmp_path, sql)[0][0]

    lacking = "from marts.plan_status where status not in ('ok', 'degraded')"
    assert query(tmp_path, f"select distinct name, basis, status {lacking}") == [
        ("plant", "hindsight", "missing_input")
    ]
    days = query(tmp_path, f"select distinct strftime(trading_day, '%m-%d') {lacking} order by 1")
    assert [day for (day,) in days] == NO_PV.split()
    assert value("select count(*) from marts.plan_status") == 5 * 2 * 365

    trader = "from marts.plan_value where name = 'trader'"
    assert value(f"select sum(hindsight_gain_uah) {trader}") == pytest.approx(
        7_051_341.69, abs=0.01
    )
    stages = (
        "select name as site, trading_day, sum(realised_gain_uah) as gain from marts.plan_value"
    )
    gap = f"""select max(abs(gain - gain_uah)) from marts.site_bills
        join ({stages} group by all) using (site, trading_day) where basis = 'forecast'"""
    assert value(gap) < 1e-3

    # The forecast's target is for exact volumes. Whole lots may lose up to a hundredth of that.
    exact_uah = exact_profit_uah(tmp_path)
    assert exact_uah / 7_051_341.69 >= 0.935
    assert value(f"select sum(realised_gain_uah) {trader}") >= 0.99 * exact_uah
    scores = "from marts.forecast_scores where quantity = 'dam'"
    assert value(f"select sum(mae) / sum(naive_mae) {scores}") <= 0.89
    assert 0.75 <= value(f"select avg(covered_share) {scores}") <= 0.85
    assert value(f"select avg(naive_mae) {scores}") == pytest.approx(967, abs=1)

    water = """select max(abs(gap)) from (
        select volume_m3 - lag(volume_m3) over (partition by basis order by start_utc)
            - 9e6 + 38400 * generation_mwh + spill_m3 as gap
        from marts.{})"""
    assert value(water.format("hpp_hours")) < 1
    assert value(water.format("hpp_offers where basis = 'hindsight'")) < 1
    assert value("select count(*) from marts.hpp_offers") == 2 * 8760
    bought = """select max(abs(volume - surplus_mwh - grid_import_mwh))
    from marts.bess_schedule join marts.procurement_hours using (site, basis, start_utc) join (
        select site, basis, start_utc, sum(volume_mwh) as volume
        from marts.procurement_plan group by all
    ) using (site, basis, start_utc)"""
    assert value(bought) < 1e-6
    orders = (
        "select count(*) from plans.status where model like '%orders' and message like '%multiple%'"
    )
    assert value(orders) == 0
    assert len(list(tmp_path.glob("out/orders/*/*"))) == 365 * 4 * 2


def test_the_papers_days_through_the_warehouse(tmp_path):
    text = example().read_text(encoding="utf-8").replace("../../data", real_data.FOLDER.as_posix())
    flat = """
    [sites.flat.load_shift]
    daily_energy_mwh = 24
    max_mw = 1
    [sites.flat.procurement]
    bilateral_mw = 0.15
    bilateral_price_uah_mwh = 0
    dam_max_share = 0.00025
    idm_max_share = 0.0004
    import_max_share = 0.75
    """
    write(
        tmp_path / "pipeline.toml",
        text.replace("max_mw = 150", 'max_mw = 150\nprice = "caps"') + flat,
    )
    for days in ([date(2023, 3, 16)], [date(2024, 8, 23), date(2024, 8, 24)], [date(2024, 12, 10)]):
        run_steps(tmp_path, *days, bases=("hindsight",))

    def values(sql):
        return [value for (value,) in query(tmp_path, sql)]

    kyiv = values("select generation_mwh from marts.hpp_offers where trading_day = '2023-03-16'")
    assert kyiv[:23] == pytest.approx([162.43] * 6 + [264] * 17, abs=0.005)
    costs = values(
        "select expected_cost_uah from marts.procurement_costs"
        " where site = 'flat' and month(trading_day) = 8"
    )
    assert costs == pytest.approx([76_933.19, 75_552.48], abs=0.01)
    mine = values(
        "select planned_cost_uah from marts.plan_status"
        " where name = 'mine' and trading_day = '2024-12-10'"
    )
    assert mine == pytest.approx([14_785_000])
