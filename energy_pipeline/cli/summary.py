"""What a finished run has to tell."""

from datetime import date
from pathlib import Path

import polars as pl

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, KYIV, gate_closure
from energy_pipeline.cli import bills
from energy_pipeline.cli.console import Watcher, section, table
from energy_pipeline.cli.failures import INCOMPLETE
from energy_pipeline.cli.language import LANGUAGE, say
from energy_pipeline.forecast.settings import SITE_DAYS
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT, INTRADAY, Key
from energy_pipeline.planning.registry import KINDS, MODELS, ORDERS, models
from energy_pipeline.remarks import Remark, sentences, term
from energy_pipeline.remarks.days import named_days
from energy_pipeline.workflow import meters, problems
from energy_pipeline.workflow.market import Loaded
from energy_pipeline.workflow.orders import sheet_path
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.settlement import Gains
from energy_pipeline.workflow.sql_models import Built
from energy_pipeline.workflow.store import Tally
from resources.project import Project
from resources.warehouse.plans import REMARKS, remarks_of

_TO_BUY = ("raw.idm_prices", "raw.poland_prices", "raw.fx_rates")
# Suspect hours have a section of their own.
_TOLD_APART = "no_rows"
_NEWEST_EPISODES = 20


def after_run(run: Run, watcher: Watcher) -> int:
    """Print it all, and give the exit code."""
    span = Remark("summary.span", first=run.first, last=run.last)
    days = run.first if run.first == run.last else span
    say(Remark("summary.planned" if run.models else "summary.loaded", days=days))
    if run.models:
        bills.show(run)
    for gains in watcher.outcomes(Gains).values():
        again = [named_days(gains.repriced)] if gains.repriced else []
        section(Remark("summary.repriced"), again)
    source_failed = _inputs(run, watcher)
    suspect_hours(run.project, run.first - SITE_DAYS * DAY, run.last)
    test_failed = _tests(watcher)
    missing = _plans(run) if run.models else source_failed
    for path in watcher.outcomes(Path).values():
        say()
        say(Remark("summary.report", path=str(path)))
    return 1 if test_failed else INCOMPLETE if missing else 0


def orders(run: Run) -> None:
    with run.warehouse.read() as session:
        rows = session.rows(
            f"select model, name, issued, made_at, {REMARKS} from plans.status"
            " where trading_day = ? and model like '%orders' and status in ('ok', 'degraded')"
            " order by model, name",
            [run.first],
        )
    closed, lines = clock.now() >= gate_closure(run.first), list[str]()
    for model, name, issued, made_at, *stored in rows:
        path = sheet_path(run.project.folder, Key(model, name, FORECAST, run.first), "xlsx")
        moment = f"{made_at.astimezone(KYIV):%Y-%m-%d %H:%M}"
        in_time = Remark(
            "summary.issued_and_kept" if closed else "summary.issued", path=str(path), moment=moment
        )
        lines.append(in_time if issued else Remark("summary.too_late", path=str(path)))
        told = sentences(remarks_of(*stored).all, LANGUAGE.get())
        lines += [f"  {told}"] if told else []
    section(Remark("summary.orders"), lines)


def suspect_hours(project: Project, first: date, last: date) -> None:
    found = meters.suspect_remarks(project, first, last)[:_NEWEST_EPISODES]
    lines = [Remark("status.of_key", key=site, note=what) for site, what in found]
    section(Remark("status.suspects"), lines)


def _inputs(run: Run, watcher: Watcher) -> bool:
    loads = watcher.outcomes(Loaded)
    if run.models and not (run.names("procurement") and run.config.buys_beyond_the_dam):
        loads = {s: found for s, found in loads.items() if found.source_failed or s not in _TO_BUY}
    gaps, notes = [], []
    for step, loaded in loads.items():
        for why, days in loaded.gaps.items():
            gaps.append(Remark("summary.gap", step=step, days=named_days(days), why=why))
        for note in dict.fromkeys(loaded.notes):
            notes.append(Remark("summary.data_note", step=step, note=note))
        if revised := loaded.revised:
            when = named_days(revised)
            notes.append(Remark("summary.revised", step=step, count=len(revised), days=when))
    section(Remark("summary.data_notes"), notes)
    section(Remark("summary.gaps"), gaps)
    return any(loaded.source_failed for loaded in loads.values())


def _tests(watcher: Watcher) -> bool:
    failures = [
        (built.model, check, found)
        for built in watcher.outcomes(Built).values()
        for check in built.model.checks
        if len(found := built.offenders[check.name]) and check.name != _TOLD_APART
    ]
    lines = [
        Remark(
            "summary.check_warns" if check.warns else "summary.check_fails",
            relation=model.relation,
            check=check.name,
            rows=found["offenders"][0],
            example=_example(found),
            expected=Remark(f"sql_check.{check.name}"),
        )
        for model, check, found in failures
    ]
    alerts = [found.alerts[-1] for found in watcher.outcomes(Tally).values() if found.alerts]
    section(Remark("summary.checks"), [*lines, *alerts])
    return any(not check.warns for _, check, _ in failures)


def _example(offenders: pl.DataFrame) -> str:
    row = offenders.drop("offenders").row(0, named=True)
    return ", ".join(f"{column} {value}" for column, value in row.items())


def _stage_gains(run: Run) -> None:
    """Of sites alone. A hydro plant's gain has its own table, beside the bills."""
    stages = models("model", subject="site")
    covered = {(model, name) for model in stages for name in run.names(model)}
    with run.warehouse.read() as session:
        # Where both bases are shown, they are summed over the same days.
        rows = session.rows(
            """select model, name,
                count(distinct trading_day) filter (status in ('ok', 'degraded')),
                sum(planned_gain_uah) filter (basis = 'forecast'),
                sum(realised_gain_uah) filter (basis = 'forecast' and comparable),
                sum(hindsight_gain_uah) filter (basis = 'hindsight' and comparable),
                bool_or(imbalance_prices is distinct from 'published')
            from marts.plan_status left join (
                select *, ? or realised_gain_uah + hindsight_gain_uah is not null as comparable
                from marts.plan_value
            ) using (model, name, trading_day)
            where model != ? and trading_day between ? and ? group by all order by all""",
            [len(run.bases) == 1, INTRADAY, run.first, run.last],
        )
    columns = ("model", "name", "days", "expected_gain", "realised_gain", "hindsight_gain")
    shown = [0, 1, 2, *([3, 4] if FORECAST in run.bases else []), *[5] * (HINDSIGHT in run.bases)]
    cells = [[term(row[0]), *(row[n] for n in shown[1:])] for row in rows if row[:2] in covered]
    table(bills.headings(*(columns[n] for n in shown)), cells, left=2)
    if FORECAST in run.bases and any(KINDS[r[0]].subject == "site" and r[6] for r in rows):
        say(Remark("summary.gains_assumed"))


def _plans(run: Run) -> bool:
    _stage_gains(run)
    covered = {(model, name) for model in (*MODELS, *ORDERS) for name in run.names(model)}
    stored = problems.stored_problems(run.warehouse, (*MODELS, *ORDERS))
    found = [
        problem for problem in problems.without_inherited(stored) if problem.key[:2] in covered
    ]
    found = [p for p in found if p.key.basis in run.bases and run.first <= p.key.day <= run.last]
    degraded = problems.once_a_site(problem for problem in found if problem.has_plan)
    section(Remark("summary.degraded"), problems.describe(degraded, most=10))
    section(Remark("summary.missing"), problems.describe(p for p in found if not p.has_plan))
    if FORECAST in run.bases:
        again = problems.intraday_problems(run.warehouse, run.first, run.last)
        lines = problems.describe((p for p in again if p.key.name in run.names(INTRADAY)), most=10)
        section(Remark("summary.trouble_again"), lines)
    return any(not problem.has_plan for problem in found)
