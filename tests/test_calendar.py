from datetime import UTC, date, datetime

import numpy as np
import polars as pl
import pytest

from energy_pipeline import calendar
from energy_pipeline.caps import CapRule, Caps
from energy_pipeline.series import Series, by_clock, to_clock, with_day_and_hour
from tests import real_data

SPRING, AUTUMN = date(2025, 3, 30), date(2025, 10, 26)


def test_clock_changes_give_23_and_25_hours():
    assert [calendar.hours_in(day) for day in (SPRING, date(2025, 6, 1), AUTUMN)] == [23, 24, 25]
    assert calendar.clock_hours(SPRING)[:5] == (0, 1, 2, 4, 5)
    assert calendar.clock_hours(AUTUMN)[:6] == (0, 1, 2, 3, 3, 4)
    assert calendar.hour_starts(AUTUMN)[-1] == datetime(2025, 10, 26, 21, tzinfo=UTC)


def test_the_gate_is_noon_in_kyiv_on_the_day_before():
    assert calendar.gate_closure(SPRING) == datetime(2025, 3, 29, 10, tzinfo=UTC)
    assert calendar.gate_closure(date(2025, 3, 31)) == datetime(2025, 3, 30, 9, tzinfo=UTC)


def test_hour_ordinals_count_elapsed_hours():
    frame = with_day_and_hour(pl.DataFrame({"start_utc": calendar.hour_starts(AUTUMN)}))
    assert frame["hour"].to_list() == list(range(1, 26))
    assert set(frame["trading_day"]) == {AUTUMN}


def test_bands_exclude_their_end_and_may_cross_midnight():
    assert calendar.parse_band("17-22") == {17, 18, 19, 20, 21}
    assert calendar.parse_band("23-02, 05:00–06:00") == {23, 0, 1, 5}
    for wrong in ("17", "5-5", "24-3", "3-25", "evening"):
        with pytest.raises(ValueError, match="band of clock hours"):
            calendar.parse_band(wrong)


def test_a_series_is_unknown_beyond_its_ends():
    series = Series.from_day(SPRING, np.arange(25))
    assert series.day(SPRING).tolist() == list(range(23))
    assert np.isnan(series.day(date(2025, 3, 31))).tolist() == [False] * 2 + [True] * 22
    assert np.isnan(series.day(date(2025, 3, 29))).all()
    assert series.last_day() == date(2025, 3, 31)


def test_clock_profiles_follow_the_clock():
    assert by_clock(np.arange(24), AUTUMN)[3:6].tolist() == [3, 3, 4]
    assert to_clock(np.arange(25.0), AUTUMN)[2:5].tolist() == [2, 3.5, 5]
    assert to_clock(np.arange(23.0), SPRING)[2:5].tolist() == [2, 2.5, 3]


def test_a_users_rule_overrides_only_what_it_gives():
    caps = Caps((CapRule("DAM", AUTUMN, AUTUMN, 3, 5, None, 7000),))
    floor, cap = caps.limits(AUTUMN)
    assert cap[2:7].tolist() == [5600, 7000, 7000, 7000, 5600]
    assert set(floor) == {10}
    assert caps.limits(date(2025, 10, 27))[1][3] == 5600
    assert caps.limits(AUTUMN, "IDM")[1][3] == 5600


def test_built_in_caps_equal_the_published_table():
    rows = pl.read_csv(real_data.path("market/price_caps.csv"), try_parse_dates=True)
    rows = rows.filter(pl.col("market") != "BM").with_columns(pl.col(pl.Float64).fill_null(np.nan))
    assert len(rows) > 90
    for row in rows.iter_rows(named=True):
        for day in (row["valid_from"], row["valid_to"] or date(2030, 1, 1)):
            limits = [to_clock(side, day) for side in Caps().limits(day, row["market"])]
            for found, name in zip(limits, ("floor_uah_mwh", "cap_uah_mwh"), strict=True):
                np.testing.assert_equal(found[row["hour_from"] : row["hour_to"]], row[name])


def test_no_real_price_breaks_the_built_in_caps():
    for day in calendar.days_between(date(2020, 1, 1), date(2025, 12, 31)):
        floor, cap = Caps().limits(day)
        price = real_data.dam().day(day)
        assert ((floor <= price) & (price <= cap)).all(), day
