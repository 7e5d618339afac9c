"""Load what only the user can give: meters, hourly plant inputs, and their own caps."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, day_start, days_between, hours_in
from energy_pipeline.config import file_specs
from energy_pipeline.settings import FileSpec
from energy_pipeline.workflow.market import Loaded, note_file
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.trades import trade_specs
from resources.project import Project
from resources.warehouse import Session, plans, raw

QUANTITIES = ("load", "pv")
_ROWS_A_TURN = 300_000


def meters(project: Project) -> Iterator[tuple[str, str, FileSpec]]:
    """Each site's name, quantity and files."""
    for name, site in project.config.sites.items():
        for quantity in QUANTITIES:
            if spec := getattr(site, quantity):
                yield name, quantity, spec


def meter_rows(project: Project, site: str, quantity: str, spec: FileSpec) -> pl.DataFrame | None:
    reading = project.files.reading(spec)
    if reading is None:
        return None
    frame = reading.frame.rename({"value": "energy_mwh", "file": "origin"})
    return frame.with_columns(site=pl.lit(site), quantity=pl.lit(quantity))


def load_meters(run: Run) -> Loaded:
    """Readings accumulate: a day that a newer export no longer holds stays stored."""
    loaded, (first, last) = Loaded(), run.window("site", ahead=1)
    inside = pl.col("start_utc").is_between(day_start(first), day_start(last + DAY), closed="left")
    every = list(meters(run.project))
    batch: list[pl.DataFrame] = []
    for done, (site, quantity, spec) in enumerate(every, 1):
        note_file(run, loaded, spec.key)
        if (frame := meter_rows(run.project, site, quantity, spec)) is not None:
            batch.append(frame.filter(inside))
        if batch and (done == len(every) or sum(map(len, batch)) > _ROWS_A_TURN):
            with run.warehouse.write() as session:
                loaded.revised += raw.merge(session, raw.METERS, pl.concat(batch))
            batch = []
        run.progress(done, len(every))
    _find_meter_gaps(run, loaded)
    return loaded


def _find_meter_gaps(run: Run, loaded: Loaded) -> None:
    with run.warehouse.read() as session:
        counts = session.rows(
            "select site, quantity, trading_day, count(*) from raw.site_meters"
            " where trading_day between ? and ? group by all",
            [run.first, run.last],
        )
    whole = {(site, quantity, day) for site, quantity, day, n in counts if n == hours_in(day)}
    due = [day for day in run.days if day < clock.today()]
    for site, quantity, _ in meters(run.project):
        absent = [day for day in due if (site, quantity, day) not in whole]
        loaded.add_gap(f"{site}: no whole day of {quantity} in the files", absent)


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
