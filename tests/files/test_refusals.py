"""Bad files name their row; ambiguous files name the key that settles them."""

import zipfile
from datetime import timedelta

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from energy_pipeline.errors import InputError
from energy_pipeline.files import find_files, grid
from tests.files.support import DAY, KWH, LOAD, Folder, assert_hours, lines, noted, tidy

FIFTH = f"{DAY},5,{KWH[4]}\n"


def stamped(first, last, header="time,kWh", step=60):
    """Rows from one minute of the day to another, both included."""
    minutes = range(first, last + 1, step)
    return lines(header, (f"{DAY} {m // 60:02}:{m % 60:02},{KWH[m // 60]}" for m in minutes))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (FIFTH * 2, "row 7: duplicate hour 5 of 2025-01-15 (04:00-05:00), given also in row 6"),
        ("", "row 5: hour 5 of 2025-01-15 (04:00-05:00) is missing after this row"),
        (f"{DAY},5,\n", "row 6: hour 5 of 2025-01-15 (04:00-05:00) has no value"),
        (f"{DAY},5,NaN\n", "row 6: hour 5"),
        (f"{DAY},5,12o.5\n", "row 6: '12o.5' is not a number"),
        (f"{DAY},5,inf\n", "row 6: 'inf' is not a number"),
        (f"{DAY},5,1e999\n", "row 6: '1e999' is not a number"),
        (f"{DAY},5,1 2.5\n", "row 6: '1 2.5' is not a number"),
        (f"{DAY},5,-3\n", f"row 6: {LOAD} must be at least 0"),
        (f"{DAY},5,212,5\n", "row 6: has more cells than the header"),
        (f'{DAY},5,"212.5\n', "row 6: a quotation mark is never closed"),
        (f"{DAY},25,212.5\n", "row 6: 2025-01-15 has 24 hours and no hour 25"),
        (f"{DAY},0,212.5\n", "row 25: 2025-01-15 has 24 hours and no hour 24"),
        (f"{DAY},five,212.5\n", "row 6: 'five' is not a time"),
        ("2025-02-30,5,212.5\n", "row 6: '2025-02-30' is no date"),
        ("someday,5,212.5\n", "row 6: 'someday' is not a date"),
        ("trading_day,hour,load_mwh\n" + FIFTH, "row 6: a second table"),
    ],
)
def test_a_bad_row_is_named(folder, row, message):
    assert f"data.csv, {message}" in folder.refusal(tidy().replace(FIFTH, row))


def test_rows_are_counted_as_an_editor_shows_them(folder):
    text = '"A title\nof two lines"\n\n' + tidy().replace(FIFTH, f"\n{DAY},5,x\n")
    assert "row 10: 'x'" in folder.refusal(text)


def test_gaps_stay_absent_where_allowed(folder):
    reading = folder.read(tidy().replace(FIFTH, ""), allow_gaps=True)
    assert (reading.frame["value"] * 1000).to_list() == pytest.approx(KWH[:4] + KWH[5:24])
    assert noted(reading, "only some hours are given of 2025-01-15")


def test_whole_days_may_be_absent_or_blank(folder):
    later = [tidy([""] * 24, DAY + timedelta(1)), tidy(day=DAY + timedelta(5))]
    assert len(folder.read("".join([tidy(), *later])).frame) == 48


def test_a_stamped_export_may_stop_mid_day_but_numbered_hours_may_not(folder):
    reading = folder.read(stamped(0, 615, "time,kW", 15))
    assert_hours(reading, KWH[:10])
    assert noted(reading, "only some hours")
    assert "hour 11 of 2025-01-15" in folder.refusal(tidy(KWH[:10]))


def test_a_missing_quarter_is_not_averaged_away(folder):
    text = stamped(0, 1425, "time,kW", 15).replace(f"{DAY} 04:15,{KWH[4]}\n", "")
    assert "(04:15-04:30) is missing" in folder.refusal(text)
    assert len(folder.read(text, allow_gaps=True).frame) == 23


GROUPED = lines("date;hour;kWh", (f"{DAY};{n};{'1,250' if n % 2 else 980}" for n in range(24)))
TWO_COLUMNS = tidy([f"{v},1" for v in KWH[:24]], header="date,hour,Shop 1 (kWh),Shop 2 (kWh)")
TWO_TIMES = lines("time,date,kWh", (f"{DAY} {n}:00,{DAY} 9:{n + 10},{KWH[n]}" for n in range(24)))


@pytest.mark.parametrize(
    ("text", "key", "value", "expected"),
    [
        (tidy(header="date,hour,load"), "unit", "kWh", KWH[:24]),
        (TWO_COLUMNS, "column", "shop 1", KWH[:24]),
        (tidy(header="date,hour,pv_kwh"), "column", "pv_kwh", KWH[:24]),
        (tidy(header="date,hour,A- kWh"), "column", "A- kWh", KWH[:24]),
        (tidy(header="Datum,Stunde,kWh"), "time_column", "Stunde", KWH[:24]),
        (TWO_TIMES, "time_column", "time", KWH[:24]),
        (tidy(day="15/01/25"), "date_order", "dmy", KWH[:24]),
        (GROUPED, "decimal", ".", [980, 1250] * 12),
        (GROUPED, "decimal", ",", [980, 1.25] * 12),
        (stamped(60, 1380), "stamp", "end", KWH[1:24]),
        ("Times in UTC\n" + tidy(), "timezone", "Europe/Kyiv", KWH[:24]),
        (stamped(0, 1425, "time,Energy (kW)", 15), "unit", "kWh", [4 * v for v in KWH[:24]]),
        (tidy([n * n for n in range(24)]), "allow_rising", True, [n * n for n in range(24)]),
    ],
)
def test_an_ambiguous_file_names_the_key_that_settles_it(folder, text, key, value, expected):
    assert f"{LOAD}.{key}" in folder.refusal(text)
    assert_hours(folder.read(text, **{key: value}), expected)


def test_day_or_month_first(folder):
    text = tidy(day="01/02/2025")
    assert f"{LOAD}.date_order" in folder.refusal(text)
    days = [folder.read(text, date_order=x).frame["start_utc"][12].date() for x in ("dmy", "mdy")]
    assert list(map(str, days)) == ["2025-02-01", "2025-01-02"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (tidy(), {"unit": "MWh"}),
        (tidy(), {"unit": "m3"}),
        (tidy(), {"column": "other"}),
        (stamped(0, 1380, "start,kWh"), {"stamp": "end"}),
        (stamped(60, 1440), {"stamp": "start"}),
        (stamped(0, 1380, "start_utc,kWh"), {"timezone": "Europe/Kyiv"}),
        (tidy(), {"encoding": "no-such"}),
    ],
)
def test_a_setting_that_the_file_contradicts(folder, text, options):
    assert f"{LOAD}.{next(iter(options))}" in folder.refusal(text, **options)


def test_two_hours_of_energy_are_not_taken_for_one(folder):
    text = stamped(0, 1320, step=120)
    assert "120 minutes apart" in folder.refusal(text, allow_gaps=True, stamp="start")


def test_a_register_that_rises_evenly(folder):
    assert "running total" in folder.refusal(tidy([50_000 + 10 * n for n in range(24)]))


def test_a_register_that_resets_each_day(folder):
    totals = [sum(KWH[: n + 1]) for n in range(24)]
    assert "running total" in folder.refusal(tidy(totals) + tidy(totals, DAY + timedelta(1)))


@pytest.mark.parametrize("cut", range(2, 19))
def test_a_file_cut_off_in_its_last_row(folder, cut):
    assert "data.csv, row 25" in folder.refusal(tidy()[:-cut])


def test_a_whole_last_row_needs_no_line_end(folder):
    assert_hours(folder.read(tidy().rstrip()), KWH[:24])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"just words\n", "has no table"),
        (tidy().partition("\n")[2], "has no table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0" + bytes(range(1, 256)), "data.csv"),
        (b"PK\x03\x04 and no more", "cannot be opened as a workbook"),
        (b"\xd0\xcf\x11\xe0 and no more", "cannot be opened as a workbook"),
        ("date,load_mwh\n2025-01-15,4\n", "has dates but no hours"),
        (tidy(header="date,hour,kvarh"), "holds reactive"),
    ],
)
def test_files_that_hold_no_hours(folder, content, message):
    assert message in folder.refusal(content)


def test_a_template_without_rows_is_no_error(folder):
    reading = folder.read("trading_day,hour,load_mwh\n")
    assert reading.frame.is_empty()
    assert reading.frame.schema == folder.read(tidy()).frame.schema
    assert noted(reading, "no rows")


@given(st.integers(0, 500), st.integers(0, 12), st.text(',;"\n:-. 019aZ\t', max_size=6))
def test_damage_never_ends_in_a_traceback(tmp_path_factory, at, lost, added):
    text = tidy()[:at] + added + tidy()[at + lost :]
    try:
        frame = Folder(tmp_path_factory.getbasetemp()).read(text).frame
    except InputError as error:
        assert "data.csv" in str(error)
    else:
        assert frame["start_utc"].is_unique().all()


def test_overlapping_files(folder):
    folder.write(tidy(), "a.csv")
    folder.write(tidy([v / 1000 for v in KWH[:24]], header="date,hour,MWh"), "b.csv")
    assert_hours(folder.read(name="*.csv"), KWH[:24])
    folder.write(tidy().replace(FIFTH, f"{DAY},5,7\n"), "c.csv")
    message = folder.refusal(name="*.csv")
    assert "a.csv, row 6 has 0.2125" in message
    assert "c.csv, row 6 has 0.007" in message


def test_two_exports_may_share_an_hour(folder):
    folder.write(stamped(0, 615, "time,kW", 15), "a.csv")
    folder.write(stamped(615, 1425, "time,kW", 15), "b.csv")
    assert_hours(folder.read(name="*.csv"), KWH[:24])


def test_finding_files(tmp_path):
    folder = Folder(tmp_path / "site [1]")
    names = ["a.csv", "b [2].csv", "in [x]/c.csv", "~$a.csv", ".~lock.a.csv#"]
    a, b, c, *_ = (folder.write("", name) for name in names)
    assert find_files(folder.spec(["*", "a.csv"])) == [a, b]
    assert find_files(folder.spec(["b [2].csv", "in [x]/*.csv"])) == [b, c]
    assert find_files(folder.spec(str(folder.path / "**" / "c.*"))) == [c]
    for entry in ("nothing*.csv", "gone.csv", "in [x]"):
        with pytest.raises(InputError, match=f"{LOAD}.files"):
            find_files(folder.spec(["a.csv", entry]))


@pytest.mark.parametrize(("limit", "value"), [("FILE_BYTES", 99), ("ROWS", 9), ("CELLS", 50)])
def test_limits(folder, monkeypatch, limit, value):
    monkeypatch.setattr(grid, f"MAX_{limit}", value)
    assert "over the limit" in folder.refusal(tidy())


def test_a_workbook_is_measured_unpacked(folder, monkeypatch):
    path = folder.write({"a": [["date", "hour", "kWh"]]}, "a.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 2_000_000)
    monkeypatch.setattr(grid, "MAX_UNPACKED_BYTES", 1_000_000)
    assert "unpacks to" in folder.refusal(name="a.xlsx")


def test_one_far_cell_does_not_fill_the_memory(folder):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ100000"] = "date", "stray"
    book.save(folder.path / "a.xlsx")
    assert "100,000 rows by 702 columns" in folder.refusal(name="a.xlsx")
