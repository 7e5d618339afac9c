"""A run's summary of planning again: the bills on the same days, and what they assume."""

import polars as pl

from energy_pipeline.cli.console import days_by_site, section, table
from energy_pipeline.planning.plan import INTRADAY
from energy_pipeline.remarks import Remark
from energy_pipeline.report.comparison import (
    FILLS_ASSUMED,
    OWN_TRADES,
    STOOD_IN,
    Comparison,
    comparisons,
)
from energy_pipeline.report.frames import split, total
from energy_pipeline.workflow.problems import settlement_remarks

_COLUMNS = ("site", "days", "morning", "planned", "hindsight", "saved", "gap", "spread")


def show(sites: list[str], settled: pl.DataFrame, unsettled: pl.DataFrame) -> None:
    """`settled` has rows of `site_bills`; `unsettled` has site, trading_day and the remarks."""
    rows = [_row(site, one) for site in sites for one in comparisons(settled.filter(site=site))]
    table([Remark(f"again.{column}") for column in _COLUMNS], rows, left=1)
    again, prices = settled.filter(basis=INTRADAY), pl.col("idm_prices")
    for title, days in {
        Remark("again.fills_assumed"): prices.is_in(FILLS_ASSUMED),
        Remark("again.stood_in"): prices.is_in(STOOD_IN),
        Remark("again.own_trades"): prices == OWN_TRADES,
    }.items():
        section(title, days_by_site(again.filter(days)))
    # A day that has no bill on the morning's plan either is only waiting for its data.
    left_out = unsettled.join(settled, ["site", "trading_day"], "semi")
    for told, own in split(left_out, "remarks", "message").items():
        section(Remark("again.unsettled", why=settlement_remarks(*told)), days_by_site(own))


def _row(site: str, compared: Comparison) -> list[object]:
    bills = (compared.morning, compared.again, compared.hindsight)
    closed = compared.gap_closed
    return [
        *(site, len(compared.again), *(total(days, "cost_uah") for days in bills)),
        *(compared.saved_uah, None if closed is None else f"{100 * closed:z.0f} %"),
        compared.spread_uah,
    ]
