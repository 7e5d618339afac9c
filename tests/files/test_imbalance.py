"""Workbooks laid out like Ukrenergo's, with invented prices."""

from datetime import date, datetime, time, timedelta

import pytest

from tests.files.support import AUTUMN, DAY, MIDNIGHT, SPRING, assert_hours, lines, noted, tidy
from tests.projects import QUICK, TRADER, command, priced, query

KEY = "settlement.imbalance_uah_mwh"
PRICE = "Фактична ціна небалансу (грн/МВт*год) / Actual imbalance price, IMSP (UAH/MWh)"
DAM = "Ціна РДН (грн/МВт*год) / DAM price, PDAM  (UAH/MWh)"
LONG = "Ціна платежу за позитивний небаланс / Positive imbalance payment price (UAH/MWh)"
SHORT = "Ціна платежу за негативний небаланс / Negative imbalance payment price (UAH/MWh)"
MAIN, ISLAND = "ОЕС України / IPS of Ukraine", "Острів Бурштинської ТЕС / Burshtyn TPP island"
USUAL = (PRICE, DAM, LONG, SHORT)
PRICES = [0.01 if n % 5 == 2 else 6000.25 + 37 * (n * 7 % 72) for n in range(72)]
NEXT = DAY + timedelta(1)


def hours(day, prices, clock=range(24), at=0, width=4):
    """A day's rows, with the price in column `at` of the values. No other column has its value."""
    rows = [
        [None, f"{hour:02}:00 - {(hour + 1) % 24:02}:00"]
        + [None if price is None else price + 1000 * ((n - at) % width) for n in range(width)]
        for hour, price in zip(clock, prices, strict=False)
    ]
    rows[0][0] = datetime.combine(day, time())
    return rows


def book(rows, names=USUAL, zones=(MAIN,), title=()):
    return {"Аркуш1": [*title, [None, None, *names], [None, None, *zones], [], *rows]}


def read(folder, content, name="a.xlsx", **options):
    return folder.read(content, KEY, name, **options)


def refusal(folder, content, name="a.xlsx", **options):
    return folder.refusal(content, KEY, name, **options)


def test_the_usual_workbook_needs_no_key_and_no_note(folder):
    reading = read(folder, book(hours(DAY, PRICES) + hours(NEXT, PRICES[24:])))
    assert_hours(reading, PRICES[:48], scale=1)
    assert reading.notes == ()


@pytest.mark.parametrize(
    ("names", "zones", "at"),
    [
        (("Обсяг небалансу (МВт*год)", *USUAL), (MAIN,), 1),
        (("Стан системи", *USUAL), (None, MAIN), 1),
        ((DAM, LONG, SHORT, PRICE), (MAIN,), 3),
        (("Indicative imbalance price (UAH/MWh)", PRICE), (MAIN,), 1),
        (("Ціна РДН", "Фактична ціна небалансу"), (), 1),
        (("DAM price", "Negative imbalance price", "Imbalance price"), (MAIN,), 2),
        (USUAL * 2, (MAIN, None, None, None, ISLAND), 0),
        (USUAL * 2, (ISLAND, None, None, None, MAIN), 4),
        ((DAM, None, PRICE, None), (ISLAND, MAIN) * 2, 3),
    ],
)
def test_the_price_is_found_by_its_header(folder, names, zones, at):
    content = book(hours(DAY, PRICES, at=at, width=len(names)), names, zones)
    assert_hours(read(folder, content), PRICES[:24], scale=1)


@pytest.mark.parametrize("cells", [["Фактичні ціни небалансів"], [None, None, "Ціни небалансів"]])
def test_a_title_is_no_header(folder, cells):
    content = book(hours(DAY, PRICES, at=1, width=2), (DAM, PRICE), title=[cells])
    assert_hours(read(folder, content), PRICES[:24], scale=1)


def test_dates_and_hours_may_have_headers(folder):
    rows = [["Дата", "Година", DAM, PRICE], [None, None, MAIN], *hours(DAY, PRICES, at=1, width=2)]
    assert_hours(read(folder, {"a": rows}), PRICES[:24], scale=1)


def test_a_workbook_saved_as_csv(folder):
    rows = [f"{'' if n else '15.01.2025'};{n}:00 - {n + 1}:00;5;{PRICES[n]}" for n in range(24)]
    text = lines(f";;{DAM};{PRICE}", [f";;{MAIN};", ";;;", *rows])
    assert_hours(read(folder, text, "a.csv"), PRICES[:24], scale=1)


@pytest.mark.parametrize(
    ("column", "at"),
    [("burshtyn", 0), ("IMSP", 4), (PRICE, 4), (MAIN, 4), ("DAM price", 5), ("негативний", 7)],
)
def test_column_names_a_zone_or_a_price_by_part_of_its_header(folder, column, at):
    content = book(hours(DAY, PRICES, at=at, width=8), USUAL * 2, (ISLAND, None, None, None, MAIN))
    assert_hours(read(folder, content, column=column), PRICES[:24], scale=1)


def test_a_second_zone_is_noted(folder):
    content = book(hours(DAY, PRICES, width=2), (PRICE, PRICE), (MAIN, ISLAND))
    assert noted(read(folder, content), f"{KEY}.column sets another")


@pytest.mark.parametrize(
    ("names", "zones", "options", "why"),
    [
        ((DAM, LONG, SHORT), (MAIN,), {}, "no column of imbalance prices"),
        ((DAM,), (), {}, "no column of imbalance prices"),
        (("Сумарний небаланс",), (MAIN,), {}, "no column of imbalance prices"),
        (USUAL, (ISLAND,), {}, "not those of the IPS of Ukraine"),
        ((PRICE, PRICE), ("Схід", "Захід"), {}, "could each hold"),
        (USUAL, (MAIN,), {"column": "Burshtyn"}, "has no column 'Burshtyn'"),
        (("Imbalance price (EUR/MWh)", DAM), (MAIN,), {}, "prices are in EUR"),
    ],
)
def test_no_other_column_is_taken_for_the_price(folder, names, zones, options, why):
    content = book(hours(DAY, PRICES, width=len(names)), names, zones)
    assert why in refusal(folder, content, **options)


@pytest.mark.parametrize(
    "skipped", [[], [[]], [[None, "03:00 - 04:00"]], [[None, None, None, None, 0, 0]]]
)
def test_the_spring_day_has_23_prices(folder, skipped):
    rows = hours(SPRING, PRICES, [0, 1, 2, *range(4, 24)])
    rows[3:3] = skipped
    after = hours(SPRING + timedelta(1), PRICES[23:])
    assert_hours(read(folder, book(rows + after)), PRICES[:47], SPRING, scale=1)


def test_a_price_for_the_hour_that_spring_skips_is_refused(folder):
    assert "row 7: the clocks change on 2025-03-30" in refusal(folder, book(hours(SPRING, PRICES)))


@pytest.mark.parametrize("repeated", [2, 3])
def test_the_autumn_day_has_25_prices(folder, repeated):
    rows = hours(AUTUMN, PRICES, sorted([*range(24), repeated]))
    reading = read(folder, book(rows + hours(AUTUMN + timedelta(1), PRICES[25:])))
    assert_hours(reading, PRICES[:49], AUTUMN, scale=1)
    assert noted(reading, "repeats 02:00") == (repeated == 2)


def by_hour(reading, day):
    starts = reading.frame["start_utc"]
    elapsed = [(start - MIDNIGHT[day]) // timedelta(hours=1) for start in starts]
    return dict(zip(elapsed, reading.frame["value"], strict=True))


def test_no_price_is_used_twice_in_autumn(folder):
    found = by_hour(read(folder, book(hours(AUTUMN, PRICES))), AUTUMN)
    assert found == dict(zip([0, 1, 2, 3, *range(5, 25)], PRICES, strict=False))


def test_a_repeated_label_on_any_other_day_is_refused(folder):
    rows = hours(DAY, PRICES, sorted([*range(24), 2]))
    assert "duplicate hour 3 of 2025-01-15" in refusal(folder, book(rows))


def test_an_absent_or_empty_hour_has_no_price(folder):
    rows = hours(DAY, PRICES)
    rows[9][2], rows[12][2] = None, "-"
    del rows[5]
    found = by_hour(read(folder, book(rows)), DAY)
    assert found == {n: PRICES[n] for n in range(24) if n not in (5, 9, 12)}


def test_a_tidy_file_may_lack_hours_too(folder):
    text = tidy(PRICES[:7], header="trading_day,hour,imbalance_uah_mwh")
    assert_hours(read(folder, text, "a.csv"), PRICES[:7], scale=1)


@pytest.mark.parametrize(
    ("rest", "count"),
    [
        (hours(NEXT, [None] * 24), 24),
        ([[datetime.combine(NEXT, time())], [], []], 24),
        (hours(NEXT, PRICES[24:30]), 30),
        (hours(NEXT, PRICES[24:30] + [None] * 18), 30),
        ([["Середнє", None, 1, 2, 3, 4]], 24),
    ],
)
def test_a_file_ends_where_its_prices_do(folder, rest, count):
    assert_hours(read(folder, book(hours(DAY, PRICES) + rest)), PRICES[:count], scale=1)


def test_a_price_without_its_hour_is_refused(folder):
    rows = hours(DAY, PRICES)
    rows[6][1] = None
    assert "row 10: has no time" in refusal(folder, book(rows))


def test_overlapping_files_fill_each_other_in(folder):
    folder.write(book(hours(DAY, PRICES) + hours(NEXT, [None] * 24)), "in/11-20.xlsx")
    folder.write(book(hours(DAY, [None] * 24)), "in/blank.xlsx")
    noisy = [price + 1e-12 * price for price in PRICES]
    folder.write(book(hours(DAY, noisy) + hours(NEXT, noisy[24:])), "in/month.xlsx")
    assert_hours(read(folder, None, "in/*.xlsx"), PRICES[:48], scale=1)


def test_overlapping_files_that_disagree_are_both_named(folder):
    folder.write(book(hours(DAY, [100] * 24)), "in/11-20.xlsx")
    folder.write(book(hours(DAY, [100] * 4 + [250] * 20)), "in/month.xlsx")
    said = refusal(folder, None, "in/*.xlsx")
    assert "hour 5 of 2025-01-15" in said
    assert "11-20.xlsx, sheet 'Аркуш1', row 8 has 100" in said
    assert "month.xlsx, sheet 'Аркуш1', row 8 has 250" in said


@pytest.mark.parametrize("glob", ["in/*.xlsx", "in/**/*.xlsx", "in/20??/*"])
def test_a_folder_may_wait_for_its_first_workbook(folder, glob):
    folder.write("", "in/~$open.xlsx")
    reading = read(folder, None, glob)
    assert reading.frame.is_empty()
    assert noted(reading, f"no file matches {glob!r} yet")
    assert "no file matches" in folder.refusal(None, "sites.a.load", glob)


def test_one_glob_may_wait_while_another_is_read(folder):
    folder.write(book(hours(DAY, PRICES)), "in/a.xlsx")
    reading = read(folder, None, ["in/*.xlsx", "in/*.csv"])
    assert_hours(reading, PRICES[:24], scale=1)
    assert reading.notes == (f"no file matches 'in/*.csv' yet ({KEY}.files)",)


@pytest.mark.parametrize("entry", ["in/jan.xlsx", "in/jan [2].xlsx", "inn/*.xlsx", "in/2025/*"])
def test_a_misspelt_name_or_a_missing_folder_is_refused(folder, entry):
    (folder.path / "in").mkdir()
    assert "no file matches" in refusal(folder, None, entry)


def test_a_project_runs_before_and_after_its_first_workbook(folder):
    config = f'{TRADER}{QUICK}[settlement]\nimbalance_uah_mwh.files = "in/*.xlsx"\n'
    project = priced(folder.path, date(2025, 1, 1), DAY, lambda day, hour: 100 * hour, config)
    (project / "in").mkdir()
    assert "no file matches 'in/*.xlsx' yet" in command(project, "backfill", DAY, DAY).stdout
    assert "no file matches 'in/*.xlsx' yet" in command(project, "status").stdout
    folder.write(book(hours(DAY, PRICES)), "in/a.xlsx")
    command(project, "backfill", DAY, DAY, "--only", "data")
    stored = query(project, "select value from raw.plant_inputs order by start_utc")
    assert [value for (value,) in stored] == PRICES[:24]
