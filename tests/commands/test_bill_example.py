"""Four months of two real sites through Dagster, against a replay of their CSV sheets."""

from datetime import date

import pytest

from tests import real_data
from tests.projects import query, real_command
from tests.site import plain_replay

FIRST, LAST, DAYS = date(2025, 1, 1), date(2025, 4, 30), 120
SITES = ("rooftop", "works")
GAINS = {"forecast": "realised_gain_uah", "hindsight": "hindsight_gain_uah"}
PARTS = "contract dam idm import imbalance fees network generator wear shed other"


def example():
    return real_data.path("../examples/bill-2025/pipeline.toml")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bill")
    real_command(folder, "backfill", FIRST, LAST, "--config", example())
    return folder


@pytest.fixture(scope="module")
def replayed(project):
    return plain_replay.bills(example(), real_data.path("market"), project / "out")


def daily(project, value, table, basis=None, site="site"):
    """A column's sum for each site and day."""
    where = f"where basis = '{basis}'" if basis else ""
    sql = f"select {site}, trading_day, sum({value}) from marts.{table} {where} group by all"
    found = {(name, day): amount for name, day, amount in query(project, sql)}
    assert len(found) == len(SITES) * DAYS
    return found


def to_a_kopiyka(amounts):
    return pytest.approx(amounts, rel=0, abs=0.01)


def test_every_day_is_settled_at_published_prices(project):
    settled = query(
        project,
        "select site, basis, imbalance_prices, count(cost_uah), count(distinct trading_day)"
        " from marts.site_bills group by all order by all",
    )
    assert settled == [(site, basis, "published", DAYS, DAYS) for site in SITES for basis in GAINS]


def test_the_bills_are_the_replays(project, replayed):
    bills = {key: bill.cost_uah for key, (bill, _) in replayed.items()}
    assert daily(project, "cost_uah", "site_bills", "forecast") == to_a_kopiyka(bills)


def test_the_baselines_are_the_replays(project, replayed):
    baselines = {key: baseline.cost_uah for key, (_, baseline) in replayed.items()}
    assert daily(project, "baseline_cost_uah", "site_bills", "forecast") == to_a_kopiyka(baselines)


@pytest.mark.parametrize("part", PARTS.split())
def test_each_part_is_the_replays(project, replayed, part):
    amounts = {key: bill.parts[part] for key, (bill, _) in replayed.items()}
    assert daily(project, f"{part}_uah", "site_bills", "forecast") == to_a_kopiyka(amounts)


def test_the_loss_from_imbalance_is_the_replays(project, replayed):
    losses = {key: bill.imbalance_loss_uah for key, (bill, _) in replayed.items()}
    assert daily(project, "imbalance_loss_uah", "site_bills", "forecast") == to_a_kopiyka(losses)


@pytest.mark.parametrize("basis", GAINS)
def test_the_stages_add_up_to_the_gain(project, basis):
    gains = to_a_kopiyka(daily(project, "gain_uah", "site_bills", basis))
    assert daily(project, GAINS[basis], "plan_value", site="name") == gains
    assert daily(project, "baseline_cost_uah - cost_uah", "site_bills", basis) == gains


@pytest.mark.parametrize("basis", GAINS)
def test_the_hours_add_up_to_the_bill(project, basis):
    bills = daily(project, "cost_uah", "site_bills", basis)
    assert daily(project, "cost_uah", "site_hours", basis) == to_a_kopiyka(bills)
