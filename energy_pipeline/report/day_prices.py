"""The day's price forecast, and the last settled day against its plan."""

from datetime import date

import polars as pl

from energy_pipeline.planning.registry import MODELS
from energy_pipeline.report import colours
from energy_pipeline.report.blocks import MOST_UNFOLDED, Block, Card, Message, Section, Table
from energy_pipeline.report.data import DayData
from energy_pipeline.report.frames import where
from energy_pipeline.report.plot import HourPlot
from energy_pipeline.report.wording import Words

_FIGURES = (
    "planned_cost_uah",
    "cost_uah",
    "imbalance_uah",
    "planned_gain_uah",
    "realised_gain_uah",
    "hindsight_gain_uah",
)


def price_section(words: Words, data: DayData) -> Section:
    forecasts = where(data.plans, model="price_forecast").to_dicts()
    notes = [Message(forecast["message"]) for forecast in forecasts if forecast["message"]]
    return Section("prices", words("prices.title"), _price_card(words, data, data.day, notes))


def settled_section(words: Words, data: DayData) -> Section:
    """Meters come later than prices, so each plan has its own last settled day."""
    order = {name: position for position, (_, name) in enumerate(data.names)}
    plans = sorted(
        data.settled.to_dicts(),
        key=lambda plan: (order.get(plan["name"], len(order)), MODELS.index(plan["model"])),
    )
    blocks: list[Block] = []
    if plans:
        rows = [
            [
                *(
                    plan["name"],
                    words.term("model", plan["model"]),
                    words.day(plan["trading_day"]),
                ),
                *(words.number(plan[figure]) for figure in _FIGURES),
            ]
            for plan in plans
        ]
        headings = [words(f"column.{column}") for column in ("name", "model", "trading_day")]
        headings += [words(f"settled.{figure}") for figure in _FIGURES]
        notes = [
            Message(plan["message"], f"{plan['name']} ({words.term('model', plan['model'])})")
            for plan in plans
            if plan["message"]
        ]
        blocks = [Table(headings, rows, left=3), *notes]
        if len(data.names) > MOST_UNFOLDED:
            blocks = [Card(words("settled.all", count=len(plans)), blocks, folded=True)]
        if (latest := max(plan["trading_day"] for plan in plans)) != data.day:
            blocks += _price_card(words, data, latest, [])
    return Section("settled", words("settled.title"), blocks, words("settled.lead"))


def _price_card(words: Words, data: DayData, day: date, notes: list[Message]) -> list[Block]:
    prices = where(data.prices, trading_day=day)
    known = pl.col("forecast_uah_mwh").is_not_null() | pl.col("actual_uah_mwh").is_not_null()
    if not len(where(prices, known)):
        return [*notes]
    plot = HourPlot(words, day)
    plot.panel(words("axis.price"), words("unit.uah_mwh"), height_px=250)
    facts = []
    if methods := prices["method"].drop_nulls().to_list():
        low, high = ("P10", prices["p10_uah_mwh"]), ("P90", prices["p90_uah_mwh"])
        plot.band(words("prices.band"), colours.BAND, low, high)
        facts.append(words("prices.method", method=methods[0]))
    plot.steps(words("prices.cap"), colours.VERMILLION, prices["cap_uah_mwh"], "dash")
    plot.steps(words("prices.floor"), colours.SLATE, prices["floor_uah_mwh"], "dot")
    plot.steps(words("prices.forecast"), colours.BLUE, prices["forecast_uah_mwh"])
    plot.steps(words("prices.actual"), colours.INK, prices["actual_uah_mwh"])
    errors = (prices["forecast_uah_mwh"] - prices["actual_uah_mwh"]).abs().drop_nulls().to_list()
    if errors:
        facts.append(words("prices.error", error=words.number(sum(errors) / len(errors))))
    title = words("prices.chart", day=words.long_date(day))
    return [Card(title, [plot.chart(), *notes], " · ".join(facts))]
