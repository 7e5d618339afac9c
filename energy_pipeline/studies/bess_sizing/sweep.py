"""Run every size of battery over the same days."""

from collections.abc import Mapping
from datetime import date
from itertools import product

import polars as pl

from energy_pipeline.models.battery import BatterySettings, SiteDay
from energy_pipeline.models.battery.backtest import (
    Basis,
    Forecasts,
    Progress,
    backtest_all,
    degraded_note,
    select_history,
)
from energy_pipeline.parallel import Executor
from energy_pipeline.site.bill import MARKET_FACTORS
from energy_pipeline.studies.bess_sizing.bounds import bounds_table
from energy_pipeline.studies.bess_sizing.economics import appraise
from energy_pipeline.studies.bess_sizing.findings import sweep_findings
from energy_pipeline.studies.bess_sizing.settings import BessSizingSettings
from energy_pipeline.studies.result import StudyResult

_YEAR_DAYS = 365
_ALL_SEASONS_DAYS = 330


def bess_sizing(
    settings: BessSizingSettings,
    battery: BatterySettings | None,
    actual: Mapping[date, SiteDay],
    forecasts: Forecasts | None = None,
    *,
    imbalance_factors: tuple[float, float] = MARKET_FACTORS,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> StudyResult:
    """The tables `sweep`, with a row for each basis and size, and `bounds`.

    Every size takes its band, losses, wear and taper from `battery`, or else from the defaults.
    """
    history = select_history(settings, actual, forecasts, imbalance_factors)
    template = battery or BatterySettings(capacity_mwh=1, power_mw=1)
    bases: list[Basis] = ["hindsight", "forecast"] if history.forecasts else ["hindsight"]
    points = list(product(bases, settings.capacities_mwh, settings.c_rates))
    runs = [(_sized(settings, template, mwh, c_rate), basis) for basis, mwh, c_rate in points]
    outcomes = backtest_all(runs, history, executor, progress)

    days = len(history.days)
    rows = []
    for (basis, mwh, c_rate), outcome in zip(points, outcomes, strict=True):
        yearly = outcome.saving_uah * _YEAR_DAYS / days
        size = {"basis": basis, "capacity_mwh": mwh, "c_rate": c_rate, "power_mw": mwh * c_rate}
        money = appraise(settings, mwh, mwh * c_rate, yearly)
        rows.append({**size, **outcome.row(), "yearly_saving_uah": yearly, **money})
    sweep = pl.DataFrame(rows, infer_schema_length=None).cast({pl.Null: pl.Float64})
    band = template.soc_max - template.soc_min
    bounds = bounds_table([history.actual[day] for day in history.days], band)

    findings = [
        f"Days studied: {days}, from {history.days[0]} to {history.days[-1]}, "
        f"with the {settings.controller} controller."
    ]
    for basis in reversed(bases):
        findings += sweep_findings(settings, sweep.filter(pl.col("basis") == basis), basis)
    if days < _ALL_SEASONS_DAYS:
        findings.append("Yearly figures are scaled up from less than a year, so they miss seasons.")
    if settings.capacity_price_uah_mwh is None:
        findings.append("Give capacity_price_uah_mwh for payback, NPV and the best size.")
    findings += [*degraded_note(outcomes), *history.notes]
    return StudyResult({"sweep": sweep, "bounds": bounds}, tuple(findings))


def _sized(
    settings: BessSizingSettings, template: BatterySettings, capacity_mwh: float, c_rate: float
) -> BatterySettings:
    size = {"capacity_mwh": capacity_mwh, "power_mw": capacity_mwh * c_rate}
    return template.model_copy(update={**size, "controller": settings.controller})
