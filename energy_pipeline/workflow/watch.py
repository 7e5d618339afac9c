"""Find days that need a run: those missed while the machine was off, and those that files touch."""

import time
from collections.abc import Iterator
from datetime import date

import polars as pl

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, days_between
from energy_pipeline.config import file_specs
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT
from energy_pipeline.settings import FileSpec
from energy_pipeline.workflow import market, meters, site_data, trades
from energy_pipeline.workflow.settlement import repriced_days
from resources.input_files import signature
from resources.project import Project
from resources.warehouse import raw

# A file that changed this recently may still be being copied.
_SETTLING_S = 5


def planned_days(project: Project, basis: str | None = None) -> set[date]:
    with project.warehouse.read() as session:
        rows = session.rows(
            "select distinct trading_day from marts.plan_status where basis = coalesce(?, basis)",
            [basis],
        )
    return {day for (day,) in rows}


def missed_days(project: Project) -> list[date]:
    """Recent days, up to today, that lack a run of either basis, once daily running has begun."""
    today, schedule = clock.today(), project.config.schedule
    start = max(today - schedule.catch_up_days * DAY, project.config.project.first_day)
    planned, settled = planned_days(project, FORECAST), planned_days(project, HINDSIGHT)
    with project.warehouse.read() as session:
        first_issued = session.value("select min(trading_day) from plans.issues")
    begun = [day for day in planned if day >= start] + ([first_issued] if first_issued else [])
    if not begun or not schedule.catch_up_days:
        return []
    # The afternoon's own run settles the latest days.
    overdue = today - schedule.settle_days * DAY
    days = days_between(max(start, min(begun)), today)
    return [day for day in days if day not in planned or (day < overdue and day not in settled)]


def tomorrow_was_planned_before_today(project: Project) -> bool:
    """If so, it did not open where today closes. That is worth mending until the gate."""
    with project.warehouse.read() as session:
        today, tomorrow = (
            session.value(
                "select max(made_at) from plans.status where trading_day = ? and basis = ?",
                [day, FORECAST],
            )
            for day in (clock.today(), clock.tomorrow())
        )
    in_time = clock.first_open_day() == clock.tomorrow()
    return bool(today and tomorrow and tomorrow < today and in_time)


def results_are_out(project: Project, day: date) -> bool:
    """Whether the files, the warehouse or else the source has all of the day's DAM prices."""
    given = market.file_rows(project, "dam")
    if given is not None and day in raw.whole_days(raw.DAM, given["trading_day"]):
        return True
    with project.warehouse.read() as session:
        stored = session.frame(
            "select trading_day from raw.dam_prices where trading_day = ?", [day]
        )
    return (
        bool(raw.whole_days(raw.DAM, stored["trading_day"]))
        or day not in project.client.dam([day]).gaps
    )


def files_digest(project: Project) -> str | None:
    """A digest of all files, then one of the plant inputs. None while one is being written."""
    specs = file_specs(project.config)
    changed_ns = [changed for spec in specs for _, _, changed in signature(spec)]
    if any(0 <= time.time() - moment / 1e9 < _SETTLING_S for moment in changed_ns):
        return None
    return f"{project.files.version(specs)} {project.files.version(_plant_inputs(project))}"


def _plant_inputs(project: Project) -> list[FileSpec]:
    return [spec for spec in site_data.input_specs(project) if spec.key != raw.IMBALANCE_KEY]


def days_to_settle_again(project: Project) -> set[date]:
    """Those with new imbalance prices or trades, which move no plan of a day that is over."""
    days = repriced_days(project) | trades.days_with_new_trades(project)
    spec = project.config.settlement.imbalance_uah_mwh
    if spec is None or (frame := site_data.input_rows(project, spec)) is None:
        return days
    with project.warehouse.read() as session:
        return days | raw.changed_days(session, raw.INPUTS, frame)


def touched_days(project: Project) -> set[date]:
    """The days on which the files now say something other than the warehouse."""
    days: set[date] = set()
    for table, frame in _file_rows(project):
        with project.warehouse.read() as session:
            changed = raw.changed_days(session, table, frame)
            days |= changed
            if table is raw.INPUTS and len(frame):
                withdrawn = site_data.withdrawn_inputs(session, frame, frame["config_key"][0])
                days |= set(withdrawn["trading_day"])
                if "_readings" in frame["config_key"][0]:  # Later days open from them.
                    days |= {day + later * DAY for day in changed for later in (1, 2)}
    return {day for day in days if project.config.project.first_day <= day <= clock.tomorrow()}


def _file_rows(project: Project) -> Iterator[tuple[raw.RawTable, pl.DataFrame]]:
    found = [
        (source.table, market.file_rows(project, name)) for name, source in market.SOURCES.items()
    ]
    found += [(raw.METERS, meters.meter_rows(project, *m)) for m in meters.meters(project)]
    found += [(raw.INPUTS, site_data.input_rows(project, s)) for s in _plant_inputs(project)]
    if project.config.sources.caps:
        first = min(project.config.project.first_day, clock.tomorrow())
        found.append((raw.CAPS, site_data.cap_rows(project, first, clock.tomorrow())))
    return ((table, frame) for table, frame in found if frame is not None)
