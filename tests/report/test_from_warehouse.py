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
from tests.report.made_up import Read

FIRST, TODAY, TOMORROW = date(2025, 5, 20), date(2025, 6, 9), date(2025, 6, 10)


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
    assert day.sections == ["prices", "plans"]
    assert list(days.tiles()) == ["Gain with hindsight", "Plans made"]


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
