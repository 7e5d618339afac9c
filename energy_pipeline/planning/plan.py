"""The one record in which forecasts, plans and orders are stored and passed on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from energy_pipeline.calendar import hours_in

FORECAST, HINDSIGHT = BASES = ("forecast", "hindsight")
SITE_CHAIN = ("load_shift", "bess", "procurement")
MODELS = (*SITE_CHAIN, "hydro")
USABLE = ("ok", "degraded")
OUTDATED = "these are the numbers issued earlier, and a rerun found no plan"

Columns = Mapping[str, NDArray[Any]]


def can_be_sent(status: str, message: str) -> bool:
    """A plan that a rerun has disowned needs a person as much as a missing one does."""
    return status in USABLE and OUTDATED not in message


class Key(NamedTuple):
    model: str
    name: str
    basis: str
    day: date


@dataclass(frozen=True, eq=False)
class Plan:
    key: Key
    status: str
    message: str = ""
    tables: Mapping[str, Columns] = field(default_factory=dict)
    """Its rows, by table."""
    state: Mapping[str, Any] = field(default_factory=dict)
    """What the next day and the next link need, as JSON."""
    cost_uah: float | None = None
    gain_uah: float | None = None
    issued: bool = False
    """Made before its gate, and so kept for good once the gate closes."""
    solve_s: float = 0.0

    @property
    def usable(self) -> bool:
        return self.status in USABLE

    @property
    def warnings(self) -> list[str]:
        return list(self.state.get("warnings", ()))


Plans = Mapping[Key, Plan]


@dataclass
class Remarks:
    """What a plan's reader should know, gathered while it is made."""

    warnings: list[str] = field(default_factory=list)
    """Why it is degraded. They lead its message and pass on to whatever builds on it."""
    notes: list[str] = field(default_factory=list)

    def add(self, remarks: Iterable[str], degraded: bool = False) -> None:
        if degraded:
            self.warnings += list(remarks) or ["a fallback was used"]
        else:
            self.notes += remarks

    def plan(self, key: Key, state: Mapping[str, Any] | None = None, **contents: Any) -> Plan:
        warnings = list(dict.fromkeys(self.warnings))
        message = "; ".join(dict.fromkeys([*warnings, *self.notes]))
        state = {**(state or {}), "warnings": warnings}
        return Plan(key, "degraded" if warnings else "ok", message, state=state, **contents)


def hourly(day: date, **columns: ArrayLike) -> dict[str, NDArray[Any]]:
    """One row for each hour of the day. A single value is repeated."""
    hours = hours_in(day)
    rows = {name: np.array(np.broadcast_to(values, hours)) for name, values in columns.items()}
    return {"hour": np.arange(1, hours + 1), **rows}


def stacked(parts: Iterable[Columns]) -> dict[str, NDArray[Any]]:
    parts = list(parts)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
