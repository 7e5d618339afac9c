"""Days as a value of a remark."""

from collections.abc import Iterable
from datetime import date

from energy_pipeline.calendar import spans
from energy_pipeline.remarks import Remark


def named_days(days: Iterable[date], most: int = 12) -> Remark:
    """`2025-03-30, 2025-08-31 to 2025-09-01 and 2 more`."""
    runs = [a if a == b else Remark("forecast.span", first=a, last=b) for a, b in spans(days)]
    if len(runs) > most:
        return Remark("forecast.more_spans", spans=runs[:most], more=len(runs) - most)
    return Remark("general.text", text=runs)
