"""Load and solar forecasts for one site: the choice of model, and the step down."""

from collections.abc import Callable, Iterable
from datetime import date
from itertools import repeat

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import InputError, MissingInputError
from energy_pipeline.forecast import doubts, site_profiles, tables
from energy_pipeline.forecast.arima import Arima, fit_arima
from energy_pipeline.forecast.data import SiteForecast, SiteHistory
from energy_pipeline.forecast.gate import Quantity, SiteView, site_views
from energy_pipeline.forecast.narx import Narx, fit_narx
from energy_pipeline.forecast.screening import Screened
from energy_pipeline.forecast.settings import SITE_DAYS, ForecastSettings
from energy_pipeline.parallel import pulse
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import Floats, by_clock

LEAST_DAYS = 7
_UNTRAINED: dict[tuple[Quantity, str], Callable[[SiteView], Floats]] = {
    ("load", "seasonal"): site_profiles.seasonal_load,
    ("load", "profile"): site_profiles.profile_load,
    ("pv", "seasonal"): site_profiles.seasonal_pv,
    ("pv", "profile"): site_profiles.profile_pv,
}


def forecast_site(
    history: SiteHistory, quantity: Quantity, days: Iterable[date], settings: ForecastSettings
) -> dict[date, SiteForecast | MissingInputError]:
    """Forecast a site's `load` or `pv` for each day, from what was known at its gate."""
    if quantity not in ("load", "pv"):
        raise InputError(f"a site's quantity is 'load' or 'pv', not {quantity!r}")
    forecaster, days = _SiteForecaster(quantity, settings), list(days)
    has_pv = quantity == "load" and history.pv_mwh.last_day()
    solar = site_views(history, "pv", days, settings) if has_pv else repeat(None)
    forecasts: dict[date, SiteForecast | MissingInputError] = {}
    for view, pv in zip(site_views(history, quantity, days, settings), solar, strict=False):
        pulse()
        try:
            forecasts[view.day] = forecaster.forecast(view, pv)
        except MissingInputError as error:
            forecasts[view.day] = error.with_traceback(None)
    return forecasts


def _new_normal(view: SiteView, screened: Screened) -> int:
    """If the day goes on from enough confirmed days, how many of those are metered; else 0."""
    unmetered = (view.day - back * DAY for back in range(view.lag_days))
    days = int(np.append(screened.confirmed[::-1], False).argmin())
    goes_on = all(day in view.said.confirmed for day in unmetered)
    return days if goes_on and tables.known_days(screened.sound_mwh[::-1][:days]).sum() >= 3 else 0


def _to_learn_from(view: SiteView, screened: Screened) -> SiteView:
    """The sound working days of the last weeks; older ones where those are too few."""
    if days := _new_normal(view, screened):
        before = np.arange(len(screened.faults)) < len(screened.faults) - days
        left_out = before | screened.days_off
    else:
        left_out = screened.stopped
    working = np.where(left_out[:, None], np.nan, screened.sound_mwh)
    enough = min(LEAST_DAYS, tables.known_days(working).sum())
    for table in (working[-SITE_DAYS - 1 :], working, screened.sound_mwh):
        if (
            tables.known_days(table).sum() >= max(enough, 1)
            and np.isfinite(table).any(axis=0).all()
        ):
            return view.showing(table)
    return view.recent()


class _SiteForecaster:
    def __init__(self, quantity: Quantity, settings: ForecastSettings) -> None:
        self._quantity: Quantity = quantity
        self._label = Remark("forecast.load" if quantity == "load" else "forecast.pv")
        self._settings = settings
        self._model: str = settings.load_model if quantity == "load" else settings.pv_model
        self._fits: dict[date, Arima | Narx | None] = {}

    def forecast(self, view: SiteView, pv: SiteView | None) -> SiteForecast:
        """`pv` is the same site's solar meter, which a load is checked against."""
        name, label = self._quantity, self._label
        age, screened = self._age_days(view.recent()), view.screened(name)
        recent, remarks = _to_learn_from(view, screened), doubts.on_suspects(screened)
        model, notes = self._model, remarks.notes
        values = self._predict(view, recent)
        if values is None or not np.isfinite(values).all():
            notes.append(Remark("forecast.short_history", quantity=label, model=model))
            model, values = "profile", _UNTRAINED[name, "profile"](recent)
        if age:
            last = view.day - (view.lag_days + age) * DAY
            notes.append(Remark("forecast.meter_ends_early", quantity=label, last=last, days=age))
        if name == "pv" and model != "seasonal" and site_profiles.weather_stopped(recent):
            notes.append(Remark("forecast.no_irradiance", day=view.day))
        metered = int(tables.known_days(recent.energy_mwh).sum())
        if metered < LEAST_DAYS:
            notes.append(Remark("forecast.few_metered_days", quantity=label, days=metered))
        if pv and _is_net(screened, pv):
            remarks.warnings.append(Remark("meters.net_of_pv"))
        if name == "load":
            values = _with_days_off(values, view, screened, remarks)
        today, next_day = (by_clock(np.maximum(values[n], 0), view.day + n * DAY) for n in (0, 1))
        remarks.warnings += doubts.jump(screened)
        # Forecasts of confirmed days say nothing of one that is made from those days, or without.
        explained = screened.confirmed & (screened.stopped | bool(_new_normal(view, screened)))
        newest_mwh = doubts.newest_totals(screened, explained)
        checks = tuple(remarks.warnings), doubts.metered_range(screened), newest_mwh
        return SiteForecast(view.day, model, today, next_day, age, remarks.all, *checks)

    def _age_days(self, view: SiteView) -> int:
        most = self._settings.max_age_days
        age = tables.missing_at_end(view.energy_mwh) - view.lag_days
        if age > most or np.isnan(view.energy_mwh).all(axis=0).any():
            last = view.day - view.lag_days * DAY
            first = last - most * DAY
            raise MissingInputError(
                Remark("forecast.no_meter_data", quantity=self._label, first=first, last=last)
            )
        return age

    def _predict(self, view: SiteView, recent: SiteView) -> Floats | None:
        if (self._quantity, self._model) in _UNTRAINED:
            return _UNTRAINED[self._quantity, self._model](recent)
        month = view.day.replace(day=1)
        if month not in self._fits:
            then = view.earlier(month)
            past = _to_learn_from(then, then.screened(self._quantity))
            is_load = self._quantity == "load"
            self._fits[month] = fit_arima(past) if is_load else fit_narx(past, self._settings.seed)
        fitted = self._fits[month]
        return fitted.predict(recent) if fitted else None


def _is_net(load: Screened, pv: SiteView) -> bool:
    load_mwh = np.where(load.confirmed[:, None], np.nan, load.metered_mwh)[-SITE_DAYS:]
    return doubts.looks_net_of_pv(load_mwh, pv.energy_mwh[: -pv.lag_days][-SITE_DAYS:])


def _with_days_off(values: Floats, view: SiteView, screened: Screened, remarks: Remarks) -> Floats:
    off = np.array([view.day + n * DAY in view.said.days_off for n in (0, 1)])
    worked = tables.known_days(screened.sound_mwh) & ~screened.days_off
    if not off[0] and screened.days_off.any() and not worked.any():
        remarks.warnings.append(Remark("meters.no_working_day"))
    if not off.any():
        return values
    idle = site_profiles.idle_load(screened.sound_mwh, screened.days_off, screened.last + DAY)
    if off[0] and idle is None:
        remarks.warnings.append(Remark("meters.no_idle_day"))
    elif off[0]:
        remarks.notes.append(Remark("meters.day_off"))
    return np.where(off[:, None], values.min() if idle is None else idle, values)
