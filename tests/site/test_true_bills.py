"""Sites on real data whose gain is easily overstated: each must report what its sheets bring."""

import numpy as np
import pytest
from pytest import approx

from energy_pipeline.calendar import days_between
from tests import real_data
from tests.projects import hourly, query
from tests.site.real_sites import EVENING, FLEXIBLE, JULY, NOON, run, total

PLANT = """
load.files = "{data}/site/load.csv"
battery = {{ capacity_mwh = 2.8, power_mw = 0.9 }}
procurement.bilateral_mw = 0.5
procurement.bilateral_price_uah_mwh = 5000
procurement.import_max_share = 0.75
"""
SMALL = 'load.files = "small.csv"\n[sites.{}.procurement]\nimport_max_share = 0.75\n'
CONFIG = f"""
[forecast]
price_model = "profile"
[sites.noon]{FLEXIBLE}[sites.noon.procurement]\n{NOON}
[sites.noon_plain]\nload.files = "{{data}}/site/load.csv"\n[sites.noon_plain.procurement]\n{NOON}
[sites.plant]{PLANT}
[sites.priced]{PLANT}procurement.import_capacity_uah_mwh = 1000
[sites.limited]
load.files = "{{data}}/site/load.csv"
import_mw = 7.5
load_shift = {{{{ max_mw = 7.5, movable_share = 0.3 }}}}
[sites.small]\n{SMALL.format("small")}
[sites.small_cut]\n{SMALL.format("small_cut")}{EVENING}
"""


def july(series):
    return series.between(*JULY)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, plating = (
        tmp_path_factory.mktemp("july"),
        real_data.series("site/plating_load.csv", "load_mwh"),
    )
    first = JULY[0].replace(month=4)
    hourly(
        folder / "small.csv", "load_mwh", first, JULY[1], lambda d, h: plating.day(d)[h - 1] / 8.5
    )
    return run(folder, CONFIG, JULY, "forecast", first_day=first)


def hours(folder, site, columns):
    rows = query(folder, f"select {columns} from marts.site_hours where site = '{site}'")
    return np.array(rows).T


def test_a_noon_cut_is_avoided_and_the_gain_is_the_difference_of_two_bills(folder):
    without = total(folder, "cost_uah", "noon_plain")
    assert total(folder, "baseline_cost_uah", "noon") == approx(without)
    assert total(folder, "cost_uah", "noon") < without
    assert total(folder, "shed_uah", "noon") < total(folder, "shed_uah", "noon_plain")
    ((gains,),) = query(
        folder, "select sum(realised_gain_uah) from marts.plan_value where name = 'noon'"
    )
    assert gains == approx(without - total(folder, "cost_uah", "noon"))


def test_the_contracts_surplus_is_offered_for_sale(folder):
    rows = query(
        folder,
        """select surplus_mwh, coalesce(sum(volume_mwh), 0) from marts.procurement_hours
        left join (from marts.orders where name = 'plant' and side = 'sell') using (start_utc)
        where site = 'plant' group by start_utc, surplus_mwh""",
    )
    left, offered = np.array(rows).T
    assert left.sum() > 50
    assert abs(left - offered).max() <= 0.05 + 1e-6


def test_only_movable_load_moves_and_never_above_the_connection(folder):
    came = july(real_data.series("site/load.csv", "load_mwh"))
    load, metered = hours(folder, "limited", "load_mwh, metered_mwh")
    assert abs(load - came).sum() > 100
    assert (load >= 0.7 * came - 1e-6).all()
    assert (metered <= np.maximum(7.5, came) + 1e-6).all()
    assert load.reshape(-1, 24).sum(axis=1) == approx(came.reshape(-1, 24).sum(axis=1))


def test_a_small_sites_hour_is_rounded_as_a_whole(folder):
    rows = query(
        folder,
        """select energy_mwh, sum(volume_mwh), sum(volume_mwh * (segment = 'import')::int)
        from marts.site_forecasts join marts.orders using (start_utc)
        where site = 'small' and name = site group by start_utc, energy_mwh""",
    )
    forecast, ordered, imported = np.array(rows).T
    assert len(rows) == 24 * len(days_between(*JULY)) and imported.sum() > 10
    assert abs(forecast - ordered).max() <= 0.05 + 1e-6


def test_a_small_sites_exemption_survives_rounding_and_a_miss_is_paid_for(folder):
    rows = query(
        folder,
        """select demand_mwh, volume_mwh, cleared_mwh, load_mwh, shed_mwh
        from marts.procurement_hours join marts.site_hours using (site, basis, start_utc)
        join (from marts.orders where name = 'small_cut' and segment = 'import') using (start_utc)
        where site = 'small_cut' and cut_choice = 'import'""",
    )
    planned, ordered, cleared, load, shed = np.array(rows).T
    assert len(rows) == 140
    assert (ordered >= 0.6 * planned - 1e-6).all()
    assert shed == approx(np.minimum(load / 2, np.maximum(load - cleared / 0.6, 0)), abs=1e-6)


def test_free_capacity_is_noted_and_a_priced_one_is_paid(folder):
    noted = """select name, trading_day from marts.plan_status
        where model = 'procurement' and message like '%import_capacity_uah_mwh%'"""
    importing = "select name, trading_day from marts.orders where segment = 'import'"
    unpriced = {found for found in query(folder, importing) if found[0] != "priced"}
    assert unpriced <= set(query(folder, noted))
    assert {name for name, _ in query(folder, noted)} == {"plant", "small", "small_cut"}
    imported = (
        "select sum(cleared_mwh) from marts.orders where name = 'priced' and segment = 'import'"
    )
    assert total(folder, "fees_uah", "priced") == approx(1000 * query(folder, imported)[0][0])
    assert total(folder, "gain_uah", "priced") < total(folder, "gain_uah", "plant")


def test_a_sites_stages_add_up_to_its_gain_on_every_day(folder):
    gaps = """select count(*), max(abs(gain_uah - stages)) from marts.site_bills join (
        select name as site, trading_day, sum(realised_gain_uah) as stages
        from marts.plan_value group by all) using (site, trading_day)"""
    assert query(folder, gaps) == [(7 * 28, approx(0, abs=1e-6))]
