"""Load the user's hourly plant inputs, and their own caps."""

from datetime import date

import numpy as np
import polars as pl

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, day_start, days_between
from energy_pipeline.config import file_specs
from energy_pipeline.settings import FileSpec
from energy_pipeline.workflow.market import Loaded, note_file
from energy_pipeline.workflow.meters import meters
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.trades import trade_specs
from resources.project import Project
from resources.warehouse import Session, plans, raw


def input_specs(project: Project) -> list[FileSpec]:
    """The files that are not a market source, a meter or a list of trades."""
    others = {spec.key for _, _, spec in meters(project)}
    others |= {spec.key for spec in trade_specs(project).values()}
    specs = file_specs(project.config)
    return [s for s in specs if s.key not in others and not s.key.startswith("sources.")]


def input_rows(project: Project, spec: FileSpec) -> pl.DataFrame | None:
    reading = project.files.reading(spec)
    if reading is None:
        return None
    return reading.frame.rename({"file": "origin"}).with_columns(config_key=pl.lit(spec.key))


def withdrawn_inputs(session: Session, frame: pl.DataFrame, key: str) -> pl.DataFrame:
    """The stored hours of a key that its files no longer list."""
    stored = session.frame(
        "select config_key, start_utc, trading_day from raw.plant_inputs"
        " where config_key = ? and config_key != ?",
        [key, raw.IMBALANCE_KEY],
    )
    return stored.join(frame, on="start_utc", how="anti")


def load_inputs(run: Run) -> Loaded:
    """These mirror their files: a cut or an outage that is struck out must stop applying.

    Only published imbalance prices stay when their workbook is put away.
    """
    loaded = Loaded(version=run.project.files.version(input_specs(run.project)))
    for spec in input_specs(run.project):
        note_file(run, loaded, spec.key)
        if (frame := input_rows(run.project, spec)) is None:
            continue
        with run.warehouse.write() as session:
            with session.staged(withdrawn_inputs(session, frame, spec.key)):
                session.execute(
                    "delete from raw.plant_inputs old using incoming gone"
                    " where old.config_key = gone.config_key and old.start_utc = gone.start_utc"
                )
            loaded.revised += raw.merge(session, raw.INPUTS, frame)
    return loaded


def cap_rows(project: Project, first: date, last: date) -> pl.DataFrame:
    caps, days = project.files.caps(), days_between(first, last)
    starts = pl.datetime_range(
        day_start(first), day_start(last + DAY), "1h", closed="left", eager=True
    )
    columns = {}
    for market in ("dam", "idm"):
        floors, ceilings = zip(*(caps.limits(day, market.upper()) for day in days), strict=True)
        columns[f"{market}_floor_uah_mwh"] = np.concatenate(floors)
        columns[f"{market}_cap_uah_mwh"] = np.concatenate(ceilings)
    origin = "built in, with sources.caps" if caps.overrides else "built in"
    return pl.DataFrame({"start_utc": starts, **columns}).with_columns(origin=pl.lit(origin))


def load_caps(run: Run) -> Loaded:
    """Every hour from the project's first day to the day after tomorrow."""
    first = run.config.project.first_day - DAY
    frame = cap_rows(run.project, first, max(run.last, clock.tomorrow(), first) + DAY)
    with run.warehouse.write() as session:
        plans.record_config(session, *run.config.record())
        revised = raw.merge(session, raw.CAPS, frame)
    caps = run.config.sources.caps
    return Loaded(revised=revised, version=run.project.files.version([caps] if caps else []))
