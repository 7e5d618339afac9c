from dataclasses import replace
from datetime import timedelta

import polars as pl
import pytest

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
    trace,
)


def read(data, edition=None):
    return Read(day_report(data, edition or morning(data.day)))


def problem(status, model="bess"):
    return pl.DataFrame({"model": [model], "name": "mill", "status": status, "message": "why"})


def test_a_sound_morning_is_ready_and_says_when_the_gate_closes():
    page = read(day_data())
    assert page.verdict == (
        "Ready to send The gate closes at 12:00, 9 June 2025, Kyiv time. "
        "Issued before the gate, at 10:02, 9 June 2025."
    )
    assert page.sections == ["orders", "prices", "plans"]
    assert page.tiles() == {
        "Orders to buy": "30.0 MWh",
        "Orders to sell": "30.0 MWh",
        "Mean price forecast": "4,000 UAH/MWh",
        "Expected gain": "4,000 UAH",
    }


@pytest.mark.parametrize(
    ("trouble", "headline", "row"),
    [
        ({"problems": problem("degraded")}, "Degraded", ["Degraded", "Battery: mill", "why"]),
        ({"problems": problem("failed")}, "Orders are missing", ["Failed", "Battery: mill", "why"]),
        ({"file_faults": ["row 7"]}, "Degraded", ["Unreadable", "Input file", "row 7"]),
        ({"cap_alerts": ["broken"]}, "Degraded", ["Out of date", "Price caps", "broken"]),
    ],
)
def test_trouble_changes_the_verdict_and_comes_before_the_orders(trouble, headline, row):
    page = read(day_data(**trouble))
    assert page.verdict.startswith(headline)
    assert page.sections[:2] == ["attention", "orders"]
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


def test_purchases_stack_the_used_segments_and_mark_the_cut():
    page = read(day_data())
    (figure,) = page.figures(card("Purchases"))
    bars = {t["name"]: t["y"] for t in figure["data"] if t["type"] == "bar"}
    assert list(bars) == ["Day-ahead (DAM)", "Generator"]
    assert bars["Generator"] == [None] * 18 + [0.3] + [None] * 5
    assert [(s["x0"], s["x1"]) for s in figure["layout"]["shapes"]] == [(18.5, 20.5)]
    assert page.texts(f"{card('Purchases')}/p") == [
        "Cuts: 18:00–20:00 (50 %, met by the generator)."
    ]
    assert page.tiles(card("Purchases")) == {
        "Expected cost": "120,000 UAH",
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
    assert page.sections == ["prices", "plans"]
    assert page.texts("//*[contains(@class, 'badge')]") == ["Hindsight plan"] * 4
    assert "Expected gain" not in page.tiles()


def test_the_last_settled_day_stands_beside_its_plan():
    data, before = day_data(), DAY - timedelta(days=2)
    figures = ("planned_cost", "cost", "imbalance", "planned_gain", "realised_gain")
    settled = pl.DataFrame(
        {"model": ["bess"], "name": "mill", "trading_day": before, "message": ""}
        | {f"{figure}_uah": 1000.0 * n for n, figure in enumerate(figures, -1)}
        | {"hindsight_gain_uah": None}
    )
    actual = data.prices.with_columns(trading_day=before, actual_uah_mwh=4250.0)
    page = read(replace(data, settled=settled, prices=pl.concat([actual, data.prices])))
    assert page.rows("//*[@id='settled']") == [
        ["mill", "Battery", "2025-06-08", "−1,000", "0", "1,000", "2,000", "3,000", "–"]
    ]
    assert "Mean absolute error: 250 UAH/MWh" in page.texts("//*[@id='settled']")[0]


def test_ukrainian_has_its_own_dates_and_numbers():
    page = read(day_data(), morning(language="uk"))
    assert page.texts("//h1") == ["Вівторок, 10 червня 2025"]
    assert page.tiles()["Очікувана вигода"] == "4 000 грн"
    assert page.tiles()["Заявки на купівлю"] == "30,0 МВт·год"
