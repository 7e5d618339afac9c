"""What one run was asked to do, and with what."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby, zip_longest

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, days_between, gate_closure
from energy_pipeline.config import Config
from energy_pipeline.forecast import history_days
from energy_pipeline.parallel import (
    PLANNERS_MODULE,
    SOLVING_MODULES,
    LostTaskError,
    Result,
    Serial,
    Task,
    Terms,
    Workers,
)
from energy_pipeline.planning.plan import BASES, FORECAST
from energy_pipeline.planning.registry import KINDS, MODELS
from energy_pipeline.planning.timetable import PRICE_DAYS
from resources.project import Project
from resources.warehouse import Warehouse

# Below this many plan-days, starting further workers costs more than it saves.
_WORTH_SPREADING = 60
# Plan-days held in memory, and written in one turn at the warehouse.
_BATCH_DAYS = 2000
_AFTER_PLANNING = (
    "xlsxwriter",
    "energy_pipeline.workflow.orders",
    "energy_pipeline.workflow.settlement",
)
# On some ARM machines scikit-learn loads only if it comes before LightGBM.
_LEARNS_WITH = {"narx": "sklearn.neural_network", "ensemble": "lightgbm"}

Lane = Iterator[None]
"""Batches that must follow each other. It pauses whenever it has handed tasks to the workers."""


def batches(items: Sequence[Task], days_each: int) -> list[list[Task]]:
    size = max(_BATCH_DAYS // days_each, 1)
    return [list(items[start : start + size]) for start in range(0, len(items), size)]


@dataclass(frozen=True)
class Run:
    project: Project
    first: date
    last: date
    run_id: str = ""
    bases: tuple[str, ...] = BASES
    models: tuple[str, ...] = MODELS
    """None of them means that only the range's own data is loaded."""
    executor: Workers = field(default_factory=Serial)
    progress: Callable[[int, int], None] = lambda done, total: None

    @property
    def config(self) -> Config:
        return self.project.config

    @property
    def warehouse(self) -> Warehouse:
        return self.project.warehouse

    @property
    def days(self) -> list[date]:
        return days_between(self.first, self.last)

    def chunks(self) -> list[list[date]]:
        """The days by calendar quarter, which bounds memory and each turn at the warehouse."""
        quarters = groupby(self.days, lambda day: (day.year, (day.month - 1) // 3))
        return [list(days) for _, days in quarters]

    def names(self, model: str) -> list[str]:
        """Those that this run plans. A site is planned whole if any stage was asked for."""
        subject = KINDS[model].subject
        asked = (KINDS[other] for other in self.models if KINDS[other].subject == subject)
        chosen = {name for kind in asked for name in kind.names(self.config)}
        return [name for name in KINDS[model].names(self.config) if name in chosen]

    def window(self, history: str, ahead: int = 0) -> tuple[date, date]:
        """The days of a source that the plans read. `history` is a field of HistoryDays."""
        if not self.models:
            return self.first, self.last
        back = (
            getattr(history_days(self.config.forecast), history) if "forecast" in self.bases else 0
        )
        if history == "dam" and self.names("hydro"):
            back = max(back, PRICE_DAYS)
        # The hydro window opens on the eve of a day, the project's first included.
        eve = self.first - DAY if history == "dam" else self.first
        start = max(self.first - back * DAY, self.config.project.first_day)
        return min(start, eve), self.last + ahead * DAY

    @property
    def to_gate_s(self) -> float | None:
        """The time left, if this is the run that makes the next orders. Else nothing presses."""
        if FORECAST not in self.bases or not self.first == self.last == clock.first_open_day():
            return None
        return (gate_closure(self.first) - clock.now()).total_seconds()

    def warm_up(self) -> None:
        """Have the workers make their imports while the data is being loaded."""
        if self.models:
            settings = self.config.forecast
            chosen = (settings.pv_model, settings.price_model) if FORECAST in self.bases else ()
            learners = [_LEARNS_WITH[model] for model in chosen if model in _LEARNS_WITH]
            modules = [PLANNERS_MODULE, *learners, *SOLVING_MODULES, *_AFTER_PLANNING]
            self.executor.warm_up(modules, spread=len(self.days) >= _WORTH_SPREADING)

    def map(
        self,
        work: Callable[[Task], Result],
        tasks: Sequence[Task],
        days_each: int,
        instead: Callable[[Task, LostTaskError], Result] | None = None,
    ) -> Iterator[Result]:
        """`instead` gives the result of a task that hung. Without it, such a task is an error."""
        spread = len(tasks) * days_each >= _WORTH_SPREADING
        outcomes = self.executor.attempt(work, tasks, Terms(spread, self.to_gate_s))

        def result(task: Task, outcome: Result | LostTaskError) -> Result:
            if not isinstance(outcome, LostTaskError):
                return outcome
            if instead:
                return instead(task, outcome)
            raise outcome

        return (result(*pair) for pair in zip(tasks, outcomes, strict=True))

    def in_turn(self, lanes: Sequence[Lane], pauses: int) -> None:
        """While one lane reads and stores, the workers are busy with another's tasks."""
        for done, _ in enumerate(zip_longest(*lanes)):
            self.progress(min(done, pauses), pauses)
        self.progress(pauses, pauses)
