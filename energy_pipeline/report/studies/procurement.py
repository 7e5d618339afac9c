"""The figures of `procurement-scenarios`."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from energy_pipeline.calendar import hours_in
from energy_pipeline.report import colours
from energy_pipeline.report.blocks import MOST_UNFOLDED, Block, Card, Note, Row, Table
from energy_pipeline.report.day_plans import draw_purchases
from energy_pipeline.report.frames import split
from energy_pipeline.report.plot import HourPlot, Plot, category_plot, money_scale, scaled
from energy_pipeline.report.wording import Words


def figures(words: Words, tables: Mapping[str, pl.DataFrame]) -> list[Block]:
    blocks: list[Block] = [
        _grid(words, tables["scenarios"], tables["cuts"]),
        Row([_cut_costs(words, tables["cuts"]), _frontier(words, tables["frontier"])]),
    ]
    days = split(tables["purchases"].filter(pl.col("segment") != "surplus"), "trading_day")
    for (day,), rows in days.items():
        most_mwh = rows.group_by("cut_share", "hour").agg(pl.col("volume_mwh").sum())["volume_mwh"]
        cards = [
            _purchases(words, day, share, case, max(most_mwh))
            for (share,), case in split(rows, "cut_share").items()
        ]
        title = words("scenarios.purchases", day=words.long_date(day))
        blocks.append(Card(title, [Row(cards, "thirds")], folded=len(days) > MOST_UNFOLDED))
    return blocks


def _cut(words: Words, share: float) -> str:
    percent = f"{words.brief(100 * share, 2)}\u00a0%"
    return words("scenarios.cut", share=percent) if share else words("scenarios.uncut")


def _grid(words: Words, scenarios: pl.DataFrame, cuts: pl.DataFrame) -> Card:
    rows = [
        [
            *(words.day(day), words.percent(cases["probability"][0], 1)),
            *map(words.number, cases["cost_uah"]),
        ]
        for (day,), cases in split(scenarios, "trading_day").items()
    ]
    headings = [words("scenarios.market"), words("column.probability")]
    headings += [_cut(words, share) for share in cuts["cut_share"]]
    expected = [words("scenarios.expected"), "", *map(words.number, cuts["cost_uah"])]
    return Card(words("scenarios.grid"), [Table(headings, rows, total=expected, grid=True)])


def _cut_costs(words: Words, cuts: pl.DataFrame) -> Card:
    series = {"cost_uah": colours.BLUE, "cost_without_exemption_uah": colours.GREY}
    divisor, unit = money_scale(words, *cuts.select(*series))
    plot = category_plot(words, words("column.cut_share"))
    plot.panel(words("figure.cost_forecast"), unit, 1)
    names = [_cut(words, share) for share in cuts["cut_share"]]
    for column, colour in series.items():
        plot.bars(words(f"scenarios.{column}"), colour, names, scaled(cuts[column], divisor))
    return Card(words("scenarios.cut_costs"), [plot.chart()])


def _frontier(words: Words, frontier: pl.DataFrame) -> Card:
    divisor, unit = money_scale(words, frontier["cvar_uah"])
    plot = Plot(words, f"CVaR, {unit}", tickformat=",~f")
    plot.panel(words("figure.cost_forecast"), unit, rangemode="normal")
    plot.hover_by_point()
    hover = f"%{{text}}<br>CVaR %{{x:,.2f}}<br>{words('figure.cost_forecast')} %{{y:,.2f}}"
    for n, ((share,), points) in enumerate(split(frontier, "cut_share").items()):
        for (purchases,), rows in split(points, "purchases").items():
            x, y = (scaled(rows[c], divisor) for c in ("cvar_uah", "expected_cost_uah"))
            label, colour = _cut(words, share), colours.nth(n)
            if purchases == "common":
                text = [
                    f"{words('column.risk_weight')} {words.brief(w)}" for w in rows["risk_weight"]
                ]
                more = {"mode": "lines+markers", "text": text, "hovertemplate": hover}
                plot.line(label, colour, x, y, colours.dash(n), **more)
            else:
                text = [words.term("purchases", purchases)]
                plot.points(label, colour, x, y, "diamond-open", text=text, hovertemplate=hover)
    return Card(words("scenarios.frontier"), [plot.chart(), Note(words("scenarios.frontier_note"))])


def _purchases(words: Words, day: date, share: float, rows: pl.DataFrame, most_mwh: float) -> Card:
    plot = HourPlot(words, day)
    plot.panel(words("axis.energy"), words("unit.mwh"), 2, 150, range=[0, 1.15 * most_mwh or 1])
    draw_purchases(plot, pl.Series("hour", range(1, hours_in(day) + 1)), rows)
    cut = rows.filter(pl.col("cut_choice") != "none")["hour"].unique().sort()
    plot.shade(words("series.cut"), colours.CUT, [(hour, hour) for hour in cut])
    return Card(_cut(words, share), [plot.chart()])
