import re
from dataclasses import replace
from datetime import date

import plotly.graph_objects as go
import polars as pl
import pytest

from energy_pipeline.remarks.catalogue import wordings
from energy_pipeline.report import RangeData, day_report, range_report, study_report
from energy_pipeline.studies.result import StudyResult
from tests.report.made_up import (
    LONG_DAY,
    Read,
    card,
    day_data,
    metered,
    morning,
    range_data,
    section,
    studies,
    trace,
    with_a_settled_day,
)


@pytest.fixture(scope="module")
def page():
    return Read(range_report(range_data(), morning()))


def study(name, **edition):
    return Read(study_report(name, studies()[name], {"site": "mill"}, morning(**edition)))


def test_the_range_leads_with_each_sites_bill(page):
    assert page.sections[:3] == ["bills", "detail", "gains"]
    assert page.tiles(section("bills") + card("mill")) == {
        "Bill": "6,000 UAH",
        "Baseline": "6,450 UAH",
        "Gain": "450 UAH",
        "Imbalance loss": "85 UAH",
        "DAM": "5,640",
        "Imbalance": "360",
    }
    assert "Imbalance prices partly assumed" in page.texts(section("bills"))[0]


def test_the_bill_stands_beside_hindsight_on_the_same_days_and_by_month(page):
    priced = "published (days: 2); assumed (days: 1)"
    assert page.rows(card("Parts of the bill")) == [
        ["DAM", "5,640", "5,350"],
        ["Imbalance", "360", "0"],
        ["Bill", "6,000", "5,350"],
        ["Baseline", "6,450", "6,250"],
        ["Gain", "450", "900"],
        ["Imbalance loss", "85", "0"],
        ["Imbalance prices", priced, priced],
    ]
    assert page.rows(card("Bill by month")) == [
        ["May 2025", "published", "2", "3,000", "3,150", "150", "80", "2,450"],
        ["Jun 2025", "assumed", "1", "3,000", "3,300", "300", "5", "2,900"],
    ]
    assert page.rows(card("By plan"))[0][:3] == ["Battery", "mill", priced]
    assert "assumed for all or part of 2025-06-01." in page.texts(section("detail"))[0]


def test_a_day_without_hindsight_still_counts_towards_the_real_bill():
    data = range_data()
    kept = data.site_bills.remove(basis="hindsight", trading_day=data.first)
    page = Read(range_report(replace(data, site_bills=kept), morning()))
    assert page.texts(f"{card('Parts of the bill')}//th")[1:] == [
        "On forecasts (days: 3)",
        "On forecasts (days: 2)",
        "With hindsight (days: 2)",
    ]
    assert ["Bill", "6,000", "5,000", "4,500"] in page.rows(card("Parts of the bill"))
    assert [row[-1] for row in page.rows(card("Bill by month"))] == ["–", "2,900"]


def test_shortfalls_and_surpluses_of_an_hour_do_not_cancel(page):
    (figure,) = page.figures(card("Position against meter"))
    assert trace(figure, "Meter")["y"][9] == 1.1
    assert trace(figure, "Shortfall")["y"] == [0] * 8 + [0.2] + [0] * 15
    assert trace(figure, "Surplus")["y"] == [0] * 8 + [-0.1] + [0] * 15


def test_the_mean_day_goes_by_the_clock():
    # On the 25-hour day, hours 4 and 5 both start at 03:00, and hour 25 at 23:00.
    data = replace(range_data(), site_hours=metered("mill", LONG_DAY, {5: 0.4, 25: 0.3}))
    (figure,) = Read(range_report(data, morning())).figures(card("Position against meter"))
    assert trace(figure, "Shortfall")["y"] == [0] * 3 + [0.2] + [0] * 19 + [0.3]


def test_a_hydro_plants_gain_is_never_added_to_the_sites():
    data = range_data()
    hydro = data.plan_value.with_columns(
        pl.col("^.*_uah$") * 1000, model=pl.lit("hydro"), name=pl.lit("dam")
    )
    lines = ("sales", "generation_cost", "imbalance", "revenue", "timetable_revenue", "water")
    days = pl.DataFrame({"basis": ["forecast", "hindsight"], "timetable_gain_uah": [7e3, 9e3]})
    days = days.with_columns(
        plant=pl.lit("dam"),
        trading_day=data.first,
        timetable_price_days=28,
        imbalance_prices=pl.lit(None, pl.String),
        **dict.fromkeys([*(f"{line}_uah" for line in lines), "unsold_mwh", "spill_m3"], 0.0),
        flat_gain_uah=100e3,
    )
    both = replace(data, plan_value=pl.concat([data.plan_value, hydro]), hpp_value=days)
    page = Read(range_report(both, morning()))
    assert page.tiles(section("gains"))["Realised gain"] == "450 UAH"
    assert page.tiles(section("hydro"))["Gain over the timetable"] == "7,000 UAH"
    assert page.rows(card("Sites"))[0][-2] == "350"
    assert page.rows(card("Hydro plants"))[0][-2] == "2,000"
    assert "dam has no timetable for 2025-05-31 – 2025-06-02" in page.texts(section("hydro"))[0]


def test_gains_are_compared_on_the_same_days_only(page):
    assert page.tiles(section("gains")) == {
        "Realised gain": "450 UAH",
        "Gain with hindsight": "900 UAH",
        "Captured": "50.0 %",
    }
    assert page.tiles(section("gaps")) == {"Plans made": "3"}
    assert page.rows(card("Left out: settled on one basis only")) == [
        ["Battery", "mill", "With hindsight", "2025-06-02", "1", "9,000", "–"]
    ]
    (cumulative,), (monthly,) = page.figures(card("Cumulative")), page.figures(card("By month"))
    assert trace(cumulative, "Gain with hindsight")["y"] == [200, 600, 900]
    assert trace(monthly, "Realised gain")["x"] == ["May 2025", "Jun 2025"]
    assert trace(monthly, "Realised gain")["y"] == [150, 300]


def test_one_basis_is_shown_alone():
    data = range_data(values=([None] * 4, [200.0, 400.0, -300.0, 9000.0]))
    page = Read(range_report(data, morning()))
    assert page.tiles(section("gains")) == {"Gain with hindsight": "9,300 UAH"}
    assert page.rows("//*[@id='worst']")[0][:3] == ["2025-06-01", "Battery: mill", "−300"]


def test_the_worst_day_fell_furthest_short_of_hindsight(page):
    worst = page.rows("//*[@id='worst']")[0]
    assert worst == ["2025-05-31", "Battery: mill", "published", "50", "400", "350", "300"]


def test_scores_are_over_the_days_that_the_naive_forecast_has_too(page):
    assert page.rows(card("Scores")) == [
        ["DAM prices", "naive", "UAH/MWh", "2", "200", "400", "0.50", "−20", "75 %"]
    ]


def test_gaps_name_their_days_and_reasons(page):
    assert page.rows("//*[@id='gaps']") == [
        ["Solar output: mill", "2025-05-31 – 2025-06-01", "2"],
        ["Missing input", "Battery: mill (on forecasts)", "2025-06-02", "no DAM price"],
        [
            "Degraded",
            "Battery: mill (on forecasts)",
            "2025-05-31 – 2025-06-01",
            "no load for the day",
        ],
        ["Not settled", "Battery: mill (on forecasts)", "2025-06-02", "no meter"],
    ]
    assert page.texts("//*[@id='gaps']/p") == ["Not planned at all: 2025-06-03."]


def test_a_range_with_nothing_in_it_says_so():
    page = Read(range_report(RangeData(date(2025, 1, 1), date(2025, 1, 2)), morning()))
    assert page.texts("//*[@id='gains']/p") == ["No plan in this range has been settled yet."]


def test_the_heat_map_has_each_size_in_its_own_cell():
    sweep = studies()["bess-sizing"].tables["sweep"].filter(basis="forecast")
    (cells,) = study("bess-sizing").figures(card("Saving by size"))[0]["data"]
    assert (cells["x"], cells["y"]) == (["0.01", "1"], ["1", "40"])
    assert cells["colorbar"]["title"]["text"] == "thousand UAH"
    saving = sweep.filter(capacity_mwh=40, c_rate=0.01)["saving_uah"].item()
    assert cells["z"][1][0] == pytest.approx(saving / 1000)


def test_the_procurement_grid_has_days_down_and_cuts_across():
    # Without imports, half of five evening hours is shed at 20,000 instead of bought at 5,000.
    rows = study("procurement-scenarios").rows(
        card("Cost of a day by market scenario and load restriction, UAH")
    )
    assert [row[0] for row in rows] == ["2025-06-10", "2025-10-26", "Expected"]
    uncut, cut = (int(cell.replace(",", "")) for cell in rows[0][2:])
    assert cut - uncut == 0.5 * 5 * (20_000 - 5_000)


def test_an_unknown_study_still_gets_its_findings_and_tables():
    result = StudyResult({"odd": pl.DataFrame({"size_mw": [1.5], "count": [100]})}, ("Found.",))
    page = Read(study_report("new", result, {}, morning()))
    assert (page.texts("//li"), page.rows(card("odd"))) == (["Found."], [["1.50", "100"]])


def test_every_column_and_table_of_a_study_has_a_heading():
    tables = [table for result in studies().values() for table in result.tables.items()]
    keys = {f"table.{name}" for name, _ in tables}
    keys |= {f"column.{column}" for _, frame in tables for column in frame.columns}
    assert {key for key in keys if f"report.{key}" not in wordings("en")} == {"column.start_utc"}


@pytest.fixture(scope="module")
def ukrainian_pages():
    edition = {"language": "uk", "synthetic": True}
    return [
        Read(
            day_report(
                with_a_settled_day(day_data(sites=("млин",), plant="гребля"), "млин"),
                morning(**edition),
            )
        ),
        Read(range_report(range_data("млин"), morning(**edition))),
        *(study(name, **edition) for name in studies()),
    ]


def test_every_page_of_synthetic_data_says_so(ukrainian_pages, page):
    for marked in ukrainian_pages:
        assert marked.texts("//body/*[1]")[0].startswith("Синтетичні дані")
        assert marked.texts("//title")[0].startswith("Синтетичні дані")
    assert "ynthetic" not in page.texts("//main")[0] + page.texts("//title")[0]


def test_only_names_and_keys_stay_english(ukrainian_pages):
    path = "//main//text()[not(ancestor::script)]"
    text = " ".join(part for page in ukrainian_pages for part in page.tree.xpath(path))
    names = {"energy", "pipeline", "naive", "atom", "gas", "site", "rate", "mill", "rule", "milp"}
    names |= {"covariance"}
    # These reasons are plain text, as the first release stored them.
    text = text.replace("no DAM price", "").replace("no meter", "")
    assert set(re.findall(r"\b[A-Z]?[a-z]{3,}\b", text)) <= names


def test_figures_obey_plotlys_schema_and_name_their_axes(ukrainian_pages):
    figures = [figure for page in ukrainian_pages for figure in page.figures()]
    assert len(figures) > 20
    for figure in figures:
        go.Figure(figure)
        axes = [axis for name, axis in figure["layout"].items() if name[1:5] == "axis"]
        assert all(axis["title"]["text"] and "overlaying" not in axis for axis in axes)
