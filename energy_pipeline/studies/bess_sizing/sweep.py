"""Run every size of battery over the same days."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from energy_pipeline.models.battery import BatterySettings, SiteDay
from energy_pipeline.parallel import Executor
from energy_pipeline.site.bill import MARKET_FACTORS
from energy_pipeline.studies.batteries.bills import Subject
from energy_pipeline.studies.batteries.comparison import Progress, Totals, compare
from energy_pipeline.studies.batteries.given_days import Forecasts, GivenDays
from energy_pipeline.studies.bess_sizing.bounds import bounds_table
from energy_pipeline.studies.bess_sizing.economics import appraise, break_even_uah_mwh
from energy_pipeline.studies.bess_sizing.findings import assumptions, findings
from energy_pipeline.studies.bess_sizing.settings import BessSizingSettings
from energy_pipeline.studies.result import StudyResult

_YEAR_DAYS = 365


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
    subject = GivenDays.of(settings, actual, forecasts, imbalance_factors)
    return sweep_sizes(settings, battery, subject, executor, progress)


def sweep_sizes(
    settings: BessSizingSettings,
    battery: BatterySettings | None,
    subject: Subject,
    executor: Executor | None,
    progress: Progress | None,
) -> StudyResult:
    template = battery or BatterySettings(capacity_mwh=1, power_mw=1)
    sizes = {
        (mwh, c_rate): _sized(settings, template, mwh, c_rate)
        for mwh in settings.capacities_mwh
        for c_rate in settings.c_rates
    }
    found = compare(subject, list(sizes.values()), ["hindsight", "forecast"], executor, progress)
    rows = [
        {"basis": basis, **_row(settings, *size, found.totals[sized, basis], len(found.days))}
        for basis in found.bases
        for size, sized in sizes.items()
    ]
    sweep = pl.DataFrame(rows, infer_schema_length=None).cast({pl.Null: pl.Float64})
    band = template.soc_max - template.soc_min
    bounds = bounds_table([subject.site_day(day) for day in found.days], band)
    return StudyResult(
        {"sweep": sweep, "bounds": bounds},
        tuple(findings(settings, sweep, found)),
        tuple(assumptions(settings, template, found)),
    )


def _row(
    settings: BessSizingSettings, capacity_mwh: float, c_rate: float, totals: Totals, days: int
) -> dict[str, float | None]:
    power_mw = capacity_mwh * c_rate
    # An opening charge is used up once, not again in each span of as many days.
    yearly_uah = (totals.saving_uah - totals.charge_used_uah) * _YEAR_DAYS / days
    return {
        "capacity_mwh": capacity_mwh,
        "c_rate": c_rate,
        "power_mw": power_mw,
        **totals.row(),
        "yearly_saving_uah": yearly_uah,
        **appraise(settings, capacity_mwh, power_mw, yearly_uah),
        "cut_saving_uah": totals.cut_saving_uah,
        "arbitrage_saving_uah": totals.saving_uah - totals.cut_saving_uah,
        "break_even_uah_mwh": break_even_uah_mwh(settings, capacity_mwh, power_mw, yearly_uah),
    }


def _sized(
    settings: BessSizingSettings, template: BatterySettings, capacity_mwh: float, c_rate: float
) -> BatterySettings:
    size = {"capacity_mwh": capacity_mwh, "power_mw": capacity_mwh * c_rate}
    return template.model_copy(update={**size, "controller": settings.controller})
