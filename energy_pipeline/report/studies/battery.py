"""The figures of `bess-sizing` and `bess-control`."""

from collections.abc import Mapping

import polars as pl

from energy_pipeline.report import colours
from energy_pipeline.report.blocks import Block, Card, Chart, Note, Row
from energy_pipeline.report.frames import split
from energy_pipeline.report.plot import Plot, categories, category_plot, money_scale, scaled
from energy_pipeline.report.wording import Words

_AXES = {
    "saving_uah": "axis.saving",
    "cut_saving_uah": "axis.saving",
    "break_even_uah_mwh": "sizing.per_mwh",
    "npv_uah": "axis.npv",
    "payback_years": "axis.payback",
}


def sizing(words: Words, tables: Mapping[str, pl.DataFrame]) -> list[Block]:
    """Each figure for the bases side by side, on one scale."""
    sweep = tables["sweep"]
    parts = split(sweep, "basis")
    bases = {words(f"basis.{b}"): parts[b,] for b in colours.BASES if (b,) in parts}
    maps = [
        Card(words("sizing.map"), [_heat_map(words, rows, sweep["saving_uah"])], basis)
        for basis, rows in bases.items()
    ]
    blocks: list[Block] = [Row(maps)]
    in_cuts = ["cut_saving_uah"] * bool(sweep["cut_saving_uah"].abs().sum())
    for figure in ("saving_uah", *in_cuts, "break_even_uah_mwh", "npv_uah", "payback_years"):
        if figure in sweep.columns and sweep[figure].null_count() < len(sweep):
            notes = [Note(words("sizing.never"))] if sweep[figure].has_nulls() else []
            cards = [
                Card(
                    words(f"sizing.{figure}"), [_curves(words, rows, sweep[figure]), *notes], basis
                )
                for basis, rows in bases.items()
            ]
            blocks.append(Row(cards))
    return blocks


def control(words: Words, tables: Mapping[str, pl.DataFrame]) -> list[Block]:
    rows = tables["controllers"].filter(pl.col("controller") != "none")
    divisor, unit = money_scale(words, rows["saving_uah"])
    plot = category_plot(words, words("column.controller"))
    plot.panel(words("axis.saving"), unit, 1, height_px=260)
    for (basis,), runs in split(rows, "basis").items():
        names = categories(words.term("controller", name) for name in runs["controller"])
        savings = scaled(runs["saving_uah"], divisor)
        plot.bars(words(f"basis.{basis}"), colours.BASES[basis], names, savings)
    return [Card(words("sizing.control"), [plot.chart()])]


def _heat_map(words: Words, rows: pl.DataFrame, every_uah: pl.Series) -> Chart:
    """Capacity runs up the side, so that a long sweep still fits a phone."""
    divisor, unit = money_scale(words, every_uah)
    low, high = _limits(every_uah / divisor)
    rates, sizes = (rows[column].unique().sort() for column in ("c_rate", "capacity_mwh"))
    savings = (rows.sort("capacity_mwh", "c_rate")["saving_uah"] / divisor).to_numpy()
    plot = category_plot(words, words("column.c_rate"))
    height_px = max(24 * len(sizes), 200)
    axis = {"type": "category", "showgrid": False, "nticks": len(sizes) + 1, "ticks": ""}
    plot.panel(words("axis.capacity"), words("unit.mwh"), 0, height_px, **axis)
    figure = f"%{{z:,.{0 if high >= 1000 else 1 if high >= 20 else 2}f}}"
    plot.trace(
        "",
        type="heatmap",
        x=[words.brief(rate) for rate in rates],
        y=[words.brief(size) for size in sizes],
        z=savings.reshape(len(sizes), -1).round(6).tolist(),
        zmin=low,
        zmax=high,
        colorscale=[[0, "#f3f9fd"], [1, "#3d9fd8"]],
        colorbar={"title": {"text": unit, "side": "right"}, "thickness": 10, "outlinewidth": 0},
        texttemplate=figure,
        textfont={"size": 11, "color": colours.INK},
        hovertemplate=f"%{{y}} {words('unit.mwh')}, %{{x}} C: {figure} {unit}<extra></extra>",
        xgap=2,
        ygap=2,
    )
    plot.hover_by_point()
    return plot.chart()


def _curves(words: Words, rows: pl.DataFrame, every: pl.Series) -> Chart:
    """One figure against capacity, with a curve for each C-rate."""
    years = every.name == "payback_years"
    divisor, unit = (1, words("unit.years")) if years else money_scale(words, every)
    low, high = _limits(every / divisor)
    room = 0.06 * (high - low)
    plot = Plot(words, words("column.capacity_mwh"))
    title = words(_AXES[every.name])
    plot.panel(title, unit, 2, range=[low - room if low else 0, high + room])
    for n, ((rate,), sizes) in enumerate(split(rows, "c_rate").items()):
        values, dash = scaled(sizes[every.name], divisor), colours.dash(n)
        label = f"{words.brief(rate)} C"
        plot.line(label, colours.nth(n), sizes["capacity_mwh"], values, dash, mode="lines+markers")
    return plot.chart()


def _limits(values: pl.Series) -> tuple[float, float]:
    """A span that holds them all, and zero."""
    known = [0.0, *values.drop_nulls()]
    return min(known), max(known) if any(known) else 1.0
