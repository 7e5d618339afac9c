"""The publishers' own replies. Expected values are read off the files, or from the histories."""

import csv
import json
from datetime import UTC, date, datetime
from functools import cache

import pytest

from energy_pipeline.calendar import HOUR
from resources.sources import energy_charts_parser, oree_parser, pse_parser
from resources.sources.errors import LayoutError, TransientError
from resources.sources.nbu_parser import parse_rates
from resources.sources.parsing import hourly_means
from resources.sources.result import MARKET_VALUES
from resources.sources.tge_parser import parse_page
from resources.sources.weather_parser import parse_forecast
from tests import real_data
from tests.sources import replies


def sample(name):
    return real_data.path(f"samples/{name}").read_bytes()


@cache
def history(name):
    return list(csv.DictReader(real_data.path(f"market/{name}").read_text("utf-8").splitlines()))


def prices(said):
    return [row[0] for row in said.value]


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("2025_Q1_23h_day.excerpt", [23]),
        ("2025_Q4_25h_day.excerpt", [25, 24]),
        ("2019_Q2_empty.rebuilt", []),
    ],
)
def test_quarterly_exports_equal_the_history(name, hours):
    days = oree_parser.parse_quarter(sample(f"oree/quarter_csv_DAM_{name}.csv"), "DAM")
    assert [len(said.value) for said in days.values()] == hours
    for day, said in days.items():
        rows = [row for row in history("dam.csv") if row["trading_day"] == str(day)]
        expected = [tuple(float(row[name]) for name in MARKET_VALUES[:4]) for row in rows]
        assert [row[:4] for row in said.value] == expected


def test_monthly_tables():
    march = oree_parser.parse_month(
        sample("oree/data_view_DAM_03.2026_23h_day.rebuilt.json"), "DAM"
    )
    assert [len(said.value) for said in march.values()] == [24] * 28 + [23, 24, 24]
    assert prices(march[date(2026, 3, 1)])[::18] == [7000, 7821.04]
    assert prices(march[date(2026, 3, 31)])[-1] == 8199
    body = sample("oree/data_view_DAM_10.2026_25h_day.excerpt.json")
    long, usual = map(prices, oree_parser.parse_month(body, "DAM").values())
    assert (len(long), long[0], long[-1], len(usual), usual[-1]) == (25, 500, 5400, 24, 5440)


def test_the_cells_of_an_intraday_workbook():
    text = sample("oree/daily_xls_IDM_converted_to_csv.rebuilt.csv").decode()
    day = date(2025, 1, 1)
    rows = oree_parser.parse_sheet(list(csv.reader(text.splitlines())), day, "IDM")[day].value
    assert rows[0] == (3476.08, 124, None, None, None, None, 3499.97)
    assert rows[23] == (3952.13, 163.8, None, None, None, None, 3969.99)


def test_the_old_tge_page():
    page = parse_page(sample("poland/tge_rdn_old_layout_delivery_2023-01-02.html"))
    assert page.day == date(2023, 1, 2)
    assert (min(page.hours), len(page.hours)) == (datetime(2023, 1, 1, 23, tzinfo=UTC), 24)
    assert list(page.hours.values())[:4] == [478.89, 468.89, 468.89, 476.04]


def test_the_cut_off_tge_page_is_refused_but_its_markup_is_understood():
    body = sample("poland/tge_rdn_new_layout_delivery_2025-11-22_TRUNCATED.html")
    with pytest.raises(TransientError, match="cut off"):
        parse_page(body)
    start = body.index(b"<tr", body.index(b"<tbody"))
    row = body[start : body.index(b"</tr>", start) + 5]
    rows = b"".join(row.replace(b"_H01", b"_H%02d" % hour) for hour in range(1, 25))
    page = parse_page(body[:start] + rows + b"</tbody></table></body></html>")
    assert (page.day, list(page.hours.values())) == (date(2025, 11, 22), [479.99] * 24)


def test_the_cells_of_a_25_hour_tge_page():
    text = sample("poland/tge_rdn_table_cells_delivery_2026-10-25_dst25h.txt").decode()
    cells = [row.split("|")[:2] for row in text.strip().split(";")]
    day = date(2026, 10, 25)
    hours = parse_page(replies.tge_new_cells(day, cells)).hours
    summer_two = datetime(2026, 10, 25, tzinfo=UTC)
    assert [hours[summer_two + n * HOUR] for n in (-2, 0, 1, 7, 22)] == [
        614,
        380.01,
        380,
        -1.43,
        370.01,
    ]
    # Hours and quarters are each rounded to the grosz, so they can differ by one.
    quarters = [cell for cell in cells if cell[0].startswith("Q")]
    assert parse_page(replies.tge_new_cells(day, quarters)).hours == pytest.approx(hours, abs=0.01)


def test_pse_pages_line_up_with_fixing_one():
    pages = json.loads(sample("poland/pse_api_rce-pln_2025-10-02_three_pages.json"))["pages"]
    parsed = [pse_parser.parse_page(replies.as_json(page), "rce_pln") for page in pages]
    assert [bool(link) for _, link in parsed] == [True, True, False]
    hours = hourly_means(quarter for quarters, _ in parsed for quarter in quarters)
    assert list(hours) == replies.polish_hours(date(2025, 10, 2), date(2025, 10, 2))
    assert hours[min(hours)] == pytest.approx((421.4 + 403.58 + 393.43 + 395.69) / 4)
    # RCE is another series, so it agrees in timing only.
    fixing = {
        datetime.fromisoformat(r["start_utc"]): float(r["price"]) for r in history("poland.csv")
    }
    distance = [sum(abs(p - fixing[s + n * HOUR]) for s, p in hours.items()) for n in (-1, 0, 1)]
    assert distance[1] < min(distance[0], distance[2]) / 2
    with pytest.raises(LayoutError, match="csdac_pln"):
        pse_parser.parse_page(replies.as_json(pages[0]))


def test_energy_charts():
    body = sample("poland/energy_charts_price_DE-LU_2024-12-10_shape_only.json")
    hours = energy_charts_parser.parse_prices(body)
    assert min(hours) == datetime(2024, 12, 9, 23, tzinfo=UTC)
    assert list(hours.values()) == json.loads(body)["price"]


def test_nbu_rates_are_per_unit_and_include_weekends():
    body = sample("nbu/nbu_exchange_site_all_2026-03-01_2026-03-16.json")
    assert parse_rates(body, "THB")[date(2026, 3, 1)] == 1.39116
    for currency in ("PLN", "EUR"):
        rates = parse_rates(body, currency)
        assert list(rates.values()) == [r["rate"] for r in json.loads(body) if r["cc"] == currency]
        assert list(rates) == [date(2026, 3, day) for day in range(1, 17)]
        assert rates[date(2026, 3, 6)] == rates[date(2026, 3, 8)] != rates[date(2026, 3, 9)]


@pytest.mark.parametrize(
    ("name", "rates"),
    [
        ("all_2022-07-17_sunday", {date(2022, 7, 17): 19.652}),
        ("all_2022-07-21", {date(2022, 7, 21): 20.183}),
        ("empty_reply_2022-03-02", {}),
    ],
)
def test_nbu_replies_for_one_day(name, rates):
    assert parse_rates(sample(f"nbu/nbu_statdirectory_{name}.json"), "AUD") == rates


@pytest.mark.parametrize(
    ("name", "cause"), [("error_wrong_parameters", "Wrong parameters"), ("all_2019-01-01", "XML")]
)
def test_nbu_xml_is_refused_with_its_cause(name, cause):
    with pytest.raises(LayoutError, match=cause):
        parse_rates(sample(f"nbu/nbu_statdirectory_{name}.xml"), "PLN")


def test_a_plain_forecast_in_local_time():
    body = sample("weather/weatherforecast_openmeteo_1.json")
    forecast, hourly = parse_forecast(body), json.loads(body)["hourly"]
    assert not forecast.earlier_run
    assert len(forecast.hours) == len(hourly["time"]) - 1
    # 08:00 UTC is 09:00 in Berlin, and that hour's irradiance is stamped 10:00.
    expected = hourly["shortwave_radiation"][10], hourly["temperature_2m"][9]
    assert forecast.hours[datetime(2026, 3, 2, 8, tzinfo=UTC)] == expected
