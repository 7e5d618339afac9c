"""Plan one site or cascade day after day, each day opening where the one before closed."""

import datetime as dt
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from energy_pipeline.calendar import DAY, HOUR, KYIV, day_start, gate_closure, hour_starts, hours_in
from energy_pipeline.caps import Caps
from energy_pipeline.config import Site
from energy_pipeline.config.operation import Orders, Settlement
from energy_pipeline.errors import MissingInputError, PipelineError, PlanError
from energy_pipeline.inputs import Inputs
from energy_pipeline.models.hydro.settings import HydroSettings
from energy_pipeline.planning.outlook import Outlook
from energy_pipeline.planning.plan import HINDSIGHT, OUTDATED, Key, Plan, Plans, Remarks
from energy_pipeline.series import Floats
from energy_pipeline.settings import FileSpec


@dataclass(frozen=True)
class Task:
    """All that one worker needs to plan one site or cascade on one basis."""

    model: str
    basis: str
    days: list[dt.date]
    site: Site
    plants: Mapping[str, HydroSettings]
    names: tuple[str, ...]
    """The site, or the cascade's plants from the top down."""
    outlook: Outlook
    inputs: Inputs
    caps: Caps
    settlement: Settlement
    orders: Orders
    stored: Plans
    """Earlier links of the chain, the two days before the first, and plans already issued."""
    issued: Collection[tuple[str, dt.date]]
    """The names and days that have an issued plan of this kind."""
    now: dt.datetime
    warnings: tuple[str, ...] = ()
    """Faults in its input files, for which stored data stood in. They degrade every plan."""


@dataclass(frozen=True)
class Day:
    """One day of a task, with the plans made so far."""

    task: Task
    date: dt.date
    plans: Plans

    @property
    def name(self) -> str:
        return self.task.names[0]

    def remarks(self) -> Remarks:
        return Remarks([*self.task.warnings])

    def key(self, name: str | None = None) -> Key:
        return Key(self.task.model, name or self.name, self.task.basis, self.date)

    def before(self, name: str | None = None) -> Plan | None:
        """The same model's plan for the day before."""
        plan = self.plans.get(self.key(name)._replace(day=self.date - DAY))
        return plan if plan and plan.usable else None

    def link(self, model: str, remarks: Remarks, name: str | None = None) -> Plan:
        """Another model's plan for this day, which this one builds on."""
        plan = self.plans.get(self.key(name)._replace(model=model))
        if plan is None or not plan.usable:
            raise MissingInputError(f"no {model} plan" + (f": {plan.message}" if plan else ""))
        remarks.warnings += plan.warnings
        return plan

    def opening(
        self, readings: FileSpec | None, remarks: Remarks, name: str | None = None
    ) -> float | None:
        """The level at the day's start, from the newest reading plus the change planned since.

        Hindsight takes readings from the 24 hours up to that start; the forecast basis, from the 24
        hours before the gate. Older ones have already gone into the day before.
        """
        if readings is None:
            return None
        days = (self.date - 2 * DAY, self.date - DAY)
        starts = [*hour_starts(days[0]), *hour_starts(days[1]), day_start(self.date)]
        values = np.concatenate([self.task.inputs.sparse(readings, d) for d in (*days, self.date)])
        if self.task.basis == HINDSIGHT:
            since, until = day_start(days[1]) + HOUR, day_start(self.date) + HOUR
        else:
            since, until = gate_closure(days[1]), gate_closure(self.date)
        known = [n for n, at in enumerate(starts) if since <= at < until and np.isfinite(values[n])]
        if not known:
            return None
        newest = known[-1]
        remarks.add([f"opens from the reading of {starts[newest].astimezone(KYIV):%Y-%m-%d %H:%M}"])
        changes = np.concatenate([self._planned_changes(day, name) for day in days])
        return float(values[newest] + changes[newest:].sum())

    def _planned_changes(self, day: dt.date, name: str | None) -> Floats:
        plan = self.plans.get(self.key(name)._replace(day=day))
        return np.diff(plan.state["levels"]) if plan and plan.usable else np.zeros(hours_in(day))


Planner = Callable[[Day], list[Plan]]


def walk(planner: Planner, task: Task) -> list[Plan]:
    """The new plans. A day that fails gets a status and a reason, and the walk goes on."""
    plans, made = dict(task.stored), []
    for when in task.days:
        day = Day(task, when, plans)
        keys = [day.key(name) for name in task.names]
        closed = task.now >= gate_closure(when)
        # What was sent stands: no link of it is replaced, and none is added to it.
        sent = {key for key in keys if closed and (key.name, when) in task.issued}
        if len(sent) == len(keys):
            continue
        for plan in _attempt(planner, day, keys):
            if plan.key in sent:
                continue
            earlier = plans.get(plan.key)
            if earlier and earlier.issued and not plan.usable:
                plan = _outdated(earlier, plan)
            plans[plan.key] = plan
            made.append(plan)
    return made


def _outdated(issued: Plan, failure: Plan) -> Plan:
    """An issued plan is never erased, but must not look sound once its inputs have changed."""
    notes = issued.message.removeprefix("; ".join(issued.warnings)).removeprefix("; ")
    others = [warning for warning in issued.warnings if not warning.startswith(OUTDATED)]
    warning = f"{OUTDATED} ({failure.status}): {failure.message}"
    kept = {name: getattr(issued, name) for name in ("state", "tables", "cost_uah", "gain_uah")}
    return Remarks([warning, *others], [notes] if notes else []).plan(issued.key, **kept)


def _attempt(planner: Planner, day: Day, keys: list[Key]) -> list[Plan]:
    started = time.perf_counter()
    try:
        plans = planner(day)
    except PipelineError as error:
        status = error.status if isinstance(error, PlanError) else PlanError.status
        return [Plan(key, status, str(error)) for key in keys]
    except (ArithmeticError, LookupError, RuntimeError, ValueError) as error:
        return [Plan(key, PlanError.status, f"internal error: {error!r}") for key in keys]
    each_s = (time.perf_counter() - started) / len(plans)
    return [replace(plan, solve_s=each_s) for plan in plans]
