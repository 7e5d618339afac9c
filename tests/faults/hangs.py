"""Work for worker processes, which import it by name."""

import ctypes
import os
import sys
import time
from importlib import import_module

from energy_pipeline.parallel import pulse
from energy_pipeline.planning.forecasts import site_forecasts
from energy_pipeline.planning.site import plan_site


def hang():
    """In native code that keeps Python's lock, so that no thread or handler of its own can act."""
    while True:
        if os.name == "nt":
            ctypes.PyDLL("kernel32").Sleep(600_000)
        else:
            ctypes.PyDLL(None).sleep(600)


def do(what):
    if what == "hang":
        hang()
    if what == "die":
        os._exit(1)
    if what == "print":
        os.write(1, b"a solver's banner")
    if what == "raise":
        raise KeyError("of the task")
    for _ in range({"long": 30, "endless": 6000}.get(what, 0)):
        pulse()
        time.sleep(0.1)
    return os.getpid()


def plan_or_hang(day):
    return hang() if day.name == "stuck" else plan_site(day)


def forecast_or_hang(task):
    return hang() if task.site == "unforecast" else site_forecasts(task)


def imported(module):
    """Whether it had been imported, after showing that it can be."""
    before = module in sys.modules
    import_module(module)
    return before
