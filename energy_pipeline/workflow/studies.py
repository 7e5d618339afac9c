"""Run a study, and keep its tables in the `studies` schema and in out/studies."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, cast

import polars as pl

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, spans
from energy_pipeline.errors import InputError, PlanError
from energy_pipeline.inputs import Inputs, require
from energy_pipeline.models.battery import BatterySettings, without_battery
from energy_pipeline.models.generation_mix.settings import GenerationMixSettings
from energy_pipeline.models.procurement import Market
from energy_pipeline.planning.conditions import battery_day, on_the_dam
from energy_pipeline.planning.outlook import Actuals
from energy_pipeline.planning.plan import HINDSIGHT
from energy_pipeline.remarks import Remark, Remarks, reason
from energy_pipeline.series import Floats
from energy_pipeline.settings import Settings
from energy_pipeline.studies.bess_control import BessControlSettings, compare_controllers
from energy_pipeline.studies.bess_sizing import BessSizingSettings
from energy_pipeline.studies.bess_sizing.sweep import sweep_sizes
from energy_pipeline.studies.generation_mix import generation_mix
from energy_pipeline.studies.procurement_scenarios import (
    ProcurementScenariosSettings,
    StudySite,
    procurement_scenarios,
)
from energy_pipeline.studies.result import StudyResult
from energy_pipeline.workflow import report, study_data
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
    needs = Remark("study_needs.anything")
    name = study_data.pick_site(run, settings.site, needs, lambda site: site.stages or site.pv)
    site, battery = study_data.whole_site(run, name, settings), run.config.sites[name].battery
    return sweep_sizes(settings, battery, site, run.executor, run.progress)


def _control(run: Run, settings: BessControlSettings) -> StudyResult:
    needs = Remark("study_needs.battery")
    name = study_data.pick_site(run, settings.site, needs, lambda site: site.battery)
    site, battery = study_data.whole_site(run, name, settings), run.config.sites[name].battery
    return compare_controllers(
        settings, cast(BatterySettings, battery), site, run.executor, run.progress
    )


def _scenarios(run: Run, settings: ProcurementScenariosSettings) -> StudyResult:
    if (
        "days" not in settings.model_fields_set
        and min(settings.days) < run.config.project.first_day
    ):
        days = (clock.today() - 3 * DAY, clock.today() - 2 * DAY)
        result = _scenarios(run, settings.model_copy(update={"days": days}))
        why = Remark("scenarios.stand_in", first=days[0], second=days[1])
        return replace(result, findings=(why, *result.findings))
    name = settings.site and study_data.pick_site(
        run,
        settings.site,
        Remark("study_needs.buyer"),
        lambda site: site.procurement and site.is_metered("load"),
    )
    loaded: dict[date, tuple[Actuals, Inputs]] = {}
    for first, last in spans(settings.days):
        part = replace(run, first=first, last=last, bases=(HINDSIGHT,))
        loaded |= dict.fromkeys(part.days, study_data.actuals(part, name))

    def market_of(day: date) -> Market:
        outlook, _ = loaded[day]
        require(outlook.dam(day, 0, Remarks()), Remark("label.dam_price"), day)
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
    return replace(result, assumptions=(Remark("scenarios.site", site=name), *result.assumptions))


STUDIES = {
    "bess-sizing": Study(BessSizingSettings, _sizing, Remark("study_about.bess-sizing")),
    "bess-control": Study(BessControlSettings, _control, Remark("study_about.bess-control")),
    "procurement-scenarios": Study(
        ProcurementScenariosSettings, _scenarios, Remark("study_about.procurement-scenarios")
    ),
    "generation-mix": Study(
        GenerationMixSettings,
        lambda run, settings: generation_mix(settings, run.progress),
        Remark("study_about.generation-mix"),
        reads=(),
    ),
}


def run_study(run: Run, name: str, settings: Settings) -> Finished:
    """Replaces the same study's earlier results."""
    try:
        result = STUDIES[name].compute(run, settings)
    except PlanError as error:
        raise (error if error.status == "failed" else InputError(reason(error))) from None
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
    sentences = [str(sentence) for sentence in (*result.findings, *result.assumptions)]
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
                *(name, [prefix + table for table in result.tables], sentences),
                *(json.dumps(settings, ensure_ascii=False), run.config.record()[0]),
                *(code_version(), run.run_id, clock.now()),
            ],
        )


def _as_csv(frame: pl.DataFrame, synthetic: bool) -> bytes:
    # A leading apostrophe keeps a spreadsheet from taking a name for a formula.
    frame = frame.with_columns(pl.col(pl.String).str.replace(r"^([=+\-@\t\r])", "'$1"))
    frame = frame.with_columns(data=pl.lit("synthetic")) if synthetic else frame
    return frame.write_csv().encode("utf-8-sig")
