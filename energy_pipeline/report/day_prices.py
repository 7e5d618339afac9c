"""A day's price forecast, against the actual price once that is known."""

from datetime import date

import polars as pl

from energy_pipeline.report import colours
from energy_pipeline.report.blocks import Block, Card, Message, Section
from energy_pipeline.report.data import DayData
from energy_pipeline.report.frames import where
from energy_pipeline.report.plot import HourPlot
from energy_pipeline.report.status import messages
from energy_pipeline.report.wording import Words


def price_section(words: Words, data: DayData) -> Section:
    told = (remarks for key, remarks in data.remarks.items() if key[0] == "price_forecast")
    notes = messages(words, (remark for remarks in told for remark in remarks.all))
    return Section("prices", words("prices.title"), price_card(words, data, data.day, notes))


def price_card(words: Words, data: DayData, day: date, notes: list[Message]) -> list[Block]:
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
