"""What hydro plants earn, led by the gain over the timetable. It is never added to the sites'."""

from collections.abc import Mapping

import polars as pl

from energy_pipeline.planning.plan import BASES, FORECAST, HINDSIGHT
from energy_pipeline.planning.timetable import PRICE_DAYS
from energy_pipeline.report import colours
from energy_pipeline.report.blocks import (
    MOST_UNFOLDED,
    Block,
    Card,
    Cell,
    Note,
    Row,
    Section,
    Table,
    Tile,
    Tiles,
    table_card,
)
from energy_pipeline.report.data import DayData, RangeData
from energy_pipeline.report.frames import on_days_of, split, total, where
from energy_pipeline.report.plot import HourPlot
from energy_pipeline.report.status import messages
from energy_pipeline.report.wording import Words

GAIN = "timetable_gain_uah"
_LINES = (
    *("sales_uah", "generation_cost_uah", "imbalance_uah", "revenue_uah"),
    *("timetable_revenue_uah", "water_uah", GAIN, "flat_gain_uah", "unsold_mwh", "spill_m3"),
)
_SUBTRACTED = ("generation_cost_uah", "imbalance_uah", "timetable_revenue_uah")
_SUMS = (_LINES.index("revenue_uah"), _LINES.index(GAIN))


def expected_section(words: Words, data: DayData) -> Section:
    days, rows = split(data.hpp_days, "plant", "basis"), []
    for name in (name for kind, name in data.names if kind == "hydro"):
        if basis := next((basis for basis in BASES if (name, basis) in days), None):
            day = days[name, basis].row(0, named=True)
            figures = (words.number(day[figure]) for figure in (GAIN, "revenue_uah"))
            rows.append([name, words.term("basis", basis), *figures])
    headings = [words("kind.hydro"), words("column.basis")]
    headings += [words(f"hydro.{figure}") for figure in (GAIN, "revenue_uah")]
    blocks = [table_card(words, words("hydro.expected"), Table(headings, rows, 2))] if rows else []
    return Section("hydro", words("gains.title_hydro"), blocks, words("hydro.day_lead"))


def settled_card(words: Words, data: DayData, plant: str) -> Card:
    """For a plant that has a row in `settled_plants` on the forecast basis."""
    days = where(data.settled_plants, plant=plant)
    real = days.filter(basis=FORECAST)
    day = real.row(0, named=True)
    hours = where(data.settled_plant_hours, plant=plant, basis=FORECAST)
    plot = HourPlot(words, day["trading_day"])
    plot.panel(words("axis.energy"), words("unit.mwh"), 1, height_px=190)
    plot.columns(words("hydro.sold"), colours.BLUE, hours["sold_mwh"])
    if day["unsold_mwh"]:
        plot.columns(words("hydro.unsold"), colours.GREY, hours["unsold_mwh"])
    if day[GAIN] is not None:
        plot.steps(words("hydro.timetable"), colours.INK, hours["timetable_mwh"], "dot")
    plot.panel(words("axis.price"), words("unit.uah_mwh"), 0, 110)
    plot.steps(words("prices.actual"), colours.VERMILLION, hours["price_uah_mwh"])
    columns = {words("settled.actual"): real}
    if len(hindsight := days.filter(basis=HINDSIGHT)):
        columns[words("settled.hindsight")] = hindsight
    halves = [
        Card(words("hydro.account"), [_account(words, columns)]),
        Card(words("hydro.sales"), [plot.chart()]),
    ]
    tiles = [
        Tile(words(f"hydro.tile_{figure}"), words.number(day[figure]), words("unit.uah"))
        for figure in (GAIN, "revenue_uah")
    ]
    told = messages(words, data.settled_remarks.get(("hydro", plant), ()))
    blocks: list[Block] = [Tiles(tiles), Row(halves), *_caveats(words, real), *told]
    folded = len(data.names) > MOST_UNFOLDED or None
    return Card(plant, blocks, words.long_date(day["trading_day"]), folded=folded)


def timetable_gains(data: RangeData) -> pl.DataFrame:
    """With the columns of `plan_value`."""
    if not len(days := where(data.hpp_value, pl.col(GAIN).is_not_null())):
        return pl.DataFrame()
    gains = {
        f"{label}_gain_uah": pl.col(GAIN).filter(basis=basis).first()
        for label, basis in (("realised", FORECAST), ("hindsight", HINDSIGHT))
    }
    by_day = days.group_by("trading_day", name="plant", maintain_order=True).agg(**gains)
    return by_day.with_columns(model=pl.lit("hydro"))


def accounts(words: Words, data: RangeData) -> list[Block]:
    """From each plant's sales to its gain, and the days that have no timetable."""
    plants = split(where(data.hpp_value, pl.col(GAIN).is_not_null()), "plant")
    cards = []
    for (plant,), days in plants.items():
        real, hindsight = (days.filter(basis=basis) for basis in BASES)
        bases = {FORECAST: real, HINDSIGHT: on_days_of(hindsight, real) if len(real) else hindsight}
        columns = {
            words("bills.basis_days", basis=words(f"basis.{basis}"), count=len(own)): own
            for basis, own in bases.items()
            if len(own)
        }
        blocks: list[Block] = [_account(words, columns), *_caveats(words, days)]
        folded = len(plants) > MOST_UNFOLDED or None
        cards.append(Card(plant, blocks, words("hydro.account"), folded=folded))
    return [*[Row(cards)] * bool(cards), *_without_timetable(words, data, plants)]


def _account(words: Words, columns: Mapping[str, pl.DataFrame]) -> Table:
    """Signed, so that each sum is that of the lines above it."""

    def figure(days: pl.DataFrame, line: str) -> str:
        if days[line].has_nulls():
            return words.number(None)
        return words.number((total(days, line) or 0) * (-1 if line in _SUBTRACTED else 1))

    rows: list[list[Cell]] = [
        [words(f"hydro.{line}"), *(figure(days, line) for days in columns.values())]
        for line in _LINES
    ]
    return Table(["", *columns], rows, grid=True, sums=_SUMS)


def _caveats(words: Words, days: pl.DataFrame) -> list[Note]:
    doubts = {
        "hydro.few_prices": pl.col("timetable_price_days") < PRICE_DAYS,
        "bills.assumed_on": pl.col("imbalance_prices") != "published",
    }
    found = {text: days.filter(doubt)["trading_day"] for text, doubt in doubts.items()}
    return [Note(words(text, days=words.days(own))) for text, own in found.items() if len(own)]


def _without_timetable(
    words: Words, data: RangeData, compared: Mapping[tuple[str, ...], pl.DataFrame]
) -> list[Note]:
    notes = []
    for (plant,), days in split(where(data.plan_value, model="hydro"), "name").items():
        if (plant,) in compared:
            days = days.join(compared[plant,], "trading_day", "anti")
        if len(days):
            flat = days.select(pl.coalesce("realised_gain_uah", "hindsight_gain_uah").sum()).item()
            told = {"days": words.days(days["trading_day"]), "gain": words.number(flat)}
            notes.append(Note(words("hydro.no_timetable", plant=plant, **told)))
    return notes
