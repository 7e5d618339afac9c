"""Run one of Dagster's scripts for `ui`, and stop it should `ui` itself be killed."""

import signal
import sys
import threading
import time
from contextlib import suppress
from importlib.metadata import entry_points

import psutil


def _stop_with(owner: psutil.Process) -> None:
    with suppress(psutil.NoSuchProcess):
        while owner.is_running() and owner.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    signal.raise_signal(signal.SIGINT)


if __name__ == "__main__":
    owner = psutil.Process(int(sys.argv.pop(1)))
    # A shell that starts `ui` in the background has it, and so its children, ignore SIGINT.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_stop_with, args=[owner], daemon=True).start()
    # By entry point, since this environment's scripts need not be on PATH.
    entry_points(group="console_scripts")[sys.argv.pop(1)].load()()
