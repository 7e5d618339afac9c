"""What the warehouse has to tell in a message, and the sheets that go with it."""

import io
import zipfile
from collections.abc import Iterable, Sequence
from datetime import date

from energy_pipeline import clock
from energy_pipeline.calendar import KYIV
from energy_pipeline.errors import PipelineError
from energy_pipeline.intraday.records import IntradayPlan
from energy_pipeline.messages import IntradaySheet, Reasons, Sheet, Standing
from energy_pipeline.orders import sheets as forms
from energy_pipeline.orders.intraday import orders_csv
from energy_pipeline.planning.plan import FORECAST, INTRADAY, can_be_sent
from energy_pipeline.planning.registry import KINDS, ORDERS
from energy_pipeline.remarks import Remark, reason
from energy_pipeline.workflow import intraday, problems
from energy_pipeline.workflow.orders import sheet_path
from resources import journal
from resources.project import Project
from resources.warehouse import Session, plans

# A chat shows each file as a message, so more than these go as one archive.
_MOST_FILES = 5
_MONEY = """
    select 'site', site, cost_uah, gain_uah from marts.expected_bills
    where basis = 'forecast' and trading_day = $1
    union all
    select 'hydro', plant, -revenue_uah, timetable_gain_uah from marts.hpp_days
    where basis = 'forecast' and trading_day = $1"""


def standing(project: Project, day: date, stopped: Remark | None) -> Standing:
    try:
        project.check_warehouse()
        with project.warehouse.read() as session:
            sheets = _sheets(session, day)
            # In mid-rebuild the warehouse lacks what was issued, which has not been withdrawn.
            restored = {name for (name,) in session.rows("select file from plans.journal")}
            known = restored >= {*journal.names(project.folder.issued, day)}
        found = problems.problems_on(project, day)
    except PipelineError as error:
        names = [name for model in ORDERS for name in KINDS[model].names(project.config)]
        unread = {name: [Remark("message.not_read")] for name in names}
        return Standing(day, [], unread, {}, reason(error), known=False)
    outdated = {(KINDS[p.key.model].subject, p.key.name) for p in found if p.outdated}
    return Standing(
        day,
        [s for s in sheets if (KINDS[s.plan.key.model].subject, s.plan.key.name) not in outdated],
        _by_name(problem for problem in found if not problem.has_plan),
        _by_name(problem for problem in found if problem.has_plan),
        stopped,
        known,
    )


def missing_lines(project: Project, day: date) -> list[str]:
    """What the deadline's check and its webhook list."""
    try:
        found = problems.problems_on(project, day)
    except PipelineError as error:
        return [str(error)]
    return [*map(str, problems.describe(problem for problem in found if not problem.has_plan))]


def intraday_sheets(project: Project, day: date) -> list[IntradaySheet]:
    """Those issued with an order whose hour is still open."""
    if not (names := KINDS[INTRADAY].names(project.config)) or not project.warehouse.exists():
        return []
    try:
        project.check_warehouse()
        with project.warehouse.read() as session:
            stored = plans.read(session, INTRADAY, INTRADAY, names, [day])
    except PipelineError:
        return []  # They are told once it opens; the alarm must not wait for that.
    sheets = [
        IntradaySheet(plan.key, number, version)
        for plan in sorted(stored, key=lambda plan: plan.key)
        if plan.usable and plan.issued
        for number, version in enumerate(plan.holding(IntradayPlan).versions, 1)
    ]
    return [sheet for sheet in sheets if sheet.open_orders(clock.now())]


def attachments(project: Project, sheets: Sequence[Sheet | IntradaySheet]) -> dict[str, bytes]:
    """Made from the stored orders: a file in out/ may be edited, or a run may be replacing it."""
    if project.config.messages.attach == "none":
        return {}
    files = dict(
        _day_ahead_file(project, s) if isinstance(s, Sheet) else _intraday_file(project, s)
        for s in sheets
    )
    if len(files) <= _MOST_FILES:
        return files
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return {f"orders-{clock.now().astimezone(KYIV):%Y%m%dT%H%M}.zip": packed.getvalue()}


def _day_ahead_file(project: Project, sheet: Sheet) -> tuple[str, bytes]:
    """Named by its day and time, since in a chat it lies among all the earlier ones."""
    key, form, settings = sheet.plan.key, project.config.messages.attach, project.config.project
    issued = sheet.issued_at.astimezone(KYIV)
    name = f"{key.day}-{sheet_path(project.folder, key, form).stem}-{issued:%H%M}.{form}"
    if form == "csv":
        return name, forms.as_csv(sheet.plan, settings)
    return name, forms.as_xlsx(sheet.plan, settings, issued)


def _intraday_file(project: Project, sheet: IntradaySheet) -> tuple[str, bytes]:
    path = intraday.sheet_path(project.folder, sheet.key, sheet.version)
    content = orders_csv(sheet.key.day, sheet.version, project.config.project)
    return f"{sheet.key.day}-{path.parent.name}-{path.name}", content


def _sheets(session: Session, day: date) -> list[Sheet]:
    money = {(kind, name): sums for kind, name, *sums in session.rows(_MONEY, [day])}
    sheets = []
    for model in ORDERS:
        query = "select name, made_at from plans.status where model = ? and trading_day = ?"
        issued_at = dict(session.rows(f"{query} and issued", [model, day]))
        stored = plans.read(session, model, FORECAST, issued_at, [day])
        for plan in sorted(stored, key=lambda plan: plan.key):
            if can_be_sent(plan.status, plan.outdated):
                cost, gain = money.get((KINDS[model].subject, plan.key.name), (None, None))
                sheets.append(Sheet(plan, issued_at[plan.key.name], cost, gain))
    return sheets


def _by_name(found: Iterable[problems.Problem]) -> Reasons:
    reasons: dict[str, list[Remark]] = {}
    for problem in found:
        earlier = reasons.get(problem.key.name, [])
        reasons[problem.key.name] = list(dict.fromkeys([*earlier, *problem.reasons]))
    return reasons
