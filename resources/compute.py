"""Executors: local processes by default, or an existing Dask cluster.

Workers only solve. Results come back to the run, which stays the warehouse's one writer.
"""

import logging
import math
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any
from uuid import uuid4

from energy_pipeline.config.operation import Compute
from energy_pipeline.errors import PipelineError
from energy_pipeline.parallel import LostTaskError, Result, Task, Terms, Workers
from energy_pipeline.remarks import Remark, reason
from energy_pipeline.solver import time_limit
from resources import worker
from resources.worker import Patience, Stopwatch

log = logging.getLogger(__name__)

# A task has hung when it is silent for this long beyond the solver's time limit.
GRACE_S = 60.0
# Before the gate a task gets a share of the time left, so that several can hang and leave some.
GATE_SHARE, LEAST_S = 0.25, 30.0
CLUSTER_SILENCE_S = 60.0
_START_S, _LEAST_START_S = 180.0, 30.0
_REPORT_EVERY_S = 1.0


@contextmanager
def open_executor(settings: Compute) -> Iterator[Workers]:
    """Processes and connections are made on first use."""
    workers = settings.workers or min(os.cpu_count() or 1, 8)
    with closing(LocalProcesses(workers, settings.solver_time_limit_s)) as local:
        if not settings.dask_address:
            yield local
            return
        with closing(DaskCluster(settings.dask_address.get_secret_value(), local)) as cluster:
            yield cluster


class LocalProcesses:
    """Even a single task runs in a worker, since only there can it be ended."""

    def __init__(self, workers: int, time_limit_s: float) -> None:
        self._workers = workers
        self.time_limit_s = time_limit_s
        self._threads = {count: ThreadPoolExecutor(count) for count in (1, workers)}
        self._free = threading.Semaphore(workers)
        self._closed = False

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        return _all_or_error(self.attempt(work, tasks, Terms()))

    def attempt(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], terms: Terms
    ) -> Iterator[Result | LostTaskError]:
        abandoned, asked_at = threading.Event(), time.monotonic()

        def watch() -> None:
            if abandoned.is_set() or self._closed:
                raise CancelledError

        def run(task: Task) -> bytes | LostTaskError:
            with self._free:
                watch()
                patience = _patience(self.time_limit_s, _less(terms.to_gate_s, asked_at))
                return worker.perform(_call(self.time_limit_s, work, task), patience, watch)

        def opened(outcomes: Iterator[bytes | LostTaskError]) -> Iterator[Result | LostTaskError]:
            try:
                yield from map(_opened, outcomes)
            finally:
                abandoned.set()

        return opened(self._threads[self._workers if terms.spread else 1].map(run, tasks))

    def warm_up(self, modules: Sequence[str], *, spread: bool) -> None:
        worker.keep_ready(self._workers if spread else 1, modules)

    def close(self) -> None:
        """End the tasks that an interrupted run has left."""
        self._closed = True
        for threads in self._threads.values():
            threads.shutdown(cancel_futures=True)


class DaskCluster:
    """A Dask worker hands each task to a process of ours, so a hang costs it nothing.

    The scheduler reruns the tasks of a worker that dies. If the cluster itself falls silent, the
    rest of the run is done on this machine.
    """

    def __init__(self, address: str, local: LocalProcesses) -> None:
        self._address, self._local = address, local
        self._client: Any = None
        self._topic = f"energy-pipeline-{uuid4().hex}"
        self._heard = threading.Event()
        self._given_up = False

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        return _all_or_error(self.attempt(work, tasks, Terms()))

    def attempt(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], terms: Terms
    ) -> Iterator[Result | LostTaskError]:
        asked_at, limit_s, futures = time.monotonic(), self._local.time_limit_s, []
        if tasks and not self._given_up:
            client, patience = self._connected(), _patience(limit_s, terms.to_gate_s)
            # Inside a partial, Dask does not search a task's data for graph keys.
            calls = (
                partial(_on_dask, _call(limit_s, work, t), patience, self._topic) for t in tasks
            )
            futures = [client.submit(call, pure=False) for call in calls]

        def outcomes() -> Iterator[Result | LostTaskError]:
            done = 0
            while done < len(futures) and not self._given_up:
                if (outcome := self._outcome(futures[done])) is None:
                    self._given_up = True
                    log.warning(Remark("compute.cluster_silent"))
                else:
                    done += 1
                    yield _opened(outcome)
            futures.clear()  # Dask forgets the tasks that nobody waits for.
            left_s = _less(terms.to_gate_s, asked_at)
            yield from self._local.attempt(work, tasks[done:], Terms(terms.spread, left_s))

        return outcomes()

    def warm_up(self, modules: Sequence[str], *, spread: bool) -> None:
        """The cluster is running already."""

    def close(self) -> None:
        if self._client:
            with suppress(TimeoutError):
                self._client.close(timeout=10)

    def _outcome(self, future: Any) -> bytes | LostTaskError | None:
        """None if the cluster has stopped working for this run."""
        from distributed import KilledWorker

        stopwatch = Stopwatch()
        while stopwatch.read() < CLUSTER_SILENCE_S:
            try:
                outcome: bytes | LostTaskError = _within(CLUSTER_SILENCE_S, future)
                return outcome
            except KilledWorker:
                return LostTaskError(Remark("compute.worker_died"))
            except CancelledError:
                break
            except TimeoutError:
                if future.done():
                    break
                if self._heard.is_set():
                    self._heard.clear()
                    stopwatch = Stopwatch()
        return None

    def _connected(self) -> Any:
        if self._client:
            return self._client
        try:
            from distributed import Client
        except ImportError:
            raise PipelineError(Remark("compute.dask_missing")) from None
        try:
            self._client = Client(self._address, timeout=10, set_as_default=False)
            self._client.wait_for_workers(1, timeout=60)
        except (OSError, ValueError):
            raise PipelineError(Remark("compute.no_cluster")) from None
        self._client.subscribe_topic(self._topic, lambda _: self._heard.set())
        return self._client


def _within(fetch_s: float, future: Any) -> Any:
    """A finished task's result, which a stopped worker may never hand over; else TimeoutError."""
    if not future.done():
        future.exception(timeout=5 * worker.POLL_S)
    return future.result(timeout=fetch_s)


def _on_dask(call: bytes, patience: Patience, topic: str) -> bytes | LostTaskError:
    from distributed import get_worker

    host, due = get_worker(), 0.0

    def report() -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + _REPORT_EVERY_S
            host.log_event(topic, "working")

    return worker.perform(call, patience, report)


def _patience(time_limit_s: float, to_gate_s: float | None) -> Patience:
    total_s = math.inf if to_gate_s is None else max(GATE_SHARE * to_gate_s, LEAST_S)
    return Patience(min(_START_S, max(total_s, _LEAST_START_S)), time_limit_s + GRACE_S, total_s)


def _less(seconds: float | None, since: float) -> float | None:
    return None if seconds is None else seconds - (time.monotonic() - since)


def _call(time_limit_s: float, work: Callable[[Task], Result], task: Task) -> bytes:
    return pickle.dumps(partial(_limited, time_limit_s, work, task))


def _limited(seconds: float, work: Callable[[Task], Result], task: Task) -> Result:
    with time_limit(seconds):
        return work(task)


def _opened(outcome: bytes | LostTaskError) -> Any:
    if isinstance(outcome, LostTaskError):
        log.warning(reason(outcome))
        return outcome
    result, error = pickle.loads(outcome)
    if error:
        raise error
    return result


def _all_or_error(outcomes: Iterator[Result | LostTaskError]) -> Iterator[Result]:
    for outcome in outcomes:
        if isinstance(outcome, LostTaskError):
            raise outcome
        yield outcome
