"""Load and solar forecasts on made-up histories."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from energy_pipeline.calendar import DAY, days_between, hours_in
from energy_pipeline.errors import InputError, MissingInputError
from energy_pipeline.forecast import ForecastSettings, SiteHistory, forecast_site
from tests.forecast import made_up
from tests.forecast.made_up import FIRST, HOURS, LAST, SUN, series, without
from tests.forecast.test_gate import SITE_MODELS

D = date(2024, 10, 18)  # a Friday
EVERY_DAY = days_between(FIRST, LAST)
"""Confirmed, where values that no real meter would give make a result easy to read."""


def forecast(history, quantity, model="profile", day=D):
    settings = ForecastSettings(**{f"{quantity}_model": model})
    return forecast_site(history, quantity, [day], settings)[day]


def test_seasonal_repeats_last_week_for_load_and_the_last_metered_day_for_pv():
    dated = series(lambda day: day.day)
    history = SiteHistory(
        without(dated, date(2024, 10, 12), date(2024, 10, 12)), dated, confirmed_days=EVERY_DAY
    )
    load, pv = (forecast(history, quantity, "seasonal") for quantity in ("load", "pv"))
    assert (set(load.today), set(load.next_day), set(pv.today)) == ({11}, {5}, {16})


@pytest.mark.parametrize("model", ["profile", "arima"])
def test_load_follows_the_working_week(model):
    made = forecast(made_up.site(), "load", model)
    assert made.today == pytest.approx(1 + 2 * SUN, abs=0.2)
    assert made.next_day == pytest.approx(1, abs=0.2)


def test_a_site_that_closes_on_fridays_is_not_forecast_as_working():
    made = forecast(SiteHistory(series(lambda day: 1 if day.weekday() == 4 else 5)), "load")
    assert (set(made.today), set(made.next_day)) == ({1}, {5})


@pytest.mark.parametrize(("model", "error_mwh"), [("profile", 0.02), ("narx", 0.06)])
def test_pv_follows_the_irradiance_forecast(model, error_mwh):
    history, days = made_up.site(), days_between(D - 10 * DAY, D)
    made = forecast_site(history, "pv", days, ForecastSettings(pv_model=model))
    # Blind to the weather, the best forecast errs by 0.4 * mean(SUN) = 0.14.
    assert np.mean([abs(made[day].today - history.pv_mwh.day(day)) for day in days]) < error_mwh
    assert not made[D].today[SUN == 0].any()


@pytest.mark.parametrize("model", ["profile", "narx"])
def test_pv_goes_on_without_the_weather_and_says_so(model):
    history = made_up.site()
    history = replace(history, irradiance_w_m2=without(history.irradiance_w_m2, D, D))
    made = forecast(history, "pv", model)
    assert made.model == model
    assert 0.4 < made.today.max() < 2.2
    assert made.notes == ("no irradiance forecast for 2024-10-18: pv is forecast without it",)


@pytest.mark.parametrize(("quantity", "model"), SITE_MODELS)
def test_gaps_late_meters_and_a_clock_change(quantity, model):
    day, name, history = date(2024, 10, 27), f"{quantity}_mwh", made_up.site()
    meter = without(getattr(history, name), date(2024, 9, 10), date(2024, 9, 14))
    meter.values[::50] = np.nan
    history = replace(history, **{name: without(meter, day - 4 * DAY, LAST)})
    made = forecast(history, quantity, model, day)
    assert (made.model, made.age_days) == (model, 3)
    assert f"{quantity} data ends on 2024-10-22, 3 days early" in made.notes
    for values, when in ((made.today, day), (made.next_day, day + DAY)):
        assert len(values) == hours_in(when)
        assert ((values >= 0) & (values < 4)).all()
    assert isinstance(forecast(history, quantity, model, day + 12 * DAY), MissingInputError)


@pytest.mark.parametrize(
    ("quantity", "model"), [("load", "seasonal"), ("load", "arima"), ("pv", "narx")]
)
def test_one_metered_day_steps_down_to_the_profile(quantity, model):
    meter = series(lambda _: HOURS, FIRST, FIRST)
    made = forecast(
        SiteHistory(meter, meter, confirmed_days=EVERY_DAY), quantity, model, FIRST + 2 * DAY
    )
    assert made.model == "profile"
    assert made.today == pytest.approx(HOURS)
    assert f"too little {quantity} history for {model}" in made.notes[0]
    assert "only 1 metered day" in made.notes[1]


@pytest.mark.parametrize(("quantity", "model"), SITE_MODELS)
def test_an_idle_meter_is_forecast_as_zero(quantity, model):
    zero = series(lambda _: 0)
    assert not forecast(SiteHistory(zero, zero, zero, zero), quantity, model).today.any()


def test_no_meter_and_a_wrong_quantity_are_named():
    error = forecast(SiteHistory(), "load")
    assert str(error) == "no whole day of load from 2024-10-02 to 2024-10-16 to forecast from"
    with pytest.raises(InputError, match="'wind'"):
        forecast_site(SiteHistory(), "wind", [D], ForecastSettings())
