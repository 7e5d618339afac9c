"""Realised gain beside hindsight gain. The two are only ever summed over the same days."""

import math
from collections.abc import Sequence

import polars as pl

from energy_pipeline.planning.plan import FORECAST, HINDSIGHT
from energy_pipeline.planning.registry import MODELS, Subject, models
from energy_pipeline.report import colours, hydro
from energy_pipeline.report.bills import how_priced
from energy_pipeline.report.blocks import (
    Block,
    Card,
    Chart,
    Note,
    Row,
    Section,
    Table,
    Tile,
    Tiles,
    table_card,
)
from energy_pipeline.report.data import RangeData
from energy_pipeline.report.frames import ratio, split, where
from energy_pipeline.report.plot import Plot, category_plot, day_plot, money_scale, scaled
from energy_pipeline.report.wording import NOTHING, Words

_REALISED, _HINDSIGHT = "realised_gain_uah", "hindsight_gain_uah"
_BASES = {_REALISED: FORECAST, _HINDSIGHT: HINDSIGHT}
_WORST_DAYS = 10


def gain_sections(words: Words, data: RangeData) -> tuple[list[Section], Section]:
    """The gains, and the worst days. A hydro plant's would drown the sites', so they stay apart."""
    stages = where(data.plan_value, pl.col("model").is_in(models("model", subject="site")))
    sites = _Gains(words, data, "site", stages)
    plants = _Gains(words, data, "hydro", hydro.timetable_gains(data))
    sections = [sites.section()] if sites.any else []
    accounts = hydro.accounts(words, data)
    if plants.any:
        sections.append(plants.section(accounts))
    elif accounts:
        sections.append(Section("hydro", words("gains.title_hydro"), accounts))
    nothing = Section("gains", words("gains.title"), [Note(words("gains.none"))])
    worst = [gains.worst_days() for gains in (sites, plants) if gains.any]
    return sections or [nothing], Section("worst", words("worst.title"), worst)


class _Gains:
    def __init__(
        self, words: Words, data: RangeData, subject: Subject, values: pl.DataFrame
    ) -> None:
        self._words, self._data, self._subject = words, data, subject
        # Both bases where any plan has both; else the one that there is.
        for self._columns in ([_REALISED, _HINDSIGHT], [_REALISED], [_HINDSIGHT]):
            known = pl.all_horizontal(pl.col(self._columns).is_not_null())
            self._shown = where(values, known)
            if len(self._shown):
                break
        self._left_out = where(values, ~known)
        self._paired = len(self._columns) == 2
        # A plant is seldom out of balance, and hindsight never is.
        self._priced = subject == "site" and _REALISED in self._columns
        self.any = len(self._shown) > 0

    def _tiles(self) -> list[Tile]:
        words, totals = self._words, self._shown.select(self._columns).sum().row(0)
        hint = words("gains.days", count=words.number(self._shown["trading_day"].n_unique()))
        table = "gains" if self._subject == "site" else "hydro"
        tiles = [
            Tile(words(f"{table}.{column}"), words.number(total), words("unit.uah"), hint)
            for column, total in zip(self._columns, totals, strict=True)
        ]
        if self._paired:
            share = words.percent(ratio(*totals), 1)
            tiles.append(Tile(words("gains.captured"), share, hint=words("gains.captured_hint")))
        return tiles

    def section(self, details: Sequence[Block] = ()) -> Section:
        words = self._words
        by_model = split(self._shown, "model")
        plans = {model: by_model[model,] for model in MODELS if (model,) in by_model}
        blocks: list[Block] = [Tiles(self._tiles()), self._by_plan(plans), *self._one_basis()]
        blocks += details
        for model, rows in plans.items():
            name = words.term("model", model)
            cumulative = Card(name, [self._cumulative(rows)], words("gains.cumulative"))
            blocks.append(
                Row([cumulative, Card(name, [self._monthly(rows)], words("gains.monthly"))])
            )
        blocks.append(self._by_month())
        lead = [f"gains.lead_{self._subject}", "gains.lead" if self._paired else "gains.lead_one"]
        anchor = "gains" if self._subject == "site" else self._subject
        title = words(f"gains.title_{self._subject}")
        return Section(anchor, title, blocks, " ".join(map(words, lead)))

    def worst_days(self) -> Card:
        """By what forecast error cost, or with one basis by the least gain."""
        words = self._words
        loss = pl.col(_HINDSIGHT) - pl.col(_REALISED) if self._paired else -pl.col(self._columns[0])
        days = (
            self._shown.with_columns(loss=loss)
            .sort("loss", "model", "name", descending=True)
            .group_by("trading_day")
            .agg(pl.col("model", "name").first(), pl.col(*self._columns, "loss").sum())
            .sort("loss", "trading_day", descending=[True, False])
        )
        prices = where(self._data.forecast_scores, quantity="dam").to_dicts()
        errors = {score["trading_day"]: score["mae"] for score in prices}
        figures = [*self._columns, "loss"] if self._paired else self._columns
        rows = [
            [
                words.day(day["trading_day"]),
                f"{words.term('model', day['model'])}: {day['name']}",
                *self._prices(self._shown.filter(trading_day=day["trading_day"])),
                *(words.number(day[figure]) for figure in figures),
                words.number(errors.get(day["trading_day"])),
            ]
            for day in days.head(_WORST_DAYS).to_dicts()
        ]
        headings = [words("column.trading_day"), words("worst.plan"), *self._price_heading()]
        headings += [*(words(f"column.{figure}") for figure in figures), words("worst.error")]
        lead = words("worst.lead" if self._paired else "worst.lead_one")
        table = Table(headings, rows, left=2 + self._priced)
        return Card(words(f"worst.{self._subject}"), [table], lead)

    def _by_plan(self, by_model: dict[str, pl.DataFrame]) -> Card:
        words = self._words
        rows = [
            [words.term("model", model), name, *self._figures(days)]
            for model, plans in by_model.items()
            for (name,), days in split(plans, "name").items()
        ]
        headings = [words("column.model"), words("column.name"), *self._headings()]
        total = [words("column.total"), "", *self._figures(self._shown)]
        table = Table(headings, rows, 2 + self._priced, total)
        return table_card(words, words("gains.by_plan"), table)

    def _by_month(self) -> Card:
        words = self._words
        months = split(_with_month(self._shown).sort("month"), "month")
        rows = [[words.month(month), *self._figures(days)] for (month,), days in months.items()]
        table = Table([words("axis.month"), *self._headings()], rows, 1 + self._priced)
        return table_card(words, words("gains.by_month"), table)

    def _one_basis(self) -> list[Card]:
        words = self._words
        rows = [
            [
                *(words.term("model", model), name, words.term("basis", basis)),
                *(words.days(days["trading_day"], most=4), words.number(len(days))),
                words.number(float(days[column].sum())),
                *[how_priced(words, days) if basis == FORECAST else NOTHING] * self._priced,
            ]
            for (model, name), plan in split(self._left_out, "model", "name").items()
            for column, basis in _BASES.items()
            if len(days := plan.drop_nulls(column))
        ]
        columns = ("model", "name", "basis", "when", "days", "gain_uah")
        headings = [*(words(f"column.{column}") for column in columns), *self._price_heading()]
        table = Table(headings, rows, left=4)
        return [table_card(words, words("gains.left_out"), table)] if rows else []

    def _headings(self) -> list[str]:
        columns = ["days", *self._columns, *(["captured"] if self._paired else [])]
        return [*self._price_heading(), *(self._words(f"column.{column}") for column in columns)]

    def _price_heading(self) -> list[str]:
        return [self._words("column.imbalance_prices")] if self._priced else []

    def _prices(self, rows: pl.DataFrame) -> list[str]:
        return [how_priced(self._words, rows)] if self._priced else []

    def _figures(self, rows: pl.DataFrame) -> list[str]:
        words, totals = self._words, [float(rows[column].sum()) for column in self._columns]
        share = [words.percent(ratio(*totals), 1)] if self._paired else []
        figures = map(words.number, [rows["trading_day"].n_unique(), *totals])
        return [*self._prices(rows), *figures, *share]

    def _cumulative(self, rows: pl.DataFrame) -> Chart:
        days = self._sums(rows, "trading_day").with_columns(pl.col(self._columns).cum_sum())
        plot = day_plot(self._words, self._data.first, self._data.last)
        x, mode = days["trading_day"].cast(pl.String), "lines" if len(days) > 1 else "markers"
        for label, colour, values in self._series(plot, days):
            plot.line(label, colour, x, values, mode=mode)
        return plot.chart()

    def _monthly(self, rows: pl.DataFrame) -> Chart:
        months = self._sums(_with_month(rows), "month")
        plot = category_plot(self._words, self._words("axis.month"))
        plot.x_axis |= {"dtick": math.ceil(len(months) / 4), "tickangle": 0}
        for label, colour, values in self._series(plot, months):
            plot.bars(label, colour, map(self._words.month, months["month"]), values)
        return plot.chart()

    def _sums(self, rows: pl.DataFrame, period: str) -> pl.DataFrame:
        return rows.group_by(period).agg(pl.col(self._columns).sum()).sort(period)

    def _series(self, plot: Plot, sums: pl.DataFrame) -> list[tuple[str, str, list[float | None]]]:
        """Open a panel in a fitting unit, and give each basis's label, colour and values."""
        words = self._words
        divisor, unit = money_scale(words, *sums.select(self._columns))
        plot.panel(words("axis.gain"), unit, 2, height_px=190)
        return [
            (words(f"gains.{c}"), colours.BASES[_BASES[c]], scaled(sums[c], divisor))
            for c in self._columns
        ]


def _with_month(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(month=pl.col("trading_day").dt.month_start())
