"""A day's market forecast, put together from what its gate shows."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY, clock_hours
from energy_pipeline.errors import MissingInputError
from energy_pipeline.forecast import side, tables, uncertainty
from energy_pipeline.forecast.dam import DamForecaster, Point
from energy_pipeline.forecast.data import (
    DamForecast,
    DayForecast,
    MarketForecast,
    MarketHistory,
    Scenarios,
)
from energy_pipeline.forecast.gate import MarketView, market_views
from energy_pipeline.forecast.limits import PriceLimits, unfamiliar_rise
from energy_pipeline.forecast.settings import ERROR_DAYS, ForecastSettings, scenario_days
from energy_pipeline.parallel import pulse
from energy_pipeline.series import Floats, by_clock

CAP_RISE_MARGIN = 0.3


def forecast_market(
    history: MarketHistory, days: Iterable[date], settings: ForecastSettings
) -> dict[date, MarketForecast | MissingInputError]:
    """Forecast each day from what was known at its gate. No day depends on the others asked for."""
    forecaster = _MarketForecaster(settings)
    forecasts: dict[date, MarketForecast | MissingInputError] = {}
    for view in market_views(history, list(days), settings):
        pulse()
        try:
            forecasts[view.day] = forecaster.forecast(view)
        except MissingInputError as error:
            forecasts[view.day] = error.with_traceback(None)
    return forecasts


class _MarketForecaster:
    def __init__(self, settings: ForecastSettings) -> None:
        self._settings = settings
        self._dam = DamForecaster(settings)
        self._issued: dict[tuple[str, date], Floats] = {}

    def forecast(self, view: MarketView) -> MarketForecast:
        point = self._dam.point(view)
        issued = self._dam.past(view)
        errors = view.dam[-ERROR_DAYS:] - issued
        past = uncertainty.Errors.of(issued, errors)
        today, next_day = (_with_bands(view, point, past, ahead) for ahead in (0, 1))
        others = {name: side.expected(view, name) for name in side.LABELS}
        scenarios = self._scenarios(view, point, errors, others)
        idm = _idm_limits(view, point.limits)
        others["idm_uah_mwh"] = tables.clip(
            point.days[0] + others["idm_uah_mwh"], idm.floor, idm.cap
        )
        by_hour = {name: by_clock(values, view.day) for name, values in others.items()}
        side_notes = side.notes(view, others)
        return MarketForecast(
            day=view.day,
            model=point.model,
            today=DayForecast(**vars(today), **by_hour),
            next_day=next_day,
            scenarios=scenarios,
            age_days=point.age_days,
            notes=point.notes
            + uncertainty.notes(past, len(scenarios.weights), self._settings.scenarios)
            + side_notes,
            side_notes=side_notes,
            side_age_days={n: side.days_late(view, f"{n}_uah_mwh") for n in ("idm", "import")},
        )

    def _side_errors(self, view: MarketView, name: str, count: int) -> Floats:
        days = [view.day - back * DAY for back in range(count, 0, -1)]
        for day in days:
            if (name, day) not in self._issued:
                self._issued[name, day] = side.expected(view.earlier(day), name)
        issued: Floats = np.array([self._issued[name, day] for day in days])
        return side.actual(view, name, count) - issued

    def _scenarios(
        self, view: MarketView, point: Point, errors: Floats, others: dict[str, Floats]
    ) -> Scenarios:
        """Each scenario repeats one past day's errors in all three prices."""
        count = scenario_days(self._settings)
        usable = tables.known_days(errors[-count:])
        if not usable.any():
            usable[-1] = True

        def centred(table: Floats) -> Floats:
            return np.asarray(np.nan_to_num(table[usable] - tables.median(table[usable])))

        dam = point.days[0] + _widening(point, 0) * centred(errors[-count:])
        dam = tables.clip(dam, point.limits.floor, point.limits.cap)
        spread, imported = (
            others[name] + centred(self._side_errors(view, name, count))
            for name in ("idm_uah_mwh", "import_uah_mwh")
        )
        idm, free = _idm_limits(view, point.limits), np.full(24, np.nan)
        paths = np.hstack([dam, tables.clip(dam + spread, idm.floor, idm.cap), imported])
        rng = np.random.default_rng([self._settings.seed, view.day.toordinal()])
        chosen, weights = uncertainty.reduce_paths(
            np.nan_to_num(paths), self._settings.scenarios, rng
        )
        floor = np.hstack([point.limits.floor, idm.floor, free])
        cap = np.hstack([point.limits.cap, idm.cap, free])
        prices = uncertainty.match_mean(paths[chosen], weights, paths.mean(axis=0), floor, cap)
        hours = list(clock_hours(view.day))
        return Scenarios(weights, *(part[:, hours] for part in np.hsplit(prices, 3)))


def _widening(point: Point, ahead: int) -> float:
    """Past errors are those of one day ahead. They grow slowly with the days since a price."""
    return float((1 + ahead + point.age_days) ** 0.2)


def _with_bands(
    view: MarketView, point: Point, errors: uncertainty.Errors, ahead: int
) -> DamForecast:
    price, limits = point.days[ahead], point.limits
    low, high = uncertainty.bands(price, errors, _widening(point, ahead))
    # Past errors cannot show what a higher cap allows.
    margin = CAP_RISE_MARGIN * unfamiliar_rise(view)
    low, high = low - margin, high + margin
    day = view.day + ahead * DAY
    return DamForecast(
        *(by_clock(tables.clip(x, limits.floor, limits.cap), day) for x in (price, low, high))
    )


def _idm_limits(view: MarketView, dam: PriceLimits) -> PriceLimits:
    """The two markets' limits change together, so one that is stale for the DAM is for both."""
    floor, cap = (table[-1] for table in view.idm_limits)
    return dam.applied_to(floor, cap)
