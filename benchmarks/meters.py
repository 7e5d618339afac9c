"""What the checks on meters and sheets cost on clean real series, and what days off bring."""

import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.forecast_skill import mae
from benchmarks.measuring import Row
from energy_pipeline.calendar import DAY, days_between
from energy_pipeline.forecast import ForecastSettings, SiteHistory, forecast_site
from energy_pipeline.remarks.days import named_days
from tests import real_data
from tests.projects import QUICK, query
from tests.site import real_sites

_LONG, _SHORT = (date(2024, 7, 1), date(2025, 12, 31)), (date(2024, 10, 7), date(2025, 10, 5))
_SITES = {
    ("load", "pv"): _LONG,
    ("plating_load", None): _SHORT,
    ("rooftop_load", "rooftop_pv"): _SHORT,
}
_DOUBTED = """select trading_day from plans.status
    where model = ? and status = 'degraded' and remarks like '%"warnings": [%meters.%"notes"%'"""


def measure() -> Iterator[Row]:
    for (load, pv), (first, last) in _SITES.items():
        config = f'[sites.s]\nload.files = "{{data}}/site/{load}.csv"\n'
        config += f'pv.files = "{{data}}/site/{pv}.csv"\n' if pv else ""
        with tempfile.TemporaryDirectory() as scratch:
            days = first + 2 * DAY, last
            folder = real_sites.run(Path(scratch), config + QUICK, days, "forecast", first)
            for series, model in [(load, "site"), *[(pv, "pv_forecast")] * bool(pv)]:
                found = [day for (day,) in query(folder, _DOUBTED.replace("?", repr(model)))]
                count = f"{len(found)} of {(last - first).days - 1}"
                yield Row(f"Days degraded on `{series}`", f"{count}: {named_days(found, 30)}")
    before, after, off = days_off_errors_mwh()
    work = f"Load error on `rooftop_load` in 2025, with its {off} idle weekdays as `days_off`"
    fall = 1 - after / before
    yield Row(work, f"{before:.4f} to {after:.4f} MWh: {fall:.1%} less", "15 %", fall >= 0.15)


def days_off_errors_mwh() -> tuple[float, float, int]:
    """Without and with the weekdays under 55 % of the median weekday; and how many those are."""
    load = real_data.series("site/rooftop_load.csv", "load_mwh")
    totals = {day: load.day(day).sum() for day in days_between(*_SHORT) if day.weekday() < 5}
    off = [day for day, mwh in totals.items() if mwh < 0.55 * np.median([*totals.values()])]
    days = days_between(date(2025, 1, 1), _SHORT[1])

    def error_mwh(days_off: list[date]) -> float:
        made = forecast_site(SiteHistory(load, days_off=days_off), "load", days, ForecastSettings())
        return mae({day: forecast.today for day, forecast in made.items()}, load)

    return error_mwh([]), error_mwh(off), len(off)
