"""Compare a site's battery under each controller, and measure what forecast error costs."""

from collections.abc import Mapping
from datetime import date

import polars as pl
from pydantic import Field

from energy_pipeline.models.battery import BatterySettings, SiteDay
from energy_pipeline.parallel import Executor
from energy_pipeline.remarks import Remark
from energy_pipeline.site.bill import MARKET_FACTORS
from energy_pipeline.site.settings.battery import ControllerName
from energy_pipeline.studies.batteries.assumptions import battery_assumption
from energy_pipeline.studies.batteries.bills import Basis, Subject
from energy_pipeline.studies.batteries.comparison import Progress, compare
from energy_pipeline.studies.batteries.given_days import Forecasts, GivenDays
from energy_pipeline.studies.batteries.span import SpanSettings
from energy_pipeline.studies.result import StudyResult

__all__ = ["BessControlSettings", "bess_control"]


class BessControlSettings(SpanSettings):
    """`study bess-control`."""

    controllers: tuple[ControllerName, ...] = Field(default=("rule", "milp", "mpc"), min_length=1)
    """The controllers to compare with having no battery."""


def bess_control(
    settings: BessControlSettings,
    battery: BatterySettings,
    actual: Mapping[date, SiteDay],
    forecasts: Forecasts | None = None,
    *,
    imbalance_factors: tuple[float, float] = MARKET_FACTORS,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> StudyResult:
    """One row for each basis and controller, `none` among them, in the table `controllers`."""
    subject = GivenDays.of(settings, actual, forecasts, imbalance_factors)
    return compare_controllers(settings, battery, subject, executor, progress)


def compare_controllers(
    settings: BessControlSettings,
    battery: BatterySettings,
    subject: Subject,
    executor: Executor | None,
    progress: Progress | None,
) -> StudyResult:
    batteries = [battery.model_copy(update={"controller": name}) for name in settings.controllers]
    bases: list[Basis] = ["hindsight", "closed_loop", "forecast"]
    found = compare(subject, batteries, bases, executor, progress)
    table = pl.DataFrame(
        [
            {"basis": basis, "controller": run.controller if run else "none", **totals.row()}
            for (run, basis), totals in found.totals.items()
        ],
        schema_overrides={"saving_share": pl.Float64},
    )
    with_hindsight = pl.col("saving_uah").first().over("controller")
    table = table.with_columns(forecast_error_uah=with_hindsight - pl.col("saving_uah"))
    findings = (
        Remark("control.days", count=len(found.days), first=found.days[0], last=found.days[-1]),
        *(_finding(table, basis) for basis in found.bases),
        *found.caveats,
    )
    size = Remark("control.size", capacity_mwh=battery.capacity_mwh, power_mw=battery.power_mw)
    assumptions = (size, battery_assumption(battery), *found.assumptions)
    return StudyResult({"controllers": table}, findings, assumptions)


def _finding(table: pl.DataFrame, basis: Basis) -> Remark:
    rows = table.filter(pl.col("basis") == basis, pl.col("controller") != "none")
    rows = rows.sort("saving_uah", descending=True, maintain_order=True)
    savings = [
        Remark("control.saves", controller=name, saving_uah=saving)
        if basis == "hindsight"
        else Remark("control.saves_less", controller=name, saving_uah=saving, error_uah=error)
        for name, saving, error in rows["controller", "saving_uah", "forecast_error_uah"].rows()
    ]
    return Remark("control.savings", basis=Remark(f"study_basis.{basis}"), savings=savings)
