"""`replan`: launch the job, then say what to send."""

from datetime import date
from pathlib import Path

from assets import keys
from energy_pipeline import clock
from energy_pipeline.calendar import KYIV
from energy_pipeline.cli.console import section, table
from energy_pipeline.cli.failures import INCOMPLETE
from energy_pipeline.cli.language import say
from energy_pipeline.cli.planning import launched, show_messages
from energy_pipeline.errors import InputError
from energy_pipeline.intraday import moments
from energy_pipeline.intraday.records import IntradayPlan, Version
from energy_pipeline.orders.intraday import made_at
from energy_pipeline.orders.sheets import clock_time
from energy_pipeline.planning.plan import INTRADAY, Plan
from energy_pipeline.remarks import Remark
from energy_pipeline.workflow import intraday
from energy_pipeline.workflow.delivery import Dispatch
from energy_pipeline.workflow.run import Run
from resources.project import Project
from resources.warehouse import plans


def replan(project: Project, day: date | None) -> int:
    if day and clock.now() < moments.opening(day):
        opens = moments.opening(day).astimezone(KYIV)
        raise InputError(
            Remark("replanning.not_open", day=day, eve=opens.date(), time=f"{opens:%H:%M}")
        )
    days = [day] if day else intraday.open_days()
    first = day or max(days[0], project.config.project.first_day)
    asked = Run(project, first, days[-1], bases=(INTRADAY,))
    if not asked.names(INTRADAY):
        raise InputError(Remark("replanning.no_site", path=str(project.config_path)))
    watcher = launched(keys.REPLAN, asked)
    with project.warehouse.read() as session:
        made = plans.read(session, INTRADAY, INTRADAY, asked.names(INTRADAY), asked.days)
    for plan in sorted(made, key=lambda plan: (plan.key.day, plan.key.name)):
        _show(project, plan)
    if lacking := sorted({*asked.names(INTRADAY)} - {p.key.name for p in made if p.usable}):
        section(Remark("replanning.no_morning"), lacking)
    for path in watcher.outcomes(Path).values():
        say()
        say(Remark("replanning.report", path=str(path)))
    show_messages(watcher.outcomes(Dispatch).values())
    return INCOMPLETE if lacking else 0


def _show(project: Project, stored: Plan) -> None:
    key = stored.key
    title = Remark("replanning.site_day", name=key.name, day=key.day)
    if not stored.usable:
        section(title, stored.remarks.all)
        return
    plan = stored.holding(IntradayPlan)
    if clock.now() >= moments.closing(key.day):
        closed = Remark("replanning.closed", plans=len(plan.versions), orders=len(plan.orders))
        section(title, [closed, *stored.remarks.all])
        return
    version = plan.versions[-1]
    if version.orders:
        count = Remark("replanning.to_send", orders=len(version.orders))
        section(title, [*version.remarks.all, count])
        _orders(key.day, version)
        path = intraday.sheet_path(project.folder, key, version)
        say(Remark("replanning.orders", path=str(path)))
    else:
        settled = [Remark("replanning.nothing_more")] if version.planned else []
        section(title, [*version.remarks.all, *settled])
    say(Remark("replanning.schedule", path=str(intraday.schedule_path(project.folder, key))))


def _orders(day: date, version: Version) -> None:
    headers = (
        *(Remark("replanning.hour"), Remark("replanning.time"), Remark("replanning.side")),
        *(Remark("replanning.volume"), Remark("replanning.limit")),
    )
    rows = [
        (
            str(o.hour),
            clock_time(day, o.hour),
            Remark("replanning.buy" if o.side == "buy" else "replanning.sell"),
            Remark("replanning.mwh", mwh=o.volume_mwh),
            Remark("replanning.price", uah_mwh=o.limit_price_uah_mwh),
        )
        for o in version.orders
    ]
    table(headers, rows, left=3)
    time = f"{made_at(version).astimezone(KYIV):%H:%M}"
    say(Remark("replanning.made", time=time, saving_uah=version.saving_uah))
