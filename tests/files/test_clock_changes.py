"""Days of 23 and 25 hours, however the meter writes them."""

from datetime import timedelta

import pytest

from energy_pipeline.calendar import KYIV
from tests.files.support import (
    AUTUMN,
    KWH,
    LOAD,
    MIDNIGHT,
    SPRING,
    assert_hours,
    lines,
    noted,
    tidy,
)

BOTH = pytest.mark.parametrize(("day", "hours"), [(SPRING, 23), (AUTUMN, 25)])
METER = "date,hour,kWh"


def local(day, minutes):
    return (MIDNIGHT[day] + timedelta(minutes=minutes)).astimezone(KYIV)


@BOTH
def test_numbered_hours(folder, day, hours):
    reading = folder.read(tidy(KWH[:hours], day, METER))
    assert_hours(reading, KWH[:hours], day)
    assert reading.notes == ()


LABELS = {
    "start": lambda start, end: f"{start:%F %R}",
    "end by the new clock": lambda start, end: f"{end:%F %R}",
    "offset": lambda start, end: end.isoformat(),
    "interval": lambda start, end: f"{start:%F %R} - {end:%R}",
}


@BOTH
@pytest.mark.parametrize("label", LABELS)
@pytest.mark.parametrize("step", [15, 60])
@pytest.mark.parametrize("order", [1, -1])
def test_clock_times(folder, day, hours, label, step, order):
    rows = [
        f"{LABELS[label](local(day, m), local(day, m + step))},{KWH[m // 60]}"
        for m in range(0, hours * 60, step)
    ]
    assert_hours(folder.read(lines("time,kW", rows[::order])), KWH[:hours], day)


@BOTH
def test_ends_by_the_old_clock(folder, day, hours):
    rows = [f"{day},{local(day, 60 * n).hour + 1}:00,{KWH[n]}" for n in range(hours)]
    assert_hours(folder.read(lines(METER, rows)), KWH[:hours], day)


@pytest.mark.parametrize(
    ("written", "expected", "note"),
    [
        (KWH[:24], KWH[:3] + KWH[4:24], "the hour from 03:00 is dropped"),
        ([*KWH[:3], 0, *KWH[3:23]], KWH[:23], "the hour from 03:00 is dropped"),
        ([*KWH[:23], 0], KWH[:23], "zero and is dropped"),
        ([*KWH[:3], "", *KWH[3:23]], KWH[:23], None),
        ([*KWH[:23], ""], KWH[:23], None),
    ],
)
def test_24_values_in_spring(folder, written, expected, note):
    reading = folder.read(tidy(written, SPRING, METER))
    assert_hours(reading, expected, SPRING)
    assert noted(reading, note) if note else reading.notes == ()


def test_24_values_in_autumn(folder):
    stamped = lines("time,kWh", (f"{AUTUMN} {n}:00,{KWH[n]}" for n in range(24)))
    for text in (tidy(KWH[:24], AUTUMN, METER), stamped):
        reading = folder.read(text)
        assert_hours(reading, KWH[:4] + KWH[3:24], AUTUMN)
        assert noted(reading, "the hour from 03:00 is used twice")


def test_a_25th_hour_that_may_be_padding_is_noted(folder):
    assert noted(folder.read(tidy([*KWH[:24], 0], AUTUMN)), "hour 25 of 2025-10-26")


def test_a_meter_that_stays_on_winter_time(folder):
    reading = folder.read(tidy(KWH[:24], SPRING, METER), timezone="Etc/GMT-2")
    assert_hours(reading, KWH[:24], SPRING)


def test_a_file_that_counts_one_such_day_rightly_must_count_all(folder):
    text = tidy(KWH[:23], SPRING) + tidy(KWH[:24], AUTUMN).partition("\n")[2]
    assert "row 48: hour 25 of 2025-10-26 (23:00-24:00) is missing" in folder.refusal(text)


def test_a_lost_hour_is_no_clock_change(folder):
    text = tidy(KWH[:25], AUTUMN).replace(f"{AUTUMN},9,{KWH[8]}\n", "")
    assert "hour 9 of 2025-10-26" in folder.refusal(text)
    assert f"{LOAD}.allow_gaps" in folder.refusal(text)


@pytest.mark.parametrize(("day", "fault"), [(SPRING, "has 23 hours"), (AUTUMN, "hour 25 of")])
def test_prices_are_never_mended(folder, day, fault):
    text = tidy(KWH[:24], day, "trading_day,hour,price_uah_mwh")
    assert fault in folder.refusal(text, "sources.dam")
