"""Plan one site or cascade day after day, each day opening where the one before closed."""

import datetime as dt
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from energy_pipeline.calendar import DAY, gate_closure
from energy_pipeline.caps import Caps
from energy_pipeline.config import Site
from energy_pipeline.config.operation import Orders, Settlement
from energy_pipeline.errors import MissingInputError, PipelineError, PlanError
from energy_pipeline.inputs import Inputs
from energy_pipeline.models.hydro.settings import HydroSettings
from energy_pipeline.planning.outlook import Outlook
from energy_pipeline.planning.plan import Content, Key, Plan, Plans
from energy_pipeline.planning.readings import UNBOUNDED, Band, measured_opening
from energy_pipeline.planning.records import Storage
from energy_pipeline.remarks import Remark, Remarks, term
from energy_pipeline.series import Series
from energy_pipeline.settings import FileSpec


@dataclass(frozen=True)
class Task:
    """All that one worker needs to plan one site or cascade on one basis."""

    models: tuple[str, ...]
    """What its planner makes for each day and name."""
    builds_on: tuple[str, ...]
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
    """The plans that it builds on, those of the days before the first, and plans already issued."""
    issued: Collection[tuple[str, dt.date]]
    """The names and days that have an issued plan of this kind."""
    now: dt.datetime
    warnings: tuple[Remark, ...] = ()
    """Faults in its input files, for which stored data stood in. They degrade every plan."""
    auctions: Series = field(default_factory=Series)
    """Actual DAM prices, for a cascade. Plans read them only through `PlanningDay.auctions`."""


@dataclass(frozen=True)
class PlanningDay:
    """One day of a task, with the plans made so far."""

    task: Task
    date: dt.date
    plans: Plans

    @property
    def name(self) -> str:
        return self.task.names[0]

    def remarks(self) -> Remarks:
        return Remarks([*self.task.warnings])

    def auctions(self, days: int) -> Series:
        """The DAM prices of so many days before this one. All were out by its gate."""
        return self.task.auctions.cut(self.date - days * DAY, self.date - DAY)

    def key(self, name: str | None = None, model: str | None = None) -> Key:
        return Key(model or self.task.models[0], name or self.name, self.task.basis, self.date)

    def sources(self, name: str) -> list[Key]:
        """The stored plans that this name's plan builds on."""
        return [key for m in self.task.builds_on if (key := self.key(name, m)) in self.plans]

    def earlier(self, key: Key, kind: type[Content], days: int = 1) -> Content | None:
        """What the same plan held so many days before."""
        plan = self.plans.get(key._replace(day=self.date - days * DAY))
        return plan.holding(kind) if plan and plan.usable else None

    def built_on(self, key: Key, kind: type[Content], remarks: Remarks) -> Content:
        """Another model's plan for this day, whose warnings pass on."""
        if (plan := self.plans.get(key)) is None:
            raise MissingInputError(Remark("plan.no_plan", model=term(key.model)))
        if not plan.usable:
            why = plan.remarks.all
            raise MissingInputError(Remark("plan.no_plan_because", model=term(key.model), why=why))
        remarks.warnings += plan.remarks.warnings
        return plan.holding(kind)

    def opening(
        self, key: Key, readings: FileSpec | None, remarks: Remarks, band: Band = UNBOUNDED
    ) -> float | None:
        """The store's level at the day's start, if a reading tells it."""

        def levels_on(day: dt.date) -> Sequence[float] | None:
            planned = self.earlier(key, Storage, (self.date - day).days)
            return planned.levels if planned else None

        task = self.task
        return measured_opening(
            readings, task.inputs, self.date, task.basis, levels_on, remarks, band
        )


Planner = Callable[[PlanningDay], list[Plan]]


def walk(planner: Planner, task: Task) -> list[Plan]:
    """The new plans. A day that fails gets a status and a reason, and the walk goes on."""
    plans, made = dict(task.stored), []
    for when in task.days:
        day = PlanningDay(task, when, plans)
        keys = [day.key(name, model) for name in task.names for model in task.models]
        closed = task.now >= gate_closure(when)
        # What was sent stands: no part of it is replaced, and none is added to it.
        sent = {key for key in keys if closed and (key.name, when) in task.issued}
        if len(sent) == len(keys):
            continue
        for plan in _attempt(planner, day, keys):
            if plan.key in sent:
                continue
            earlier = plans.get(plan.key)
            if earlier and earlier.issued and not plan.usable:
                plan = _outdated(earlier, plan)
            elif plan.usable and any(plans[key].outdated for key in day.sources(plan.key.name)):
                plan = replace(plan, outdated=True)
            plans[plan.key] = plan
            made.append(plan)
    return made


def walk_failed(task: Task, error: PipelineError) -> list[Plan]:
    """What a task that hung comes to: each day fails, and what was issued is kept."""

    def failing(day: PlanningDay) -> list[Plan]:
        raise error

    return walk(failing, task)


def _outdated(issued: Plan, failure: Plan) -> Plan:
    """An issued plan is never erased, but must not look sound once its inputs have changed."""
    warning = Remark("plan.outdated", status=term(failure.status), why=failure.remarks.all)
    # An outdated plan's first warning is the last rerun's, which this one replaces.
    others = issued.remarks.warnings[issued.outdated :]
    remarks = Remarks([warning, *others], issued.remarks.notes)
    return replace(issued, status="degraded", remarks=remarks, outdated=True)


@contextmanager
def faults_as_errors() -> Iterator[None]:
    """A fault in one plan must not cost the others theirs."""
    try:
        yield
    except PipelineError:
        raise
    except (ArithmeticError, LookupError, RuntimeError, ValueError) as error:
        raise PlanError(Remark("general.internal_error", error=repr(error))) from error


def _attempt(planner: Planner, day: PlanningDay, keys: list[Key]) -> list[Plan]:
    started = time.perf_counter()
    try:
        with faults_as_errors():
            plans = planner(day)
    except PipelineError as error:
        return [Plan.failed(key, error) for key in keys]
    each_s = (time.perf_counter() - started) / len(plans)
    return [replace(plan, solve_s=each_s) for plan in plans]
