"""Price forecasts, bands and scenarios on made-up histories."""

import subprocess
import sys
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from energy_pipeline.calendar import DAY, days_between, hours_in
from energy_pipeline.caps import CapRule, Caps
from energy_pipeline.errors import MissingInputError
from energy_pipeline.forecast import (
    ForecastSettings,
    MarketHistory,
    forecast_market,
    naive_forecast,
)
from energy_pipeline.forecast.limits import under_new_cap
from energy_pipeline.forecast.uncertainty import match_mean, reduce_paths
from tests.forecast import made_up
from tests.forecast.made_up import FIRST, HOURS, LAST, series, without

D = date(2024, 10, 16)


def forecast(history, day=D, **settings):
    return forecast_market(history, [day], ForecastSettings(**settings))[day]


@pytest.mark.parametrize(("day", "like"), [(14, 7), (15, 14), (18, 17), (19, 12), (20, 13)])
def test_naive_takes_last_week_for_monday_and_the_weekend(day, like):
    prices, day = series(lambda d: 100 * d.day + HOURS), date(2024, 10, day)
    expected = list(100 * like + HOURS)
    assert list(naive_forecast(prices, day)) == expected
    made = forecast(MarketHistory(prices), day, price_model="naive")
    assert list(made.today.dam_uah_mwh) == expected


@pytest.mark.parametrize("day", [date(2024, 10, 26), date(2024, 10, 27), date(2025, 3, 30)])
def test_every_array_fits_its_day_and_its_limits(day):
    made = forecast(made_up.market(day - 100 * DAY, day), day)
    assert made.model == "ensemble"
    assert made.notes == ()
    assert {len(values) for values in vars(made.today).values()} == {hours_in(day)}
    floor, cap = Caps().limits(day)
    for prices, when in ((made.today, day), (made.next_day, day + DAY)):
        low, high = Caps().limits(when)
        ladder = [low, prices.dam_p10_uah_mwh, prices.dam_uah_mwh, prices.dam_p90_uah_mwh, high]
        assert (np.diff(ladder, axis=0) >= 0).all()
    for prices in (made.scenarios.dam_uah_mwh, made.scenarios.idm_uah_mwh):
        assert prices.shape == (20, hours_in(day))
        assert ((floor <= prices) & (prices <= cap)).all()
    assert made.scenarios.weights.min() > 0
    assert made.scenarios.weights.sum() == pytest.approx(1)


def test_the_ensemble_learns_that_the_night_follows_the_last_hour():
    rng = np.random.default_rng(3)
    late = {day: rng.uniform(2000, 5000) for day in days_between(FIRST - 200 * DAY, LAST)}

    def prices(day):
        noise = rng.uniform(2000, 5000, 24)
        return np.select([HOURS < 4, HOURS == 23], [late[day - DAY], late[day]], noise)

    dam = series(prices, FIRST - 199 * DAY)
    made = forecast_market(MarketHistory(dam), days_between(D, LAST), ForecastSettings())
    # Without that hour, the best forecast of a price uniform over 3000 errs by 750.
    assert np.mean([abs(f.today.dam_uah_mwh[1] - late[d - DAY]) for d, f in made.items()]) < 250


@pytest.mark.parametrize("price", [0, 10, 3000])
def test_a_constant_price_is_forecast_as_it_is(price):
    made = forecast(MarketHistory(series(lambda _: price)))
    assert made.today.dam_uah_mwh == pytest.approx(price)
    assert made.scenarios.dam_uah_mwh == pytest.approx(price)


def test_bands_are_the_deciles_of_known_noise():
    rng = np.random.default_rng(4)
    history = MarketHistory(series(lambda _: rng.normal(3000, 300, 24)))
    today = forecast(history, price_model="naive").today
    # The difference of two days scatters by 300 * sqrt(2); P10 to P90 spans 2.563 of that.
    width = (today.dam_p90_uah_mwh - today.dam_p10_uah_mwh).mean()
    assert width == pytest.approx(2.563 * 300 * 2**0.5, rel=0.15)


def test_scenarios_are_whole_days_and_move_the_markets_together():
    rng = np.random.default_rng(5)
    dam = series(lambda _: rng.uniform(2500, 3500))
    history = MarketHistory(dam, *(replace(dam, values=dam.values + gap) for gap in (200, -700)))
    made = forecast(history, price_model="profile")
    prices = made.scenarios.dam_uah_mwh
    assert prices[:, 0].std() > 150
    assert np.ptp(prices, axis=1).max() < 0.01
    assert made.today.idm_uah_mwh == pytest.approx(made.today.dam_uah_mwh + 200)
    assert made.scenarios.idm_uah_mwh == pytest.approx(prices + 200)
    assert np.corrcoef(prices[:, 0], made.scenarios.import_uah_mwh[:, 0])[0, 1] > 0.99


def test_the_seed_and_the_count_change_the_scenarios_but_not_their_mean():
    draws = [
        forecast(made_up.market(), price_model="profile", seed=seed, scenarios=count).scenarios
        for seed, count in [(0, 5), (1, 5), (0, 1), (0, 28)]
    ]
    assert [len(draw.weights) for draw in draws] == [5, 5, 1, 28]
    assert (draws[0].dam_uah_mwh != draws[1].dam_uah_mwh).any()
    for name in ("dam_uah_mwh", "idm_uah_mwh", "import_uah_mwh"):
        means = [draw.weights @ getattr(draw, name) for draw in draws]
        assert np.ptp(means, axis=0).max() < 0.01


def test_a_scenario_weighs_as_much_as_the_days_it_stands_for():
    paths = np.array([[0.0], [0.0], [0.0], [90.0]])
    chosen, weights = reduce_paths(paths, 2, np.random.default_rng(0))
    assert dict(zip(paths[chosen, 0], weights, strict=True)) == {0: 0.75, 90: 0.25}


def test_the_mean_is_matched_under_a_cap():
    paths, one = np.array([[2.0], [10.0]]), np.ones(1)
    moved = match_mean(paths, np.array([0.5, 0.5]), 8 * one, 0 * one, 10 * one)
    assert moved[:, 0] == pytest.approx([6, 10], abs=1e-4)


@pytest.mark.parametrize("model", ["naive", "profile", "ensemble"])
def test_late_prices_give_a_forecast_with_its_age_until_they_are_too_old(model):
    dam = made_up.market().dam_uah_mwh
    late = forecast(MarketHistory(dam.cut(FIRST, D - 15 * DAY)), price_model=model)
    assert (late.model, late.age_days) == (model, 14)
    assert "DAM prices end on 2024-10-01, 14 days early" in late.notes
    assert late.today.dam_uah_mwh == pytest.approx(5000 * (1 - 0.4 * made_up.SUN), abs=1500)
    lost = forecast(MarketHistory(dam.cut(FIRST, D - 16 * DAY)), price_model=model)
    assert isinstance(lost, MissingInputError)
    assert "from 2024-10-01 to 2024-10-15" in str(lost)


def test_a_history_that_grows_from_nothing_steps_up_to_the_ensemble():
    dam = without(made_up.market().dam_uah_mwh, date(2024, 8, 10), date(2024, 8, 12))
    made = forecast_market(MarketHistory(dam), days_between(FIRST, D), ForecastSettings())
    assert isinstance(made.pop(FIRST), MissingInputError)
    first = made[FIRST + DAY]
    assert first.today.dam_uah_mwh == pytest.approx(dam.day(FIRST))
    for words in ("the profile model is used", "measure the bands", "only 1 of 20 scenarios"):
        assert words in " ".join(first.notes)
    assert min(day for day, f in made.items() if f.model == "ensemble") == date(2024, 9, 1)
    for f in made.values():
        assert np.isfinite([*vars(f.next_day).values(), *f.scenarios.dam_uah_mwh]).all()


@pytest.mark.parametrize(("name", "lag"), [("idm_uah_mwh", 3), ("import_uah_mwh", 1)])
def test_an_optional_price_over_a_week_late_is_unknown(name, lag):
    history = made_up.market()
    late, stale = (
        forecast(
            replace(history, **{name: getattr(history, name).cut(FIRST, D - (lag + days) * DAY)}),
            price_model="profile",
        )
        for days in (7, 8)
    )
    assert np.isfinite(getattr(late.scenarios, name)).all()
    assert "7 days late" in late.notes[0]
    assert np.isnan(getattr(stale.today, name)).all()
    assert np.isnan(getattr(stale.scenarios, name)).all()
    assert np.isfinite(stale.scenarios.dam_uah_mwh).all()
    assert stale.notes[0].startswith("no forecast of")


@pytest.mark.parametrize("model", ["profile", "ensemble"])
def test_a_cap_that_prices_break_is_reported_and_not_applied(model):
    dam = series(lambda d: np.where((HOURS == 2) & (d >= D - 20 * DAY), 8000, 4000))
    made = forecast(MarketHistory(dam), price_model=model)
    assert made.today.dam_uah_mwh[2] > 7000
    assert "broke the cap table on 2024-09-26 to 2024-10-15" in made.notes[0]


def test_a_new_cap_applies_from_its_first_day():
    dam = series(lambda _: np.where(HOURS < 4, 5600, 3000))
    lower, higher = (
        forecast(MarketHistory(dam, caps=Caps((CapRule("DAM", D, None, 0, 24, None, cap),))))
        for cap in (4000, 15000)
    )
    assert lower.today.dam_p90_uah_mwh.max() == 4000
    assert 6000 < higher.today.dam_uah_mwh[1] < 9000
    assert higher.today.dam_uah_mwh[12] == pytest.approx(3000, abs=30)
    assert "caps changed on 2024-10-16" in higher.notes[0]


def test_a_higher_cap_lifts_only_prices_that_were_held():
    prices, caps = np.array([[[1000.0, 500], [1600, 500]]]), np.array([[[1000.0] * 2, [3000] * 2]])
    # The guess of 0.4 * 1000 and one day's excess of 600 average to 500.
    assert under_new_cap(prices, caps, caps[:, -1:]).tolist() == [[[1500, 500], [1600, 500]]]


def test_importing_loads_no_learning_library():
    code = "import sys, energy_pipeline.forecast; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"lightgbm", "sklearn", "statsmodels", "scipy"} & set(loaded)
