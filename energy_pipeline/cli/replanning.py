"""`replan`: launch the job, then say what to send."""

from datetime import date
from pathlib import Path

import click

from assets import keys
from energy_pipeline import clock
from energy_pipeline.calendar import KYIV
from energy_pipeline.cli.console import section, table
from energy_pipeline.cli.failures import INCOMPLETE
from energy_pipeline.cli.planning import launched
from energy_pipeline.errors import InputError
from energy_pipeline.intraday import moments
from energy_pipeline.intraday.records import IntradayPlan
from energy_pipeline.orders.intraday import made_at
from energy_pipeline.orders.sheets import clock_time
from energy_pipeline.planning.plan import INTRADAY, Plan
from energy_pipeline.workflow import intraday
from energy_pipeline.workflow.run import Run
from resources.project import Project
from resources.warehouse import plans


def replan(project: Project, day: date | None) -> int:
    if day and clock.now() < moments.opening(day):
        opens = moments.opening(day).astimezone(KYIV)
        raise InputError(f"the intraday market for {day} opens on {opens:%Y-%m-%d at %H:%M}")
    days = [day] if day else intraday.open_days()
    first = day or max(days[0], project.config.project.first_day)
    asked = Run(project, first, days[-1], bases=(INTRADAY,))
    if not asked.names(INTRADAY):
        raise InputError(f"no site in {project.config_path} has an intraday table")
    watcher = launched(keys.REPLAN, asked)
    with project.warehouse.read() as session:
        made = plans.read(session, INTRADAY, INTRADAY, asked.names(INTRADAY), asked.days)
    for plan in sorted(made, key=lambda plan: (plan.key.day, plan.key.name)):
        _show(project, plan)
    if lacking := sorted({*asked.names(INTRADAY)} - {p.key.name for p in made if p.usable}):
        section("No morning plan to change; `run` comes first", lacking)
    for path in watcher.outcomes(Path).values():
        click.echo(f"\nReport: {path}")
    return INCOMPLETE if lacking else 0


def _show(project: Project, stored: Plan) -> None:
    key = stored.key
    click.echo(f"\n{key.name}, {key.day}:")
    if not stored.usable:
        click.echo(f"  {stored.message}")
        return
    plan = stored.holding(IntradayPlan)
    if clock.now() >= moments.closing(key.day):
        counts = f"{len(plan.versions)} new plans, with {len(plan.orders)} orders"
        click.echo(f"  This day has closed. {counts}. {stored.message}".rstrip())
        return
    version = plan.versions[-1]
    for remark in version.remarks.all:
        click.echo(f"  {remark}")
    if version.orders:
        rows = [
            (
                str(o.hour),
                clock_time(key.day, o.hour),
                o.side,
                f"{o.volume_mwh:g}",
                f"{o.limit_price_uah_mwh:,.2f}",
            )
            for o in version.orders
        ]
        table(("Hour", "Kyiv time", "Side", "MWh", "Limit, UAH/MWh"), rows, left=3)
        when = made_at(version).astimezone(KYIV)
        click.echo(f"Made at {when:%H:%M}. Expected saving: {version.saving_uah:,.0f} UAH.")
        click.echo(f"Orders: {intraday.sheet_path(project.folder, key, version)}")
    elif version.planned:
        click.echo("  Nothing more to trade.")
    click.echo(f"Schedule: {intraday.schedule_path(project.folder, key)}")
