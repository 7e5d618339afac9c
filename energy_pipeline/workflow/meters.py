"""Load each site's meters, work its load out from them, and list the hours that are suspect."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, day_start, days_between, hour_starts, hours_in
from energy_pipeline.config import Site
from energy_pipeline.forecast.screening import (
    Exceptions,
    Suspect,
    described,
    screen,
    screening_window,
)
from energy_pipeline.remarks import Remark, term
from energy_pipeline.series import with_day_and_hour
from energy_pipeline.settings import FileSpec
from energy_pipeline.site.settings.days import Span, days_in
from energy_pipeline.site.settings.site import LOAD_PARTS
from energy_pipeline.workflow.market import Loaded, note_file
from energy_pipeline.workflow.run import Run, batches
from resources.project import Project
from resources.warehouse import Session, history, raw

_ROWS_A_TURN = 300_000
# Meters differ in their accuracy and their clocks, by up to this share of the flows.
_METER_ERROR = 0.05
_WORKED_OUT = """
    with parts as (select unnest($1::varchar[]) as quantity, unnest($2::double[]) as sign)
    select site, trading_day, start_utc,
        sum((sign * energy_mwh)::decimal(24, 9))::double as energy_mwh,
        sum(abs(energy_mwh)) as flows_mwh
    from raw.site_meters join parts using (quantity)
    where site = $3 and trading_day between $4 and $5
    group by all having count(energy_mwh) = len($1::varchar[])"""


def meters(project: Project) -> Iterator[tuple[str, str, FileSpec]]:
    """Each site's name, quantity and files."""
    for name, site in project.config.sites.items():
        for quantity, spec in site.meters.items():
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
    for name, settings in run.config.sites.items():
        if settings.is_metered("load") and not settings.load:
            _work_out_load(run, name, first, last, loaded)
    _list_suspects(run, first, last)
    _find_gaps(run, loaded)
    return loaded


def _work_out_load(run: Run, name: str, first: date, last: date, loaded: Loaded) -> None:
    """In the hours that every one of the site's meters has."""
    parts = [*run.config.sites[name].meters]
    with run.warehouse.write() as session:
        hours = session.frame(
            _WORKED_OUT, [parts, [LOAD_PARTS[p] for p in parts], name, first, last]
        )
        impossible = pl.col("energy_mwh") < -_METER_ERROR * pl.col("flows_mwh")
        rows = hours.with_columns(
            energy_mwh=pl.when(~impossible).then(pl.col("energy_mwh").clip(0)),
            quantity=pl.lit("load"),
            origin=pl.lit(", ".join(parts)),
        )
        loaded.revised += raw.merge(session, raw.METERS, rows)
    days = set(hours.filter(impossible)["trading_day"])
    loaded.add_gap(Remark("meters.below_zero", site=name), days)


def exceptions(project: Project, session: Session, site: Site) -> Exceptions:
    """Its days off and its confirmed days. Stored days stand in for a file that cannot be read."""

    def days(given: tuple[Span, ...] | FileSpec) -> frozenset[date]:
        if not isinstance(given, FileSpec):
            return days_in(given)
        if reading := project.files.reading(given):
            return frozenset(with_day_and_hour(reading.frame)["trading_day"])
        query = "select distinct trading_day from raw.plant_inputs where config_key = ?"
        return frozenset(day for (day,) in session.rows(query, [given.key]))

    return Exceptions(days(site.days_off), days(site.confirmed_days))


def _list_suspects(run: Run, first: date, last: date) -> None:
    sites, days, rows = run.config.sites, days_between(first, last), []
    start, end = screening_window(first, last)
    for names in batches([name for name in sites if sites[name].meters], len(days) // 10 + 1):
        with run.warehouse.read() as session:
            stored = history.meters(session, names, max(start, run.config.project.first_day), end)
            said = {name: exceptions(run.project, session, sites[name]) for name in names}
        rows += [
            (name, quantity, hour_starts(suspect.trading_day)[suspect.hour - 1], *suspect)
            for (name, quantity), series in stored.items()
            if sites[name].is_metered(quantity)
            for suspect in screen(series, quantity, said[name], days)
        ]
    with run.warehouse.write() as session:
        query = "delete from raw.suspect_hours where trading_day between ? and ?"
        session.execute(query, [first, last])
        if rows:
            columns = ["site", "quantity", "start_utc", *Suspect._fields]
            frame = pl.DataFrame(rows, columns, orient="row")
            session.insert("raw.suspect_hours", frame)


def suspect_remarks(project: Project, first: date, last: date) -> list[tuple[str, Remark]]:
    """Each site's episodes in these days, the newest first."""
    with project.warehouse.read() as session:
        found = history.suspects(session, project.config.sites, first, last)
    by_meter: dict[tuple[str, str], list[Suspect]] = {}
    for (site, quantity, _), suspects in found.items():
        by_meter.setdefault((site, quantity), []).extend(suspects)
    told = [(site, r) for (site, what), own in by_meter.items() for r in described(what, own)]
    return sorted(told, key=lambda episode: episode[1].values["last"], reverse=True)


def _find_gaps(run: Run, loaded: Loaded) -> None:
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
        loaded.add_gap(Remark("meters.no_whole_day", site=site, quantity=term(quantity)), absent)
