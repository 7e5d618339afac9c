"""The one interface through which independent solves are spread over processes or machines."""

import atexit
import gc
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


class Executor(Protocol):
    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        """Results in the order of the tasks. Both, and the function, must survive pickling."""


class Serial:
    """Runs every task in this process."""

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        return map(work, tasks)


def tune_process() -> None:
    """For the product's own processes, before their heavy imports. A notebook is left alone."""
    # The matrices here are small: threads only slow them down.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # By default a fifth of a short run goes on searching the libraries' objects for cycles.
    gc.set_threshold(50_000, 20, 20)
    atexit.register(gc.freeze)
