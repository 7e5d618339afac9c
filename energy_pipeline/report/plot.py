"""Plotly figures as plain dictionaries, which cost far less to build than its graph objects."""

import html
import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from energy_pipeline.calendar import clock_hours, days_between
from energy_pipeline.orders.sheets import clock_time
from energy_pipeline.report import colours
from energy_pipeline.report.blocks import Chart, Key
from energy_pipeline.report.wording import Words

Values = Iterable[float | None]
_GAP_PX = 22
_MARGIN_PX = {"l": 72, "r": 20, "t": 10, "b": 52}
_AXIS = {"fixedrange": True, "automargin": True, "gridcolor": colours.GRID, "ticklabelstandoff": 6}


def literal(text: str) -> str:
    """Plotly reads tags and entities in its labels."""
    return html.escape(text, quote=False)


def rounded(values: Values) -> list[float | None]:
    return [None if v is None or not math.isfinite(v) else round(v, 6) + 0 for v in values]


def axis_title(text: str) -> dict[str, Any]:
    return {"text": literal(text), "font": {"size": 12}, "standoff": 8}


@dataclass(frozen=True)
class _Panel:
    height_px: int
    axis: dict[str, Any]
    hover: str


class Plot:
    """Panels stacked over one x axis. A trace goes to the panel that was opened last."""

    def __init__(self, words: Words, x_title: str, **x_axis: Any) -> None:
        self.words = words
        self.layout: dict[str, Any] = {"hovermode": "x unified", "hoversubplots": "axis"}
        self.x_axis = {**_AXIS, "zeroline": False, "title": axis_title(x_title), **x_axis}
        self._panels: list[_Panel] = []
        self._traces: list[dict[str, Any]] = []
        self._shapes: list[dict[str, Any]] = []
        self._legend: dict[str, Key] = {}

    def panel(
        self, title: str, unit: str = "", decimals: int = 0, height_px: int = 220, **y_axis: Any
    ) -> None:
        axis = {
            **_AXIS,
            "title": axis_title(", ".join(filter(None, [title, unit]))),
            "rangemode": "tozero",
            "zerolinecolor": colours.GREY,
            "tickformat": ",~f",
            "nticks": max(height_px // 36, 4),
            **y_axis,
        }
        self._panels.append(_Panel(height_px, axis, f"%{{y:,.{decimals}f}} {unit}"))

    def trace(self, label: str, **trace: Any) -> None:
        panel = {"yaxis": f"y{self._suffix(len(self._panels))}", "name": literal(label)}
        hover = {} if "hoverinfo" in trace else {"hovertemplate": self._panels[-1].hover}
        self._traces.append({"type": "scatter", **panel, **hover, **trace})

    def key(self, label: str, colour: str, mark: str) -> None:
        """A name is listed once, as it was first drawn."""
        self._legend.setdefault(label, Key(label, colour, mark))

    def bars(self, label: str, colour: str, x: Iterable[Any], y: Values, **more: Any) -> None:
        self.key(label, colour, "box")
        self.trace(label, type="bar", x=list(x), y=rounded(y), marker={"color": colour}, **more)

    def line(
        self, label: str, colour: str, x: Iterable[Any], y: Values, dash: str = "solid", **more: Any
    ) -> None:
        self.key(label, colour, dash)
        line = {"color": colour, "dash": dash, "width": 2, "shape": more.pop("shape", "linear")}
        self.trace(label, x=list(x), y=rounded(y), line=line, **{"mode": "lines", **more})

    def points(
        self,
        label: str,
        colour: str,
        x: Values,
        y: Values,
        symbol: str = "circle",
        size_px: int = 10,
        **more: Any,
    ) -> None:
        self.key(label, colour, symbol)
        marker = {"color": colour, "size": size_px, "symbol": symbol}
        self.trace(label, x=rounded(x), y=rounded(y), marker=marker, mode="markers", **more)

    def hover_by_point(self) -> None:
        """For a chart whose traces share no x values."""
        self.layout["hovermode"] = "closest"

    def chart(self) -> Chart:
        inner_px = sum(panel.height_px + _GAP_PX for panel in self._panels) - _GAP_PX
        layout = {
            "height": inner_px + _MARGIN_PX["t"] + _MARGIN_PX["b"],
            "margin": _MARGIN_PX,
            "xaxis": {**self.x_axis, "anchor": f"y{self._suffix(len(self._panels))}"},
            "font": {"family": "Inter, system-ui, sans-serif", "size": 11, "color": "#4a5663"},
            "hoverlabel": {"namelength": -1, "bgcolor": "white", "font": {"color": colours.INK}},
            "separators": self.words("format.separators"),
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "showlegend": False,
            "dragmode": False,
            "barmode": "relative",
            "bargap": 0.14,
            "shapes": self._shapes,
        }
        top_px = inner_px
        for number, panel in enumerate(self._panels, 1):
            domain = rounded([(top_px - panel.height_px) / inner_px, top_px / inner_px])
            layout[f"yaxis{self._suffix(number)}"] = {**panel.axis, "domain": domain}
            top_px -= panel.height_px + _GAP_PX
        figure = {"data": self._traces, "layout": layout | self.layout}
        return Chart(figure, list(self._legend.values()))

    @staticmethod
    def _suffix(number: int) -> str:
        return str(number) if number > 1 else ""


class HourPlot(Plot):
    """One Kyiv day. Hour `n` is centred on x = n, so each of 23, 24 or 25 has its own place."""

    def __init__(self, words: Words, day: date) -> None:
        clock = clock_hours(day)
        self._hours = hours = range(1, len(clock) + 1)
        # Every fourth hour keeps clear of 03:00, which a clock change skips or repeats.
        ticks = {n + 0.5: f"{at:02}:00" for n, at in enumerate([*clock, 24]) if at % 4 == 0}
        names = {str(n): words("axis.hour", clock=clock_span(day, n, n), hour=n) for n in hours}
        super().__init__(
            words,
            words(f"axis.clock_{len(clock)}"),
            range=[0.5, len(clock) + 0.5],
            tickvals=list(ticks),
            ticktext=list(ticks.values()),
            tickangle=0,
            labelalias=names,
        )

    def columns(self, label: str, colour: str, values: Values) -> None:
        self.bars(label, colour, self._hours, values)

    def steps(
        self, label: str, colour: str, values: Values, dash: str = "solid", **more: Any
    ) -> None:
        """A value that holds for its whole hour. A series without any is left out."""
        y = rounded(values)
        if any(value is not None for value in y):
            self.line(label, colour, *self._to_the_edges(y), dash, shape="hvh", **more)

    def band(
        self, label: str, colour: str, low: tuple[str, Values], high: tuple[str, Values]
    ) -> None:
        """Between two series, each with its own name."""
        self.key(label, colour, "box")
        self._outline(low[0], colour, low[1])
        self._outline(high[0], colour, high[1], fill="tonexty", fillcolor=colour)

    def level(self, label: str, colour: str, opening: float | None, closing: Values) -> None:
        """A store's level, which is known at 00:00 and at each hour's end."""
        y = rounded(closing)
        edges = [n + 0.5 for n in range(len(y) + 1)]
        self.line(label, colour, edges, [opening, *y], hoverinfo="skip")
        name = self.words("axis.at_end", label=label)
        self.trace(name, x=list(self._hours), y=y, mode="markers", marker={"opacity": 0})

    def shade(self, label: str, colour: str, spans: Iterable[tuple[int, int]]) -> None:
        """Mark runs of hours through all panels."""
        for first, last in spans:
            self.key(label, colour, "box")
            place = {"x0": first - 0.5, "x1": last + 0.5, "yref": "paper", "y0": 0, "y1": 1}
            look = {"fillcolor": colour, "line": {"width": 0}, "layer": "below"}
            self._shapes.append({"type": "rect", **place, **look})

    def _outline(self, label: str, colour: str, values: Values, **more: Any) -> None:
        x, y = self._to_the_edges(rounded(values))
        line = {"color": colour, "width": 0, "shape": "hvh"}
        self.trace(label, x=list(x), y=y, mode="lines", line=line, **more)

    @staticmethod
    def _to_the_edges(y: list[float | None]) -> tuple[range, list[float | None]]:
        """A point beyond each end of the axis gives the first and last hour their full width."""
        return range(len(y) + 2), [y[0], *y, y[-1]]


def day_plot(words: Words, first: date, last: date) -> Plot:
    """Delivery days along x, given as ISO dates."""
    days = days_between(first, last)
    ticks = [day for day in days if day.day == 1] if len(days) > 100 else days
    ticks = ticks[:: math.ceil(len(ticks) / 4)]
    name = words.month if len(days) > 100 else words.short_date
    return Plot(
        words,
        words("axis.day"),
        type="date",
        tickvals=[str(day) for day in ticks],
        ticktext=[name(day) for day in ticks],
        hoverformat=words("format.date"),
    )


def category_plot(words: Words, x_title: str) -> Plot:
    """Groups of bars side by side. Pass their names through `categories`."""
    plot = Plot(words, x_title, type="category", showgrid=False, ticks="")
    plot.layout |= {"barmode": "group", "bargap": 0.3}
    return plot


def categories(names: Iterable[str]) -> list[str]:
    return [literal(name) for name in names]


def clock_span(day: date, first: int, last: int) -> str:
    """The clock times from the start of one hour of the day to the end of another."""
    return f"{clock_time(day, first)[:5]}–{clock_time(day, last)[-5:]}"


def money_scale(words: Words, *series: Values) -> tuple[float, str]:
    """The divisor and unit that keep an axis's figures short."""
    largest = max((abs(value) for values in series for value in values if value), default=0)
    if largest >= 2e6:
        return 1e6, words("unit.million_uah")
    return (1e3, words("unit.thousand_uah")) if largest >= 2e4 else (1, words("unit.uah"))


def scaled(values: Values, divisor: float) -> list[float | None]:
    return [None if value is None else value / divisor for value in values]
