from dataclasses import replace

import polars as pl
import pytest

from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.report import DayData, Edition, day_report
from tests.report.made_up import (
    DAY,
    LONG_DAY,
    SHORT_DAY,
    Read,
    card,
    day_data,
    morning,
    on_the_eve,
    section,
    sheet,
    trace,
    trouble,
    with_a_settled_day,
)

BILL, ORDERS = (section(anchor) + card("mill") for anchor in ("bills", "orders"))
BADGES = "//*[contains(@class, 'badge')]"


def read(data, edition=None):
    return Read(day_report(data, edition or morning(data.day)))


def problem(status, model="bess"):
    return [trouble(status, model)]


def test_a_sound_morning_is_ready_and_says_when_the_gate_closes():
    page = read(day_data())
    assert page.verdict == (
        "Ready to send The gate closes at 12:00, 9 June 2025, Kyiv time. "
        "Issued before the gate, at 10:02, 9 June 2025."
    )
    assert page.sections == ["bills", "hydro", "orders", "prices", "plans"]
    assert page.tiles(section("orders")) == {
        "Orders to buy": "30.0 MWh",
        "Orders to sell": "30.0 MWh",
        "Mean price forecast": "4,000 UAH/MWh",
    }


@pytest.mark.parametrize(
    ("wrong", "headline", "row"),
    [
        ({"problems": problem("degraded")}, "Degraded", ["Degraded", "Battery: mill", "why"]),
        ({"problems": problem("failed")}, "Orders are missing", ["Failed", "Battery: mill", "why"]),
        ({"file_faults": ["row 7"]}, "Degraded", ["Unreadable", "Input file", "row 7"]),
        (
            {"cap_alerts": [Remark.of("broken")]},
            "Degraded",
            ["Out of date", "Price caps", "broken"],
        ),
    ],
)
def test_trouble_changes_the_verdict_and_comes_before_the_orders(wrong, headline, row):
    page = read(day_data(**wrong))
    assert page.verdict.startswith(headline)
    assert page.sections[:4] == ["attention", "bills", "hydro", "orders"]
    assert page.rows("//*[@id='attention']") == [row]


def test_a_site_without_orders_is_counted_and_gets_no_link():
    data = day_data(problems=problem("infeasible", "site_orders"))
    failed = pl.when(model="site_orders").then(pl.lit("infeasible")).otherwise("status")
    page = read(replace(data, plans=data.plans.with_columns(status=failed)))
    assert "Order sheets made: 1 of 2." in page.verdict
    assert page.rows(f"//*[@id='orders']{card('mill')}") == []
    assert page.tree.xpath("//*[@class='links']/a") == []


def test_nothing_is_ready_to_send_once_the_gate_has_closed():
    data, noon = day_data(), Edition(on_the_eve(DAY, 12))
    assert read(data, noon).verdict.startswith("Complete; the gate has closed")
    late = data.plans.with_columns(issued=False, made_at=on_the_eve(DAY, 12))
    page = read(replace(data, plans=late), noon)
    assert "Not issued: made after the gate, at 12:00, 9 June 2025." in page.verdict
    assert page.tree.xpath("//*[contains(@class, 'good')]") == []


def test_a_project_that_plans_nothing_is_not_ready():
    assert read(DayData(DAY, [])).verdict.startswith("Orders are missing")


def test_orders_show_volume_limit_and_total_and_link_to_their_sheet():
    page = read(day_data())
    assert page.rows(f"//*[@id='orders']{card('dam')}") == [
        ["19", "18:00–19:00", "30.0 ≥ 90.25"],
        ["", "Total", "30.0 MWh"],
    ]
    assert page.tree.xpath("//*[@class='links']/a/@href") == [
        "../orders/2025-06-10/site-%D1%89.csv"
    ]


@pytest.mark.parametrize(
    ("day", "clock", "four_o_clock"),
    [
        (DAY, ["02:00–03:00", "03:00–04:00", "04:00–05:00"], 4.5),
        (LONG_DAY, ["02:00–03:00", "03:00–04:00", "03:00–04:00"], 5.5),
        (SHORT_DAY, ["02:00–03:00", "04:00–05:00", "05:00–06:00"], 3.5),
    ],
)
def test_every_hour_has_its_own_place_and_its_clock_time(day, clock, four_o_clock):
    page = read(day_data(day))
    assert [row[1] for row in page.rows(f"//*[@id='orders']{card('mill')}")[2:5]] == clock
    assert ("The clocks go" in page.verdict) == (day != DAY)
    for figure in page.figures():
        axis = figure["layout"]["xaxis"]
        ticks = dict(zip(axis["ticktext"], axis["tickvals"], strict=True))
        assert (ticks["04:00"], ticks["24:00"]) == (four_o_clock, four_o_clock + 20)
        assert axis["range"] == [0.5, four_o_clock + 20]


def test_purchases_stack_the_used_segments_and_mark_the_load_restriction():
    page = read(day_data())
    (figure,) = page.figures(card("Purchases"))
    bars = {t["name"]: t["y"] for t in figure["data"] if t["type"] == "bar"}
    assert list(bars) == ["Day-ahead (DAM)", "Generator"]
    assert bars["Generator"] == [None] * 18 + [0.3] + [None] * 5
    assert [(s["x0"], s["x1"]) for s in figure["layout"]["shapes"]] == [(18.5, 20.5)]
    assert page.texts(f"{card('Purchases')}/p") == [
        "Load restrictions: 18:00–20:00 (50 %, met by the generator)."
    ]
    assert page.tiles(card("Purchases")) == {
        "Cost before rounding": "120,000 UAH",
        "CVaR": "150,000 UAH",
        "Expected gain": "1,000 UAH",
    }


def test_levels_start_from_the_opening_one_and_charging_points_down():
    page = read(day_data())
    (battery,), (hydro,) = page.figures(card("Battery")), page.figures(card("Hydro"))
    assert trace(battery, "Charging")["y"][2] == -0.5
    soc = trace(battery, "State of charge")
    assert (soc["x"][:2], soc["y"][:2]) == ([0.5, 1.5], [25, 50])
    assert trace(hydro, "Reservoir")["y"][:2] == [8, 9]


def test_a_day_with_only_hindsight_plans_says_so_and_offers_no_orders():
    page = read(day_data(basis="hindsight", problems=problem("not_run")))
    assert page.verdict.startswith("Hindsight only: nothing to send")
    assert page.sections == ["bills", "hydro", "prices", "plans"]
    assert page.texts(f"{section('plans')}{BADGES}") == ["Hindsight plan"] * 4
    assert page.texts(f"{section('bills')}{BADGES}")[0] == "Hindsight plan"
    assert page.tiles(BILL)["Bill with hindsight"] == "120,000 UAH"
    assert "Expected bill" not in page.tiles(BILL)


def test_each_sites_expected_bill_leads_with_its_parts_and_baseline():
    page = read(day_data())
    assert page.tiles(BILL) == {
        "Expected bill": "120,000 UAH",
        "Baseline": "123,000 UAH",
        "Gain": "3,000 UAH",
        "Imbalance loss": "200 UAH",
        "Contract": "40,000",
        "DAM": "70,000",
        "Imbalance": "−500",
        "Network": "10,500",
    }
    assert page.texts(f"{section('bills')}//h3") == ["mill"]
    assert page.texts(f"{BILL}{BADGES}") == ["Imbalance prices assumed"]


def test_many_sites_bills_share_one_table():
    rows = read(day_data(sites=tuple("abcdefg"))).rows(section("bills"))
    figures = ["120,000", "123,000", "3,000", "200", "40,000", "70,000", "−500", "10,500"]
    assert rows == [[site, "assumed", *figures] for site in "abcdefg"]


def test_a_sheet_made_without_prices_has_no_bill_and_says_why():
    page = read(day_data(expected_bills=pl.DataFrame()))
    assert page.texts(f"{section('bills')}/p") == [
        "mill: no expected bill, as the orders were made without prices."
    ]


def test_an_outdated_plan_is_marked_on_its_bill_and_its_orders():
    data = day_data(problems=[trouble("degraded", "site", outdated=True)])
    page = read(replace(data, plans=data.plans.with_columns(outdated=pl.col("name") == "mill")))
    assert page.verdict.startswith("Orders are missing")
    for where in (section("attention"), BILL, ORDERS):
        assert page.texts(f"{where}{BADGES}")[0] == "Outdated: do not send"


def test_every_price_step_is_shown_with_its_alternative_and_what_did_not_fill():
    orders = sheet(
        ("site", "mill", 19, "buy", 0.5, 6500.0, 2, "generator", 0.0),
        ("site", "mill", 19, "buy", 1.025, 9000.0, 1, "", 1.025),
        ("site", "mill", 13, "sell", 0.2, 0.0, 1, "pv", 0.2),
        ("site", "mill", 14, "sell", 0.1, 50.0, 1, "depot", 0.1),
    )
    page = read(day_data(orders=orders))
    assert page.rows(ORDERS) == [
        ["13", "12:00–13:00", "", "S 0.200 ≥ 0"],
        ["14", "13:00–14:00", "", "* 0.100 ≥ 50"],
        ["19", "18:00–19:00", "1.025 ≤ 9,000", ""],
        ["19", "18:00–19:00", "✕ G 0.500 ≤ 6,500", ""],
        ["", "Total", "1.525 MWh", "0.300 MWh"],
    ]
    other, generator, solar, unfilled = page.texts(f"{ORDERS}/p")
    assert other == "*: if this order does not fill, depot makes up for it."
    assert generator.startswith("G: if this purchase does not fill, the generator")
    assert solar == "S: if this sale does not fill, solar output is curtailed."
    assert unfilled == "✕ Did not fill at the actual price: buy 0.5 MWh."
    assert page.tiles(section("orders"))["Orders to buy"] == "1.525 MWh"


@pytest.mark.parametrize(
    ("cleared_mwh", "notes"), [(None, []), (1.0, ["At the actual prices, every order filled."])]
)
def test_orders_are_said_to_have_filled_only_once_that_is_known(cleared_mwh, notes):
    orders = sheet(("site", "mill", 1, "buy", 1.0, 9000.0, 1, "", cleared_mwh))
    assert read(day_data(orders=orders)).texts(f"{ORDERS}/p") == notes


def test_a_remark_that_the_stages_share_is_told_on_one_card():
    shared, own = Remark("site.free_capacity"), Remark("site.no_opening")
    remarks = {
        ("procurement", "mill", "forecast"): Remarks([shared]),
        ("bess", "mill", "forecast"): Remarks([shared], [own]),
        ("load_shift", "mill", "forecast"): Remarks([shared]),
    }
    assert read(day_data(remarks=remarks)).texts(f"{section('plans')}//p/span") == [shared, own]


def test_the_last_settled_bill_stands_beside_the_expected_one():
    page = read(with_a_settled_day(day_data()))
    assert page.rows(card("Parts of the bill")) == [
        ["DAM", "8,900", "9,100"],
        ["Imbalance", "0", "600"],
        ["Battery wear", "100", "0"],
        ["Bill", "9,000", "9,700"],
        ["Baseline", "10,000", "10,500"],
        ["Gain", "1,000", "800"],
        ["Imbalance loss", "0", "250"],
        ["Imbalance prices", "assumed", "published"],
    ]
    assert page.rows(card("Cost and gain by plan")) == [
        ["mill", "Battery", "2025-06-08", "published", "9,000", "9,700", "1,000", "800", "–"]
    ]
    assert "Mean absolute error: 250 UAH/MWh" in page.texts(section("settled"))[0]


def test_the_last_settled_day_shows_position_against_meter():
    (figure,) = read(with_a_settled_day(day_data())).figures(card("Position against meter"))
    assert trace(figure, "Position")["y"] == [1] * 24
    # The line has a point before the first hour.
    assert trace(figure, "Meter")["y"][1:5] == [1, 1.25, 0.5, 1]
    assert trace(figure, "Shortfall")["y"][:4] == [0, 0.25, 0, 0]
    assert trace(figure, "Surplus")["y"][:4] == [0, 0, -0.5, 0]


def test_ukrainian_has_its_own_dates_and_numbers():
    page = read(day_data(), morning(language="uk"))
    assert page.texts("//h1") == ["Вівторок, 10 червня 2025"]
    assert page.tiles(BILL)["Очікуваний рахунок"] == "120 000 грн"
    assert page.tiles(section("orders"))["Заявки на купівлю"] == "30,0 МВт·год"
