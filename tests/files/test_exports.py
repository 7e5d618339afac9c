"""The layouts of inverters, simulators and portals."""

import struct
from datetime import UTC, datetime, timedelta

import pytest
import xlwt

from tests.files.support import (
    AUTUMN,
    CUT,
    DAY,
    KWH,
    MIDNIGHT,
    PV,
    SPRING,
    SUMMER,
    assert_hours,
    by_hour,
    lines,
    noted,
    tidy,
    timed,
)

DAM, POLAND = "sources.dam", "sources.poland"
HOUR = timedelta(hours=1)
DAYLIGHT = [30, 120, 260, 410, 520, 600, 640, 630, 570, 480, 350, 210, 90, 20]
SUN = [0] * 6 + DAYLIGHT + [0] * 4


def sunny(night):
    return [x or night for x in SUN]


@pytest.mark.parametrize("night", ["", "NaN", "---", None])
@pytest.mark.parametrize("options", [{}, {"allow_gaps": True}])
def test_dark_hours_are_zero(folder, night, options):
    text = timed("time,PV kWh", sunny(night) * 2, day=SUMMER)
    reading = folder.read(text, PV, stamp="start", **options)
    assert_hours(reading, SUN * 2, SUMMER)
    assert noted(reading, "without sun")


def test_short_winter_days(folder):
    day = [""] * 9 + [25, 60, 80, 75, 50, 15] + [""] * 9
    assert_hours(folder.read(timed("time,kWh", day * 3), PV), [x or 0 for x in day] * 3)


@pytest.mark.parametrize("lost", [[12], [6, 7, 8], range(14, 20), range(24)])
def test_empty_daylight_is_never_zero(folder, lost):
    values = sunny("") + ["" if n in lost else x for n, x in enumerate(sunny(""))] + sunny("")
    text = timed("time,kWh", values, day=SUMMER)
    hours = by_hour(folder.read(text, PV, allow_gaps=True), SUMMER)
    assert not {24 + n for n in lost} & set(hours)
    assert hours.items() <= dict(enumerate(SUN * 3)).items()
    assert set(range(24)) <= set(hours)


def test_an_export_made_at_noon_says_nothing_of_the_evening(folder):
    reading = folder.read(timed("time,kWh", sunny("")[:12], day=SUMMER), PV)
    assert_hours(reading, SUN[:12], SUMMER)


def test_an_empty_night_of_load_is_a_gap(folder):
    assert "has no value" in folder.refusal(timed("time,kWh", sunny(""), day=SUMMER))


@pytest.mark.parametrize("noon", [[6, 11, 9], [-2, -2, -2]])
def test_standby_on_a_dark_day(folder, noon):
    reading = folder.read(timed("time,kWh", [-2] * 11 + noon + [-2.4] * 10), PV)
    assert_hours(reading, [0] * 11 + [max(x, 0) for x in noon] + [0] * 10)


SMA = """sep=;
Version CSV1|Tool SE|Linebreaks CR/LF|Delimiter semicolon|Decimalpoint dot|Precision 3

;SN: 41;SN: 41;SN: 42;SN: 42
;STP 25kW;STP 25kW;STP 25kW;STP 25kW
;41;41;42;42
;Total yield;Power;Total yield;Power
;Counter;Analog;Counter;Analog
dd/MM/yyyy HH:mm:ss;kWh;kW;kWh;kW"""


def test_names_above_units(folder):
    rows = (f"02/07/2025 {n:02}:00:00;{9000 + sum(SUN[:n])};{x}.000;1;2" for n, x in enumerate(SUN))
    text = lines(SMA, rows).encode("utf-16-le")
    assert "'SN: 41 41 Power kW', 'SN: 42 42 Power kW'" in folder.refusal(text, PV)
    assert_hours(folder.read(text, PV, column="SN: 41 41 Power kW"), SUN, SUMMER)
    one = lines(
        "\n".join(";".join(x.split(";")[:3]) for x in SMA.splitlines()),
        (f"02/07/2025 {n:02}:00:00;{9000 + sum(SUN[:n])};{x}.000" for n, x in enumerate(SUN)),
    )
    assert_hours(folder.read(one, PV), SUN, SUMMER)
    assert_hours(folder.read(one, PV, column="Power"), SUN, SUMMER)
    assert_hours(folder.read(one, PV, running_total=True), SUN[:23], SUMMER)


def test_a_portals_day_without_dates(folder):
    rows = (f'="{(n + 1) % 24:02}:00";{x}' for n, x in enumerate(sunny("")))
    text = lines(" ;Roof / Power / Mean values [kW]", rows)
    assert_hours(folder.read(text, PV, "Power_2025-07-02.csv"), SUN, SUMMER)


def test_pvgis(folder):
    rows = (f"20250702:{n:02}11,{1000 * x}.0,{x}.5,3.1,18.2,1.4,0.0" for n, x in enumerate(SUN))
    top = "Latitude (decimal degrees):\t48.5\n\nSlope: 35 deg.\ntime,P,G(i),H_sun,T2m,WS10m,Int"
    reading = folder.read(lines(top, [*rows, "", "P: power (W)", "Int: 1 if filled, else 0"]), PV)
    assert by_hour(reading, SUMMER) == dict(enumerate(SUN, 3))


def pvwatts(*days):
    rows = (f"{m},{d},{n},{x},{1100 * x},{1000 * x}" for m, d in days for n, x in enumerate(SUN))
    header = "Month,Day,Hour,Irradiance (kW/m2),DC Array Output (W),AC System Output (W)"
    return lines(f"Tilt (deg):,20\n\n{header}", [*rows, "Totals,,,1,2,3"])


def test_the_month_column_counts_and_the_year_is_given(folder):
    text = pvwatts((1, 15), (2, 15))
    expected = dict(enumerate(SUN)) | dict(enumerate(SUN, 31 * 24))
    assert by_hour(folder.read(text, PV, year=2025)) == expected
    assert by_hour(folder.read(text, PV, "model_01.2025.csv")) == expected
    assert "New Year" in folder.refusal(pvwatts((12, 31), (1, 1)), PV, year=2025)


def log(*changes):
    rows = (
        f"sensor.{name},{state},{MIDNIGHT[DAY] + timedelta(seconds=second):%FT%T}.120Z"
        for name, second, state in changes
    )
    return lines("entity_id,state,last_changed", rows)


def test_a_logged_power_holds_until_it_changes(folder):
    power = [
        (0, 100),
        (900, 200),
        (918, 400),
        (1800, 100),
        (7300, "unavailable"),
        (9000, 50),
        (14500, 0),
    ]
    text = log(*(("mill", *change) for change in power), ("yard", 77, 5), ("yard", 9000, 6))
    reading = folder.read(text, column="sensor.mill", unit="kW")
    first = (100 * 900 + 200 * 18 + 400 * 882 + 100 * 1800) / 3600
    assert by_hour(reading) == {0: first, 1: 100, 3: 50}
    assert noted(reading, "unavailable or silent")


def test_a_silent_logger_holds_nothing(folder):
    text = log(("mill", 0, 100), ("mill", 3700, 90), ("mill", 36000, 80), ("mill", 39700, 1))
    assert by_hour(folder.read(text, unit="kW")) == {0: 100, 10: 80}


def test_a_logged_register(folder):
    seconds = sorted([*range(-67, 7500, 127), 3615])
    text = log(*(("total", s, 5000 + s / 30) for s in seconds))
    hours = by_hour(folder.read(text, unit="kWh", running_total=True))
    # Times are rounded to the minute, which moves each end of an hour by half a minute at most.
    assert hours == pytest.approx({0: 120, 1: 120}, rel=1 / 60)


@pytest.mark.parametrize(
    "form",
    ["{:%F %R} to {:%F %R}", "з {:%d.%m.%Y %R} по {:%d.%m.%Y %R}", "{:%FT%R}+02:00/{:%FT%R}+02:00"],
)
def test_from_one_time_to_another(folder, form):
    start = MIDNIGHT[DAY] + 2 * HOUR
    rows = (f"{form.format(start + n * HOUR, start + (n + 1) * HOUR)};{KWH[n]}" for n in range(24))
    assert_hours(folder.read(lines("Period;kWh", rows)), KWH[:24])


@pytest.mark.parametrize("ends", [0, 1])
@pytest.mark.parametrize(("before", "after", "seam"), [(60, 15, 1440), (15, 60, 720), (30, 5, 750)])
def test_a_step_that_changes(folder, ends, before, after, seam):
    starts = [(m, before) for m in range(0, seam, before)]
    starts += [(m, after) for m in range(seam, 2880, after)]
    first = MIDNIGHT[DAY] + 2 * HOUR
    rows = (
        f"{first + timedelta(minutes=m + ends * step):%F %R},{KWH[m // 60] * step / 60}"
        for m, step in starts
    )
    reading = folder.read(lines("time,kWh", rows))
    assert_hours(reading, KWH[:48])
    assert noted(reading, "step changes")


def test_a_few_missing_quarters_are_no_change_of_step(folder):
    values = [None if 8 < n < 24 and n % 4 else 25 for n in range(96)]
    hours = by_hour(folder.read(timed("time,kWh", values, 15), allow_gaps=True))
    assert hours == {n: 100 for n in range(24) if not 2 <= n < 6}


@pytest.mark.parametrize("cell", ["{} kWh", "{}kWh", '"{} кВт·год"'])
def test_a_unit_in_each_cell(folder, cell):
    assert_hours(folder.read(timed("time,Usage", [cell.format(x) for x in KWH[:24]])), KWH[:24])


def test_cells_in_different_units(folder):
    assert_hours(
        folder.read(timed("time,Usage", ["950 Wh", "1.25 kWh", "0"] * 8)), [0.95, 1.25, 0] * 8
    )
    assert "row 3: '2 kW' is not in a unit" in folder.refusal(
        timed("time,x", ["1 kWh", "2 kW"] * 12)
    )
    assert "row 4" in folder.refusal(timed("time,x", ["950 Wh", "1 kWh", "7"] * 8))
    prices = tidy([f"{x} грн" for x in KWH[:24]], header='date,hour,"Ціна, грн/МВт·год"')
    assert_hours(folder.read(prices, DAM), KWH[:24], column="price_uah_mwh", scale=1)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,cut_share\n2025-01-15 22:00,2025-01-16 02:00,0.4",
        "Дата;Початок;Кінець;cut_share\n15.01.2025;22:00;02:00;0,4",
        "date,hour_from,hour_to,cut_share\n2025-01-15,22,2,0.4",
        "date from,time from,date to,time to,cut_share\n2025-01-15,22:00,2025-01-16,02:00,0.4",
        "date,interval,cut_share\n2025-01-15,22:00-02:00,0.4",
        "period,cut_share\n2025-01-15 22:00 to 2025-01-16 02:00,0.4",
        "start,end,cut_share\n2025-01-15T20:00Z,2025-01-16T00:00Z,0.4",
    ],
)
def test_a_cut_in_one_row(folder, text):
    assert by_hour(folder.read(text + "\n", CUT), scale=1) == dict.fromkeys(range(22, 26), 0.4)


def test_longer_cuts_and_faulty_ones(folder):
    def cut(*rows):
        return lines("period,cut_share", (f"{since} - {until},0.5" for since, until in rows))

    assert len(folder.read(cut((f"{DAY} 10:00", "2025-01-17 11:00")), CUT).frame) == 49
    assert len(folder.read(cut((f"{AUTUMN} 01:00", f"{AUTUMN} 06:00")), CUT).frame) == 6
    assert len(folder.read(cut((f"{SPRING} 01:00", f"{SPRING} 06:00")), CUT).frame) == 4
    assert len(folder.read(f"from,to,cut_share\n{DAY},2025-01-16,1\n", CUT).frame) == 48
    assert "part of an hour" in folder.refusal(cut((f"{DAY} 10:30", f"{DAY} 14:00")), CUT)
    overlap = cut((f"{DAY} 10:00", f"{DAY} 14:00"), (f"{DAY} 13:00", f"{DAY} 15:00"))
    assert "duplicate hour 14" in folder.refusal(overlap, CUT)
    backwards = f"from,to,cut_share\n{DAY} 17:00,{DAY} 12:00,1\n"
    assert "does not end after" in folder.refusal(backwards, CUT)


@pytest.mark.parametrize("cell", [0, 1])
def test_an_error_cell_in_an_xls(folder, cell):
    book = xlwt.Workbook()
    book.add_sheet("About").write(0, 0, "Cuts")
    sheet = book.add_sheet("Cuts")
    for r, row in enumerate(
        [["trading_day", "hour", "cut_share"], [str(DAY), 8, 0.5], [str(DAY), 9]]
    ):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    sheet.write(2, 2, xlwt.Formula("1/0")) if cell else sheet.row(2).set_cell_error(2, 7)
    book.save(path := folder.path / "cuts.xls")
    # The library stores no result with a formula. Excel stores the error's code.
    unknown = struct.pack("<Q", 0xFFFF000000000003)
    path.write_bytes(path.read_bytes().replace(unknown, b"\2\0\7\0\0\0\xff\xff"))
    assert "row 3: '#DIV/0!' is not a number" in folder.refusal(None, CUT, "cuts.xls")


@pytest.mark.parametrize("key", [DAM, "settlement.imbalance_uah_mwh"])
def test_a_day_of_zeros_has_no_prices(folder, key):
    header = "trading_day,hour,price_uah_mwh"
    prices = [0, *KWH[1:24]]
    folder.write(tidy(prices, header=header) + tidy([0] * 24, DAY + timedelta(1), header), "a.csv")
    reading = folder.read(None, key, "a.csv")
    assert by_hour(reading, scale=1) == dict(enumerate(prices))
    assert noted(reading, "every price of 2025-01-16 is 0")
    folder.write(tidy(KWH[24:48], DAY + timedelta(1), header), "b.csv")
    assert len(folder.read(None, key, "*.csv").frame) == 48


@pytest.mark.parametrize(
    ("header", "label"), [("time", "Z"), ("time", "+02:00"), ("start_utc", "")]
)
def test_allowing_gaps_does_not_let_a_false_label_through(folder, header, label):
    text = timed(f"{header},price_uah_mwh", KWH[:24], day=SUMMER, form="{:%FT%T}" + label)
    assert folder.fault(text, DAM, allow_gaps=True).code == "files.false_offset"
    reading = folder.read(text, DAM, timezone="Europe/Kyiv")
    assert_hours(reading, KWH[:24], SUMMER, "price_uah_mwh", 1)


def test_a_meters_label_is_believed_but_questioned(folder):
    text = timed("time,kWh", KWH[:24], form="{:%FT%T}Z")
    for options in ({}, {"timezone": "Europe/Kyiv"}):
        reading = folder.read(text, **options)
        assert by_hour(reading) == dict(enumerate(KWH[:24], 2))
        assert noted(reading, "ignore_offset")
    assert_hours(folder.read(text, ignore_offset=True), KWH[:24])


def test_entsoe(folder):
    def row(minute, step, price, currency="EUR"):
        start = datetime(2025, 9, 30, tzinfo=UTC) + timedelta(minutes=minute)
        end = start + timedelta(minutes=step)
        return f'"{start:%d.%m.%Y %R} - {end:%d.%m.%Y %R}","{price}","{currency}"'

    rows = [row(60 * n, 60, KWH[n]) for n in range(24)]
    rows += [row(1440 + 15 * n, 15, KWH[24 + n // 4] + n % 4 - 1.5) for n in range(96)]
    rows += [row(2880 + 15 * n, 15, blank, "") for n, blank in enumerate(["-", "", "n/e", "N/A"])]
    header = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|PL"'
    frame = folder.read(lines(header, rows), POLAND).frame
    assert frame["start_utc"][0] == datetime(2025, 9, 29, 22, tzinfo=UTC)
    assert (frame["price"].to_list(), set(frame["currency"])) == (KWH[:48], {"EUR"})


def test_what_a_spreadsheet_does_to_these_layouts(folder):
    rows = (f"{KWH[n]},0,{DAY} {n}:00" for n in range(24))
    moved = lines("Power,Total yield,\nkW,kWh,yyyy-MM-dd HH:mm", rows)
    assert_hours(folder.read(moved, column="Power"), KWH[:24])
    spaced = lines("Period,kWh", (f"{DAY} {n}:00 to {DAY} {n + 1}:00,{KWH[n]}" for n in range(24)))
    assert_hours(folder.read(spaced.replace(" ", "\xa0")), KWH[:24])
    assert_hours(folder.read(pvwatts((1.0, 15.0)), PV, year=2025), SUN)


@pytest.mark.parametrize(("key", "zone", "money"), [(DAM, "EET", "UAH"), (POLAND, "CET", "PLN")])
def test_entsoe_with_a_day_that_is_not_published(folder, key, zone, money):
    header = f"MTU ({zone}),Day-ahead Price ({money}/MWh),Intraday Price ({money}/MWh)"
    rows = (
        f"{day}/01/2025 {n:02}:00:00 - {day}/01/2025 {n + 1:02}:00:00,{price},"
        for day, prices in [(15, KWH[:24]), (16, ["-"] * 24)]
        for n, price in enumerate(prices)
    )
    assert folder.read(lines(header, rows), key).frame.to_series(1).to_list() == KWH[:24]
