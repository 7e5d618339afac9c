"""What a finished run has to tell."""

from pathlib import Path

import click
import polars as pl

from energy_pipeline import clock
from energy_pipeline.calendar import KYIV, describe_days, gate_closure
from energy_pipeline.cli import bills
from energy_pipeline.cli.console import Watcher, section, table
from energy_pipeline.cli.failures import INCOMPLETE
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT, INTRADAY, Key
from energy_pipeline.planning.registry import KINDS, MODELS, ORDERS
from energy_pipeline.workflow import problems
from energy_pipeline.workflow.market import Loaded
from energy_pipeline.workflow.orders import sheet_path
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.settlement import Gains
from energy_pipeline.workflow.sql_models import Built
from energy_pipeline.workflow.store import Tally

_TO_BUY = ("raw.idm_prices", "raw.poland_prices", "raw.fx_rates")


def after_run(run: Run, watcher: Watcher) -> int:
    """Print it all, and give the exit code."""
    days = str(run.first) if run.first == run.last else f"{run.first} to {run.last}"
    click.echo(f"{'Planned' if run.models else 'Loaded'} {days}.")
    if run.models:
        bills.show(run)
    for gains in watcher.outcomes(Gains).values():
        again = [describe_days(gains.repriced)] if gains.repriced else []
        section("Settled again, at newly published imbalance prices", again)
    source_failed = _inputs(run, watcher)
    test_failed = _tests(watcher)
    missing = _plans(run) if run.models else source_failed
    for path in watcher.outcomes(Path).values():
        click.echo(f"\nReport: {path}")
    return 1 if test_failed else INCOMPLETE if missing else 0


def orders(run: Run) -> None:
    with run.warehouse.read() as session:
        rows = session.rows(
            "select model, name, issued, made_at, message from plans.status where trading_day = ?"
            " and model like '%orders' and status in ('ok', 'degraded') order by model, name",
            [run.first],
        )
    closed, lines = clock.now() >= gate_closure(run.first), []
    for model, name, issued, made_at, message in rows:
        path = sheet_path(run.project.folder, Key(model, name, FORECAST, run.first), "xlsx")
        when = f"issued {made_at.astimezone(KYIV):%Y-%m-%d %H:%M}" + (", kept" if closed else "")
        lines.append(f"{path} ({when if issued else 'made after the gate closed'})")
        lines += [f"  {message}"] if message else []
    section("Orders, each also as .csv", lines)


def _inputs(run: Run, watcher: Watcher) -> bool:
    loads = watcher.outcomes(Loaded)
    if run.models and not (run.names("procurement") and run.config.buys_beyond_the_dam):
        loads = {s: found for s, found in loads.items() if found.source_failed or s not in _TO_BUY}
    gaps, notes = [], []
    for step, loaded in loads.items():
        gaps += [f"{step} {describe_days(days)}: {why}" for why, days in loaded.gaps.items()]
        notes += [f"{step}: {note}" for note in dict.fromkeys(loaded.notes)]
        if loaded.revised:
            days = describe_days(loaded.revised)
            notes.append(f"{step}: {len(loaded.revised)} revised on {days}; see raw.revisions")
    section("Notes on the data", notes)
    section("Gaps in the data", gaps)
    return any(loaded.source_failed for loaded in loads.values())


def _tests(watcher: Watcher) -> bool:
    failures = [
        (built.model, check, found)
        for built in watcher.outcomes(Built).values()
        for check in built.model.checks
        if len(found := built.offenders[check.name])
    ]
    lines = [
        f"{model.relation} {check.name} {'warns' if check.warns else 'FAILS'} on "
        f"{found['offenders'][0]} rows, such as {_example(found)}. "
        f"Expected: {check.description}"
        for model, check, found in failures
    ]
    alerts = [found.alerts[-1] for found in watcher.outcomes(Tally).values() if found.alerts]
    section("Checks", lines + alerts)
    return any(not check.warns for _, check, _ in failures)


def _example(offenders: pl.DataFrame) -> str:
    row = offenders.drop("offenders").row(0, named=True)
    return ", ".join(f"{column} {value}" for column, value in row.items())


def _plans(run: Run) -> bool:
    covered = {(model, name) for model in MODELS for name in run.names(model)}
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
    headers = ("Model", "Name", "Days", "Expected gain, UAH", "Realised", "With hindsight")
    shown = [0, 1, 2, *([3, 4] if FORECAST in run.bases else []), *[5] * (HINDSIGHT in run.bases)]
    cells = [[row[n] for n in shown] for row in rows if row[:2] in covered]
    table([headers[n] for n in shown], cells, left=2)
    if FORECAST in run.bases and any(KINDS[r[0]].subject == "site" and r[6] for r in rows):
        click.echo("A site's gains rest on assumed imbalance prices wherever its bill does.")
    covered |= {(model, name) for model in ORDERS for name in run.names(model)}
    stored = problems.stored_problems(run.warehouse, (*MODELS, *ORDERS))
    found = [
        problem for problem in problems.without_inherited(stored) if problem.key[:2] in covered
    ]
    found = [p for p in found if p.key.basis in run.bases and run.first <= p.key.day <= run.last]
    degraded = problems.once_a_site(problem for problem in found if problem.has_plan)
    section("Degraded plans", problems.describe(degraded, most=10))
    section("Missing or outdated plans", problems.describe(p for p in found if not p.has_plan))
    if FORECAST in run.bases:
        again = problems.intraday_problems(run.warehouse, run.first, run.last)
        lines = problems.describe((p for p in again if p.key.name in run.names(INTRADAY)), most=10)
        section("Trouble in planning again", lines)
    return any(not problem.has_plan for problem in found)
