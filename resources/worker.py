"""Run a call in a process of our own, which can be ended if it hangs.

Only a process will do: native code can ignore its time limit and keep Python's lock. Nor will
`multiprocessing`, whose pools cannot end one task and which a Dask worker may not use.
"""

import atexit
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import IO

from energy_pipeline.parallel import LostTaskError
from energy_pipeline.remarks import Remark
from resources.worker_main import PULSE, Order, send

POLL_S = 0.1
_ATTEMPTS = 3
# Ctrl-C is the parent's to handle.
_PROGRAM = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:];"
    "from resources.worker_main import serve; serve()"
)


@dataclass(frozen=True)
class Patience:
    """How long a call is waited for."""

    start_s: float
    """Until it begins, which takes a new worker's imports."""
    silence_s: float
    """From one pulse to the next."""
    total_s: float
    """From its beginning, whatever its pulses."""


class Stopwatch:
    """Leaves out the time that this process was itself asleep or stopped. Read it at each poll."""

    def __init__(self) -> None:
        self._seconds, self._read_at = 0.0, time.monotonic()

    def read(self) -> float:
        now = time.monotonic()
        self._seconds += min(now - self._read_at, 10 * POLL_S)
        self._read_at = now
        return self._seconds


class _GoneError(Exception):
    """The worker died or never began. That need not be the call's fault."""


class _Worker:
    """Threads do the reading and writing, since a pipe to a stopped process blocks."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.orders: SimpleQueue[Order | None] = SimpleQueue()
        self._replies: SimpleQueue[bytes | None] = SimpleQueue()
        for pump, pipe in ((self._write, self._process.stdin), (self._read, self._process.stdout)):
            threading.Thread(target=pump, args=(pipe,), daemon=True).start()
        _living.add(self)

    def run(self, call: bytes, patience: Patience, watch: Callable[[], None]) -> bytes:
        self.orders.put(call)
        stopwatch, began_s, heard_s = Stopwatch(), None, 0.0
        while True:
            watch()
            with suppress(Empty):
                reply = self._replies.get(timeout=POLL_S)
                if reply is None:
                    raise _GoneError
                if reply != PULSE:
                    return reply
                heard_s = stopwatch.read()
                began_s = heard_s if began_s is None else began_s
            now_s = stopwatch.read()
            if began_s is None:
                if now_s > patience.start_s:
                    raise _GoneError
            elif now_s - heard_s > patience.silence_s:
                raise LostTaskError(Remark("compute.hung", seconds=patience.silence_s))
            elif now_s - began_s > patience.total_s:
                raise LostTaskError(Remark("compute.out_of_time", seconds=patience.total_s))

    def end(self) -> None:
        _living.discard(self)
        self.orders.put(None)
        self._process.kill()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while (order := self.orders.get()) is not None:
                send(pipe, order)

    def _read(self, pipe: IO[bytes]) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError), pipe:
            while True:
                self._replies.put(pickle.load(pipe))
        self._replies.put(None)


# Workers outlive a run, so a process that makes several pays for their imports once.
_living: set[_Worker] = set()
_idle: list[_Worker] = []


def keep_ready(count: int, modules: Sequence[str]) -> None:
    _idle[:0] = [_Worker() for _ in range(count - len(_idle))]
    for worker in _idle[-count:]:
        worker.orders.put(list(modules))


def perform(call: bytes, patience: Patience, watch: Callable[[], None]) -> bytes | LostTaskError:
    """The pickled outcome of a pickled call. `watch` is called at each poll, and may raise."""
    deaths = 0
    while deaths < _ATTEMPTS:
        try:
            worker, used = _idle.pop(), True
        except IndexError:
            worker, used = _Worker(), False
        try:
            outcome = worker.run(call, patience, watch)
        except _GoneError:
            worker.end()
            deaths += not used  # It may have died while idle.
        except LostTaskError as error:
            worker.end()
            return error
        except BaseException:
            worker.end()
            raise
        else:
            _idle.append(worker)
            return outcome
    return LostTaskError(Remark("compute.worker_died"))


@atexit.register
def end_all() -> None:
    _idle.clear()
    for worker in list(_living):
        worker.end()
