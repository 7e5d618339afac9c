"""Print the figures of docs/forecasts.md: `python -m benchmarks.forecast_skill [YEAR]`.

Every day is forecast at its own gate, a calendar quarter to a call, from real data that starts on
2023-01-01. ENERGY_PIPELINE_DATA names the data folder.
"""

import sys
import time
from datetime import UTC, date
from functools import partial
from itertools import groupby

import numpy as np
import polars as pl
from scipy.optimize import linprog

from energy_pipeline.calendar import DAY, days_between
from energy_pipeline.forecast import (
    ForecastSettings,
    MarketHistory,
    SiteHistory,
    forecast_market,
    forecast_site,
    naive_forecast,
)
from energy_pipeline.series import Series
from tests import real_data

FIRST_DAY = date(2023, 1, 1)


def by_quarter(forecast, days, settings):
    """The forecasts that could be made, and the CPU seconds that they took."""
    start, made = time.process_time(), {}
    for _, quarter in groupby(days, lambda day: (day.month - 1) // 3):
        made |= forecast(list(quarter), settings)
    seconds = time.process_time() - start
    return {day: f for day, f in made.items() if not isinstance(f, Exception)}, seconds


def trader_sales_mwh(prices):
    """The best day of a 2 MWh, 1 MW battery, 95 % efficient each way, from empty to empty."""
    total = np.tril(np.ones((len(prices), len(prices))))
    stored = np.hstack([0.95 * total, -total / 0.95])
    room = np.repeat([2.0, 0.0], len(prices))
    best = linprog(
        np.r_[prices, -prices], np.vstack([stored, -stored]), room, stored[-1:], [0], (0, 1)
    )
    bought, sold = np.split(best.x, 2)
    return sold - bought


def errors(forecasts, actual):
    """Forecast less actual, over the hours that have both."""
    gaps = np.concatenate([values - actual.day(day) for day, values in forecasts.items()])
    return gaps[~np.isnan(gaps)]


def mae(forecasts, actual):
    return np.abs(errors(forecasts, actual)).mean()


def coverage(forecasts, dam):
    inside = [
        (f.dam_p10_uah_mwh <= dam.day(day)) & (dam.day(day) <= f.dam_p90_uah_mwh)
        for day, f in forecasts.items()
    ]
    return np.concatenate(inside).mean()


def profit_uah(forecasts, dam):
    return sum(trader_sales_mwh(prices) @ dam.day(day) for day, prices in forecasts.items())


def price_table(days):
    dam = real_data.dam().cut(FIRST_DAY, days[-1])
    history = MarketHistory(dam, import_uah_mwh=real_data.import_price())
    naive_mae = mae({day: naive_forecast(dam, day) for day in days}, dam)
    hindsight = profit_uah({day: dam.day(day) for day in days}, dam)
    print(f"Standard naive MAE {naive_mae:.0f}; hindsight profit {hindsight:,.2f} UAH\n")
    print("| Model | MAE | rMAE | Capture | In band | Next day: MAE | In band | CPU, s |")
    for model in ("naive", "profile", "ensemble"):
        settings = ForecastSettings(price_model=model)
        made, seconds = by_quarter(partial(forecast_market, history), days, settings)
        today = {day: f.today for day, f in made.items()}
        ahead = {day + DAY: f.next_day for day, f in made.items() if day < days[-1]}
        prices, later = ({day: f.dam_uah_mwh for day, f in x.items()} for x in (today, ahead))
        print(
            f"| `{model}` | {mae(prices, dam):.0f} | {mae(prices, dam) / naive_mae:.3f} "
            f"| {profit_uah(prices, dam) / hindsight:.2%} | {coverage(today, dam):.1%} "
            f"| {mae(later, dam):.0f} | {coverage(ahead, dam):.1%} | {seconds:.1f} |"
        )
    imports = history.import_uah_mwh
    forecast = {day: f.import_uah_mwh for day, f in today.items()}
    naive = {day: naive_forecast(imports, day) + 0 * forecast[day] for day in days}
    forecast = {day: forecast[day] + 0 * naive[day] for day in days}
    print(f"\nImport price MAE {mae(forecast, imports):.0f}; naive {mae(naive, imports):.0f}\n")


def observed_weather():
    frame = pl.read_csv(
        real_data.path("samples/weather/weather_2025_enriched.csv"), try_parse_dates=True
    )
    # Irradiance is the mean of the hour before its UTC stamp.
    stamp = pl.col("Datetime").dt.replace_time_zone(str(UTC))
    frame = frame.with_columns(start_utc=stamp - pl.duration(hours=1))
    return [Series.from_frame(frame, name) for name in ("Shortwave_Radiation", "Temperature")]


def site_table(days):
    meters = {name: real_data.series(f"site/{name}.csv", f"{name}_mwh") for name in ("load", "pv")}
    plain, sunny = SiteHistory(*meters.values()), SiteHistory(*meters.values(), *observed_weather())
    print("| Quantity | Model | MAE, MWh | Of seasonal | RMSE, MWh | CPU, s |")
    for label, quantity, history, models in [
        ("Load", "load", plain, ("seasonal", "profile", "arima")),
        ("PV", "pv", plain, ("seasonal", "profile", "narx")),
        ("PV, observed weather", "pv", sunny, ("profile", "narx")),
    ]:
        for model in models:
            settings = ForecastSettings(**{f"{quantity}_model": model})
            made, seconds = by_quarter(partial(forecast_site, history, quantity), days, settings)
            gaps = errors({day: f.today for day, f in made.items()}, meters[quantity])
            error = np.abs(gaps).mean()
            if model == "seasonal":
                baseline = error
            print(
                f"| {label} | `{model}` | {error:.3f} | {error / baseline:.2f} "
                f"| {np.sqrt((gaps**2).mean()):.3f} | {seconds:.1f} |"
            )


if __name__ == "__main__":
    year = int(sys.argv[1]) if len(sys.argv) > 1 else 2025
    whole_year = days_between(date(year, 1, 1), date(year, 12, 31))
    price_table(whole_year)
    site_table(whole_year)
