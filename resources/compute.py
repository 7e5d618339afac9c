"""Executors: local processes by default, or an existing Dask cluster.

Workers only solve. Results come back to the run, which stays the warehouse's one writer.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from energy_pipeline.config.operation import Compute
from energy_pipeline.errors import PipelineError
from energy_pipeline.parallel import Executor, Result, Task, tune_process
from energy_pipeline.solver import time_limit

_ATTEMPTS = 3
_WORKER_DIED = "a worker died again and again on the same task; is the machine out of memory?"


@contextmanager
def open_executor(settings: Compute) -> Iterator[Executor]:
    """Processes and connections are made on first use."""
    executor: LocalProcesses | DaskCluster
    if settings.dask_address:
        address = settings.dask_address.get_secret_value()
        executor = DaskCluster(address, settings.solver_time_limit_s)
    else:
        workers = settings.workers or min(os.cpu_count() or 1, 8)
        executor = LocalProcesses(workers, settings.solver_time_limit_s)
    with closing(executor):
        yield executor


class LocalProcesses:
    """A pool that is replaced when a worker dies; only unfinished tasks run again."""

    def __init__(self, workers: int, time_limit_s: float) -> None:
        self._workers = workers
        self._time_limit_s = time_limit_s
        self._pool: ProcessPoolExecutor | None = None

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        run = partial(_limited, self._time_limit_s, work)
        if self._workers == 1 or len(tasks) < 2:
            yield from map(run, tasks)
            return
        done = attempts = 0
        while done < len(tasks):
            try:
                for result in self._started().map(run, tasks[done:]):
                    done, attempts = done + 1, 0
                    yield result
            except BrokenExecutor:
                self.close()
                attempts += 1
                if attempts == _ATTEMPTS:
                    raise PipelineError(_WORKER_DIED) from None

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None

    def _started(self) -> ProcessPoolExecutor:
        if not self._pool:
            # Forking would copy the locks of DuckDB's and Polars's threads.
            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self._workers, context, _prepare_worker)
        return self._pool


class DaskCluster:
    """The scheduler reruns the tasks of a worker that dies."""

    def __init__(self, address: str, time_limit_s: float) -> None:
        self._address = address
        self._time_limit_s = time_limit_s
        self._client: Any = None

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        client = self._connected()
        from distributed import KilledWorker

        # Inside a partial, Dask does not search a task's data for graph keys.
        calls = [partial(_limited, self._time_limit_s, work, task) for task in tasks]
        futures = [client.submit(call, pure=False) for call in calls]
        try:
            for future in futures:
                yield future.result()
        except KilledWorker:
            raise PipelineError(_WORKER_DIED) from None

    def close(self) -> None:
        if self._client:
            self._client.close()

    def _connected(self) -> Any:
        if self._client:
            return self._client
        try:
            from distributed import Client
        except ImportError:
            raise PipelineError('compute.dask_address needs `pip install ".[dask]"`') from None
        try:
            self._client = Client(self._address, timeout=10, set_as_default=False)
            self._client.wait_for_workers(1, timeout=60)
        except (OSError, ValueError):
            raise PipelineError("no Dask cluster with workers is at compute.dask_address") from None
        return self._client


def _limited(seconds: float, work: Callable[[Task], Result], task: Task) -> Result:
    with time_limit(seconds):
        return work(task)


def _prepare_worker() -> None:
    tune_process()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent:
        parent.join()
        os._exit(1)
