"""Each site's and plant's plans as charts, with their headline figures."""

from collections.abc import Iterator
from itertools import groupby

import polars as pl

from energy_pipeline.planning.plan import BASES, FORECAST, HINDSIGHT, USABLE
from energy_pipeline.planning.registry import models
from energy_pipeline.remarks import Remark
from energy_pipeline.report import colours
from energy_pipeline.report.blocks import (
    MOST_UNFOLDED,
    Badge,
    Block,
    Card,
    Note,
    Row,
    Section,
    Tile,
    Tiles,
)
from energy_pipeline.report.data import DayData
from energy_pipeline.report.frames import Record, split
from energy_pipeline.report.plot import HourPlot, clock_span
from energy_pipeline.report.status import messages, status_badge
from energy_pipeline.report.wording import Words

# Below this a volume is the solver's rounding.
_TRACE_MWH = 1e-6
_LOWER_PANEL_PX = 110


def plan_section(words: Words, data: DayData) -> Section:
    cards = _Cards(words, data)
    usable = {
        (plan["model"], plan["name"], plan["basis"]): plan
        for plan in data.plans.to_dicts()
        if plan["status"] in USABLE
    }
    blocks: list[Block] = []
    pending: list[Card] = []
    for kind, name in data.names:
        stages = models("model", subject="hydro" if kind == "hydro" else "site")[::-1]
        # One basis for all of a site's stages, so that its charts agree with each other.
        chains = ([usable[k] for m in stages if (k := (m, name, b)) in usable] for b in BASES)
        chain = cards.of(next(filter(None, chains), []))
        if len(data.names) <= MOST_UNFOLDED:
            pending += chain
        elif chain:
            badges = list(dict.fromkeys(badge for card in chain for badge in card.badges))
            subtitle = " · ".join(card.subtitle for card in chain)
            blocks.append(Card(name, [Row(chain)], subtitle, badges, folded=True))
    blocks += [Row(pending)] if pending else []
    return Section("plans", words("plans.title"), blocks, words("plans.lead"))


class _Cards:
    def __init__(self, words: Words, data: DayData) -> None:
        self._words, self._day = words, data.day
        self._remarks = data.remarks
        self._load = split(data.load_schedule, "site", "basis")
        self._battery = split(data.bess_schedule, "site", "basis")
        self._purchases = split(data.procurement_plan, "site", "basis")
        self._demand = split(data.procurement_hours, "site", "basis")
        self._costs = split(data.procurement_costs, "site", "basis")
        self._offers = split(data.hpp_offers, "plant", "basis")
        self._water = split(data.hpp_days, "plant", "basis")

    def of(self, plans: list[Record]) -> list[Card]:
        """A site's stages share most remarks. Each is told on the first card that has it."""
        cards, told = [], set[Remark]()
        for plan in plans:
            own = self._remarks.get((plan["model"], plan["name"], plan["basis"]))
            new = [remark for remark in (own.all if own else ()) if remark not in told]
            told.update(new)
            cards.append(self._card(plan, new))
        return cards

    def _card(self, plan: Record, remarks: list[Remark]) -> Card:
        words, plot = self._words, HourPlot(self._words, self._day)
        draw = {
            "procurement": self._procurement,
            "bess": self._bess,
            "load_shift": self._load_shift,
            "hydro": self._hydro,
        }[plan["model"]]
        tiles, notes = draw(plot, plan, (plan["name"], plan["basis"]))
        if plan["model"] != "hydro":
            tiles.append(self._money(f"gain_{plan['basis']}", plan["gain_uah"]))
        blocks: list[Block] = [Tiles(tiles), plot.chart(), *notes, *messages(words, remarks)]
        badge = status_badge(words, plan["status"], plan["outdated"])
        badges = [] if plan["status"] == "ok" else [badge]
        badges += [Badge(words("plans.hindsight"))] if plan["basis"] == HINDSIGHT else []
        return Card(plan["name"], blocks, words.term("model", plan["model"]), badges)

    def _procurement(
        self, plot: HourPlot, plan: Record, key: tuple[str, str]
    ) -> tuple[list[Tile], list[Note]]:
        words, hours = self._words, self._demand[key]
        plot.panel(words("axis.energy"), words("unit.mwh"), 2, height_px=270)
        used = draw_purchases(plot, hours["hour"], self._purchases[key])
        plot.steps(words("series.demand"), colours.INK, hours["demand_mwh"])
        self._price_panel(plot)
        for segment, rows in used.items():
            # The cost of lost load would flatten the market prices.
            if segment in ("bilateral", "dam", "idm", "import"):
                label, colour = words(f"segment.{segment}"), colours.SEGMENTS[segment]
                plot.steps(label, colour, rows["price_uah_mwh"])
        cuts = list(_cuts(hours))
        plot.shade(words("series.cut"), colours.CUT, [cut[:2] for cut in cuts])
        told = [
            f"{clock_span(self._day, first, last)} ({words.percent(share)}, "
            f"{words.term('cut_choice', choice)})"
            for first, last, share, choice in cuts
        ]
        costs = self._costs[key].row(0, named=True)
        tiles = [self._money(f"cost_{plan['basis']}", costs["expected_cost_uah"])]
        tiles += [self._money("cvar", costs["cvar_uah"])] if plan["basis"] == FORECAST else []
        return tiles, [Note(words("plans.cuts", cuts="; ".join(told)))] if told else []

    def _bess(
        self, plot: HourPlot, plan: Record, key: tuple[str, str]
    ) -> tuple[list[Tile], list[Note]]:
        words, rows = self._words, self._battery[key]
        plot.panel(words("axis.power"), words("unit.mw"), 2, height_px=170)
        plot.columns(words("series.discharge"), colours.PURPLE, rows["discharge_mwh"])
        plot.columns(words("series.charge"), colours.GREEN, -rows["charge_mwh"])
        if (rows["pv_mwh"] > _TRACE_MWH).any():
            plot.steps(words("series.pv"), colours.ORANGE, rows["pv_mwh"])
        if (rows["load_mwh"] > _TRACE_MWH).any():
            plot.steps(words("series.load"), colours.INK, rows["load_mwh"])
        plot.panel(words("axis.soc"), "%", height_px=78, range=[-4, 104], tickvals=[0, 50, 100])
        opening = None if plan["opening"] is None else 100 * plan["opening"]
        plot.level(words("series.soc"), colours.SLATE, opening, 100 * rows["soc"])
        self._price(plot, rows)
        return [self._energy(flow, rows[f"{flow}_mwh"]) for flow in ("charge", "discharge")], []

    def _load_shift(
        self, plot: HourPlot, plan: Record, key: tuple[str, str]
    ) -> tuple[list[Tile], list[Note]]:
        words, rows = self._words, self._load[key]
        plot.panel(words("series.load"), words("unit.mw"), 2, height_px=270)
        plot.columns(words("series.after"), colours.SKY, rows["load_mwh"])
        plot.steps(words("series.before"), colours.INK, rows["baseline_mwh"], "dot")
        self._price(plot, rows)
        moved = (rows["load_mwh"] - rows["baseline_mwh"]).clip(lower_bound=0)
        return [self._energy("consumed", rows["load_mwh"]), self._energy("moved", moved)], []

    def _hydro(
        self, plot: HourPlot, plan: Record, key: tuple[str, str]
    ) -> tuple[list[Tile], list[Note]]:
        words, rows, day = self._words, self._offers[key], self._water[key].row(0, named=True)
        plot.panel(words("axis.generation"), words("unit.mw"), 1, height_px=150)
        plot.columns(words("series.contracts"), colours.GREY, rows["bilateral_mwh"])
        plot.columns(words("series.offer"), colours.BLUE, rows["offer_mwh"])
        plot.panel(words("axis.water"), words("unit.million_m3"), 2, 98, rangemode="normal")
        opening = day["opening_m3"] / 1e6
        plot.level(words("series.reservoir"), colours.GREEN, opening, rows["volume_m3"] / 1e6)
        self._price(plot, rows)
        spill_m3 = float(rows["spill_m3"].sum())
        notes = [Note(words("plans.spill", volume=words.number(spill_m3)))] if spill_m3 >= 1 else []
        revenue = self._money("revenue", day["revenue_uah"])
        gain = self._money("timetable_gain", day["timetable_gain_uah"])
        return [gain, self._energy("offered", rows["offer_mwh"]), revenue], notes

    def _price(self, plot: HourPlot, rows: pl.DataFrame) -> None:
        self._price_panel(plot)
        plot.steps(self._words("series.price"), colours.BLUE, rows["price_uah_mwh"])

    def _price_panel(self, plot: HourPlot) -> None:
        plot.panel(self._words("axis.price"), self._words("unit.uah_mwh"), 0, _LOWER_PANEL_PX)

    def _money(self, figure: str, amount_uah: float | None) -> Tile:
        words = self._words
        return Tile(words(f"figure.{figure}"), words.number(amount_uah), words("unit.uah"))

    def _energy(self, figure: str, hourly_mwh: pl.Series) -> Tile:
        words, total = self._words, float(hourly_mwh.sum())
        return Tile(words(f"figure.{figure}"), words.number(total, 1), words("unit.mwh"))


def draw_purchases(
    plot: HourPlot, hours: pl.Series, purchases: pl.DataFrame
) -> dict[str, pl.DataFrame]:
    """Stack the segments that are used, and give their rows for every hour."""
    words = plot.words
    parts, used = split(purchases, "segment"), {}
    for segment, colour in colours.SEGMENTS.items():
        rows = parts.get((segment,))
        if rows is not None and (rows["volume_mwh"] > _TRACE_MWH).any():
            if len(rows) < len(hours):
                rows = hours.to_frame().join(rows, "hour", "left", maintain_order="left")
            plot.columns(words(f"segment.{segment}"), colour, rows["volume_mwh"])
            used[segment] = rows
    return used


def _cuts(hours: pl.DataFrame) -> Iterator[tuple[int, int, float, str]]:
    """Runs of the same load restriction: first hour, last hour, share, and how it is met."""
    rows = hours.select("hour", "cut_share", "cut_choice").iter_rows()
    for (share, choice), run in groupby(rows, lambda row: row[1:]):
        if share:
            numbers = [row[0] for row in run]
            yield numbers[0], numbers[-1], share, choice
