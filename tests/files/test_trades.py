"""A site's own intraday trades."""

from datetime import UTC, datetime

import pytest

from tests.files.support import AUTUMN, DAY, SPRING, TRADES, lines, noted

PLAIN = "trading_day,hour,side,volume_mwh,price_uah_mwh"
TIMED = f"{PLAIN},made_at_utc"
SHEET = (
    "trading_day,hour,clock_time,side,segment,volume_mwh,limit_price_uah_mwh,planned_mwh,"
    "remainder_mwh,status,made_at_utc"
)
BUY, SELL = f"{DAY},18,buy,1.5,5000.5", f"{DAY},19,sell,0.2,6000"
BOTH = [(DAY, 18, "buy", 1.5, 5000.5), (DAY, 19, "sell", 0.2, 6000)]


def trades(reading):
    return reading.frame.select(PLAIN.split(",")).rows()


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (lines(PLAIN, [SELL, BUY, "Total,,,1.7,"]), {}),
        (lines(PLAIN, [BUY, ",19,Sell,-0.2,6000"]), {}),
        (lines(PLAIN, [f"{DAY},17:00-18:00,B,1.5,5000.5", f"{DAY},18-19,S,0.2,6000"]), {}),
        (lines(PLAIN, [f"{DAY},17,buy,1.5,5000.5", f"{DAY},18,sell,.2,6000"]), {"stamp": "start"}),
        (
            lines(
                "start_utc,side,volume,price",
                [f"{DAY}T15:00:00Z,buy,1.5,5000.5", f"{DAY}T16:00:00Z,sell,0.2,6000"],
            ),
            {"unit": "MWh"},
        ),
        (
            lines(
                "Угоди ВДР\nДата угоди;Час угоди;Доба постачання;Година;Операція;"
                "Обсяг заявки, кВт·год;Обсяг угоди, кВт·год;Ціна заявки;Ціна, грн/кВт·год",
                [
                    "14.01.2025;16:05;15.01.2025;18;Купівля;2 000;1 500;9;5,0005",
                    "14.01.2025;16:07;15.01.2025;19;Продаж;200;200;1;6",
                ],
            ).encode("cp1251"),
            {},
        ),
        (
            {
                "Orders": [PLAIN.split(","), *map(list, BOTH)],
                "About": [["Name", "a"], ["Delivery day", str(DAY)], ["Units", "Kyiv time"]],
            },
            {},
        ),
    ],
)
def test_layouts(folder, content, options):
    name = "data.xlsx" if isinstance(content, dict) else "data.csv"
    assert trades(folder.read(content, TRADES, name, **options)) == BOTH


def test_without_a_side_the_sign_tells(folder):
    rows = [f"{DAY},18,1.5,5000.5", f"{DAY},19,-0.2,6000"]
    reading = folder.read(lines(PLAIN.replace("side,", ""), rows), TRADES)
    assert trades(reading) == BOTH
    assert noted(reading, "a positive volume is bought")


def test_equal_rows_are_two_trades_and_a_zero_lists_its_day(folder):
    reading = folder.read(lines(PLAIN, [BUY, BUY, f"{SPRING},,,0,", f"{AUTUMN},25,,0,"]), TRADES)
    nothing = [(SPRING, 1, None, 0, None), (AUTUMN, 25, None, 0, None)]
    assert trades(reading) == [BOTH[0], BOTH[0], *nothing]


def test_an_order_sheet_needs_the_price_paid(folder):
    row = f"{AUTUMN},5,03:00-04:00,buy,IDM,0.3,9000,0.31,0.01,ok,2025-10-25T12:05:40+00:00"
    assert "A limit price is not one" in folder.refusal(lines(SHEET, [row]), TRADES)
    assert "names a limit price" in folder.refusal(None, TRADES, column="limit_price_uah_mwh")
    header = f"{SHEET},price_uah_mwh"
    assert "row 2: has no price" in folder.refusal(lines(header, [f"{row},"]), TRADES)
    reading = folder.read(lines(header, [f"{row},4100"]), TRADES)
    assert trades(reading) == [(AUTUMN, 5, "buy", 0.3, 4100)]
    assert reading.frame["made_at"][0] == datetime(2025, 10, 25, 12, 5, 40, tzinfo=UTC)
    assert reading.notes == ()


def test_made_at_is_kyiv_time_and_may_be_empty(folder):
    text = lines(f"{PLAIN},made_at", [f"{BUY},14.01.2025 16:05", f"{SELL},"])
    made = folder.read(text, TRADES).frame["made_at"].to_list()
    assert made == [datetime(2025, 1, 14, 14, 5, tzinfo=UTC), None]


@pytest.mark.parametrize(("day", "hour"), [(SPRING, 4), (DAY, 5), (AUTUMN, 6)])
def test_a_clock_range_follows_the_clock_change(folder, day, hour):
    reading = folder.read(lines(PLAIN, [f"{day},04:00-05:00,buy,1,10"]), TRADES)
    assert trades(reading) == [(day, hour, "buy", 1, 10)]


@pytest.mark.parametrize(
    ("extra", "row", "words"),
    [
        ("", f"{DAY},0,buy,1,10", "no hour 0"),
        ("", f"{SPRING},24,buy,1,10", "no hour 24"),
        ("", f"{SPRING},03:00-04:00,buy,1,10", "does not exist"),
        ("", f"{AUTUMN},03:00-04:00,buy,1,10", "comes twice"),
        ("", f"{DAY},17:00-20:00,buy,1,10", "is not one hour"),
        ("", f"{DAY},17:00,buy,1,10", "could start or end"),
        ("", f"{DAY},,buy,1,10", "no delivery hour"),
        ("", f"{DAY},5,,1,10", "must be buy or sell"),
        ("", f"{DAY},5,buy,-1,10", "a purchase cannot"),
        ("", f"{DAY},5,buy,,10", "has no volume"),
        ("", "2025-02-30,5,buy,1,10", "is no date"),
        (",clock_time", f"{BUY},18:00-19:00", "not the same hour"),
        (",segment", f"{BUY},DAM", "not the intraday market"),
        (",status", f"{BUY},Скасовано", "is no trade"),
    ],
)
def test_refusals_name_the_file_and_the_row(folder, extra, row, words):
    message = folder.refusal(lines(PLAIN + extra, [SELL + "," * bool(extra), row]), TRADES)
    assert "data.csv, row 3: " in message
    assert words in message


def made(row, clock):
    return f"{row},{DAY} {clock}"


@pytest.mark.parametrize(
    ("first", "second", "counts"),
    [
        ([BUY, BUY, SELL], [SELL, BUY, BUY], (2, 1)),
        ([BUY, SELL], [made(BUY, "08:00"), made(SELL, "09:00")], (1, 1)),
        ([made(BUY, "08:00")], [made(BUY, "09:00")], (2, 0)),
        ([made(BUY, "08:00:45")], [made(BUY, "08:00"), made(SELL, "09:00")], (1, 1)),
        ([BUY], [SELL], None),
        ([BUY], [BUY, BUY], None),
        ([BUY], [f"{DAY},1,,0,"], None),
        ([made(BUY, "08:00")], [made(SELL, "08:00")], None),
        ([made(BUY, "08:00"), made(BUY, "10:00")], [made(SELL, "09:00")], None),
    ],
)
def test_overlapping_files(folder, first, second, counts):
    for name, rows in (("a.csv", first), ("b.csv", second)):
        folder.write(lines(TIMED if ":" in rows[0] else PLAIN, rows), name)
    if counts:
        expected = [BOTH[0]] * counts[0] + [BOTH[1]] * counts[1]
        assert trades(folder.read(None, TRADES, "*.csv")) == expected
    else:
        message = folder.refusal(None, TRADES, "*.csv")
        assert all(part in message for part in ("a.csv", "b.csv", ", row ", "in one file"))


def test_no_trades_yet_is_no_error(folder):
    assert noted(folder.read(None, TRADES, "*.csv"), "no file matches '*.csv' yet")
    assert "no file matches" in folder.refusal(None, TRADES, "misspelt/*.csv")
    assert trades(folder.read(lines(f"{PLAIN},made_at", []), TRADES)) == []
