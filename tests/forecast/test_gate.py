"""A forecast depends on all that its gate shows, and on nothing else."""

from dataclasses import replace
from datetime import date

import pytest

from energy_pipeline.calendar import DAY, days_between
from energy_pipeline.caps import CapRule, Caps
from energy_pipeline.forecast import ForecastSettings, forecast_market, forecast_site, history_days
from energy_pipeline.forecast.gate import market_views
from energy_pipeline.series import Series
from tests.forecast import made_up
from tests.forecast.made_up import LAST, changed, contents

D = date(2024, 10, 27)
LAST_KNOWN = {
    "dam_uah_mwh": D - DAY,
    "dam_offered_mwh": D - DAY,
    "dam_traded_mwh": D - DAY,
    "import_uah_mwh": D - DAY,
    "idm_uah_mwh": D - 3 * DAY,
    "idm_offered_mwh": D - 3 * DAY,
    "idm_traded_mwh": D - 3 * DAY,
}
PRICE_MODELS = ["naive", "profile", "ensemble"]
SITE_MODELS = [
    ("load", "seasonal"),
    ("load", "profile"),
    ("load", "arima"),
    ("pv", "seasonal"),
    ("pv", "profile"),
    ("pv", "narx"),
]


def disturbed(history, first_days, last=LAST):
    parts = {
        name: changed(getattr(history, name), first, last, lambda values: values * 0.5 + 7)
        for name, first in first_days.items()
    }
    return replace(history, **parts)


@pytest.mark.parametrize("model", PRICE_MODELS)
def test_nothing_unknown_at_the_gate_moves_a_market_forecast(model):
    settings, history = ForecastSettings(price_model=model), made_up.market()
    other = disturbed(history, {name: last + DAY for name, last in LAST_KNOWN.items()})
    rules = tuple(CapRule(market, D + DAY, None, 0, 24, 900, 1000) for market in ("DAM", "IDM"))
    expected = forecast_market(history, [D], settings)[D]
    found = forecast_market(replace(other, caps=Caps(rules)), [D, D + 9 * DAY], settings)[D]
    assert expected.model == model
    assert contents(found) == contents(expected)


@pytest.mark.parametrize("name", LAST_KNOWN)
def test_the_last_known_day_of_each_series_is_used(name):
    settings, history = ForecastSettings(price_model="profile"), made_up.market()
    other = disturbed(history, {name: LAST_KNOWN[name]}, LAST_KNOWN[name])
    before, after = (forecast_market(h, [D], settings)[D].today for h in (history, other))
    assert (getattr(before, name) != getattr(after, name)).any()


@pytest.mark.parametrize("lag", [2, 5])
@pytest.mark.parametrize(("quantity", "model"), SITE_MODELS)
def test_nothing_unknown_at_the_gate_moves_a_site_forecast(quantity, model, lag):
    settings = ForecastSettings(meter_lag_days=lag, **{f"{quantity}_model": model})
    history, unmetered = made_up.site(), D - (lag - 1) * DAY
    meters = {"load_mwh": unmetered, "pv_mwh": unmetered}
    other = disturbed(history, meters | {"irradiance_w_m2": D + DAY, "temperature_c": D + DAY})
    expected = forecast_site(history, quantity, [D], settings)[D]
    assert expected.model == model
    assert contents(forecast_site(other, quantity, [D], settings)[D]) == contents(expected)


@pytest.mark.parametrize("model", PRICE_MODELS)
def test_a_market_day_alone_on_the_stated_history_equals_that_day_in_a_range(model):
    # Its oldest past error falls on a quarter's last day, so it reads the oldest training data.
    day = date(2024, 11, 25)
    settings, history = ForecastSettings(price_model=model), made_up.market(date(2022, 1, 1))
    reach = history_days(settings)
    back = {n: reach.dam if n.startswith("dam") else reach.other_market for n in LAST_KNOWN}
    least = {n: getattr(history, n).cut(day - back[n] * DAY, day - DAY) for n in back}
    in_range = forecast_market(history, days_between(day - 30 * DAY, LAST), settings)[day]
    alone = forecast_market(replace(history, **least), [day], settings)[day]
    assert contents(alone) == contents(in_range)


@pytest.mark.parametrize(("quantity", "model"), SITE_MODELS)
def test_a_site_day_alone_on_the_stated_history_equals_that_day_in_a_range(quantity, model):
    day, history = date(2024, 10, 31), made_up.site()
    settings = ForecastSettings(**{f"{quantity}_model": model})
    first = day - history_days(settings).site * DAY
    series = {name: s for name, s in vars(history).items() if isinstance(s, Series)}
    least = replace(history, **{name: s.cut(first, day) for name, s in series.items()})
    in_range = forecast_site(history, quantity, [day, date(2024, 10, 1), day + DAY], settings)[day]
    assert contents(forecast_site(least, quantity, [day], settings)[day]) == contents(in_range)


def test_a_view_cannot_be_moved_forward():
    (view,) = market_views(made_up.market(), [D], ForecastSettings())
    with pytest.raises(ValueError, match="cannot see"):
        view.earlier(D + DAY)
