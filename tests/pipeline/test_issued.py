"""A plan made before its gate is what was sent, and nothing later may change it."""

from datetime import date

import pytest

from tests.projects import QUICK, TRADER, differing, marts, priced, query, run_steps

START, TODAY, TOMORROW = date(2025, 6, 2), date(2025, 6, 17), date(2025, 6, 18)
SHEET = f"out/orders/{TOMORROW}/site-trader.csv"
LARGER = TRADER.replace("capacity_mwh = 2", "capacity_mwh = 4")


def plan(folder, config=TRADER, last=TODAY, peak=20):
    priced(folder, START, last, lambda d, h: 1000 + 10 * h + 4000 * (h == peak), config + QUICK)
    run_steps(folder, TOMORROW)


def sent(folder):
    tables = marts(folder, TOMORROW, TOMORROW)
    found = {name: tables[name] for name in ("orders", "price_forecasts")}
    return found | {"schedule": tables["bess_schedule"].filter(basis="forecast")}


@pytest.fixture
def issued(tmp_path, at):
    at(f"{TODAY}T10:00")
    plan(tmp_path)
    return sent(tmp_path), (tmp_path / SHEET).read_bytes()


def test_before_the_gate_hindsight_is_not_missing(tmp_path, issued):
    assert query(tmp_path, "select basis, status from marts.plan_status") == [("forecast", "ok")]


@pytest.mark.parametrize("lost", [False, True])
def test_a_rerun_after_the_gate_keeps_what_was_issued(tmp_path, issued, at, lost):
    if lost:
        (tmp_path / "warehouse.duckdb").unlink()
        (tmp_path / SHEET).unlink()
    at(f"{TODAY}T12:00")
    plan(tmp_path, LARGER, last=TOMORROW, peak=18)
    assert differing(sent(tmp_path), issued[0]) == []
    assert (tmp_path / SHEET).read_bytes() == issued[1]
    times = """select distinct strftime(timezone('Europe/Kyiv', issued_at), '%H:%M')
        from marts.issued_plans"""
    assert query(tmp_path, times) == [("10:00",)]
    assert query(tmp_path, "select count(realised_gain_uah) from marts.plan_value") == [(1,)]


def test_a_rerun_before_the_gate_is_a_new_issue_beside_the_old(tmp_path, issued, at):
    at(f"{TODAY}T11:00")
    plan(tmp_path, LARGER)
    assert differing(sent(tmp_path), issued[0]) == ["orders", "schedule"]
    assert query(tmp_path, "select count(*) from marts.issued_plans where model = 'bess'") == [(2,)]
    assert len(list(tmp_path.glob(f"issued/{TOMORROW}/*-bess.json.gz"))) == 2


def test_a_failed_retry_leaves_the_issued_plan(tmp_path, issued, at):
    at(f"{TODAY}T11:00")
    plan(
        tmp_path,
        TRADER + "[compute]\nworkers = 1\n[sites.trader.grid_fee_uah_mwh]\nfiles = 'none.csv'",
    )
    assert differing(sent(tmp_path), issued[0]) == []
    assert (tmp_path / SHEET).read_bytes() == issued[1]


def test_a_plan_made_after_the_gate_is_not_issued(tmp_path, at):
    at(f"{TODAY}T12:00")
    plan(tmp_path)
    assert query(tmp_path, "from marts.issued_plans") == []
    assert not (tmp_path / "issued").exists()
