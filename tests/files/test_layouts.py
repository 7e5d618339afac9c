"""The same two days, written in every way, give the same hours."""

import random
from datetime import datetime, time, timedelta

import pytest

from energy_pipeline.series import UTC_TIME
from tests.files.support import DAY, KWH, LOAD, MIDNIGHT, assert_hours, lines, noted, tidy

VALUES = KWH[:48]
START = datetime.combine(DAY, time())
HOURS = [(START + timedelta(hours=n), value) for n, value in enumerate(VALUES)]
DAYS = [(DAY, VALUES[:24]), (DAY + timedelta(1), VALUES[24:])]
HOUR = timedelta(hours=1)


def comma(value):
    return str(value).replace(".", ",")


def long(header, row):
    return lines(header, (row(t, v) for t, v in HOURS))


def steps(header, minutes, row):
    offsets = [timedelta(minutes=m) for m in range(0, 60, minutes)]
    return lines(header, (row(t + offset, v) for t, v in HOURS for offset in offsets))


def matrix(title, labels, day=lambda d: f"{d:%d.%m.%Y}"):
    rows = [f"{day(d)};{comma(sum(v))};{';'.join(map(comma, v))}" for d, v in DAYS]
    return lines(f"{title}\n\nДата;Всього;{';'.join(labels)}", [*rows, "Разом" + ";1" * 25])


UKRAINIAN = (
    long(
        "Звіт за період;15.01.2025\nТОВ «Завод», дозволена потужність 500 кВт\n\n"
        "№;ДАТА;Година;Споживання, кВт·год",
        lambda t, v: f"{t.hour + 1};{t:%d.%m.%Y};{t.hour + 1};{comma(v)}",
    )
    + f";;;\n;Всього;;{comma(sum(VALUES))}\nГоловний енергетик;;;Підпис\n"
)
TEXTS = {
    "titles and totals": UKRAINIAN,
    "russian": long("Дата\tЧас\tРасход, кВт*ч", lambda t, v: f"{t:%d.%m.%y}\t{t.hour}\t{comma(v)}"),
    "thousands of kWh": long("Дата;Год.;тис. кВт·год", lambda t, v: f"{t:%F};{t.hour};{v / 1e3}"),
    "grouped": long(
        "date;hour;Wh", lambda t, v: f"{t:%F};{t.hour};{v * 1e3:_.1f}".replace("_", "\xa0")
    ),
    "quoted": long("date,hour,Wh", lambda t, v: f'"{t:%F}","{t.hour}","{v * 1e3:,.1f}"'),
    "intervals": long("date,interval,kWh", lambda t, v: f"{t:%F},{t:%H:%M}-{t + HOUR:%H:%M},{v}"),
    "short intervals": long("date,hour,kWh", lambda t, v: f"{t:%F},{t.hour}–{t.hour + 1},{v}"),
    "range": long("MTU,kWh", lambda t, v: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M},{v}"),
    "start stamps": long("Timestamp,Load (MW)", lambda t, v: f"{t},{v / 1000}"),
    "end stamps": long("Timestamp,kWh", lambda t, v: f"{t + HOUR},{v}"),
    "24:00": long("date,time,kWh", lambda t, v: f"{t:%F},{t.hour + 1}:00,{v}"),
    "23:59": long("date,time,kWh", lambda t, v: f"{t:%F},{t.hour}:59,{v}"),
    "late midnight": long("date,kWh", lambda t, v: f"{t:%d/%m/%Y} {t + HOUR:%H:%M},{v}"),
    "from and to": long("date,to,from,kWh", lambda t, v: f"{t:%F},{t + HOUR:%H:%M},{t:%H:%M},{v}"),
    "offset": long("time,kWh", lambda t, v: f"{t:%FT%T}+02:00,{v}"),
    "western offset": long("time,kWh", lambda t, v: f"{t - 7 * HOUR}-05:00,{v}"),
    "zulu": long("time,kWh", lambda t, v: f"{t - 2 * HOUR:%FT%T}.000Z,{v}"),
    "utc header": long("Time (UTC),kWh", lambda t, v: f"{t - 2 * HOUR},{v}"),
    "unix": long("ts,kWh", lambda t, v: f"{(MIDNIGHT[DAY] + (t - START)).timestamp():.0f},{v}"),
    "american": long("Date,kWh", lambda t, v: f"{t:%m/%d/%Y %I:%M %p},{v}"),
    "month names": long("Дата;Година;кВт", lambda t, v: f"{t.day} січня 2025 р.;{t.hour};{v}"),
    "serial": long("Date,kWh", lambda t, v: f"{45672 + (t - START) / timedelta(1):.6f},{v}"),
    "parts": long("year,month,day,hour,kWh", lambda t, v: f"2025,1,{t.day},{t.hour},{v}"),
    "wordy headers": long("Дата обліку;Година обліку;кВтгод", lambda t, v: f"{t:%F};{t.hour};{v}"),
    "no time header": long(",load_kwh", lambda t, v: f"{t},{v}"),
    "unit row": long("Дата;Година;Обсяг\n;;кВт·год\n1;2;3", lambda t, v: f"{t:%F};{t.hour};{v}"),
    "merged dates": long(
        "date,hour,kWh", lambda t, v: f"{'' if t.hour else t.date()},{t.hour},{v}"
    ),
    "bare total": long("date,hour,kWh", lambda t, v: f"{t:%F},{t.hour},{v}") + f",,{sum(VALUES)}\n",
    "quarters in kW": steps("time,kW", 15, lambda t, v: f"{t},{v + (t.minute - 22.5)}"),
    "quarters in kWh": steps("time,kWh", 15, lambda t, v: f"{t},{v / 4 + (t.minute - 22.5) / 5}"),
    "numbered halves": steps(
        "date,period,kWh", 30, lambda t, v: f"{t:%F},{2 * t.hour + t.minute // 30 + 1},{v / 2}"
    ),
    "matrix 1-24": matrix("А+, кВт·год", [str(n) for n in range(1, 25)]),
    "matrix 0-23": matrix("kWh", [f"{n:02}:00" for n in range(24)]),
    "matrix of intervals": matrix("kWh", [f"{n:02}:00-{n + 1:02}:00" for n in range(24)]),
    "day numbers": matrix("kWh за січень 2025", [str(n) for n in range(1, 25)], lambda d: d.day),
    "dates across": lines(
        "Година, кВт·год\nГодина;15.01.2025;16.01.2025",
        (f"{n + 1};{VALUES[n]};{VALUES[n + 24]}" for n in range(24)),
    ),
    "day numbers across": lines(
        "kWh, 01.2025\nГодина;" + ";".join(map(str, range(1, 32))),
        (f"{n + 1}{';' * 15}{VALUES[n]};{VALUES[n + 24]}{';' * 15}" for n in range(24)),
    ),
    "web table": "<html><table><tr><th>Date<th>kWh"
    + "".join(f"<tr><td>{t}<td>{v}" for t, v in HOURS)
    + "</table>",
}


@pytest.mark.parametrize("layout", TEXTS)
def test_every_layout_gives_the_same_hours(folder, layout):
    reading = folder.read(TEXTS[layout])
    assert_hours(reading, VALUES)
    assert reading.frame.columns == ["start_utc", "value", "file"]
    assert reading.frame["start_utc"].dtype == UTC_TIME
    assert set(reading.frame["file"]) == {str(folder.path / "data.csv")}


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251", "koi8_u", "cp866"]
)
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(folder, encoding, line_end):
    assert_hours(folder.read(TEXTS["russian"].replace("\n", line_end).encode(encoding)), VALUES)


@pytest.mark.parametrize("layout", ["russian", "end stamps", "quarters in kWh", "intervals"])
def test_any_row_order(folder, layout):
    header, *rows = TEXTS[layout].splitlines()
    random.Random(1).shuffle(rows)
    assert_hours(folder.read(lines(header, rows)), VALUES)


def test_late_midnights_newest_first(folder):
    header, *rows = TEXTS["late midnight"].splitlines()
    assert_hours(folder.read(lines(header, reversed(rows))), VALUES)


SHEETS = {
    "stamps": [["Час", "кВт·год"], *HOURS],
    "dates": [
        [],
        [None, "Дата", "Година", "MWh"],
        *([None, t.date(), t.hour, v / 1e3] for t, v in HOURS),
    ],
    "times": [["Дата", "Час", "kWh"], *([t.date(), t.hour / 24, v] for t, v in HOURS)],
    "matrix": [
        ["Погодинне споживання, кВт·год"],
        ["Дата", "Сума", "Години"],
        [None, None, *range(1, 26)],
        *([45672 + n, sum(v), *v] for n, (_, v) in enumerate(DAYS)),
    ],
}


@pytest.mark.parametrize("name", ["meter.xlsx", "meter.xls"])
@pytest.mark.parametrize("layout", SHEETS)
def test_workbooks(folder, layout, name):
    book = {"About": [["Made by the metering service"]], "Data": SHEETS[layout]}
    assert_hours(folder.read(book, name=name), VALUES)


def test_a_workbooks_own_times_and_three_decimals(folder):
    clock = [time(n) for n in range(1, 24)] + [timedelta(1)]
    rows = [["Date", "Time", "MWh"], *([DAY, t, 1.234] for t in clock)]
    assert_hours(folder.read({"a": rows}, name="a.xlsx"), [1234] * 24)


def test_several_sheets_need_a_choice(folder):
    header, *rows = SHEETS["stamps"]
    folder.write({"One": [header, *rows[:24]], "Two": [header, *rows[24:]]}, "a.xlsx")
    assert f"{LOAD}.sheet" in folder.refusal(name="a.xlsx")
    assert "'One', 'Two'" in folder.refusal(name="a.xlsx", sheet="Three")
    assert_hours(folder.read(name="a.xlsx", sheet="one"), VALUES[:24])
    assert_hours(folder.read(name="a.xlsx", sheet="*"), VALUES)


def test_column_picks_a_matrixs_channel(folder):
    text = lines(
        "kWh\nДата;Канал;" + ";".join(map(str, range(1, 25))),
        ["15.01.2025;A+;" + ";".join(map(str, KWH[:24])), ";A-" + ";7" * 24],
    )
    assert f"{LOAD}.column" in folder.refusal(text)
    assert_hours(folder.read(text, column="A+"), KWH[:24])
    assert_hours(folder.read(text, column="A-"), [7] * 24)


def test_the_export_channel_is_not_taken_for_load(folder):
    text = matrix("А-, кВт·год", [str(n) for n in range(1, 25)])
    assert f"{LOAD}.column" in folder.refusal(text)
    assert_hours(folder.read(text, column="A-"), VALUES)


def message(kind, values, day="0115", codes=("1001",)):
    body = [f"({code}):{comma(sum(values))}:{':'.join(map(comma, values))}:" for code in codes]
    return lines(f"((//{kind}:{day}:310004:++", [*body, "==))"])


def test_meter_messages(folder):
    assert_hours(folder.read(message(30817, KWH[:24]), year=2025), KWH[:24])
    halves = [part for value in KWH[:24] for part in (value - 30, 30)]
    assert_hours(folder.read(message(30917, halves, "250115")), KWH[:24])


def test_a_messages_year_and_point_are_never_guessed(folder):
    text = message(30817, KWH[:24], codes=("1001", "1002"))
    assert f"{LOAD}.year" in folder.refusal(text)
    assert f"{LOAD}.column" in folder.refusal(text, year=2025)
    reading = folder.read(text, name="2025/a.txt", column="1002")
    assert_hours(reading, KWH[:24])
    assert noted(reading, "folder")
    assert "says 2025" in folder.refusal(name="2025/a.txt", column="1002", year=2024)


def test_messages_across_new_year_need_their_own_years(folder):
    for day in ("1231", "0101"):
        folder.write(message(30817, KWH[:24], day), f"{day}.txt")
    assert "New Year" in folder.refusal(name="*.txt", year=2025)


def test_damaged_messages(folder):
    text = message(30817, KWH[:24], "250115")
    assert "row 2: has 9 values" in folder.refusal(text[: text.index(comma(KWH[9]))])
    assert "row 2: the values add up to" in folder.refusal(text.replace(":100,5:", ":1005:"))
    assert "row 2: hour 1 of 2025-01-15" in folder.refusal(text.replace(":100,5:", "::"))


def test_a_tidy_file_needs_no_notes(folder):
    assert folder.read(tidy()).notes == ()
