"""A site's bill as both reports show it: its figures, its parts, and how imbalance was priced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from energy_pipeline.planning.plan import HINDSIGHT
from energy_pipeline.report import colours
from energy_pipeline.report.blocks import (
    MOST_UNFOLDED,
    Badge,
    Block,
    Card,
    Cell,
    Chart,
    Labelled,
    Row,
    Table,
    Tile,
    Tiles,
    table_card,
)
from energy_pipeline.report.frames import total
from energy_pipeline.report.plot import HourPlot
from energy_pipeline.report.wording import NOTHING, Words
from energy_pipeline.site.bill import PARTS

FIGURES = ("cost_uah", "baseline_cost_uah", "gain_uah", "imbalance_loss_uah")
_PARTS = tuple(f"{part}_uah" for part in PARTS)
_SHOWN_FROM_UAH = 0.5


@dataclass(frozen=True)
class SiteBill:
    site: str
    days: pl.DataFrame
    """Rows of `site_bills` or `expected_bills`, all of one basis."""
    subtitle: str = ""
    badges: Sequence[Badge] = ()

    @property
    def with_hindsight(self) -> bool:
        return bool(self.days["basis"][0] == HINDSIGHT)


def parts_of(*bills: pl.DataFrame) -> list[str]:
    """The columns of the parts that any of these bills has."""
    return [p for p in _PARTS if any(abs(total(days, p) or 0) >= _SHOWN_FROM_UAH for days in bills)]


def how_priced(words: Words, rows: pl.DataFrame) -> Labelled:
    """One word, or each with its number of days where the days differ."""
    # A day that is assumed for any site counts as assumed. Format 1 did not record it.
    label, kinds = pl.col("imbalance_prices"), ("assumed", "mixed", "unknown", "published")
    rank = label.cast(pl.String).fill_null("unknown").cast(pl.Enum(kinds))
    days = rows.group_by("trading_day").agg(rank.min())["imbalance_prices"].to_list()
    counts = {words(f"priced.{kind}"): days.count(kind) for kind in kinds[::-1] if kind in days}
    if len(counts) < 2:
        return Labelled(next(iter(counts), NOTHING))
    return Labelled("; ".join(words("priced.days", how=how, count=n) for how, n in counts.items()))


def price_badge(words: Words, days: pl.DataFrame) -> Badge:
    labels = set(days["imbalance_prices"])
    label = labels.pop() if len(labels) == 1 else "mixed"
    return Badge(words(f"priced.badge_{label}"), "plain" if label == "published" else "warn")


def overview(words: Words, bills: Sequence[SiteBill], title: str) -> list[Block]:
    """A small card for each site, or one table for many. `title` names the bill."""
    if len(bills) > MOST_UNFOLDED:
        return [table_card(words, title, _one_table(words, bills, title), most_rows=12)]
    return [Row([_card(words, bill, title) for bill in bills])] if bills else []


def figure_tiles(words: Words, days: pl.DataFrame, title: str) -> Tiles:
    labels = [title, *(words(f"bill.{figure}") for figure in FIGURES[1:])]
    return Tiles(
        [
            Tile(label, words.number(total(days, figure)), words("unit.uah"))
            for label, figure in zip(labels, FIGURES, strict=True)
        ]
    )


def side_by_side(words: Words, bills: Mapping[str, pl.DataFrame]) -> Table:
    """A column for each bill, by its heading: the parts, their sum, and what it compares with."""

    def row(column: str) -> list[Cell]:
        return [words(f"bill.{column}"), *(words.number(total(d, column)) for d in bills.values())]

    parts = parts_of(*bills.values())
    rows = [row(column) for column in (*parts, *FIGURES)]
    priced = (how_priced(words, days) if len(days) else NOTHING for days in bills.values())
    rows.append([words("column.imbalance_prices"), *priced])
    return Table([words("unit.uah"), *bills], rows, grid=True, sums=[len(parts)])


def position_chart(plot: HourPlot, hours: pl.DataFrame) -> Chart:
    """`hours` has position, metered, short and long, each with `_mwh`."""
    words, unit = plot.words, plot.words("unit.mwh")
    plot.panel(words("axis.energy"), unit, 3, height_px=190, nticks=7)
    plot.columns(words("series.position"), colours.SKY, hours["position_mwh"])
    plot.steps(words("series.meter"), colours.INK, hours["metered_mwh"])
    plot.panel(words("segment.imbalance"), unit, 3, height_px=130, nticks=6)
    plot.columns(words("series.short"), colours.VERMILLION, hours["short_mwh"])
    plot.columns(words("series.long"), colours.GREEN, -hours["long_mwh"])
    return plot.chart()


def with_short_and_long(hours: pl.DataFrame) -> pl.DataFrame:
    imbalance = pl.col("metered_mwh") - pl.col("position_mwh")
    return hours.with_columns(short_mwh=imbalance.clip(0), long_mwh=(-imbalance).clip(0))


def _badges(words: Words, bill: SiteBill) -> list[Badge]:
    return [*bill.badges, *[Badge(words("plans.hindsight"))] * bill.with_hindsight]


def _card(words: Words, bill: SiteBill, title: str) -> Card:
    days = bill.days
    parts = [Tile(words(f"bill.{p}"), words.number(total(days, p))) for p in parts_of(days)]
    title = words("bill.hindsight") if bill.with_hindsight else title
    blocks = [figure_tiles(words, days, title), *[Tiles(parts, small=True)] * bool(parts)]
    return Card(bill.site, blocks, bill.subtitle, [*_badges(words, bill), price_badge(words, days)])


def _one_table(words: Words, bills: Sequence[SiteBill], title: str) -> Table:
    columns = [*FIGURES, *parts_of(*(bill.days for bill in bills))]
    rows = [
        [
            " · ".join([bill.site, *(badge.text for badge in _badges(words, bill))]),
            how_priced(words, bill.days),
            *(words.number(total(bill.days, column)) for column in columns),
        ]
        for bill in bills
    ]
    headings = [words("kind.site"), words("column.imbalance_prices"), title]
    return Table([*headings, *(words(f"bill.{c}") for c in columns[1:])], rows, left=2)
