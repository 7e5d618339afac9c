"""Share HiGHS with other libraries, such as PyPSA in the same notebook.

HiGHS gives each calling thread one pool of threads, sized by its first solve, and refuses any later
solve that asks for another size. SciPy and CasADi each bring a copy of HiGHS with pools of its own.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

import highspy

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@contextmanager
def own_pool() -> Iterator[None]:
    """Neither inherit a pool nor leave one. A pool of one starts no thread, so it is cheap."""
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def on_own_thread(solve: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For SciPy's copy, which has no public reset: a pool ends with the thread that made it."""

    @wraps(solve)
    def apart(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(solve, *args, **kwargs).result()

    return apart
