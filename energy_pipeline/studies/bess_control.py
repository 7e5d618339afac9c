"""Compare a site's battery under each controller, and measure what forecast error costs."""

from collections.abc import Mapping
from datetime import date

import polars as pl
from pydantic import Field

from energy_pipeline.models.battery import BatterySettings, SiteDay
from energy_pipeline.models.battery.backtest import (
    Basis,
    Forecasts,
    Progress,
    SpanSettings,
    backtest_all,
    degraded_note,
    select_history,
)
from energy_pipeline.parallel import Executor
from energy_pipeline.site.bill import MARKET_FACTORS
from energy_pipeline.site.settings.battery import ControllerName
from energy_pipeline.studies.result import StudyResult

__all__ = ["BessControlSettings", "bess_control"]

_WORDS = {
    "hindsight": "With hindsight",
    "closed_loop": "In closed loop on forecasts",
    "forecast": "Planned at the gate and settled",
}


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
    history = select_history(settings, actual, forecasts, imbalance_factors)
    bases: list[Basis] = ["hindsight", "closed_loop", "forecast"]
    bases = bases if history.forecasts else bases[:1]
    names = list(dict.fromkeys(settings.controllers))
    runs = [
        (battery.model_copy(update={"controller": name}), basis)
        for basis in bases
        for name in names
    ]
    outcomes = backtest_all(runs, history, executor, progress)

    rows: dict[tuple[str, str], dict[str, float | None]] = {}
    for (run, basis), outcome in zip(runs, outcomes, strict=True):
        rows.setdefault((basis, "none"), outcome.without_battery().row() | {"closing_soc": None})
        rows[basis, run.controller] = outcome.row()
    table = pl.DataFrame(
        [{"basis": basis, "controller": name, **row} for (basis, name), row in rows.items()],
        schema_overrides={"saving_share": pl.Float64},
    )
    with_hindsight = pl.col("saving_uah").first().over("controller")
    table = table.with_columns(forecast_error_uah=with_hindsight - pl.col("saving_uah"))
    findings = (
        f"Days studied: {len(history.days)}, from {history.days[0]} to {history.days[-1]}.",
        *(_finding(table, basis) for basis in bases),
        *degraded_note(outcomes),
        *history.notes,
    )
    return StudyResult({"controllers": table}, findings)


def _finding(table: pl.DataFrame, basis: Basis) -> str:
    rows = table.filter(pl.col("basis") == basis, pl.col("controller") != "none")
    parts = []
    for row in rows.sort("saving_uah", descending=True, maintain_order=True).iter_rows(named=True):
        lost = f" (forecast error costs {row['forecast_error_uah']:,.0f})"
        saving = f"{row['controller']} saves {row['saving_uah']:,.0f} UAH"
        parts.append(saving if basis == "hindsight" else saving + lost)
    return f"{_WORDS[basis]}: {'; '.join(parts)}."
