"""Polish prices and exchange rates."""

import re
from datetime import UTC

import numpy as np
import polars as pl

from energy_pipeline.files import words
from energy_pipeline.files.gaps import without_gaps
from energy_pipeline.files.grid import shown
from energy_pipeline.files.intervals import DAY_MINUTES
from energy_pipeline.files.layout import read_records
from energy_pipeline.files.load import load_tables
from energy_pipeline.files.merge import START_UTC, Pile
from energy_pipeline.files.numbers import read_numbers
from energy_pipeline.files.quantities import named_column, only
from energy_pipeline.files.records import Records
from energy_pipeline.files.source import Reading
from energy_pipeline.files.stamps import distinct, read_days, split_stamps
from energy_pipeline.files.steps import parts_by_step
from energy_pipeline.files.table import Column, Mask, Table
from energy_pipeline.files.timeline import WARSAW, Rules, Slots, place
from energy_pipeline.files.units import parse_unit, stated_unit
from energy_pipeline.remarks import Remark
from energy_pipeline.settings import FileSpec

_CURRENCY = ("currency", "cc", "код літерний", "код буквенный", "валюта", "waluta")
_DATE = ("date", "exchangedate", "дата", "trading_day", "day")
_RATE_PER_UNIT = ("uah_per_unit", "rate_per_unit")
_RATE = ("rate", "офіційний курс гривні, грн", "офіційний курс", "официальный курс", "курс")
_UNITS = ("units", "кількість одиниць", "количество единиц")


def read_poland(spec: FileSpec) -> Reading:
    """Hourly `start_utc`, `price` per MWh, `currency`, `series` and `file`."""
    pile = Pile(["price"], ["currency", "series"])
    for table in load_tables(spec):
        pile.sources.append(table.source)
        if len(table.rows) and len((records := read_records(table)).stamps.rows):
            _add_prices(pile, records)
    frame = pile.without_zero_days(pile.frame(), WARSAW)
    hours = pile.agreed(pile.hours(frame), ["step", "currency", "series"])
    best = hours.sort(
        "start",
        pl.col("series") != "fixing1",
        pl.col("series") != "fixing2",
        "series",
        pl.col("currency") != "PLN",
        -pl.col("step"),
    ).unique("start", keep="first", maintain_order=True)
    if lost := (frame["start"] // 60).n_unique() - len(best):
        pile.notes.append(Remark("file_notes.quarters_missing", lost=lost))
    return pile.reading(best.select(START_UTC, "price", "currency", "series", pile.file()))


def _add_prices(pile: Pile, records: Records) -> None:
    table, source = records.table, records.table.source
    if records.stamps.form == "date":
        raise source.error(Remark("files.dates_only"))
    column = _price_column(records)
    unit = stated_unit(table, column, ("price",))
    prices = read_numbers(table, column) * float(unit.scale if unit else 1)
    stated = unit.currency if unit else None
    currency = _currencies(table, column, stated, ~np.isnan(prices))
    allowed = [stated] if stated in ("PLN", "EUR") else ["PLN", "EUR"]
    if (wrong := ~currency.is_in(allowed)).any():
        at = wrong.arg_true()[0]
        found, wanted = currency[at], "/".join(allowed)
        raise source.error(
            Remark("files.wrong_currency", found=found, wanted=wanted), int(column.rows[at])
        )
    series, minutes = table.named("series"), table.named("minutes")
    blank = pl.repeat("", len(prices), eager=True)
    names = (series.cells if series else blank).str.to_lowercase().str.replace_all(r"[ |]", "")
    names = names.replace({"": "unnamed", "fixingi": "fixing1", "fixingii": "fixing2"})
    steps = (minutes.cells if minutes else blank).str.replace(r"[.,]0+$", "")
    groups, codes = distinct(currency + "|" + names + "|" + steps)
    for code, group in enumerate(groups):
        money, name, step = group.split("|", 2)
        which = np.flatnonzero(codes == code)
        if minutes and step not in ("15", "30", "60"):
            raise minutes.error(int(which[0]), Remark("files.wrong_minutes", step=step))
        rules = Rules(sparse=True, exact_days=True, home=WARSAW, step=int(step) if step else None)
        for part, own in parts_by_step(records.stamps.take(which), rules):
            stamps, values = records.stamps.take(which[part]), prices[which[part]]
            slots = without_gaps(stamps, place(stamps, values, own), ~np.isnan(values), own)
            pile.add(stamps.rows, slots, {"price": values}, currency=money, series=name)


def _price_column(records: Records) -> Column:
    if records.table.across:
        return records.columns[0]
    if wanted := records.table.source.spec.column:
        return named_column(records, wanted)
    return records.table.named("price") or only(
        records,
        [
            column
            for column in records.columns
            if not words.matches(column.header, "^intraday")
            if re.search("price|cena|kurs|ціна|цена", words.fold(column.header))
            or ((unit := parse_unit(column.header)) and unit.kind == "price")
        ],
    )


def _currencies(table: Table, values: Column, stated: str | None, valued: Mask) -> pl.Series:
    column = table.named(*_CURRENCY)
    if column is None:
        if stated is None:
            table.source.note(Remark("file_notes.pln_assumed"))
        return pl.repeat(stated or "PLN", len(values.cells), eager=True)
    # A row without a value need not name its currency: it takes its neighbour's.
    codes = column.cells.str.to_uppercase().scatter(np.flatnonzero(~valued), None)
    codes = codes.forward_fill().backward_fill().fill_null(stated or "PLN")
    codes = codes.replace("", stated) if stated else codes
    if (wrong := ~codes.str.contains("^[A-Z]{3}$")).any():
        at = wrong.arg_true()[0]
        raise column.error(at, Remark("files.not_a_currency", cell=shown(column.cells[at])))
    return codes


def read_fx(spec: FileSpec) -> Reading:
    """`date`, `currency`, `uah_per_unit` and `file`."""
    pile = Pile(["uah_per_unit"], ["currency"])
    for table in load_tables(spec):
        pile.sources.append(table.source)
        if len(table.rows):
            _add_rates(pile, table)
    frame = pile.agreed(pile.frame(), ["currency"])
    day = START_UTC.dt.date().alias("date")
    frame = frame.select(day, "currency", "uah_per_unit", pile.file())
    return pile.reading(frame)


def _add_rates(pile: Pile, table: Table) -> None:
    spec = table.source.spec
    dated = table.require(
        *([spec.time_column] if spec.time_column else _DATE), setting="time_column"
    )
    column = table.require(
        *([spec.column] if spec.column else _RATE_PER_UNIT + _RATE), setting="column"
    )
    days, rates = read_days(dated, split_stamps(dated)[0]), read_numbers(table, column)
    if (units := table.named(*_UNITS)) and column is not table.named(*_RATE_PER_UNIT):
        counts = read_numbers(table, units)
        if not (counts > 0).all():
            raise units.error(int(np.argmin(counts > 0)), Remark("files.units_not_positive"))
        rates = rates / counts
    if (rates <= 0).any():
        raise column.error(int(np.argmax(rates <= 0)), Remark("files.rate_not_positive"))
    if count := int(np.isnan(rates).sum()):
        table.source.note(Remark("file_notes.rows_without_rate", count=count))
    named = [code for code in ("PLN", "EUR", "USD") if code.lower() in words.words(column.header)]
    currencies, codes = distinct(
        _currencies(table, column, named[0] if named else None, ~np.isnan(rates))
    )
    for code, currency in enumerate(currencies):
        take = np.flatnonzero((codes == code) & ~np.isnan(rates))
        take = take[np.argsort(days[take], kind="stable")]
        if len(twice := np.flatnonzero(np.diff(days[take]) == 0)):
            first, second = table.rows[take[twice[0] :][:2]]
            raise table.source.error(
                Remark("files.duplicate_rate", currency=currency, first=first), second
            )
        slots = Slots(take, days[take] * DAY_MINUTES, DAY_MINUTES, UTC)
        pile.add(table.rows, slots, {"uah_per_unit": rates}, currency=currency)
