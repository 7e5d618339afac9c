"""The intraday trades that a site really made."""

from datetime import datetime
from typing import NamedTuple


class Trade(NamedTuple):
    hour: int
    bought_mwh: float
    """A sale is negative. Zero says only that the day is listed."""
    price_uah_mwh: float
    """0.0 for a zero volume."""
    made_at: datetime | None
    """In UTC."""
