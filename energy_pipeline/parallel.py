"""The one interface through which independent solves are spread over processes or machines."""

import atexit
import gc
import os
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import NamedTuple, Protocol, TypeVar

from energy_pipeline.errors import PlanError

Task = TypeVar("Task")
Result = TypeVar("Result")

ON_PULSE: ContextVar[Callable[[], None]] = ContextVar("on_pulse", default=lambda: None)
# What a worker imports ahead of its first plan.
PLANNERS_MODULE = "energy_pipeline.planning.registry"
SOLVING_MODULES = ("pyomo.environ", "scipy.sparse")


class LostTaskError(PlanError):
    """A task hung, or its worker died again and again."""


class Terms(NamedTuple):
    """How a set of tasks is to be run."""

    spread: bool = True
    """Whether they are worth more than one worker."""
    to_gate_s: float | None = None
    """The time left, if orders wait for them."""


class Executor(Protocol):
    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        """Results in the order of the tasks. Both, and the function, must survive pickling."""


class Workers(Executor, Protocol):
    """The executor of a run, in which one lost task need not cost the others."""

    def attempt(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], terms: Terms
    ) -> Iterator[Result | LostTaskError]:
        """Like `map`, with the error in a lost task's place. Workers begin at the call."""

    def warm_up(self, modules: Sequence[str], *, spread: bool) -> None:
        """Have workers start and import these, while the run does something else."""


class Serial:
    """Runs every task in this process, where nothing can end one that hangs."""

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        return map(work, tasks)

    def attempt(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], terms: Terms
    ) -> Iterator[Result | LostTaskError]:
        return map(work, tasks)

    def warm_up(self, modules: Sequence[str], *, spread: bool) -> None:
        """There is nothing to start."""


def pulse() -> None:
    """Show that a long task is moving: before each solve, or each day that has none."""
    ON_PULSE.get()()


def tune_process() -> None:
    """For the product's own processes, before their heavy imports. A notebook is left alone."""
    # The matrices here are small: threads only slow them down.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # By default a fifth of a short run goes on searching the libraries' objects for cycles.
    gc.set_threshold(50_000, 20, 20)
    atexit.register(gc.freeze)
