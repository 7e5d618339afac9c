"""The head of a run's summary: each site's bill, and each hydro plant's gain."""

from collections.abc import Sequence

import click
import polars as pl

from energy_pipeline.cli import intraday_bills
from energy_pipeline.cli.console import days_by_site, section, table
from energy_pipeline.cli.language import LANGUAGE, say, spoken
from energy_pipeline.orders.sheets import clock_time
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT, INTRADAY
from energy_pipeline.planning.timetable import PRICE_DAYS
from energy_pipeline.remarks import Remark
from energy_pipeline.remarks.sentence import number
from energy_pipeline.site.bill import PARTS
from energy_pipeline.workflow.run import Run

_FIGURES = ("cost_uah", "baseline_cost_uah", "gain_uah", "imbalance_loss_uah")
_PLANT_FIGURES = ("timetable_gain_uah", "revenue_uah", "flat_gain_uah", "unsold_mwh")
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
    select site, trading_day, remarks, message from (
        select *, name as site from marts.settlements where basis = 'intraday' and gain_uah is null
    ) {_OF_THE_RUN} order by all"""
_PLANTS_SETTLED = f"from (select *, plant as site from marts.hpp_value) {_OF_THE_RUN}"
_PLANTS_EXPECTED = f"""
    from (
        select *, plant as site, planned_gain_uah as flat_gain_uah, null::double as unsold_mwh
        from marts.hpp_days
        join (select *, name as plant from marts.plan_status where model = 'hydro')
        using (plant, basis, trading_day)
    ) {_OF_THE_RUN}"""

Bills = dict[tuple[str, str], pl.DataFrame]
"""The days' rows, by site or plant, and kind: `settled`, `hindsight` or `expected`."""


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
        [site, Remark(f"summary.{kind}"), _priced(days), len(days), *_sums(days, _FIGURES)]
        for (site, kind), days in bills.items()
    ]
    table(headings("site", "bill", "imbalance_prices", "days", *_FIGURES), rows, left=3)
    section(Remark("summary.parts"), [_parts(*key, days) for key, days in bills.items()])
    intraday_bills.show(sites, settled, unsettled)
    assumed = settled.filter(pl.col("imbalance_prices") != "published")
    section(Remark("summary.prices_assumed"), days_by_site(assumed))
    billed = pl.concat([settled, expected], how="diagonal").filter(basis=FORECAST)
    unbilled = planned.join(billed, ["site", "trading_day"], "anti")
    section(Remark("summary.unbilled"), days_by_site(unbilled))
    _plants(run)
    if run.first == run.last:
        _hours(run, [site for site, kind in bills if kind == "settled"])


def headings(*columns: str) -> list[Remark]:
    return [Remark(f"heading.{column}") for column in columns]


def _plants(run: Run) -> None:
    if not (plants := run.names("hydro")):
        return
    chosen = [run.first, run.last, plants, list(run.bases)]
    with run.warehouse.read() as session:
        settled, expected = (session.frame(q, chosen) for q in (_PLANTS_SETTLED, _PLANTS_EXPECTED))
    results = _by_kind(plants, settled, expected)
    rows = [
        [plant, Remark(f"summary.{kind}"), len(days), *_sums(days, _PLANT_FIGURES)]
        for (plant, kind), days in results.items()
    ]
    if not rows:
        return
    table(headings("plant", "result", "days", *_PLANT_FIGURES), rows, left=2)
    say(Remark("summary.timetable", days=PRICE_DAYS))
    days = pl.concat(
        [own.select("site", "trading_day", "timetable_gain_uah") for own in results.values()]
    )
    lacking = days.filter(pl.col("timetable_gain_uah").is_null())
    section(Remark("summary.no_timetable"), days_by_site(lacking))
    few = settled.filter(pl.col("timetable_price_days") < PRICE_DAYS)
    section(Remark("summary.few_prices", days=PRICE_DAYS), days_by_site(few))
    assumed = settled.filter(pl.col("imbalance_prices") != "published")
    section(Remark("summary.prices_assumed"), days_by_site(assumed))


def _sums(days: pl.DataFrame, columns: Sequence[str]) -> list[float | None]:
    return [float(days[column].sum()) if days[column].count() else None for column in columns]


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


def _priced(days: pl.DataFrame) -> Remark:
    labels = days["imbalance_prices"].to_list()
    found = (label for label in ("published", "mixed", "assumed") if label in labels)
    counts = {Remark(f"summary.{label}"): labels.count(label) for label in found}
    if len(counts) == 1:
        return next(iter(counts))
    ways = [Remark("summary.priced_days", days=n, how=how) for how, n in counts.items()]
    return Remark("summary.priced_several", ways=ways)


def _parts(site: str, kind: str, days: pl.DataFrame) -> Remark:
    amounts = {Remark(f"part.{part}"): round(days[f"{part}_uah"].sum()) for part in PARTS}
    parts = [Remark("summary.part", part=part, uah=uah) for part, uah in amounts.items() if uah]
    parts = parts or [Remark("summary.no_parts")]
    return Remark("summary.parts_of", site=site, kind=Remark(f"summary.{kind}"), parts=parts)


def _hours(run: Run, sites: list[str]) -> None:
    if len(sites) > _MOST_SITES_BY_HOUR:
        say()
        say(Remark("summary.hours_elsewhere"))
        return
    query = """select hour, imbalance_prices, position_mwh, metered_mwh, imbalance_mwh
        from marts.site_hours where site = ? and basis = ? and trading_day = ? order by hour"""
    for site in sites:
        with run.warehouse.read() as session:
            hours = session.rows(query, [site, FORECAST, run.first])
        rows = [
            [hour, clock_time(run.first, hour), Remark(f"summary.{priced}")]
            + [number(LANGUAGE.get(), volume, "z,.3f") for volume in mwh]
            for hour, priced, *mwh in hours
        ]
        say()
        click.echo(spoken(Remark("summary.hours_at", site=site)), nl=False)
        columns = ("hour", "clock", "imbalance_price", "position", "meter", "imbalance")
        table(headings(*columns), rows, left=3)
