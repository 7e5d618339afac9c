"""The first release's project keeps its numbers and goes on working.

Only the command and SQL are used, so that these tests outlive any change of the internals.
"""

import csv
import shutil

import pytest

from tests.projects import command
from tests.release.format_1 import LEFT_AT, released_marts, sql, unpack

RELEASED = released_marts()
SETTLED, UNSETTLED = ("2025-06-17",), ("2025-06-18", "2025-06-19")
LAST = UNSETTLED[-1]
LATER = "2025-06-20T09:00"
PLANS = (
    "orders",
    "load_schedule",
    "bess_schedule",
    "procurement_plan",
    "procurement_hours",
    "procurement_costs",
    "hpp_offers",
    "hpp_days",
    "issued_plans",
)
# The pumps' last sheet is outdated, which counts as a missing plan.
PLANS_MISSING = 3


@pytest.fixture
def project(tmp_path):
    return unpack(tmp_path)


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """Shared by the tests that only read."""
    return unpack(tmp_path_factory.mktemp("released"))


def actuals_arrive(project):
    shutil.copytree(project / "later", project / "data", dirs_exist_ok=True)


def cell(text):
    try:
        return float(text)
    except ValueError:
        return text


def records(table):
    header, *rows = table
    return [dict(zip(header, map(cell, row), strict=True)) for row in rows]


def close(value):
    """A view's sums may be added up in another order."""
    return pytest.approx(value, rel=1e-12, abs=1e-9) if isinstance(value, float) else value


def assert_as_released(project, mart, keep=lambda row: True):
    columns = ", ".join(f'"{name}"' for name in RELEASED[mart][0])
    found, released = (
        [row for row in records([header, *sorted(rows)]) if keep(row)]
        for header, *rows in (sql(project, f"select {columns} from marts.{mart}"), RELEASED[mart])
    )
    assert len(found) == len(released) > 0, mart
    for row, expected in zip(found, released, strict=True):
        assert row == {column: close(value) for column, value in expected.items()}, mart


def assert_issued_plans_stand(project, days):
    def issued(row):
        return row["trading_day"] in days and row.get("basis", "forecast") == "forecast"

    for mart in PLANS:
        assert_as_released(project, mart, issued)


def sheets(project, days):
    return {
        (day, path.name): list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
        for day in days
        for path in (project / "out" / "orders" / day).glob("*.csv")
    }


def assert_sheets_stand(project, opened, days):
    found, sent = sheets(project, days), sheets(opened, days)
    assert found.keys() == sent.keys()
    assert len(sent) == 4 * len(days)
    for name, rows in sent.items():
        assert [{column: row[column] for column in rows[0]} for row in found[name]] == rows, name
    assert all("do not send" in row["status"] for row in found[LAST, "site-pumps.csv"])


@pytest.mark.parametrize("mart", RELEASED)
def test_a_mart_opens_with_its_released_columns_unchanged(opened, mart):
    assert_as_released(opened, mart)


def test_status_names_the_outdated_plan_as_missing(project):
    said = command(project, "status", now=LEFT_AT).stdout
    missing = said.partition("Days without a plan:")[2].partition("\n\n")[0]
    assert "pumps" in missing
    assert LAST in missing
    assert "daily_energy_mwh" in missing
    assert not any(name in missing for name in ("factory", "storage", "river"))


def report(project, *options):
    path = command(project, "report", *options, now=LEFT_AT).stdout.splitlines()[-1]
    return (project / path).read_text(encoding="utf-8")


def test_the_report_holds_back_the_outdated_sheet_and_no_other(project):
    page = report(project, "--day", LAST)
    assert "Orders are missing" in page
    assert "Order sheets made: 3 of 4" in page
    assert "Ready to send" not in page
    assert "Orders are missing" not in report(project, "--day", UNSETTLED[0])


def test_the_report_covers_the_settled_days(project):
    page = report(project, "--from", "2025-06-14", "--to", SETTLED[0])
    assert all(name in page for name in ("factory", "storage", "pumps", "river"))


def test_issued_days_are_settled_once_their_actuals_arrive(project, opened):
    def due(table):
        rows = [r for r in records(table) if r["trading_day"] in UNSETTLED]
        return {(r["model"], r["name"], r["trading_day"]): r for r in rows}

    before = due(RELEASED["settlements"])
    assert {row["cost_uah"] for row in before.values()} == {""}
    actuals_arrive(project)
    command(project, "backfill", *UNSETTLED, now=LATER, expect=PLANS_MISSING)
    after = due(sql(project, "select * from marts.settlements where basis = 'forecast'"))
    assert [key for key in before if after[key]["gain_uah"] == ""] == []
    assert_issued_plans_stand(project, UNSETTLED)
    assert_sheets_stand(project, opened, UNSETTLED)
    for mart in ("settlements", "plan_value"):
        assert_as_released(project, mart, lambda row: row["trading_day"] not in UNSETTLED)

    with (project / "data" / "dam.csv").open(encoding="utf-8") as file:
        prices = {(r["trading_day"], r["hour"]): r for r in records(csv.reader(file))}
    for day in UNSETTLED:
        earned = sum(
            prices[day, order["hour"]]["price_uah_mwh"]
            * order["volume_mwh"]
            * (1 if order["side"] == "sell" else -1)
            for order in records(RELEASED["orders"])
            if (order["name"], order["trading_day"]) == ("storage", day)
        )
        # The margin is for the remainders that rounding to lots leaves.
        assert after["bess", "storage", day]["gain_uah"] == pytest.approx(earned, rel=0.03)


@pytest.mark.parametrize("lost", [False, True])
def test_rebuild_keeps_the_issued_plans_and_orders(project, opened, lost):
    actuals_arrive(project)
    if lost:
        for path in project.glob("*.duckdb"):
            path.unlink()
        shutil.rmtree(project / "out")
    command(project, "rebuild", now=LATER, expect=PLANS_MISSING)
    assert_issued_plans_stand(project, SETTLED + UNSETTLED)
    assert_sheets_stand(project, opened, SETTLED + UNSETTLED)


def test_the_next_day_opens_from_the_stored_charge(project):
    actuals_arrive(project)
    command(project, "run", now=f"{LAST}T10:00")
    first_hours = "select * from marts.bess_schedule where trading_day = '2025-06-20' and hour = 1"
    capacity_mwh, efficiency = {"factory": 2, "storage": 12}, 0.95
    opening = {
        row["site"]: row["soc"]
        - (row["charge_mwh"] * efficiency - row["discharge_mwh"] / efficiency)
        / capacity_mwh[row["site"]]
        for row in records(sql(project, first_hours))
    }
    # Each battery's `soc_final`. Without the stored day, both would open at 0.1.
    assert opening == pytest.approx({"factory": 0.4, "storage": 0.3}, abs=0.01)
