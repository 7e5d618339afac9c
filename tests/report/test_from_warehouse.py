"""Mornings that go wrong, from the input files to the page."""

import re
from datetime import date

import pytest

from energy_pipeline.workflow import report_data
from energy_pipeline.workflow.report import write_report
from energy_pipeline.workflow.run import Run
from resources.project import Project
from resources.warehouse import Session
from tests import projects
from tests.release import format_1
from tests.report.made_up import Read, card, section

FIRST, TODAY, TOMORROW = date(2025, 5, 20), date(2025, 6, 9), date(2025, 6, 10)
# Three stages, and a load of 1 MW that cannot be kept within max_mw.
STAGES = """
[sites.mill]
load.files = "load.csv"
load_shift = { max_mw = 0.9, movable_share = 0.05 }
battery = { capacity_mwh = 2, power_mw = 1 }
procurement = {}
"""


@pytest.fixture
def trader(tmp_path, at):
    at("2025-06-09T10:05")

    def make(evening_uah_mwh=5000):
        def price(day, hour):
            return evening_uah_mwh if hour == 20 else 1000

        return projects.priced(tmp_path, FIRST, TODAY, price, projects.TRADER + projects.QUICK)

    return make


def report(folder, first, last=None):
    return Read(write_report(Run(Project.open(folder), first, last or first)).read_bytes())


def test_a_broken_cap_and_an_unreadable_file_are_told(trader):
    folder = trader(evening_uah_mwh=14_000)
    projects.run_steps(folder, TOMORROW)
    projects.write(folder / "dam.csv", "trading_day,hour,price_uah_mwh\n2025-06-09,1,dear\n")
    page = report(folder, TOMORROW)
    assert page.verdict.startswith("Degraded")
    told = {what: why for _, what, why in page.rows("//*[@id='attention']")}
    assert "dam.csv" in told["Input file"]
    assert "broke the cap table" in told["Price caps"]


def test_a_day_that_could_not_be_planned(trader):
    folder = trader()
    projects.run_steps(folder, FIRST, bases=("forecast",))
    page = report(folder, FIRST)
    assert page.verdict.startswith("Orders are missing")
    assert page.rows("//*[@id='attention']")[0][:2] == ["Missing input", "Battery: trader"]
    assert "plans" not in page.sections


def test_a_backfill_with_hindsight_alone(trader):
    folder = trader()
    projects.run_steps(folder, date(2025, 6, 7), date(2025, 6, 8), bases=("hindsight",))
    day, days = report(folder, date(2025, 6, 8)), report(folder, date(2025, 5, 19), TOMORROW)
    assert day.verdict.startswith("Hindsight only")
    assert day.sections == ["bills", "prices", "plans"]
    assert list(days.tiles(section("gains"))) == ["Gain with hindsight"]
    assert next(iter(days.tiles(section("bills") + card("trader")))) == "Bill with hindsight"


def test_a_sites_trouble_is_told_once_and_its_schedule_is_linked(tmp_path, at):
    at("2025-06-09T10:05")
    projects.priced(tmp_path, FIRST, TODAY, lambda day, hour: 1000, STAGES + projects.QUICK)
    projects.hourly(tmp_path / "load.csv", "load_mwh", FIRST, TODAY, lambda day, hour: 1)
    projects.run_steps(tmp_path, TODAY, TOMORROW, bases=("forecast",))
    day, days = report(tmp_path, TOMORROW), report(tmp_path, TODAY, TOMORROW)
    ((status, what, why),) = day.rows(section("attention"))
    assert (status, what) == ("Degraded", "Site: mill")
    assert "the load cannot be kept within max_mw" in why
    assert day.texts(section("plans"))[0].count(why) == 1
    assert days.rows(card("Degraded plans")) == [
        ["Degraded", "Site: mill (on forecasts)", "2025-06-09 – 2025-06-10", why]
    ]
    assert day.texts(section("settled"))[0].count("the price of imbalance is assumed") == 1
    (link,) = day.tree.xpath("//a[.='Schedule']/@href")
    assert "charge_mwh" in (tmp_path / "out" / "reports" / link).read_text()


def test_days_of_the_first_release_show_their_gains_and_say_that_they_have_no_bill(tmp_path, at):
    at(format_1.LEFT_AT)
    folder = format_1.unpack(tmp_path)
    Project.open(folder).check_warehouse()
    day = report(folder, date(2025, 6, 19))
    days = report(folder, date(2025, 6, 14), date(2025, 6, 17))
    sites = "factory, storage, pumps: "
    assert day.texts(f"{section('bills')}/p")[0].startswith(f"{sites}planned by an earlier")
    assert f"{sites}settled by an earlier release" in day.texts(section("settled"))[0]
    storage = ["storage", "Battery", "2025-06-17", "not recorded", "−60,626", "−73,970"]
    assert storage in [row[:6] for row in day.rows(card("Cost and gain by plan"))]
    (note,) = days.texts(f"{section('bills')}/p")
    assert note.startswith(f"{sites}an earlier release settled 2025-06-14 – 2025-06-17")
    assert days.tiles(section("gains"))["Realised gain"] == "540,780 UAH"


def test_the_lineage_names_just_the_models_that_are_read(trader, monkeypatch):
    folder, queries = trader(), []
    projects.run_steps(folder, TOMORROW)
    project = Project.open(folder)
    project.warehouse.check()

    def recording(method):
        return lambda self, sql, *rest: queries.append(sql) or method(self, sql, *rest)

    for name in ("frame", "rows"):
        monkeypatch.setattr(Session, name, recording(getattr(Session, name)))
    for first in (TODAY, TOMORROW):
        write_report(Run(project, first, TOMORROW))
    read = set(re.findall(r"\b(?:marts|staging)\.\w+", " ".join(queries)))
    assert read == set(report_data.READS)
