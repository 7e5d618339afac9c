"""A plan made before its gate is what was sent, and nothing later may change it."""

from datetime import date

import pytest

from energy_pipeline.workflow.orders import make_orders
from energy_pipeline.workflow.plans import plan_model
from energy_pipeline.workflow.problems import problems_on
from energy_pipeline.workflow.report import write_report
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.settlement import settle_plans
from resources.project import Project
from tests.projects import QUICK, TRADER, differing, hourly, marts, priced, query, run_steps

START, TODAY, TOMORROW = date(2025, 6, 2), date(2025, 6, 17), date(2025, 6, 18)
SHEET = f"out/orders/{TOMORROW}/site-trader.csv"
LARGER = TRADER.replace("capacity_mwh = 2", "capacity_mwh = 4")


def plan(folder, config=TRADER, last=TODAY, peak=20):
    priced(folder, START, last, lambda d, h: 1000 + 10 * h + 4000 * (h == peak), config + QUICK)
    run_steps(folder, TOMORROW)


def sent(folder):
    tables = marts(folder, TOMORROW, TOMORROW)
    found = {"orders": tables["orders"].drop("cleared_mwh"), "prices": tables["price_forecasts"]}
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
    assert len(list(tmp_path.glob(f"issued/{TOMORROW}/*-site.json.gz"))) == 2


def test_a_failed_retry_keeps_the_issued_numbers_and_says_that_they_are_in_doubt(
    tmp_path, issued, at
):
    for moment in ("11:00", "11:10"):
        at(f"{TODAY}T{moment}")
        plan(tmp_path, TRADER + "grid_fee_uah_mwh = [{ since = 2030-01-01, value = 1 }]")
    assert differing(sent(tmp_path), issued[0]) == []
    assert (tmp_path / SHEET).read_bytes() == issued[1].replace(b",ok", b",outdated: do not send")
    (problem,) = problems_on(Project.open(tmp_path), TOMORROW)
    assert not problem.has_plan
    report = write_report(Run(Project.open(tmp_path), TOMORROW, TOMORROW))
    assert "Orders are missing" in report.read_text(encoding="utf-8")
    assert [remark.code for remark in problem.reasons] == ["plan.outdated"]
    assert problem.message.endswith(f"(missing_input): no grid_fee_uah_mwh for {TOMORROW}")


def test_a_site_renamed_before_the_gate_is_not_bid_twice(tmp_path, issued, at):
    for moment in ("10:30", "13:00"):
        at(f"{TODAY}T{moment}")
        plan(tmp_path, TRADER.replace("trader", "store"))
        assert query(tmp_path, "select distinct name from marts.orders") == [("store",)]
        assert not (tmp_path / SHEET).exists()
        (tmp_path / "warehouse.duckdb").unlink()


def test_a_reissue_that_the_gate_cut_off_from_its_orders_is_undone(tmp_path, issued, at):
    at(f"{TODAY}T11:59:58")
    priced(tmp_path, START, TODAY, lambda d, h: 1000, LARGER + QUICK)
    run = Run(Project.open(tmp_path), TOMORROW, TOMORROW, bases=("forecast",))
    plan_model(run, "site")
    assert differing(sent(tmp_path), issued[0]) == ["schedule"]
    at(f"{TODAY}T12:00:01")
    make_orders(run)
    settle_plans(run)
    assert differing(sent(tmp_path), issued[0]) == []


def test_an_older_run_that_finishes_later_does_not_reissue(tmp_path, issued, at):
    slow = Run(Project.open(tmp_path), TOMORROW, TOMORROW)
    at(f"{TODAY}T10:30")
    plan(tmp_path, LARGER)
    newer = sent(tmp_path)
    at(f"{TODAY}T10:40")
    plan_model(slow, "site")
    make_orders(slow)
    assert differing(sent(tmp_path), newer) == []


def test_a_warehouse_restored_from_an_older_backup_gets_the_later_issues_back(tmp_path, issued, at):
    backup = (tmp_path / "warehouse.duckdb").read_bytes()
    at(f"{TODAY}T11:00")
    plan(tmp_path, LARGER)
    newest = sent(tmp_path)
    (tmp_path / "warehouse.duckdb").write_bytes(backup)
    at(f"{TODAY}T13:00")
    plan(tmp_path)
    assert differing(sent(tmp_path), newest) == []


def test_an_issued_plan_is_settled_under_the_configuration_that_made_it(tmp_path, at):
    site = '[sites.a]\nload.files = "load.csv"\n'
    contract = "procurement = { bilateral_mw = 0.5, bilateral_price_uah_mwh = 5000 }\n"
    later = contract.replace("0.5", "1.5") + "battery = { capacity_mwh = 1, power_mw = 1 }"
    hourly(tmp_path / "load.csv", "load_mwh", START, TOMORROW, lambda day, hour: 2)
    at(f"{TODAY}T10:00")
    plan(tmp_path, site + contract)
    at("2025-06-20T15:00")
    for config in (site + later, TRADER):
        plan(tmp_path, config, last=TOMORROW)
        realised = (
            "select model, gain_uah from marts.settlements where name = 'a' and basis = 'forecast'"
        )
        assert query(tmp_path, realised) == [("procurement", pytest.approx(0))]


def test_a_range_that_reissues_tomorrow_rewrites_its_report(tmp_path, issued):
    write_report(Run(Project.open(tmp_path), TODAY, TOMORROW))
    assert (tmp_path / f"out/reports/{TOMORROW}.html").exists()


def test_a_plan_made_after_the_gate_is_not_issued(tmp_path, at):
    at(f"{TODAY}T12:00")
    plan(tmp_path)
    assert query(tmp_path, "from marts.issued_plans") == []
    assert not (tmp_path / "issued").exists()
