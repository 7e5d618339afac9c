"""A site's bill after planning again, beside the morning's and hindsight's on the same days."""

from dataclasses import dataclass

import polars as pl

from energy_pipeline.planning.plan import FORECAST, HINDSIGHT, INTRADAY
from energy_pipeline.report.frames import on_days_of, ratio, total, where

# Values of `idm_prices`. On a day with `none`, nothing is taken to have filled.
STOOD_IN = ("dam", "mixed")
FILLS_ASSUMED = ("actual", *STOOD_IN)
OWN_TRADES = "trades"
# A share of a gap that rounds to nothing would be noise.
_LEAST_GAP_UAH = 0.5


@dataclass(frozen=True)
class Comparison:
    """Rows of `site_bills`. `hindsight` has all the days of the other two, or none."""

    morning: pl.DataFrame
    again: pl.DataFrame
    hindsight: pl.DataFrame

    @property
    def saved_uah(self) -> float:
        return self._below_morning_uah(self.again)

    @property
    def gap_closed(self) -> float | None:
        """The share of what hindsight saves on the morning's bill."""
        gap_uah = self._below_morning_uah(self.hindsight) if len(self.hindsight) else 0
        return ratio(self.saved_uah, gap_uah) if gap_uah >= _LEAST_GAP_UAH else None

    @property
    def spread_uah(self) -> float | None:
        return total(self.again, "idm_spread_uah")

    def _below_morning_uah(self, days: pl.DataFrame) -> float:
        return float(self.morning["cost_uah"].sum()) - float(days["cost_uah"].sum())


def comparisons(bills: pl.DataFrame) -> list[Comparison]:
    """Of one site: over its days with both bills; then over those with hindsight too, if fewer."""
    morning, again, best = (where(bills, basis=b) for b in (FORECAST, INTRADAY, HINDSIGHT))
    if not len(again) or not len(again := on_days_of(again, morning)):
        return []
    morning, best = on_days_of(morning, again), on_days_of(best, again)
    three = [Comparison(on_days_of(morning, best), on_days_of(again, best), best)]
    two = [Comparison(morning, again, best.clear())]
    return two * (len(best) < len(again)) + three * bool(len(best))
