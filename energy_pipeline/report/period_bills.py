"""Each site's bill over a range: in all, beside hindsight, by month and by hour."""

from datetime import date

import polars as pl

from energy_pipeline.calendar import KYIV
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT
from energy_pipeline.planning.registry import models
from energy_pipeline.report import bills
from energy_pipeline.report.bills import SiteBill
from energy_pipeline.report.blocks import MOST_UNFOLDED, Block, Card, Note, Row, Section, Table
from energy_pipeline.report.data import RangeData
from energy_pipeline.report.frames import on_days_of, split, total, where
from energy_pipeline.report.plot import HourPlot
from energy_pipeline.report.wording import Words

_ANY_24_HOUR_DAY = date(2025, 1, 1)
_DAY = pl.col("trading_day")


def bill_sections(words: Words, data: RangeData) -> list[Section]:
    """The real bill covers every settled day. Only its comparison needs days with both bases."""
    hours = split(data.site_hours, "site")
    shown, details = [], []
    for (site,), rows in split(data.site_bills, "site").items():
        real, hindsight = rows.filter(basis=FORECAST), rows.filter(basis=HINDSIGHT)
        days = real if len(real) else hindsight
        bill = SiteBill(site, days, words("bills.days", count=words.number(len(days))))
        shown.append(bill)
        details.append((bill, _detail(words, bill, hindsight, hours.get((site,)))))
    folded = len(shown) > MOST_UNFOLDED or None
    cards = [
        Card(bill.site, blocks, bill.subtitle, [bills.price_badge(words, bill.days)], folded=folded)
        for bill, blocks in details
    ]
    top = [*bills.overview(words, shown, words("bill.cost_uah")), *_earlier(words, data)]
    return [
        Section("bills", words("bills.title"), top, words("bills.lead") if shown else ""),
        Section("detail", words("bills.detail"), cards, words("bills.detail_lead")),
    ]


def _detail(
    words: Words, bill: SiteBill, hindsight: pl.DataFrame, hours: pl.DataFrame | None
) -> list[Block]:
    halves = [
        Card(words("bills.parts"), [bills.side_by_side(words, _bases(words, bill, hindsight))])
    ]
    if hours is not None:
        chart = bills.position_chart(HourPlot(words, _ANY_24_HOUR_DAY), _mean_day(hours))
        halves.append(Card(words("bills.position"), [chart], words("bills.mean_day")))
    months = _by_month(words, bill.days, hindsight.clear() if bill.with_hindsight else hindsight)
    blocks: list[Block] = [Row(halves), Card(words("bills.by_month"), [months])]
    if len(assumed := bill.days.filter(pl.col("imbalance_prices") != "published")):
        blocks.append(Note(words("bills.assumed_on", days=words.days(assumed["trading_day"]))))
    return blocks


def _bases(words: Words, bill: SiteBill, hindsight: pl.DataFrame) -> dict[str, pl.DataFrame]:
    columns = [(HINDSIGHT if bill.with_hindsight else FORECAST, bill.days)]
    if not bill.with_hindsight and len(paired := on_days_of(bill.days, hindsight)):
        columns += [(FORECAST, paired)] * (len(paired) < len(bill.days))
        columns += [(HINDSIGHT, on_days_of(hindsight, paired))]
    return {
        words("bills.basis_days", basis=words(f"basis.{basis}"), count=len(days)): days
        for basis, days in columns
    }


def _by_month(words: Words, days: pl.DataFrame, hindsight: pl.DataFrame) -> Table:
    rows = []
    for (month,), own in split(days.with_columns(month=_DAY.dt.month_start()), "month").items():
        row = [words.month(month), bills.how_priced(words, own), words.number(len(own))]
        row += [words.number(total(own, figure)) for figure in bills.FIGURES]
        if len(hindsight):
            same = on_days_of(hindsight, own)
            row += [words.number(total(same, "cost_uah") if len(same) == len(own) else None)]
        rows.append(row)
    headings = [words("axis.month"), words("column.imbalance_prices"), words("column.days")]
    figures = [*bills.FIGURES, *["hindsight"] * bool(len(hindsight))]
    headings += [f"{words(f'bill.{figure}')}, {words('unit.uah')}" for figure in figures]
    return Table(headings, rows, left=2)


def _mean_day(hours: pl.DataFrame) -> pl.DataFrame:
    """By the clock. Shortfalls and surpluses are kept apart, as a mean would cancel them."""
    clock = pl.col("start_utc").dt.convert_time_zone(KYIV.key).dt.hour().cast(pl.Int64)
    means = bills.with_short_and_long(hours).group_by(clock=clock).agg(pl.col("^.*_mwh$").mean())
    return pl.DataFrame({"clock": range(24)}).join(means, "clock", "left", maintain_order="left")


def _earlier(words: Words, data: RangeData) -> list[Note]:
    """Days that format 1 settled have gains, but no bill."""
    stages = where(data.plan_value, pl.col("model").is_in(models("model", subject="site")))
    billed = split(data.site_bills, "site")
    sites: dict[str, list[str]] = {}
    for (site,), rows in split(stages, "name").items():
        known = set(billed[site,]["trading_day"]) if (site,) in billed else set()
        if days := set(rows["trading_day"]) - known:
            sites.setdefault(words.days(days), []).append(site)
    return [
        Note(words("bills.earlier_days", sites=", ".join(who), days=days))
        for days, who in sites.items()
    ]
