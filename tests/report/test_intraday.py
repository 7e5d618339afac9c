"""Planning again in the summary, in `status` and on the pages. Figures are checked by plain SQL."""

import re
import shutil
from datetime import date

import polars as pl
import pytest

from energy_pipeline.remarks import Remark
from energy_pipeline.report.comparison import comparisons
from energy_pipeline.workflow.intraday import plan_again
from energy_pipeline.workflow.report import write_report
from energy_pipeline.workflow.run import Run
from resources.project import Project
from tests.projects import QUICK, TRADER, command, hourly, priced, query, run_steps, write
from tests.report.made_up import Read, card, section

START = date(2025, 6, 1)
# IDM prices end with FIRST, the trader's own trades are for SECOND, and TODAY is not over.
FIRST, SECOND, THIRD, TODAY = (date(2025, 6, day) for day in (16, 17, 18, 19))
NOW = "2025-06-19T09:00"
PLAIN = TRADER.replace("trader", "plain")
SITES = f"""idm.files = "idm.csv"
{TRADER}intraday.trades.files = "trades.csv"
[sites.mill]
load.files = "load.csv"
procurement = {{}}
intraday = {{ every_hours = 1, price_fallback = "dam" }}
{PLAIN}{QUICK}"""
AGAIN = section("intraday")
NO_PRICES = "no IDM price is known for this day, so the morning's plan stands"


def price(day, hour):
    """From FIRST on, the dearest hour is not the one that the morning expects."""
    return 6000 if hour == (20 if day < FIRST else day.day - 6) else 2000 + 10 * hour


def make(folder, sites=SITES):
    def load(day, hour):
        return 2 if day >= FIRST and hour > 6 else 1

    priced(folder, START, TODAY, price, sites)
    hourly(folder / "idm.csv", "price_uah_mwh", START, FIRST, price)
    hourly(folder / "load.csv", "load_mwh", START, THIRD, load)
    trades = f"trading_day,hour,side,volume_mwh,price_uah_mwh\n{SECOND},11,sell,0.7,5900\n"
    write(folder / "trades.csv", trades)
    return folder


@pytest.fixture(scope="module")
def backfilled(tmp_path_factory):
    folder = make(tmp_path_factory.mktemp("again"))
    return folder, command(folder, "backfill", FIRST, TODAY, now=NOW).stdout


@pytest.fixture
def folder(backfilled, at):
    at(NOW)
    return backfilled[0]


def report(folder, first, last=None):
    return Read(write_report(Run(Project.open(folder), first, last or first)).read_bytes())


def shown(value, decimals=0):
    return f"{value:z,.{decimals}f}".replace("-", "−")


def bills(folder, site, days="true"):
    """The morning's, the one after planning again, and hindsight's; and the spread."""
    sums = (f"sum(cost_uah) filter (basis = '{b}')" for b in ("forecast", "intraday", "hindsight"))
    return query(
        folder,
        f"select {', '.join(sums)}, sum(idm_spread_uah) from marts.site_bills"
        f" where site = '{site}' and trading_day <= '{THIRD}' and {days}",
    )[0]


def lines_under(said, title):
    return [line.strip() for line in said.split(f"\n{title}")[1].split("\n\n")[0].splitlines()[1:]]


def test_the_summary_compares_the_same_days_and_counts_none_twice(backfilled):
    folder, said = backfilled
    rows = [re.split(r" {2,}", line) for line in lines_under(said, "Planning again")[1:]]
    assert [row[0] for row in rows] == ["trader", "mill"]
    for site, *cells in rows:
        morning, again, best, spread = bills(folder, site)
        money = [f"{uah:,.0f}" for uah in (morning, again, best, morning - again)]
        closed = f"{100 * (morning - again) / (morning - best):.0f} %"
        assert cells == ["3", *money, closed, f"{spread:,.0f}"]
    # The trader's TODAY is settled on the morning's plan alone.
    assert re.search(r"trader +settled +assumed +4 ", said)
    assert re.search(rf"mill +settled +assumed +3 +{bills(folder, 'mill')[0]:,.0f} ", said)


def test_the_summary_says_what_is_assumed(backfilled):
    said = backfilled[1]
    assert lines_under(said, "Fills are assumed") == [
        f"mill: {FIRST} to {THIRD}",
        f"trader: {FIRST}",
    ]
    assert lines_under(said, "The DAM price stands in") == [f"mill: {SECOND} to {THIRD}"]
    assert lines_under(said, "Your own IDM trades") == [f"trader: {SECOND}"]


def test_a_day_without_idm_prices_is_told_everywhere(backfilled, folder):
    told = f"intraday trader: stands on {THIRD}: {NO_PRICES}"
    for said in (backfilled[1], command(folder, "status").stdout):
        assert lines_under(said, "Trouble in planning again") == [told]
    assert report(folder, FIRST, TODAY).rows(card("Trouble in planning again")) == [
        ["Last plan stands", "Planning again: trader", str(THIRD), NO_PRICES]
    ]
    assert NO_PRICES in report(folder, THIRD).texts(AGAIN + card("trader"))[0]


def test_the_range_shows_what_was_earned_and_traded(folder):
    page, trader = report(folder, FIRST, TODAY), AGAIN + card("trader")
    morning, again, best, spread = bills(folder, "trader")
    assert page.tiles(trader) == {
        "Saved": f"{shown(morning - again)} UAH",
        "Spread paid": f"{shown(spread)} UAH",
        "Gap closed": f"{shown(100 * (morning - again) / (morning - best))} %",
    }
    assert ["Bill", *map(shown, (morning, again, best))] in page.rows(trader)
    ordered, filled = zip(
        *query(
            folder,
            "select sum(volume_mwh), sum(cleared_mwh) from marts.intraday_orders"
            " where site = 'trader' group by side order by side",
        ),
        strict=True,
    )
    assert page.rows(trader + card("Volumes")) == [
        ["Ordered", *(shown(mwh, 1) for mwh in ordered)],
        ["Taken as filled", *(shown(mwh, 1) for mwh in filled)],
        ["Your own trades", "0.0", "0.7"],
    ]
    assert "The DAM price stands in" in page.texts(AGAIN + card("mill"))[0]
    assert page.texts(f"{AGAIN}/*/*/h3") == ["mill", "trader", "Trouble in planning again"]


def test_a_settled_day_shows_each_version_and_the_real_saving(folder):
    page, mill = report(folder, FIRST), AGAIN + card("mill")
    of_the_day = f"site = 'mill' and trading_day = '{FIRST}'"
    savings = f"select expected_saving_uah from marts.intraday_plans where {of_the_day}"
    expected = [uah for (uah,) in query(folder, f"{savings} order by version")]
    *versions, total = page.rows(mill + card("New plans"))
    assert [row[-1] for row in versions] == [shown(uah) for uah in expected]
    assert [versions[n][0] for n in (0, 1, -1)] == [
        "1 · 15 Jun, 15:00",
        "2 · 15 Jun, 22:00",
        "25 · 16 Jun, 21:00",
    ]
    morning, again, *_ = bills(folder, "mill", of_the_day)
    assert total[-1] == shown(sum(expected)) != "0"
    assert page.tiles(mill)["Saved"] == f"{shown(morning - again)} UAH"
    newest, mornings = page.figures(mill)[0]["data"][:2]
    for drawn, basis in ((newest["y"], "intraday"), (mornings["y"][1:-1], "forecast")):
        hours = f"from marts.site_hours where {of_the_day} and basis = '{basis}' order by hour"
        positions = query(folder, f"select position_mwh {hours}")
        assert drawn == pytest.approx([mwh for (mwh,) in positions])


@pytest.mark.parametrize("language", ["en", "uk"])
def test_a_day_in_progress_whose_meter_goes_stale(backfilled, tmp_path, at, language):
    folder = shutil.copytree(backfilled[0], tmp_path / "live")
    config = (folder / "pipeline.toml").read_text(encoding="utf-8")
    write(folder / "pipeline.toml", config.replace("offline", f'language = "{language}"\noffline'))
    for now in ("00:30", "09:00", "10:00"):
        at(f"{TODAY}T{now}")
        plan_again(Run(Project.open(folder), TODAY, TODAY, bases=("intraday",)))
    page, mill = report(folder, TODAY), AGAIN + card("mill")
    stands, again = {"en": ("Last plan stands", "as above")}.get(
        language, ("Діє попередній план", "як вище")
    )
    _, stale, staler, _ = page.rows(f"({mill}//table)[1]")
    assert (stale[1], staler[1:3]) == (stands, [stands, again])
    assert {"en": "further back than", "uk": "давніше, ніж"}[language] in stale[2]
    assert len(page.tiles(mill)) == len(page.figures(mill)) == 1
    links = page.tree.xpath(f"{AGAIN}//a/@href")
    assert links
    assert all((folder / "out" / "reports" / link).exists() for link in links)
    told = lines_under(
        command(folder, "status").stdout, Remark("status.intraday_trouble").worded(language)
    )
    stood = {"en": "intraday mill: stands on", "uk": "перепланування mill: діє попередній план за"}
    assert any(line.startswith(f"{stood[language]} {TODAY}: ") for line in told)


def test_issued_orders_that_cannot_be_settled_yet_are_named(backfilled, tmp_path, at):
    folder = shutil.copytree(backfilled[0], tmp_path / "issued")
    at(f"{TODAY}T00:30")
    plan_again(Run(Project.open(folder), TODAY, TODAY, bases=("intraday",)))
    asked = "backfill", TODAY, TODAY, "--basis", "forecast"
    said = command(folder, *asked, now="2025-06-20T09:00").stdout
    title = "Planned again but not settled, as its IDM prices, or your own trades, are not in yet"
    assert lines_under(said, title) == [f"trader: {TODAY}"]


def test_late_results_leave_a_page_with_the_reason_alone(tmp_path, at):
    at(f"{THIRD}T10:00")
    make(tmp_path, TRADER + 'intraday.price_fallback = "dam"\n' + QUICK)
    hourly(tmp_path / "dam.csv", "price_uah_mwh", START, THIRD, price)
    run_steps(tmp_path, TODAY, bases=("forecast",))
    command(tmp_path, "replan", "--day", TODAY, now=f"{THIRD}T15:05")
    page = Read((tmp_path / "out" / "reports" / f"{TODAY}.html").read_bytes())
    why = f"the last plan stands: the auction's results for {TODAY} are not in"
    assert page.rows(AGAIN)[0] == ["1 · 18 Jun, 15:05", "Last plan stands", why, "–", "–"]
    assert page.figures(AGAIN) == []


def test_a_site_without_the_table_is_shown_as_in_a_project_without_any(folder, tmp_path):
    run_steps(make(tmp_path, PLAIN + QUICK), FIRST, TODAY)
    for days in ((SECOND,), (FIRST, TODAY)):
        alone, beside = report(tmp_path, *days), report(folder, *days)
        assert "intraday" not in alone.sections
        assert alone.texts(card("plain")) == beside.texts(card("plain")) != []


def test_hindsight_is_compared_only_on_the_days_that_it_has():
    costs = {"forecast": [100, 200, 400], "intraday": [90, 170], "hindsight": [60, None, 0]}
    rows = [
        {"basis": basis, "trading_day": day, "cost_uah": uah}
        for basis, days in costs.items()
        for day, uah in zip((FIRST, SECOND, THIRD), days, strict=False)
        if uah is not None
    ]
    found = [(len(c.again), c.saved_uah, c.gap_closed) for c in comparisons(pl.DataFrame(rows))]
    assert found == [(2, 40, None), (1, 10, 0.25)]
