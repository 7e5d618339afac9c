"""Days without a sound plan, read back from the warehouse and put into words."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date

from energy_pipeline.planning.plan import FORECAST, INTRADAY, Key, can_be_sent
from energy_pipeline.planning.registry import KINDS, MODELS, ORDERS, orders_of
from energy_pipeline.remarks import Remark, Remarks, sentences, term
from energy_pipeline.remarks.days import named_days
from resources.project import Project
from resources.warehouse import Warehouse
from resources.warehouse.plans import REMARKS, remarks_of

_STANDS = ("intraday.stands", "intraday.no_prices_that_day")


@dataclass(frozen=True)
class Problem:
    key: Key
    status: str
    reasons: tuple[Remark, ...]
    outdated: bool = False

    @property
    def has_plan(self) -> bool:
        return can_be_sent(self.status, self.outdated)

    @property
    def message(self) -> str:
        return sentences(self.reasons)


def stored_problems(
    warehouse: Warehouse, models: Collection[str], day: date | None = None
) -> list[Problem]:
    """Every record of these models that is not `ok`."""
    with warehouse.read() as session:
        rows = session.rows(
            f"select model, name, basis, trading_day, outdated, {REMARKS} from plans.status"
            " where status != 'ok' and list_contains(?::varchar[], model)"
            " and trading_day = coalesce(?::date, trading_day) order by all",
            [list(models), day],
        )
    return [
        Problem(Key(*row[:4]), row[5], tuple(remarks_of(*row[5:]).warnings), row[4]) for row in rows
    ]


def settlement_remarks(stored: str | None, message: str) -> tuple[Remark, ...]:
    if stored is None:  # Format 1 stored only the sentence.
        return (Remark.of(message),) if message else ()
    return Remarks.restored(json.loads(stored)).all


def intraday_problems(
    warehouse: Warehouse, first: date = date.min, last: date = date.max
) -> list[Problem]:
    """Days on which planning again was not `ok`. If the last plan stood, the status is `stands`."""
    return [
        replace(p, status="stands") if any(r.code in _STANDS for r in p.reasons) else p
        for p in stored_problems(warehouse, [INTRADAY])
        if first <= p.key.day <= last
    ]


def without_inherited(problems: list[Problem]) -> list[Problem]:
    """Orders take over their plan's trouble, which need not be told twice."""
    told = {
        (problem.key._replace(model=orders_of(problem.key.model)), problem.has_plan)
        for problem in problems
        if problem.key.model in MODELS
    }
    return [problem for problem in problems if (problem.key, problem.has_plan) not in told]


def once_a_site(problems: Iterable[Problem]) -> list[Problem]:
    """A site's stages are one plan. Those in the same state become one problem, of the `site`."""
    merged: dict[tuple[Key, str, bool], Problem] = {}
    for problem in problems:
        kind = KINDS[problem.key.model]
        stage = (kind.subject, kind.part) == ("site", "model")
        key = problem.key._replace(model="site") if stage else problem.key
        state = key, problem.status, problem.outdated
        if earlier := merged.get(state):
            reasons = tuple(dict.fromkeys([*earlier.reasons, *problem.reasons]))
            merged[state] = replace(problem, key=key, reasons=reasons)
        else:
            merged[state] = problem
    return list(merged.values())


def problems_on(project: Project, day: date) -> list[Problem]:
    """What keeps a day from being ready to send: plans and orders that are absent or not `ok`."""
    with project.warehouse.read() as session:
        query = "select model, name from plans.status where basis = ? and trading_day = ?"
        made = set(session.rows(query, [FORECAST, day]))
    stored = {p.key: p for p in stored_problems(project.warehouse, (*MODELS, *ORDERS), day)}
    problems = []
    for model in (*MODELS, *ORDERS):
        for key in (Key(model, name, FORECAST, day) for name in KINDS[model].names(project.config)):
            if key[:2] not in made:
                problems.append(Problem(key, "not_run", (Remark("plan.not_run"),)))
            elif key in stored:
                problems.append(stored[key])
    return without_inherited(problems)


def describe(problems: Iterable[Problem], most: int = 40) -> list[Remark]:
    """One line for each site and reason, with its days."""
    days: dict[tuple[str, str, str, str, tuple[Remark, ...]], list[date]] = defaultdict(list)
    for problem in problems:
        why = tuple(dict.fromkeys(reason.on(problem.key.day) for reason in problem.reasons))
        days[*problem.key[:3], problem.status, why].append(problem.key.day)
    lines = [
        Remark(
            "command.problem",
            model=term(model),
            name=name,
            basis="" if basis == model else Remark("command.basis", basis=term(basis)),
            status=term(status),
            days=named_days(when),
            why=why,
        )
        for (model, name, basis, status, why), when in days.items()
    ]
    more = Remark("command.more_reasons", count=len(lines) - most)
    return lines if len(lines) <= most else [*lines[:most], more]
