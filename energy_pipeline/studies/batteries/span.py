"""Which site and days a study of batteries covers."""

from collections.abc import Iterable
from datetime import date
from typing import Self

from pydantic import model_validator

from energy_pipeline.calendar import spans
from energy_pipeline.remarks import Remark
from energy_pipeline.settings import Settings

_SPANS_NAMED = 12


class SpanSettings(Settings):
    """Which site and days a study of batteries covers."""

    site: str | None = None
    """The site whose bills are compared."""
    first_day: date | None = None
    """The first day studied. By default the first with data."""
    last_day: date | None = None
    """The last day studied. By default the last with data."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise ValueError(Remark("study.reversed", first=self.first_day, last=self.last_day))
        return self


def named_days(days: Iterable[date]) -> list[date | Remark]:
    """For a remark: neighbouring days as spans, and of many spans only the first."""
    parts = [a if a == b else Remark("study.span", first=a, last=b) for a, b in spans(days)]
    more = len(parts) - _SPANS_NAMED
    return parts if more <= 0 else [Remark("study.spans", spans=parts[:_SPANS_NAMED], more=more)]
