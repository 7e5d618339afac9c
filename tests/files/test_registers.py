"""Running totals. Each test builds its readings from hours whose energy it knows."""

from datetime import timedelta
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.support import (
    AUTUMN,
    DAY,
    KWH,
    PV,
    SPRING,
    Folder,
    assert_hours,
    by_hour,
    lines,
    noted,
    tidy,
    timed,
)

HEADER = "time,kWh"
USED = KWH[:48]


def totals(used=USED, first=700_000):
    return list(accumulate(used, initial=first))


def shifted(readings, since, by, until=None):
    return [x + by * (since <= n < (until or len(readings))) for n, x in enumerate(readings)]


def without(*hours, used=USED):
    return {n: value for n, value in enumerate(used) if n not in hours}


def read(folder, readings, **options):
    return folder.read(timed(HEADER, readings), running_total=True, **options)


def test_readings_and_a_transformer_ratio(folder):
    reading = read(folder, [x / 400 for x in totals()], multiplier=400)
    assert_hours(reading, USED)
    assert reading.notes == ()


def test_a_multiplier_also_scales_intervals(folder):
    assert_hours(folder.read(tidy(), multiplier=30), [30 * x for x in KWH[:24]])


@pytest.mark.parametrize(("day", "hours"), [(DAY, 24), (SPRING, 23), (AUTUMN, 25)])
@pytest.mark.parametrize("step", [15, 60])
def test_every_length_of_day(folder, day, hours, step):
    parts = [x * step / 60 for x in KWH[:hours] for _ in range(60 // step)]
    text = timed(HEADER, totals(parts), step, day=day)
    assert_hours(folder.read(text, running_total=True), KWH[:hours], day)


def test_a_total_beside_an_hours_number_is_that_at_its_end(folder):
    assert by_hour(folder.read(tidy(totals()[1:25]), running_total=True)) == without(
        0, used=KWH[:24]
    )


def test_daily_files_join_across_midnight(folder):
    folder.write(timed(HEADER, totals()[:24]), "a.csv")
    folder.write(timed(HEADER, totals()[24:], first=1440), "b.csv")
    assert_hours(folder.read(name="*.csv", running_total=True), USED)


@pytest.mark.parametrize("full", [10**5, 10**6, 2**32 / 1000])
def test_roll_over(folder, full):
    reading = read(folder, [round(x % full, 3) for x in totals(first=full - 2000)])
    assert_hours(reading, USED)
    assert noted(reading, "rolls over at 2025-01-15 11:00")


FAULTS = {
    "a new meter from zero": (shifted(totals(), 30, 3 - totals()[30]), [29], "drops"),
    "a used meter, lower": (shifted(totals(), 30, -90_000), [29], "drops"),
    "a used meter, higher": (shifted(totals(), 30, 90_000), [29], "jumps"),
    "a step back that stays": (shifted(totals(), 30, -600), [29], "steps back"),
    # A small fall may as well mean that the reading before it was too high.
    "one reading too low": (shifted(totals(), 30, -300, 31), [28, 29, 30], "steps back"),
    "one reading too high": (shifted(totals(), 30, 400, 31), [29, 30], "steps back"),
    "three readings too low": (shifted(totals(), 30, -900, 33), [29, 32], "steps back"),
    "one reading of zero": ([*totals()[:30], 0, *totals()[31:]], [29, 30], "drops"),
    "a frozen logger": (
        [*totals()[:30], *[totals()[29]] * 3, *totals()[33:]],
        range(29, 33),
        "catches up",
    ),
    "rows missing": ([*totals()[:30], None, None, *totals()[32:]], [29, 30, 31], "are missing"),
    "cells empty": ([*totals()[:30], "", "-", *totals()[32:]], [29, 30, 31], "are missing"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_only_the_hours_that_a_fault_hides_are_absent(folder, name):
    readings, hidden, note = FAULTS[name]
    reading = read(folder, readings)
    assert by_hour(reading) == without(*hidden)
    assert noted(reading, note)


@pytest.mark.parametrize("name", FAULTS)
def test_a_faulty_register_is_still_refused_without_its_key(folder, name):
    assert folder.fault(timed(HEADER, FAULTS[name][0])).code == "files.running_total"


def test_a_missing_quarter_inside_an_hour_costs_nothing(folder):
    readings = totals([x / 4 for x in KWH[:24] for _ in range(4)])
    readings[10] = readings[40] = None
    reading = folder.read(timed(HEADER, readings, 15), running_total=True)
    assert by_hour(reading) == without(9, 10, used=KWH[:24])


SUN = ([0] * 8 + [20, 90, 170, 210, 200, 150, 70, 10] + [0] * 8) * 2


def test_a_last_digit_that_wavers_at_night(folder):
    reading = read(folder, shifted(totals(SUN), 22, -1, 24), key=PV)
    assert_hours(reading, SUN)
    assert noted(reading, "slips back")


def test_equal_readings_around_a_gap_mean_no_energy(folder):
    readings = [None if 17 < n < 31 else x for n, x in enumerate(totals(SUN))]
    assert_hours(read(folder, readings, key=PV), SUN)


def test_a_days_counter(folder):
    closing = [*totals(USED[:24], 0), *totals(USED[24:], 0)[1:]]
    assert_hours(read(folder, closing), USED)
    opening = [*totals(USED[:23], 0), *totals(USED[24:], 0)]
    assert by_hour(read(folder, opening)) == without(23)
    assert_hours(read(folder, [*totals(SUN[:23], 0), *totals(SUN[24:], 0)], key=PV), SUN)


def test_readings_taken_just_after_the_hour(folder):
    reading = folder.read(timed(HEADER, totals([120] * 6), first=2), running_total=True)
    assert by_hour(reading) == dict.fromkeys(range(1, 6), 120)
    assert noted(reading, "not on the hour")


def test_a_midnight_written_on_the_day_that_it_closes(folder):
    rows = (f"{DAY + timedelta(n // 24)} {(n + 1) % 24}:00,{x}" for n, x in enumerate(totals()[1:]))
    assert by_hour(folder.read(lines(HEADER, rows), running_total=True)) == without(0)


def test_a_net_register_runs_both_ways(folder):
    net = [x - 200 for x in USED]
    assert_hours(read(folder, totals(net), key="sites.a.grid_net"), net)


def test_a_register_at_rest_is_known_by_its_header(folder):
    text = timed("time,Показання А- кВт·год", [5120] * 25)
    assert folder.fault(text, "sites.a.grid_export").code == "files.running_total"


def test_readings_twice_a_day_give_no_hours(folder):
    assert "over an hour apart" in folder.refusal(timed(HEADER, totals(), 720), running_total=True)


@settings(max_examples=25)
@given(st.integers(2, 45), st.integers(1, 3), st.sampled_from([-5e5, -4e3, -450, 450, 4e3, 5e5]))
def test_a_passing_fault_never_changes_an_hour(tmp_path_factory, since, count, by):
    folder = Folder(tmp_path_factory.getbasetemp())
    hours = by_hour(read(folder, shifted(totals(), since, by, since + count)))
    assert hours.items() <= without().items()
    assert len(hours) >= 44


def test_a_days_yield_that_is_cleared_at_dusk(folder):
    day = [*totals(SUN[:18], 0), *[0] * 5]
    assert_hours(read(folder, [*day, *day, 0], key=PV), SUN)


def test_the_first_reading_of_a_new_file(folder):
    folder.write(timed(HEADER, totals()[:24]), "a.csv")
    folder.write(timed(HEADER, totals()[24:25], first=1440), "b.csv")
    assert_hours(folder.read(name="*.csv", running_total=True), USED[:24])
