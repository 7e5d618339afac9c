"""The pages in Chromium, and the demo's own report from end to end."""

from contextlib import contextmanager
from datetime import timedelta
from urllib.parse import unquote

import pytest

from energy_pipeline.report import day_report, range_report, study_report
from energy_pipeline.workflow.report import write_report
from energy_pipeline.workflow.run import Run
from resources.project import Project
from tests import browser, projects
from tests.report.made_up import (
    HOSTILE,
    LONG_DAY,
    Read,
    card,
    day_data,
    morning,
    range_data,
    studies,
    with_a_settled_day,
)

PHONE_PX = 375


@pytest.fixture(scope="module")
def chromium():
    with browser.chromium() as opened:
        yield opened


@pytest.fixture
def show(chromium, tmp_path):
    """Open a page once it is drawn. Afterwards it must have had no error and asked for nothing."""

    @contextmanager
    def opened(html, width=1280):
        path = tmp_path / "report.html"
        path.write_bytes(html.encode())
        with browser.visit(chromium, path.as_uri(), width) as seen:
            seen.page.wait_for_selector("body[data-drawn]")
            yield seen.page
            assert (seen.errors, seen.outside) == ([], [])

    return opened


def drawn(page):
    """How many charts have marks in them, and how many there are."""
    marks = page.locator(".js-line, .point, .hm image")
    return page.locator(".chart").filter(has=marks).count(), page.locator(".chart").count()


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def hover(page, target):
    target.scroll_into_view_if_needed()
    box = target.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.wait_for_selector(".hoverlayer .legend")
    return page.locator(".hoverlayer .legend text").all_text_contents()


def test_the_25_hour_day_draws_both_three_o_clocks(show):
    with show(day_report(day_data(LONG_DAY), morning(LONG_DAY))) as page:
        assert drawn(page) == (5, 5)
        bars = page.locator(f"xpath={card('Load shifting')}").locator(".bars .point")
        assert len({round(bar.bounding_box()["x"]) for bar in bars.all()}) == 25
        labels = hover(page, bars.nth(4))
        assert labels[0] == "03:00–04:00, hour 5"
        assert "After shifting : 0.50 MW" in labels
        assert "Price planned on : 4,000 UAH/MWh" in labels


@pytest.mark.parametrize("language", ["en", "uk"])
def test_a_day_with_hostile_names_reads_on_a_phone(show, language):
    data = day_data(sites=(HOSTILE,), plant="x" * 90, file_faults=[HOSTILE + "y" * 90])
    data = with_a_settled_day(data, HOSTILE)
    with show(day_report(data, morning(language=language)), PHONE_PX) as page:
        assert drawn(page) == (7, 7)
        assert not scrolls_sideways(page)
        assert page.locator("#orders h3").first.text_content() == HOSTILE
        assert page.locator("img").count() == 0
        clock = {"en": "Kyiv time", "uk": "Київський час"}[language]
        assert page.locator(".xtitle").all_text_contents() == [clock] * 7


def test_a_range_reads_on_a_phone(show):
    with show(range_report(range_data(HOSTILE), morning(language="uk")), PHONE_PX) as page:
        assert drawn(page) == (4, 4)
        assert not scrolls_sideways(page)


@pytest.mark.parametrize(
    ("name", "charts"), [("bess-sizing", 10), ("bess-control", 1), ("procurement-scenarios", 6)]
)
def test_a_study_reads_on_a_phone(show, name, charts):
    with show(study_report(name, studies()[name], {}, morning()), PHONE_PX) as page:
        assert drawn(page) == (charts, charts)
        assert not scrolls_sideways(page)


def test_a_name_stays_text_inside_a_chart(show):
    result = studies(HOSTILE)["generation-mix"]
    with show(study_report("generation-mix", result, {"name": HOSTILE}, morning())) as page:
        assert drawn(page) == (4, 4)
        labels = hover(page, page.locator(".bars .point").first)
        assert f"{HOSTILE} : " in [label[: len(HOSTILE) + 3] for label in labels]


def test_many_sites_are_folded_and_drawn_when_opened(show):
    sites = tuple(f"site {n}" for n in range(7))
    with show(day_report(day_data(sites=sites), morning())) as page:
        assert drawn(page) == (1, 23)
        page.locator("#plans summary").first.click()
        page.locator("#plans .js-plotly-plot").nth(2).wait_for()
        assert drawn(page) == (4, 23)


def test_charts_are_redrawn_to_fit_the_paper(show):
    a4_px = round((210 - 2 * 12) / 25.4 * 96)
    with show(day_report(day_data(), morning())) as page:
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        page.emulate_media(media="print")
        page.set_viewport_size({"width": a4_px, "height": 1000})
        widths = [svg.bounding_box()["width"] for svg in page.locator(".main-svg").all()]
        assert 0.95 * a4_px < min(widths) <= max(widths) <= a4_px
        assert not scrolls_sideways(page)


def test_the_demos_reports(show, tmp_path, at):
    at("2025-10-25T10:05")
    today, first = LONG_DAY - timedelta(days=1), LONG_DAY - timedelta(days=3)
    projects.synthetic(tmp_path, today - timedelta(days=40), today)
    projects.run_steps(tmp_path, first, LONG_DAY)
    day, days = (
        write_report(Run(Project.open(tmp_path), start, LONG_DAY)).read_text(encoding="utf-8")
        for start in (LONG_DAY, first)
    )
    reports = tmp_path / "out" / "reports"
    read = Read(day)
    assert read.verdict.startswith("Ready to send")
    assert read.sections == ["bills", "hydro", "orders", "prices", "plans", "settled"]
    for name, link in zip(
        ("factory", "storage", "river"), read.tree.xpath("//a[.='CSV']/@href"), strict=True
    ):
        lines = (reports / unquote(link)).read_text().splitlines()[1:]
        on_sheet = sorted(float(line.split(",")[5]) for line in lines)
        shown = read.texts(f"//*[@id='orders']{card(name)}//tbody//b")
        assert sorted(map(float, shown)) == [volume for volume in on_sheet if volume]
    assert Read(days).texts("//*[@id='gaps']/p") == ["The data has no gaps in this range."]
    for html, charts in ((day, 10), (days, 11)):
        with show(html) as page:
            assert drawn(page) == (charts, charts)
            assert page.locator(".synthetic").is_visible()
