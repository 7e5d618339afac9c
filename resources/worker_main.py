"""What a worker process does: take calls from its input, and put their outcomes on its output.

Nothing heavy is imported here, so that the process is tuned before the libraries load.
"""

import os
import pickle
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import IO, Any

from energy_pipeline.parallel import ON_PULSE, tune_process

Order = bytes | list[str]
"""A pickled call, or modules to import while there is none."""
PULSE = b""
_PULSE_EVERY_S = 0.2
# Optional for LightGBM, unused by our trees, and nearly all the time that its import takes.
_NOT_NEEDED_BY = {"lightgbm": ("sklearn", "pandas")}


def serve() -> None:
    tune_process()
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # A solver may print.
    orders: SimpleQueue[Order] = SimpleQueue()
    threading.Thread(target=_listen, args=(orders,), daemon=True).start()
    with suppress(OSError):
        while True:
            order = orders.get()
            if isinstance(order, bytes):
                ON_PULSE.set(_pulse_into(replies))
                send(replies, _outcome(order))
            else:
                _preload(order)
    os._exit(1)


def send(pipe: IO[bytes], message: Order) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _listen(orders: SimpleQueue[Order]) -> None:
    """The input ends when the parent does, however it died."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            orders.put(pickle.load(sys.stdin.buffer))
    os._exit(0)


def _preload(modules: list[str]) -> None:
    for module in modules:
        hidden: dict[str, Any] = {
            name: None for name in _NOT_NEEDED_BY.get(module, ()) if name not in sys.modules
        }
        sys.modules.update(hidden)
        with suppress(Exception):  # The task that needs it will say what is wrong.
            import_module(module)
        for name in hidden:
            del sys.modules[name]


def _pulse_into(replies: IO[bytes]) -> Callable[[], None]:
    due = 0.0

    def pulse() -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + _PULSE_EVERY_S
            send(replies, PULSE)

    return pulse


def _outcome(order: bytes) -> bytes:
    """The result and None, or None and the error. The first pulse says that the call began."""
    try:
        call: Callable[[], Any] = pickle.loads(order)
        ON_PULSE.get()()
        return pickle.dumps((call(), None))
    except Exception as error:
        trace = traceback.format_exc()
        error.add_note(f"In the worker:\n{trace}")
        try:
            return pickle.dumps((None, pickle.loads(pickle.dumps(error))))
        except Exception:
            return pickle.dumps((None, RuntimeError(trace)))
