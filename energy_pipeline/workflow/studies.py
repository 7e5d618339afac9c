"""Run a study, and keep its tables in the `studies` schema and in out/studies."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, spans
from energy_pipeline.errors import InputError, PlanError
from energy_pipeline.inputs import Inputs, require
from energy_pipeline.models.battery import without_battery
from energy_pipeline.models.generation_mix.settings import GenerationMixSettings
from energy_pipeline.models.procurement import Market
from energy_pipeline.planning.conditions import battery_day, on_the_dam
from energy_pipeline.planning.outlook import Actuals
from energy_pipeline.planning.plan import HINDSIGHT
from energy_pipeline.remarks import Remarks
from energy_pipeline.series import Floats
from energy_pipeline.settings import Settings
from energy_pipeline.studies.bess_control import BessControlSettings, bess_control
from energy_pipeline.studies.bess_sizing import BessSizingSettings, bess_sizing
from energy_pipeline.studies.generation_mix import generation_mix
from energy_pipeline.studies.procurement_scenarios import (
    ProcurementScenariosSettings,
    StudySite,
    procurement_scenarios,
)
from energy_pipeline.studies.result import StudyResult
from energy_pipeline.workflow import market, report, study_data
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.store import code_version
from resources.files import write_bytes


@dataclass(frozen=True)
class Study:
    settings: type[Settings]
    compute: Callable[[Run, Any], StudyResult]
    description: str
    reads: tuple[str, ...] = ("marts.prices", "marts.site_profiles")


@dataclass(frozen=True)
class Finished:
    result: StudyResult
    report: Path


def _sizing(run: Run, settings: BessSizingSettings) -> StudyResult:
    needs = "a load, PV or a battery"
    name = study_data.pick_site(run, settings.site, needs, lambda s: s.load or s.pv or s.battery)
    return _battery_study(run, bess_sizing, name, settings)


def _control(run: Run, settings: BessControlSettings) -> StudyResult:
    name = study_data.pick_site(run, settings.site, "a battery", lambda site: site.battery)
    return _battery_study(run, bess_control, name, settings)


def _battery_study(
    run: Run,
    study: Callable[..., StudyResult],
    name: str,
    settings: BessSizingSettings | BessControlSettings,
) -> StudyResult:
    data, rules = study_data.site_data_for(run, name, settings), run.config.settlement
    result = study(
        settings.model_copy(update={"first_day": data.span[0], "last_day": data.span[1]}),
        data.site.battery,
        data.actual,
        data.forecasts,
        imbalance_factors=rules.assumed_factors,
        executor=run.executor,
        progress=run.progress,
    )
    unshifted = ", before load shifting" if data.site.load_shift else ""
    return replace(result, findings=(f"Site: {name}{unshifted}.", *result.findings))


def _scenarios(run: Run, settings: ProcurementScenariosSettings) -> StudyResult:
    if (
        "days" not in settings.model_fields_set
        and min(settings.days) < run.config.project.first_day
    ):
        days = (clock.today() - 3 * DAY, clock.today() - 2 * DAY)
        result = _scenarios(run, settings.model_copy(update={"days": days}))
        why = f"The paper's days are before project.first_day, so {days[0]} and {days[1]} stand in."
        return replace(result, findings=(why, *result.findings))
    name = settings.site and study_data.pick_site(
        run, settings.site, "procurement and a load", lambda site: site.procurement and site.load
    )
    loaded: dict[date, tuple[Actuals, Inputs]] = {}
    for first, last in spans(settings.days):
        part = replace(run, first=first, last=last, bases=(HINDSIGHT,))
        loaded |= dict.fromkeys(part.days, study_data.actuals(part, name, tuple(market.SOURCES)))

    def market_of(day: date) -> Market:
        outlook, _ = loaded[day]
        require(outlook.dam(day, 0, Remarks()), "DAM price", day)
        return outlook.markets(day, Remarks())

    site = run.config.sites[name] if name else None
    if not (name and site and site.procurement):
        return procurement_scenarios(settings, market_of, None, run.progress)

    def demand_mwh(day: date) -> Floats:
        seen = battery_day(on_the_dam(name, site, day, *loaded[day]))
        return without_battery(seen).grid_import_mwh

    _, inputs = loaded[settings.days[0]]
    buyer = StudySite(site.procurement, demand_mwh, inputs, site.grid_fee_uah_mwh)
    result = procurement_scenarios(settings, market_of, buyer, run.progress)
    demand = f"Site: {name}. Its demand is its load less PV, before any shifting or battery."
    return replace(result, findings=(demand, *result.findings))


STUDIES = {
    "bess-sizing": Study(
        BessSizingSettings, _sizing, "What batteries of each capacity and C-rate would save."
    ),
    "bess-control": Study(
        BessControlSettings, _control, "Each battery controller, and what forecast error costs it."
    ),
    "procurement-scenarios": Study(
        ProcurementScenariosSettings, _scenarios, "Purchases by market scenario and depth of cut."
    ),
    "generation-mix": Study(
        GenerationMixSettings,
        lambda run, settings: generation_mix(settings, run.progress),
        "The national mix of sources by utility, cost and risk.",
        reads=(),
    ),
}


def run_study(run: Run, name: str, settings: Settings) -> Finished:
    """Replaces the same study's earlier results."""
    try:
        result = STUDIES[name].compute(run, settings)
    except PlanError as error:
        raise (error if error.status == "failed" else InputError(str(error))) from None
    given = settings.model_dump(mode="json")
    _store(run, name, result, given)
    folder = run.project.folder.out / "studies" / name
    for stale in folder.glob("*.csv"):
        stale.unlink()
    for table, frame in result.tables.items():
        write_bytes(folder / f"{table}.csv", _as_csv(frame, run.config.project.synthetic))
    return Finished(result, report.write_study_report(run, name, result, given))


def _store(run: Run, name: str, result: StudyResult, settings: dict[str, Any]) -> None:
    prefix = f"{name.replace('-', '_')}_"
    with run.warehouse.write() as session:
        for (tables,) in session.rows("select tables from studies.runs where study = ?", [name]):
            for table in tables:
                session.execute(f'drop table if exists studies."{table}"')
        for table, frame in result.tables.items():
            with session.staged(frame):
                session.execute(f"create or replace table studies.{prefix}{table} as from incoming")
        session.execute("delete from studies.runs where study = ?", [name])
        session.execute(
            "insert into studies.runs values (?, ?, ?, ?, ?, ?, ?, ?)",
            [
                *(name, [prefix + table for table in result.tables], list(result.findings)),
                *(json.dumps(settings, ensure_ascii=False), run.config.record()[0]),
                *(code_version(), run.run_id, clock.now()),
            ],
        )


def _as_csv(frame: pl.DataFrame, synthetic: bool) -> bytes:
    # A leading apostrophe keeps a spreadsheet from taking a name for a formula.
    frame = frame.with_columns(pl.col(pl.String).str.replace(r"^([=+\-@\t\r])", "'$1"))
    frame = frame.with_columns(data=pl.lit("synthetic")) if synthetic else frame
    return frame.write_csv().encode("utf-8-sig")
