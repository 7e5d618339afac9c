"""The figures of `generation-mix`."""

from collections.abc import Mapping

import polars as pl

from energy_pipeline.report import colours
from energy_pipeline.report.blocks import Block, Card, Note, Row
from energy_pipeline.report.frames import split
from energy_pipeline.report.plot import Plot, categories, category_plot
from energy_pipeline.report.wording import Words


def figures(words: Words, tables: Mapping[str, pl.DataFrame]) -> list[Block]:
    cases = tables["cases"]
    frontiers = [
        _frontier(words, tables[table], cases, measure)
        for table, measure in (("utility_frontier", "utility"), ("frontier", "risk_uah_mwh"))
        if len(tables[table])
    ]
    curves = [
        _equilibrium(words, source, rows, tables["prices"])
        for (source,), rows in split(tables["curves"], "source").items()
    ]
    blocks: list[Block] = [_shares(words, tables["shares"]), Row(frontiers)]
    note = Note(words("mix.equilibria_note"))
    return blocks + (
        [Card(words("mix.equilibria"), [Row(curves, "thirds"), note])] if curves else []
    )


def _shares(words: Words, shares: pl.DataFrame) -> Card:
    plot = category_plot(words, words("mix.case_axis"))
    plot.layout["barmode"] = "stack"
    plot.panel(words("column.share"), "%", 1, height_px=280)
    for n, ((source,), rows) in enumerate(split(shares, "source").items()):
        # Two targets may round to one label, so each case has a place of its own.
        plot.bars(source, colours.nth(n), range(len(rows)), 100 * rows["share"])
    names = [
        words.term("case", case) + ("" if target is None else f" ({words.number(target, 4)})")
        for case, target in rows.select("case", "utility_target").iter_rows()
    ]
    plot.x_axis |= {"tickvals": list(range(len(names))), "ticktext": categories(names)}
    return Card(words("mix.shares"), [plot.chart(), Note(words("mix.cases_note"))])


def _frontier(words: Words, frontier: pl.DataFrame, cases: pl.DataFrame, measure: str) -> Card:
    """Cost against utility or risk, with the cases that are whole mixes set on it."""
    plot = Plot(words, words(f"column.{measure}"), tickformat=",~f")
    plot.panel(words("axis.cost"), words("unit.uah_mwh"), 2, 260, rangemode="normal")
    plot.hover_by_point()
    risky = measure != "utility"
    lines = split(frontier, "utility_target") if risky else {(None,): frontier}
    for n, ((target,), rows) in enumerate(lines.items()):
        points = rows.unique("point", maintain_order=True)
        label = words("mix.frontier")
        label = words("mix.at_least", utility=words.number(target, 4)) if risky else label
        plot.line(label, colours.SLATE, points[measure], points["cost_uah_mwh"], colours.dash(n))
    for n, case in enumerate(("C1", "C2", "C3", "C4", "C5")):
        if len(mixes := cases.filter(case=case).drop_nulls(measure)):
            # Each is smaller than the last, so that cases which come to one mix all show.
            x, y = mixes[measure], mixes["cost_uah_mwh"]
            plot.points(case, colours.nth(n), x, y, size_px=20 - 3 * n)
    return Card(words(f"mix.{measure}"), [plot.chart(), Note(words("mix.frontier_note"))])


def _equilibrium(words: Words, source: str, curves: pl.DataFrame, prices: pl.DataFrame) -> Card:
    found = prices.filter(source=source)
    plot = Plot(words, words("column.price_uah_mwh"), tickformat=",~f", hoverformat=",.0f")
    plot.panel(words("column.utility"), "", 3, height_px=160)
    for side, colour, dash in (
        ("producer", colours.ORANGE, "solid"),
        ("buyer", colours.BLUE, "dash"),
    ):
        utility = curves[f"{side}_utility"]
        plot.line(words(f"mix.{side}"), colour, curves["price_uah_mwh"], utility, dash)
    plot.points(words("mix.crossing"), colours.INK, found["crossing_uah_mwh"], found["utility"])
    price = f"{words.price(found['price_uah_mwh'][0])} {words('unit.uah_mwh')}"
    return Card(source, [plot.chart()], price)
