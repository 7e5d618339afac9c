"""The head of a run's summary: each site's bill, its parts and its baseline."""

import click
import polars as pl

from energy_pipeline.cli import intraday_bills
from energy_pipeline.cli.console import days_by_site, section, table
from energy_pipeline.orders.sheets import clock_time
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT, INTRADAY
from energy_pipeline.remarks import Remark
from energy_pipeline.site.bill import PARTS
from energy_pipeline.workflow.run import Run

_FIGURES = {
    "cost_uah": "Bill, UAH",
    "baseline_cost_uah": "Baseline",
    "gain_uah": "Gain",
    "imbalance_loss_uah": "Imbalance loss",
}
_MOST_SITES_BY_HOUR = 6
_OF_THE_RUN = """
    where trading_day between ? and ?
        and list_contains(?::varchar[], site) and list_contains(?::varchar[], basis)"""
_PLANNED = f"""
    select distinct site, trading_day from (
        select *, name as site from marts.plan_status
        where model != 'hydro' and basis = 'forecast' and status in ('ok', 'degraded')
    ) {_OF_THE_RUN} order by all"""
_UNSETTLED_AGAIN = f"""
    select site, trading_day, message from (
        select *, name as site from marts.settlements where basis = 'intraday' and gain_uah is null
    ) {_OF_THE_RUN} order by all"""

Bills = dict[tuple[str, str], pl.DataFrame]
"""The days' rows, by site and kind: `settled`, `hindsight` or `expected`."""


def show(run: Run) -> None:
    sites = run.names("site")
    # Planning again goes with the morning's plan.
    bases = [*run.bases, *[INTRADAY] * (FORECAST in run.bases)]
    chosen = [run.first, run.last, sites, bases]
    with run.warehouse.read() as session:
        settled = session.frame(f"from marts.site_bills {_OF_THE_RUN}", chosen)
        expected = session.frame(f"from marts.expected_bills {_OF_THE_RUN}", chosen)
        unsettled = session.frame(_UNSETTLED_AGAIN, chosen)
        planned = session.frame(_PLANNED, chosen)
    bills = _by_kind(sites, settled, expected)
    rows = [
        [*key, _priced(days), len(days), *days.select(*_FIGURES).sum().row(0)]
        for key, days in bills.items()
    ]
    table(["Site", "Bill", "Imbalance prices", "Days", *_FIGURES.values()], rows, left=3)
    section("Parts of the bills, UAH", [f"{s}, {k}: {_parts(d)}" for (s, k), d in bills.items()])
    intraday_bills.show(sites, settled, unsettled)
    assumed = settled.filter(pl.col("imbalance_prices") != "published")
    section("Imbalance prices are assumed, as none are published yet", days_by_site(assumed))
    billed = pl.concat([settled, expected], how="diagonal").filter(basis=FORECAST)
    unbilled = planned.join(billed, ["site", "trading_day"], "anti")
    why = "the plan was made without prices or by an earlier release"
    section(f"No expected bill, as {why}", days_by_site(unbilled))
    if run.first == run.last:
        _hours(run, [site for site, kind in bills if kind == "settled"])


def _by_kind(sites: list[str], settled: pl.DataFrame, expected: pl.DataFrame) -> Bills:
    bills: Bills = {}
    for site in sites:
        real, hindsight = (settled.filter(site=site, basis=b) for b in (FORECAST, HINDSIGHT))
        ahead = expected.filter(site=site, basis=FORECAST).join(real, "trading_day", "anti")
        # A day with hindsight alone would spoil the comparison with the real bill.
        if len(real):
            hindsight = hindsight.join(real, "trading_day", "semi")
        kinds = {"settled": real, "hindsight": hindsight, "expected": ahead}
        bills |= {(site, kind): days for kind, days in kinds.items() if len(days)}
    return bills


def _priced(days: pl.DataFrame) -> str:
    labels = days["imbalance_prices"].to_list()
    names = {"published": "published", "mixed": "partly assumed", "assumed": "assumed"}
    counts = {name: labels.count(label) for label, name in names.items() if label in labels}
    return ", ".join(f"{n} {name}" if len(counts) > 1 else name for name, n in counts.items())


def _parts(days: pl.DataFrame) -> str:
    amounts = {Remark(f"part.{part}"): round(days[f"{part}_uah"].sum()) for part in PARTS}
    return "; ".join(f"{part} {uah:,}" for part, uah in amounts.items() if uah) or "none"


def _hours(run: Run, sites: list[str]) -> None:
    if len(sites) > _MOST_SITES_BY_HOUR:
        click.echo("\nPosition against meter by hour is in the report, and in marts.site_hours.")
        return
    query = """select hour, imbalance_prices, position_mwh, metered_mwh, imbalance_mwh
        from marts.site_hours where site = ? and basis = ? and trading_day = ? order by hour"""
    for site in sites:
        with run.warehouse.read() as session:
            hours = session.rows(query, [site, FORECAST, run.first])
        rows = [
            [hour, clock_time(run.first, hour), priced, *(f"{v:z,.3f}" for v in mwh)]
            for hour, priced, *mwh in hours
        ]
        click.echo(f"\nPosition against meter at {site}, MWh (buying is positive):", nl=False)
        headers = ["Hour", "Kyiv time", "Imbalance price", "Position", "Meter", "Imbalance"]
        table(headers, rows, left=3)
