"""The parsers on small replies of our own, sound and unsound."""

import json
from datetime import UTC, date, datetime

import pytest

from resources.sources import energy_charts_parser, oree_parser, pse_parser
from resources.sources.errors import LayoutError, TransientError
from resources.sources.nbu_parser import parse_rates
from resources.sources.parsing import hourly_means, number
from resources.sources.tge_parser import parse_page
from resources.sources.weather_parser import parse_forecast
from tests.sources import made_up, replies

DAY, SPRING, AUTUMN = date(2026, 2, 3), date(2026, 3, 29), date(2025, 10, 26)
NOON = datetime(2026, 2, 3, 12, tzinfo=UTC)


def export(market="DAM", day=DAY, rows=None):
    rows = rows or (made_up.dam_rows if market == "DAM" else made_up.idm_rows)(day)
    return replies.oree_quarter(market, {day: rows})


@pytest.mark.parametrize(
    ("text", "value"),
    [("3\xa0476,08", 3476.08), (" 2 320,50 ", 2320.5), ("-1,43", -1.43), ("0,00", 0), ("-", None)],
)
def test_numbers(text, value):
    assert number(text) == value


@pytest.mark.parametrize("text", ["1,234.5", "nan", "inf", "12 грн", "1e9", True])
def test_what_is_not_plainly_a_number_is_refused(text):
    with pytest.raises(LayoutError):
        number(text)


def test_the_export_may_differ_in_encoding_line_ends_and_decimal_mark():
    expected = oree_parser.parse_quarter(export("IDM"), "IDM")
    header, *lines = export("IDM").decode("utf-8-sig").splitlines()
    lines = [line[:10] + line[10:].replace(".", ",") for line in reversed(lines)]
    body = "\n".join([header, *lines]).encode("cp1251")
    assert oree_parser.parse_quarter(body, "IDM") == expected


def test_an_export_cut_anywhere_gives_no_other_values():
    body = export()
    whole = oree_parser.parse_quarter(body, "DAM")
    for end in range(len(body)):
        try:
            assert oree_parser.parse_quarter(body[:end], "DAM") in ({}, whole)
        except TransientError:
            continue


@pytest.mark.parametrize(
    ("old", "new"),
    [("грн/МВт.год", "EUR/МВт.год"), ("Заявлений обсяг продажу", "Пропозиція"), (";", ",")],
)
def test_an_export_with_other_columns_is_refused(old, new):
    with pytest.raises(LayoutError, match="column"):
        oree_parser.parse_quarter(export().replace(old.encode(), new.encode()), "DAM")


@pytest.mark.parametrize(("sent", "wanted"), [("DAM", "IDM"), ("IDM", "DAM")])
def test_the_other_market_is_refused(sent, wanted):
    with pytest.raises(LayoutError, match="other market"):
        oree_parser.parse_quarter(export(sent), wanted)
    with pytest.raises(LayoutError, match="other market"):
        oree_parser.parse_month(replies.oree_month(sent, {}), wanted)


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_24_rows_on_a_clock_change_are_no_day(day):
    body = replies.oree_workbook("DAM", made_up.dam_rows(DAY))
    said = oree_parser.parse_workbook(body, day, "DAM")[day]
    assert (said.value, said.gap.kind) == (None, "layout_changed")


def test_two_zones_in_one_export_are_no_day():
    body = export() + export().split(b"\n", 1)[1]
    assert oree_parser.parse_quarter(body, "DAM")[DAY].gap.kind == "layout_changed"


@pytest.mark.parametrize("spelling", ["", "-", "0", "0,00", "null"])
def test_an_hour_without_trades_stays_empty(spelling):
    lines = export("IDM").split(b"\r\n")
    lines[2] = ";".join(["03.02.2026", "2", *[spelling] * 6, "7.5", "0.0"]).encode()
    rows = oree_parser.parse_quarter(b"\r\n".join(lines), "IDM")[DAY].value
    assert rows[1] == (None, None, 7.5, 0, None, None, None)


def test_an_intraday_day_that_is_still_trading_is_not_a_cut():
    body = export("IDM", rows=made_up.idm_rows(DAY)[:9])
    assert oree_parser.parse_quarter(body, "IDM", DAY)[DAY].gap.kind == "not_published"


def test_offered_volumes_need_a_table_that_agrees_with_the_arrays():
    reply = json.loads(replies.oree_json("DAM", made_up.dam_rows(DAY)))
    reply["pricesData"][0] = 11
    rows = oree_parser.parse_chart(replies.as_json(reply), DAY, "DAM")[DAY].value
    assert (rows[0][0], rows[0][2]) == (11, None)
    assert rows[1][2] == made_up.dam_rows(DAY)[1]["offered_sell_mwh"]


@pytest.mark.parametrize(("day", "hours"), [(DAY, 24), (SPRING, 23), (AUTUMN, 25)])
def test_tge_quarters_are_averaged_where_hours_have_no_price(day, hours):
    prices = [1000.0 * n - 2000 for n in range(hours)]
    page = parse_page(replies.tge_new(day, prices, hourly=False))
    assert page.hours == dict(zip(replies.polish_hours(day, day), prices, strict=True))


def test_tge_may_show_the_skipped_hour_as_dashes():
    page = parse_page(replies.tge_new(SPRING, [1, None, *range(2, 24)]))
    assert page.hours == dict(zip(replies.polish_hours(SPRING, SPRING), range(1, 24), strict=True))


@pytest.mark.parametrize(
    ("day", "old", "new"),
    [
        (SPRING, b"", b""),
        (AUTUMN, b"", b""),
        (DAY, b"_H07", b"_H08"),
        (DAY, b"2026-02-03_H07", b"2026-02-04_H07"),
        (DAY, b"PLN/MWh", b"EUR/MWh"),
        (DAY, b'id="rdn"', b'id="new"'),
        (DAY, b"dla dostawy", b"na"),
    ],
)
def test_a_tge_page_that_does_not_add_up_is_refused(day, old, new):
    with pytest.raises(LayoutError):
        parse_page(replies.tge_new(day, range(1, 25)).replace(old, new))


def test_a_tge_page_without_a_table_has_no_hours():
    assert parse_page(replies.tge_page(DAY, "")).hours is None


def test_an_hour_needs_all_four_quarters():
    rows = replies.pse_rows({NOON: 100.0})
    assert hourly_means(pse_parser.parse_page(replies.as_json({"value": rows}))[0]) == {NOON: 100}
    assert hourly_means(pse_parser.parse_page(replies.as_json({"value": rows[1:]}))[0]) == {}
    reply = json.loads(replies.energy_charts({NOON: 100.0}))
    reply["unix_seconds"].append(reply["unix_seconds"][0] + 3600)
    reply["price"].append(5)
    assert energy_charts_parser.parse_prices(replies.as_json(reply)) == {NOON: 100}


def test_other_units_are_refused():
    with pytest.raises(LayoutError, match="No Unit"):
        energy_charts_parser.parse_prices(
            replies.energy_charts({NOON: 1.0}).replace(b"EUR / MWh", b"No Unit")
        )
    with pytest.raises(LayoutError, match="°C"):
        parse_forecast(replies.open_meteo([NOON], [1], [1]).replace(b"b0C", b"b0F"))


@pytest.mark.parametrize(
    "body",
    [
        b'[{"message":"Wrong parameters format"}]',
        replies.nbu("PLN", {DAY: 0}),
        replies.nbu("PLN", {DAY: float("nan")}),
        replies.nbu("PLN", {DAY: 11}).replace(b'"units": 1', b'"units": 10'),
    ],
)
def test_what_is_no_rate_is_refused(body):
    with pytest.raises(LayoutError):
        parse_rates(body, "PLN")
