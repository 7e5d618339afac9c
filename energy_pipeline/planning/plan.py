"""The one envelope in which forecasts, plans and orders are stored and passed on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, TypeVar

from energy_pipeline.errors import PipelineError, PlanError
from energy_pipeline.planning.rows import Record
from energy_pipeline.remarks import Remarks, reason

FORECAST, HINDSIGHT = BASES = ("forecast", "hindsight")
INTRADAY = "intraday"
"""The basis of a site that plans again after the auction, and the name of that model."""
USABLE = ("ok", "degraded")

Content = TypeVar("Content", bound=Record)


def can_be_sent(status: str, outdated: bool) -> bool:
    return status in USABLE and not outdated


class Key(NamedTuple):
    model: str
    name: str
    basis: str
    day: date


@dataclass(frozen=True, eq=False)
class Plan:
    key: Key
    status: str
    remarks: Remarks = field(default_factory=Remarks)
    record: Record | None = None
    """Given if it is usable."""
    cost_uah: float | None = None
    gain_uah: float | None = None
    outdated: bool = False
    """It was issued, and a rerun has since found no plan. It must not be sent."""
    issued: bool = False
    """Made before its gate, and so kept for good once the gate closes."""
    solve_s: float = 0.0

    @classmethod
    def made(
        cls,
        key: Key,
        remarks: Remarks,
        record: Record | None,
        cost_uah: float | None = None,
        gain_uah: float | None = None,
    ) -> "Plan":
        status = "degraded" if remarks.warnings else "ok"
        return cls(key, status, remarks, record, cost_uah, gain_uah)

    @classmethod
    def failed(cls, key: Key, error: PipelineError) -> "Plan":
        status = error.status if isinstance(error, PlanError) else PlanError.status
        return cls(key, status, Remarks([reason(error)]))

    @property
    def usable(self) -> bool:
        return self.status in USABLE

    @property
    def message(self) -> str:
        return "; ".join(self.remarks.all)

    def holding(self, kind: type[Content]) -> Content:
        if not isinstance(self.record, kind):
            raise LookupError(f"{self.key} holds no {kind.__name__}")
        return self.record


Plans = Mapping[Key, Plan]
