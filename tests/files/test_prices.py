"""Market results, Polish prices, exchange rates and caps."""

import json
from datetime import date

import pytest

from energy_pipeline.caps import CapRule
from tests.files.support import AUTUMN, DAY, KWH, SPRING, assert_hours, lines, noted, tidy

DAM, IDM, POLAND, FX, CAPS = (f"sources.{x}" for x in ("dam", "idm", "poland", "fx", "caps"))
PRICES = [value * 20 + 0.25 for value in KWH]
PRICE = "Ціна, грн/МВт.год"
EXTREMES = [f"{kind} ціна, грн/МВт.год" for kind in ("Мінімальна", "Максимальна", "Остання")]
VOLUMES = [
    f"{kind} {side}, МВт.год"
    for kind in ("Обсяг", "Заявлений обсяг")
    for side in ("продажу", "купівлі")
]
TIDY = "trading_day,hour,price_uah_mwh"


def assert_prices(reading, prices, day=DAY):
    assert_hours(reading, prices, day, "price_uah_mwh", 1)


def quarter(headers, rest):
    rows = (f"15.01.2025;{n + 1};{PRICES[n]};{rest}" for n in range(24))
    return "\ufeff" + lines(";".join(["Дата", "Година", PRICE, *headers]), rows)


def test_quarter_files_keep_to_their_market(folder):
    dam, idm = quarter(VOLUMES, "5;5;7;6"), quarter(EXTREMES + VOLUMES, "1;3;2;5;5;7;6")
    assert folder.read(dam, DAM).frame.row(0)[1:-1] == (PRICES[0], 5, 7, 6, None, None, None)
    assert folder.read(idm, IDM).frame.row(0)[1:-1] == (PRICES[0], 5, 7, 6, 1, 3, 2)
    assert "intraday" in folder.refusal(idm, DAM)
    assert "either market" in folder.refusal(dam, IDM)
    assert "name says DAM" in folder.refusal(dam, IDM, "results_mo_DAM_2025_Q1.csv")


@pytest.mark.parametrize(("day", "hours"), [(DAY, 24), (SPRING, 23), (AUTUMN, 25)])
def test_daily_workbook(folder, day, hours):
    spelled = [f"{price:_}".replace("_", " ").replace(".", ",") for price in PRICES]
    rows = [["Година", PRICE], *([f"{n + 1:02}:00", spelled[n]] for n in range(hours))]
    assert_prices(folder.read({"a": rows}, DAM, f"DAM_{day:%d.%m.%Y}.xls"), PRICES[:hours], day)
    assert "no date column" in folder.refusal({"a": rows}, DAM, "DAM.xls")
    assert folder.read({"a": rows[:1]}, DAM, "DAM_01.01.2030.xls").frame.is_empty()


@pytest.mark.parametrize(("day", "hours"), [(SPRING, 23), (AUTUMN, 25)])
def test_monthly_workbook(folder, day, hours):
    def sheet(prices):
        top = [["Погодинні ціни"], ["Дата", *range(1, 26)], [None, *["грн/МВт.год"] * 25]]
        return [*top, [day.day, *prices], [day.day + 1]]

    book = {"Ціна_РДН": sheet(PRICES[:hours]), "Ціна_ВДР": sheet([None, *PRICES[2 : hours + 1]])}
    name = f"price_DAM_IDM_{day:%m.%Y}.xls"
    assert_prices(folder.read(book, DAM, name), PRICES[:hours], day)
    assert_prices(folder.read(book, IDM, name), [None, *PRICES[2 : hours + 1]], day)
    assert "sheet says IDM" in folder.refusal(book, DAM, name, sheet="Ціна_ВДР")


def test_monthly_table(folder):
    rows = [["Дата", *range(1, 25)], ["15.01.2025", *PRICES[:24]]]
    table = "".join("<tr>" + "".join(f"<td>\t{cell} </td>" for cell in row) for row in rows)
    reply = json.dumps(
        {"caption": "Ціни на РДН (грн/МВт.год)", "content": f"<table>{table}</table>"}
    )
    assert_prices(folder.read(reply, DAM), PRICES[:24])
    assert "title says DAM" in folder.refusal(reply, IDM)


def test_only_the_intraday_market_has_hours_without_a_price(folder):
    text = tidy(["", *PRICES[1:24]], header=TIDY)
    assert_prices(folder.read(text, IDM), [None, *PRICES[1:24]])
    assert "row 2: the day-ahead price is empty" in folder.refusal(text, DAM)


def test_price_units(folder):
    text = tidy([price / 1000 for price in PRICES[:24]], header="date,hour,price")
    assert f"{DAM}.unit" in folder.refusal(text, DAM)
    assert_prices(folder.read(text, DAM, unit="грн/кВт·год"), PRICES[:24])
    assert "not in UAH" in folder.refusal(text.replace("price", "price_eur_mwh"), DAM)


def test_both_markets_in_one_table(folder):
    text = tidy(["10,20"] * 24, header="trading_day,hour,dam_uah_mwh,idm_uah_mwh")
    assert_prices(folder.read(text, DAM), [10] * 24)
    assert_prices(folder.read(text, IDM), [20] * 24)


def test_a_file_with_volumes_completes_one_without(folder):
    folder.write(tidy(PRICES[:24], header=TIDY), "a.csv")
    folder.write(quarter(VOLUMES, "5;5;7;6"), "b.csv")
    assert folder.read(None, DAM, "*.csv").frame["volume_mwh"].to_list() == [5] * 24


def test_polish_series_in_order_of_preference(folder):
    def quarters(hour, series, minutes=(0, 15, 30, 45)):
        return [f"{DAY}T{hour:02}:{m:02}:00Z,15,{m},PLN,{series}" for m in minutes]

    def hour(at, price, currency, series):
        return f"{DAY}T{at:02}:00:00Z,60,{price},{currency},{series}"

    rows = [
        *(hour(1, 1, "PLN", "fixing2"), hour(1, -2, "PLN", "fixing1"), *quarters(1, "fixing1")),
        *(hour(2, 3, "EUR", "fixing2"), hour(2, 4, "PLN", "fixing2"), hour(2, 5, "PLN", "a")),
        *quarters(5, "fixing2"),
        *quarters(6, "fixing2", (0, 15)),
    ]
    reading = folder.read(lines("start_utc,minutes,price,currency,series", rows), POLAND)
    assert [(start.hour, *rest) for start, *rest, _ in reading.frame.iter_rows()] == [
        (1, -2, "PLN", "fixing1"),
        (2, 4, "PLN", "fixing2"),
        (5, 22.5, "PLN", "fixing2"),
    ]
    assert noted(reading, "left out (1)")


def test_polish_currency_and_zone(folder):
    reading = folder.read(f"start_utc,price\n{DAY}T01:00:00Z,400\n", POLAND)
    assert reading.frame["currency"].to_list() == ["PLN"]
    assert noted(reading, "read as PLN")
    text = tidy(header="date,hour,Price (EUR/MWh)")
    assert f"{POLAND}.timezone" in folder.refusal(text, POLAND)
    start, _, currency, *_ = folder.read(text, POLAND, timezone="Europe/Warsaw").frame.row(0)
    assert (start.hour, currency) == (23, "EUR")


def test_rates_are_per_unit(folder):
    text = "Дата;Час;Код літерний;Кількість одиниць;Офіційний курс\n15.01.2025;00:00;pln;10;101,5\n"
    assert folder.read(text, FX).frame.row(0)[:3] == (DAY, "PLN", 10.15)


def test_what_a_spreadsheet_adds_to_polish_prices(folder):
    text = f"start_utc,minutes,price,currency\n,-,-,\n{DAY}T01:00:00Z,60.0,400,PLN\n"
    assert folder.read(text, POLAND).frame["price"].to_list() == [400]


def test_bad_rates(folder):
    text = f"date,currency,uah_per_unit\n{DAY},PLN,10.1\n{DAY},EUR,43.2\n"
    assert folder.read(text, FX).frame["currency"].to_list() == ["EUR", "PLN"]
    assert "row 4: duplicate PLN" in folder.refusal(f"{text}{DAY},PLN,10.1\n", FX)
    assert "row 2: a rate must be above zero" in folder.refusal(text.replace("10.1", "0"), FX)
    folder.write(text)
    folder.write(text.replace("10.1", "10.2"), "other.csv")
    assert "of 2025-01-15: " in folder.refusal(None, FX, "*.csv")


RULES = (
    "market,valid_from,valid_to,hour_from,hour_to,floor_uah_mwh,cap_uah_mwh\n"
    "DAM,2025-01-15,,17,24,,16000\n"
)


def test_caps(folder):
    assert folder.read(RULES + "вдр,01.02.2025,28.02.2025,23,7,10,\n", CAPS) == (
        CapRule("DAM", DAY, None, 17, 24, None, 16000),
        CapRule("IDM", date(2025, 2, 1), date(2025, 2, 28), 23, 7, 10, None),
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("DAN,2025-01-15,,0,7,10,5600", "'DAN' is not DAM"),
        ("DAM,,,0,7,10,5600", "has no date"),
        ("DAM,2025-01-15,2025-01-14,0,7,10,5600", "2025-01-14 is before"),
        ("DAM,2025-01-15,,7,25,10,5600", "'7' to '25' is no band"),
        ("DAM,2025-01-15,,0,7,5600,10", "the floor 5600 is above"),
        ("DAM,2026-01-01,,0,24,10,9000", "gives other limits than"),
    ],
)
def test_bad_caps(folder, row, message):
    assert f"row 3: {message}" in folder.refusal(f"{RULES}{row}\n", CAPS)
