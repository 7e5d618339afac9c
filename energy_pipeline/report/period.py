"""The report on a range: the bills, the gains, how good the forecasts were, what was missing."""

import polars as pl

from energy_pipeline.calendar import days_between
from energy_pipeline.planning.plan import INTRADAY, USABLE, can_be_sent
from energy_pipeline.report import colours
from energy_pipeline.report.blocks import (
    Block,
    Card,
    Cell,
    Note,
    Page,
    Section,
    Table,
    Tile,
    Tiles,
    table_card,
)
from energy_pipeline.report.data import Edition, RangeData
from energy_pipeline.report.frames import ratio, split, where
from energy_pipeline.report.page import render
from energy_pipeline.report.period_bills import bill_sections
from energy_pipeline.report.period_gains import gain_sections
from energy_pipeline.report.period_intraday import intraday_section
from energy_pipeline.report.plot import day_plot
from energy_pipeline.report.status import reason_card, suspect_cards
from energy_pipeline.report.wording import Words


def range_report(data: RangeData, edition: Edition) -> str:
    words = Words(edition.language)
    gains, worst = gain_sections(words, data)
    gaps = [Tiles([_plan_count(words, data)]), *_gaps(words, data), *_plan_trouble(words, data)]
    gaps += suspect_cards(words, data.suspects)
    sections = [
        *bill_sections(words, data),
        intraday_section(words, data),
        *gains,
        _scores(words, data),
        Section("gaps", words("range.gaps"), gaps),
        worst,
    ]
    title = f"{words.long_date(data.first)} – {words.long_date(data.last)}"
    return render(Page(words("range.kicker"), title, [], sections), edition)


def _plan_count(words: Words, data: RangeData) -> Tile:
    # Planning again has its own section.
    plans = where(data.plan_status, pl.col("model") != INTRADAY)
    made = len(where(plans, pl.col("status").is_in(USABLE)))
    degraded = len(where(plans, status="degraded"))
    missing = len(plans) - made
    hint = words("range.plans_hint", degraded=words.number(degraded), missing=words.number(missing))
    return Tile(words("range.plans"), words.number(made), hint=hint)


def _scores(words: Words, data: RangeData) -> Section:
    blocks: list[Block] = []
    scores = split(data.forecast_scores, "quantity", "name")
    if rows := [_score_row(words, what, name, days) for (what, name), days in scores.items()]:
        columns = ("forecast", "method", "unit", "days", "mae", "naive", "rmae", "bias", "covered")
        table = Table([words(f"scores.{column}") for column in columns], rows, left=3)
        blocks.append(table_card(words, words("scores.table"), table))
    if len(prices := where(data.forecast_scores, quantity="dam")):
        days = _all_days(data).join(prices, "trading_day", "left", maintain_order="left")
        x = days["trading_day"].cast(pl.String)
        plot = day_plot(words, data.first, data.last)
        plot.panel("MAE", words("unit.uah_mwh"))
        plot.line(words("scores.naive_series"), colours.GREY, x, days["naive_mae"], **_dots(x))
        plot.line(words("prices.forecast"), colours.BLUE, x, days["mae"], **_dots(x))
        blocks.append(Card(words("scores.chart"), [plot.chart()]))
    return Section("scores", words("scores.title"), blocks, words("scores.lead"))


def _dots(days: pl.Series) -> dict[str, str]:
    return {"mode": "lines+markers" if len(days) <= 45 else "lines"}


def _all_days(data: RangeData) -> pl.DataFrame:
    return pl.DataFrame({"trading_day": days_between(data.first, data.last)})


def _score_row(words: Words, quantity: str, name: str, days: pl.DataFrame) -> list[Cell]:
    """Over the days that the naive forecast covers too, so that the two errors compare."""
    if len(compared := days.drop_nulls("naive_mae")):
        days = compared
    mae, naive, bias, covered = (
        days.select("mae", "naive_mae", "bias", "covered_share").mean().row(0)
    )
    price = quantity == "dam"
    decimals = 0 if price else 3
    return [
        _source(words, quantity, "" if price else name),
        ", ".join(days["model"].unique(maintain_order=True)),
        words("unit.uah_mwh" if price else "unit.mwh"),
        words.number(len(days)),
        words.number(mae, decimals),
        words.number(naive, decimals),
        words.number(ratio(mae, naive), 2),
        words.number(bias, decimals),
        words.percent(covered),
    ]


def _source(words: Words, quantity: str, site: str) -> str:
    return words(f"quantity.{quantity}") + (f": {site}" if site else "")


def _gaps(words: Words, data: RangeData) -> list[Block]:
    rows = [
        [_source(words, *source), words.days(days), words.number(len(days))]
        for source, days in data.gaps.items()
        if days
    ]
    blocks: list[Block] = [Note(words("range.no_gaps"))]
    if rows:
        headings = [words("column.data"), words("column.when"), words("column.days")]
        blocks = [table_card(words, words("range.data_gaps"), Table(headings, rows, left=2))]
    planned = set(data.plan_status["trading_day"]) if len(data.plan_status) else set()
    if unplanned := set(days_between(data.first, data.last)) - planned:
        blocks.append(Note(words("range.unplanned", days=words.days(unplanned))))
    return blocks


def _plan_trouble(words: Words, data: RangeData) -> list[Block]:
    kinds = {
        "missing": [p for p in data.problems if not can_be_sent(p.status, p.outdated)],
        "degraded": [p for p in data.problems if can_be_sent(p.status, p.outdated)],
        "unsettled": data.unsettled,
    }
    return [reason_card(words, words(f"range.{k}"), found) for k, found in kinds.items() if found]
