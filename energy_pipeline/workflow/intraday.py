"""Plan sites again after the auction, store each version, and write its sheets in out/intraday."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import filelock

from energy_pipeline import clock
from energy_pipeline.calendar import DAY
from energy_pipeline.config import file_specs
from energy_pipeline.errors import PipelineError
from energy_pipeline.forecast.correction import HISTORY_DAYS
from energy_pipeline.inputs import Inputs
from energy_pipeline.intraday import moments
from energy_pipeline.intraday.day import QUANTITIES, Setting
from energy_pipeline.intraday.known import RECENT_DAYS, History
from energy_pipeline.intraday.records import IntradayPlan, Version
from energy_pipeline.intraday.walk import IntradayTask, walk
from energy_pipeline.orders import intraday as sheets
from energy_pipeline.orders.sheets import file_stem
from energy_pipeline.planning.plan import FORECAST, INTRADAY, Key, Plan
from energy_pipeline.planning.registry import KINDS
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Series
from energy_pipeline.workflow.meters import exceptions
from energy_pipeline.workflow.plans import batches_of
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.store import Tally, store
from energy_pipeline.workflow.tasks import by_name
from resources.files import write_bytes
from resources.folder import Folder
from resources.project import Project
from resources.warehouse import history, plans

_READS = (("site", FORECAST), ("bess", FORECAST), (INTRADAY, INTRADAY))


def sheet_path(folder: Folder, key: Key, version: Version) -> Path:
    stem = file_stem("site", key.name)
    return folder.out / "intraday" / str(key.day) / stem / f"orders-{_stamp(version)}.csv"


def schedule_path(folder: Folder, key: Key) -> Path:
    return folder.out / "intraday" / str(key.day) / file_stem("site", key.name) / "schedule.csv"


def plan_again(run: Run) -> Tally:
    """A backfill plans the days that are over. Only a run on the intraday basis alone issues."""
    if not {FORECAST, INTRADAY} & {*run.bases}:
        return Tally()
    if run.bases != (INTRADAY,):
        return _plan(run, live=False)
    # Two runs at once would each order the same change.
    lock = filelock.FileLock(run.project.folder.path / "replan.lock")
    try:
        with lock.acquire(timeout=run.config.compute.lock_wait_s):
            return _plan(run, live=True)
    except filelock.Timeout:
        raise PipelineError(Remark("command.still_replanning")) from None


def open_days() -> list[date]:
    """Those that can be traded on the IDM now."""
    now, days = clock.now(), (clock.today(), clock.tomorrow())
    return [day for day in days if moments.opening(day) <= now < moments.closing(day)]


def due_days(project: Project) -> list[date]:
    """The open days on which a site with a morning plan has missed a moment of its schedule."""
    due, now = [], clock.now()
    rules = {name: site.intraday for name, site in project.config.sites.items() if site.intraday}
    for day in open_days() if rules else ():
        with project.warehouse.read() as session:
            mornings = plans.read(session, "site", FORECAST, rules, [day])
            again = {p.key.name: p for p in plans.read(session, INTRADAY, INTRADAY, rules, [day])}
        for name in (plan.key.name for plan in mornings if plan.usable):
            last = max(m for m in moments.scheduled(day, rules[name]) if m <= now).timestamp()
            made = (
                again[name].holding(IntradayPlan).versions
                if name in again and again[name].issued
                else ()
            )
            if not any(version.planned and version.made_at_s >= last for version in made):
                due.append(day)
    return sorted(set(due))


def _plan(run: Run, *, live: bool) -> Tally:
    tally, work = Tally(), batches_of(run, INTRADAY)
    for done, (days, groups) in enumerate(work, 1):
        names = [name for (name,) in groups]
        with run.warehouse.read() as session:
            configured = KINDS[INTRADAY].names(run.config)
            gone = plans.unconfigured(session, INTRADAY, configured, days, date.max)
        # A plan a day counts as many, since each is made again and again.
        results = run.map(walk, list(_tasks(run, names, days, live)), 10 * len(days), instead=walk)
        made = [plan for own in results for plan in own]
        stored = store(run, made, gone) if made or gone else []
        tally.add(stored)
        for key in [*gone, *(plan.key for plan in stored if not plan.issued)]:
            for path in schedule_path(run.project.folder, key).parent.glob("*.csv"):
                path.unlink()
        for plan in (plan for plan in stored if plan.usable):
            _write_sheets(run, plan)
        run.progress(done, len(work))
    return tally


def _tasks(run: Run, names: list[str], days: list[date], live: bool) -> Iterator[IntradayTask]:
    if not names:
        return
    config, caps, eve = run.config, run.project.files.caps(), days[0] - DAY
    keys = {name: [spec.key for spec in file_specs(config.sites[name])] for name in names}
    with run.warehouse.read() as session:
        span = [eve - DAY, days[-1]]
        stored = by_name(
            p for m, basis in _READS for p in plans.read(session, m, basis, names, span)
        )
        market = history.market(session, eve - RECENT_DAYS * DAY, days[-1], caps)
        meters = history.meters(session, names, eve - HISTORY_DAYS * DAY, days[-1])
        series = history.inputs(session, {key for own in keys.values() for key in own})
        trades = history.trades(session, names, eve, days[-1])
        said = {name: exceptions(run.project, session, config.sites[name]) for name in names}
    for name in names:
        site = config.sites[name]
        readings = site.battery.soc_readings if site.battery else None
        inputs = {key: series[key] for key in keys[name] if key in series}
        # Readings are actual values, so they reach a plan only through its view.
        soc = inputs.pop(readings.key, Series()) if readings else Series()
        if rules := site.intraday:
            own: dict[str, Series] = {
                q: meters.get((name, q), Series()) for q in QUANTITIES if site.is_metered(q)
            }
            listed = {
                day: found
                for (owner, day), found in trades.items()
                if owner == name and rules.trades
            }
            yield IntradayTask(
                name,
                days,
                Setting(site, rules, Inputs(inputs), caps, config.settlement, said[name]),
                History(market, own, soc, listed, rules.meter_delay_hours),
                stored[name],
                clock.now(),
                live,
            )


def _write_sheets(run: Run, stored: Plan) -> None:
    key, plan, project = stored.key, stored.holding(IntradayPlan), run.config.project
    folder, schedule = run.project.folder, sheets.schedule_csv(key.day, plan, project.language)
    for version in (version for version in plan.versions if version.orders):
        content = sheets.orders_csv(key.day, version, project)
        write_bytes(sheet_path(folder, key, version), content)
    write_bytes(path := schedule_path(folder, key), schedule)
    if stored.issued and plan.versions[-1].planned:
        write_bytes(path.with_stem(f"schedule-{_stamp(plan.versions[-1])}"), schedule)


def _stamp(version: Version) -> str:
    """In UTC, since the autumn clock shows one hour twice."""
    return f"{sheets.made_at(version):%Y%m%dT%H%M%SZ}"
