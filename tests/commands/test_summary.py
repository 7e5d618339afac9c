"""What the command prints after a run, on a site whose bill can be worked by hand."""

import re
from datetime import date, timedelta

import pytest

from tests.projects import QUICK, command, hourly, priced

FIRST, DAY = date(2025, 6, 1), date(2025, 6, 18)
EVE, NEXT = DAY - timedelta(days=1), DAY + timedelta(days=1)
NOW = "2025-06-20T09:00"
MILL = """
[settlement]
imbalance_uah_mwh.files = "imbalance.csv"
[sites.mill]
load.files = "load.csv"
grid_fee_uah_mwh = 100
procurement = {}
"""


def make(folder, site=MILL):
    """1 MWh an hour at 1,000 UAH and a fee of 100 is 26,400 UAH a day.

    On DAY the meter shows 0.5 MWh more in hour 9. That costs 50 in fees and 0.5 × 1,270 = 635 at
    the assumed price, which is 135 more than on the DAM. The bill is then 27,085.
    """

    def load(day, hour):
        return 1.5 if (day, hour) == (DAY, 9) else 1

    priced(folder, FIRST, NEXT, lambda day, hour: 1000, site + QUICK)
    hourly(folder / "load.csv", "load_mwh", FIRST, DAY, load)
    hourly(folder / "imbalance.csv", "imbalance_uah_mwh", FIRST, EVE, lambda day, hour: 2000)
    return folder


def backfill(folder, first, last, *options):
    """Each line that it prints, as its cells."""
    said = command(folder, "backfill", first, last, *options, now=NOW).stdout
    return [re.split(r" {2,}", line.strip()) for line in said.splitlines() if line.strip("- ")]


def after(lines, title):
    return lines[lines.index([title]) + 1]


@pytest.fixture(scope="module")
def one_day(tmp_path_factory):
    return backfill(make(tmp_path_factory.mktemp("mill")), DAY, DAY)


def test_the_summary_leads_with_the_bill_its_baseline_and_its_parts(one_day):
    assert one_day[:7] == [
        ["Planned 2025-06-18."],
        [
            "Site",
            "Bill",
            "Imbalance prices",
            "Days",
            "Bill, UAH",
            "Baseline",
            "Gain",
            "Imbalance loss",
        ],
        ["mill", "settled", "assumed", "1", "27,085", "27,085", "0", "135"],
        ["mill", "hindsight", "assumed", "1", "26,950", "26,950", "0", "0"],
        ["Parts of the bills, UAH:"],
        ["mill, settled: DAM 24,000; imbalance 635; network 2,450"],
        ["mill, hindsight: DAM 24,500; network 2,450"],
    ]
    assert ["procurement", "mill", "1", "0", "0", "0"] in one_day


def test_one_settled_day_shows_position_against_meter(one_day):
    hours = [line for line in one_day if line[0].isdigit()]
    assert len(hours) == 24
    assert hours[7:9] == [
        ["8", "07:00-08:00", "assumed", "1.000", "1.000", "0.000"],
        ["9", "08:00-09:00", "assumed", "1.000", "1.500", "0.500"],
    ]


def test_a_range_names_the_assumed_days_and_keeps_the_expected_bill_apart(tmp_path):
    lines = backfill(make(tmp_path), EVE, NEXT, "--basis", "forecast")
    assert lines[2:4] == [
        ["mill", "settled", "1 published, 1 assumed", "2", "53,485", "53,485", "0", "135"],
        ["mill", "expected", "assumed", "1", "26,400", "26,400", "0", "0"],
    ]
    title = "Imbalance prices are assumed, as none are published yet:"
    assert after(lines, title) == ["mill: 2025-06-18"]
    assert [line for line in lines if line[0].isdigit()] == []


def test_a_degraded_site_is_told_once(tmp_path):
    stages = "load_shift = { max_mw = 0.9, movable_share = 0.05 }\n"
    lines = backfill(make(tmp_path, MILL + stages), EVE, EVE, "--basis", "forecast")
    (told,) = [line[0] for line in lines if "cannot be kept within max_mw" in line[0]]
    assert after(lines, "Degraded plans:") == [told]
    assert told.startswith("site mill (forecast): degraded on 2025-06-17")


def test_a_sheet_made_without_prices_is_said_to_have_no_bill(tmp_path):
    make(tmp_path)
    hourly(tmp_path / "dam.csv", "price_uah_mwh", NEXT, NEXT, lambda day, hour: 1000)
    lines = backfill(tmp_path, DAY, DAY, "--basis", "forecast")
    title = "No expected bill, as the plan was made without prices or by an earlier release:"
    assert after(lines, title) == ["mill: 2025-06-18"]
