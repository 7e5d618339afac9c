"""Import a slow library when it is first used. A run's own process solves nothing."""

from importlib import import_module
from typing import Any


class LazyModule:
    """Unlike `importlib.util.LazyLoader`, it stays out of `sys.modules`, which Dagster searches."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        found = getattr(import_module(self._name), attribute)
        setattr(self, attribute, found)
        return found
