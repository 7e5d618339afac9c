"""Which hours are suspect, and what each forecast model then makes of the history."""

from datetime import date

import numpy as np
import pytest

from energy_pipeline.calendar import DAY
from energy_pipeline.forecast import ForecastSettings, SiteHistory, forecast_site
from energy_pipeline.forecast.screening import Exceptions, described, screen
from tests.meters import made_up
from tests.meters.made_up import FIRST, LAST, WEEKDAY_MWH, WEEKEND_MWH, broken, days

WEDNESDAY, TO_THE_END = date(2025, 6, 11), 10_000
LOAD_MODELS = ["profile", "seasonal", "arima"]


def found(series, quantity="load", **said):
    return [(s.trading_day, s.hour, s.fault) for s in screen(series, quantity, Exceptions(**said))]


def hours_of(some_days, fault):
    return [(day, hour, fault) for day in some_days for hour in range(1, 25)]


def forecast(history, day, quantity="load", model="profile"):
    settings = ForecastSettings(**{f"{quantity}_model": model})
    return forecast_site(history, quantity, [day], settings)[day]


@pytest.mark.parametrize(
    "clean",
    [
        made_up.load(),
        made_up.load(noise=0),
        made_up.load(noise=0.15),
        made_up.series(lambda day: 2),
        made_up.series(lambda day: made_up.SHIFT * (day.weekday() < 6), noise=0.02),
        made_up.series(lambda day: made_up.SHIFT * (made_up.SHIFT > 1), noise=0.02),
        made_up.series(lambda day: 5 if day.weekday() == 2 else 0.2, noise=0.02),
        made_up.series(lambda day: made_up.usual_mwh(day) * (1 + (day - FIRST).days / 80)),
        made_up.load(first=date(2025, 3, 1), last=date(2025, 11, 1)),
        made_up.load(first=LAST - DAY, last=LAST + DAY),
    ],
)
def test_an_ordinary_load_has_no_suspect_hour(clean):
    assert found(clean) == []


@pytest.mark.parametrize("mwh", [4, 300, 4_294_967])
def test_a_spike_is_one_hour(mwh):
    load = broken(made_up.load(), WEDNESDAY, lambda v: mwh, hour=11, hours=1)
    assert found(load) == [(WEDNESDAY, 11, "spike")]


@pytest.mark.parametrize(
    ("fault", "name"), [(lambda v: 0, "dead"), (lambda v: 0.001, "dead"), (lambda v: v[0], "stuck")]
)
def test_a_meter_that_stops_for_ten_hours(fault, name):
    load = broken(made_up.load(), WEDNESDAY, fault, hour=10, hours=10)
    assert found(load) == [(WEDNESDAY, hour, name) for hour in range(10, 20)]


@pytest.mark.parametrize("factor", [0.001, 0.25, 0.5, 0.75, 1.33, 2, 40, 1000])
@pytest.mark.parametrize("count", [5, 19])
def test_another_multiplier_is_found_from_its_first_day_to_its_last(factor, count):
    load = broken(made_up.load(), WEDNESDAY, lambda v: v * factor, hours=24 * count)
    assert found(load) == hours_of(days(WEDNESDAY, count), "scale")


def test_the_earlier_scale_is_believed_although_most_days_have_the_later():
    first = LAST - 34 * DAY
    load = broken(made_up.load(first=first), first + 15 * DAY, lambda v: v * 1000, hours=TO_THE_END)
    assert found(load) == hours_of(days(first + 15 * DAY, 20), "scale")


def test_solar_faults():
    assert found(made_up.pv(), "pv") == []
    night = broken(made_up.pv(), WEDNESDAY, lambda v: 0.3, hour=2, hours=1)
    assert found(night, "pv") == [(WEDNESDAY, 2, "night")]
    dead = broken(made_up.pv(), WEDNESDAY, lambda v: 0)
    assert found(dead, "pv") == hours_of([WEDNESDAY], "dead")
    for factor in (0.001, 1000):
        other = broken(made_up.pv(), WEDNESDAY, lambda v, by=factor: v * by, hours=TO_THE_END)
        assert found(other, "pv") == hours_of(days(WEDNESDAY, 19), "scale")


def test_confirmed_days_and_days_off_are_not_suspect():
    stopped, week = broken(made_up.load(), WEDNESDAY, lambda v: 0, hours=7 * 24), days(WEDNESDAY, 7)
    assert found(stopped) == hours_of(week, "dead")
    assert found(stopped, confirmed=week) == found(stopped, days_off=week) == []
    spike = broken(stopped, WEDNESDAY, lambda v: 900, hours=1)
    assert found(spike, days_off=week) == [(WEDNESDAY, 1, "spike")]


def test_a_confirmed_week_at_a_new_level_vouches_for_the_days_like_it():
    grown = broken(made_up.load(), WEDNESDAY, lambda v: v * 3, hours=TO_THE_END)
    assert found(grown, confirmed=days(WEDNESDAY, 7)) == []


def test_an_episode_is_told_with_its_first_hour_and_both_figures():
    load = broken(made_up.load(noise=0), WEDNESDAY, lambda v: 4300, hour=11, hours=1)
    load = broken(load, WEDNESDAY + 7 * DAY, lambda v: v * 10, hours=48)
    assert described("load", screen(load, "load")) == [
        "the load meter shows 4,300 MWh in hour 11 (10:00) of 2025-06-11, where 1.5 is usual "
        "(1 suspect hour, the last on 2025-06-11)",
        "the load meter may have another unit or multiplier from 2025-06-18: it shows 230 MWh "
        "a day, where 23 is usual (48 suspect hours, the last on 2025-06-19)",
    ]


@pytest.mark.parametrize("model", LOAD_MODELS)
def test_an_old_spike_moves_no_model_and_is_noted(model):
    history = SiteHistory(broken(made_up.load(), WEDNESDAY, lambda v: 4295, hour=11, hours=1))
    for later, mwh in ((7, WEEKDAY_MWH), (10, WEEKEND_MWH)):
        made = forecast(history, WEDNESDAY + later * DAY, model=model)
        assert (made.model, made.warnings) == (model, ())
        assert made.today.sum() == pytest.approx(mwh, rel=0.03)
        assert "hour 11 (10:00) of 2025-06-11" in made.notes[0]


@pytest.mark.parametrize("model", LOAD_MODELS)
@pytest.mark.parametrize("later", [2, 19, 65])
@pytest.mark.parametrize("factor", [0, 1000])
def test_a_lasting_fault_is_forecast_from_the_days_before_it_with_a_warning(model, later, factor):
    clean = made_up.load(last=date(2025, 9, 1))
    history = SiteHistory(broken(clean, WEDNESDAY, lambda v: v * factor, hours=TO_THE_END))
    made = forecast(history, WEDNESDAY + later * DAY, model=model)
    assert made.today.sum() == pytest.approx(WEEKDAY_MWH, rel=0.03)
    assert "2025-06-11" in made.warnings[0]


def test_a_meter_that_has_only_ever_shown_zero_is_warned_of():
    made = forecast(SiteHistory(made_up.series(lambda day: 0)), LAST)
    assert "shows nothing" in made.warnings[0]


@pytest.mark.parametrize("model", ["profile", "seasonal", "narx"])
def test_no_solar_model_learns_from_a_dead_meter_or_from_the_night(model):
    pv = broken(made_up.pv(), LAST - 3 * DAY, lambda v: 0, hours=TO_THE_END)
    pv = broken(pv, LAST - 4 * DAY, lambda v: 0.5, hours=2)
    made = forecast(SiteHistory(pv_mwh=pv), LAST + 2 * DAY, "pv", model)
    assert 0.35 < made.today.sum() / made_up.SUN.sum() < 1.05
    assert not made.today[:4].any()
    assert "PV meter shows nothing" in made.warnings[0]


@pytest.mark.parametrize("model", LOAD_MODELS)
def test_days_off_are_forecast_as_idle_and_leave_the_working_days_alone(model):
    holiday, back = days(date(2025, 6, 2), 19), date(2025, 6, 23)
    load = made_up.series(lambda d: 0.4 if d in holiday else made_up.usual_mwh(d), noise=0.02)
    history = SiteHistory(load, days_off=holiday)
    for day, mwh in ((holiday[0], WEEKEND_MWH), (holiday[9], WEEKEND_MWH), (back, WEEKDAY_MWH)):
        made = forecast(history, day, model=model)
        assert made.today.sum() == pytest.approx(mwh, rel=0.03)
        assert (made.warnings, made.age_days) == ((), 0)
    eve = forecast(history, holiday[0] - DAY, model=model)
    assert eve.next_day.sum() == pytest.approx(WEEKEND_MWH, rel=0.03)


def test_a_site_that_never_idles_learns_a_day_off_from_the_last_one():
    off = [date(2025, 5, 9), WEDNESDAY]
    load = made_up.series(lambda day: 0.3 if day in off else 2, noise=0.02)
    first, second = (forecast(SiteHistory(load, days_off=off), day) for day in off)
    assert "no idle day" in first.warnings[0]
    assert second.today == pytest.approx(0.3, rel=0.1)
    assert second.warnings == ()


@pytest.mark.parametrize("share", [0.3, 1, 3])
def test_a_load_that_is_net_of_its_pv_is_warned_of(share):
    load, pv = made_up.load(), made_up.series(lambda day: share * made_up.SUN)
    net = broken(load, FIRST, lambda v: np.maximum(v - pv.values, 0), hours=TO_THE_END)
    assert forecast(SiteHistory(load, pv), LAST).warnings == ()
    assert "PV may be subtracted twice" in forecast(SiteHistory(net, pv), LAST).warnings[-1]


@pytest.mark.parametrize(("count", "sound"), [(9, 3), (14, 2), (28, 9), (45, 8)])
@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_new_unit_early_in_a_short_history_is_warned_of(count, sound, factor):
    first = LAST - (count - 1) * DAY
    clean = made_up.load(first=first)
    load = broken(clean, first + sound * DAY, lambda v: v * factor, hours=TO_THE_END)
    assert forecast(SiteHistory(clean), LAST + 2 * DAY).warnings == ()
    assert forecast(SiteHistory(load), LAST + 2 * DAY).warnings


def test_spikes_that_come_every_day_do_not_become_the_usual_peak():
    load, every = made_up.load(), days(WEDNESDAY, 19)
    for day in every:
        load = broken(load, day, lambda v: 30, hour=3, hours=1)
    assert found(load) == [(day, 3, "spike") for day in every]


@pytest.mark.parametrize("model", LOAD_MODELS)
def test_confirmed_days_lead_to_the_right_forecast_while_they_last_and_after(model):
    tuesday, period = LAST + 2 * DAY, days(LAST - 8 * DAY, 30)
    doubled = broken(made_up.load(), period[0], lambda v: v * 2, hours=TO_THE_END)
    made = forecast(SiteHistory(doubled, confirmed_days=period), tuesday, model=model)
    assert made.today.sum() == pytest.approx(2 * WEEKDAY_MWH, rel=0.05)
    stopped = broken(made_up.load(), WEDNESDAY, lambda v: 0, hours=17 * 24)
    made = forecast(SiteHistory(stopped, confirmed_days=days(WEDNESDAY, 17)), tuesday, model=model)
    assert made.today.sum() == pytest.approx(WEEKDAY_MWH, rel=0.05)


def test_a_meter_stuck_at_a_working_level_is_found_on_days_off_too():
    load = broken(made_up.load(), WEDNESDAY, lambda v: 1.45)
    assert found(load, days_off=[WEDNESDAY]) == hours_of([WEDNESDAY], "stuck")


def test_a_working_day_after_nothing_but_days_off_is_warned_of():
    history = SiteHistory(made_up.series(lambda day: 0.1), days_off=days(FIRST, 85))
    assert "only days off" in forecast(history, LAST + 2 * DAY).warnings[0]
