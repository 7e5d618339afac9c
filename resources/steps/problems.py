"""Days without a sound plan, read back from the warehouse and put into words."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date

from energy_pipeline.calendar import describe_days
from energy_pipeline.planning.plan import FORECAST, MODELS, SITE_CHAIN, Key, can_be_sent
from resources.project import Project
from resources.warehouse import Warehouse


@dataclass(frozen=True)
class Problem:
    key: Key
    status: str
    message: str

    @property
    def has_plan(self) -> bool:
        return can_be_sent(self.status, self.message)


def stored_problems(warehouse: Warehouse, models: Collection[str]) -> list[Problem]:
    """Every record of these models that is not `ok`."""
    with warehouse.read() as session:
        rows = session.rows(
            "select model, name, basis, trading_day, status, message, state from plans.status"
            " where status != 'ok' and list_contains(?::varchar[], model) order by all",
            [list(models)],
        )
    return [Problem(Key(*row[:4]), row[4], _reason(*row[5:])) for row in rows]


def order_problems(warehouse: Warehouse) -> list[Problem]:
    """Trouble that order sheets have of their own, and did not just take over from a plan."""
    inherited = {
        (problem.key.name, problem.key.day, problem.has_plan)
        for problem in stored_problems(warehouse, MODELS)
        if problem.key.basis == FORECAST
    }
    found = stored_problems(warehouse, ("site_orders", "hydro_orders"))
    return [p for p in found if (p.key.name, p.key.day, p.has_plan) not in inherited]


def problems_on(project: Project, day: date) -> list[Problem]:
    """What keeps a day from being ready to send: plans and orders that are absent or not `ok`."""
    config = project.config
    with project.warehouse.read() as session:
        rows = session.rows(
            "select model, name, status, message, state from plans.status"
            " where basis = ? and trading_day = ?",
            [FORECAST, day],
        )
    stored = {(model, name): (status, _reason(*why)) for model, name, status, *why in rows}
    planned = [(model, name) for model in MODELS for name in config.names(model)]
    ordered = {
        ("site_orders" if m in SITE_CHAIN else "hydro_orders", name): None for m, name in planned
    }
    problems: list[Problem] = []
    for model, name in [*planned, *ordered]:
        status, message = stored.get((model, name), ("not_run", "it has not been planned"))
        # Orders take over their plan's trouble, which need not be told twice.
        told = {problem.has_plan for problem in problems if problem.key.name == name}
        found = Problem(Key(model, name, FORECAST, day), status, message)
        if status != "ok" and not ((model, name) in ordered and found.has_plan in told):
            problems.append(found)
    return problems


def _reason(message: str, state: str) -> str:
    """Of a degraded plan's message, only the part that says why."""
    return "; ".join(json.loads(state).get("warnings", ())) or message


def describe(problems: Iterable[Problem], most: int = 40) -> list[str]:
    """One line for each site and reason, with its days."""
    days: dict[tuple[str, str], list[date]] = defaultdict(list)
    for problem in problems:
        key = problem.key
        what = f"{key.model} {key.name} ({key.basis}): {problem.status}"
        days[what, problem.message.replace(str(key.day), "the day")].append(key.day)
    lines = [f"{what} on {describe_days(when)}: {why}" for (what, why), when in days.items()]
    return lines if len(lines) <= most else [*lines[:most], f"and {len(lines) - most} more reasons"]
