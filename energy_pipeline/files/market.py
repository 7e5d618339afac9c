"""Day-ahead and intraday results: the tidy layout, and files saved from OREE's site."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from energy_pipeline.calendar import KYIV
from energy_pipeline.files import words
from energy_pipeline.files.gaps import without_gaps
from energy_pipeline.files.layout import read_records
from energy_pipeline.files.load import load_tables
from energy_pipeline.files.merge import START_UTC, Pile, partial_days
from energy_pipeline.files.numbers import read_numbers
from energy_pipeline.files.quantities import named_column, only
from energy_pipeline.files.records import Records
from energy_pipeline.files.source import Reading, Way
from energy_pipeline.files.stamps import Stamps
from energy_pipeline.files.table import Column, Table
from energy_pipeline.files.timeline import Rules, local_days, place
from energy_pipeline.files.units import Unit, check_without_vat, parse_unit, stated_unit
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats
from energy_pipeline.settings import FileSpec

PRICE = "price_uah_mwh"
_VOLUMES = ("volume_mwh", "offered_sell_mwh", "offered_buy_mwh")
_INTRADAY = ("min_price_uah_mwh", "max_price_uah_mwh", "last_price_uah_mwh")
_FIELDS = (PRICE, *_VOLUMES, *_INTRADAY)
_RULES = Rules(exact_days=True)

_PRICE_WORD = r"price|ціна|цена|uah mwh"
_OFFERED = r"заявлен|declared|offered"
_SELL, _BUY = r"продаж|sale|sell|sold", r"купівл|покупк|purchase|buy|bought"
# The first pattern that a header matches gives its meaning.
_MEANINGS = {
    "": r"\b(cap|floor|forecast|прогноз\w*|p \d+)\b",
    "min_price_uah_mwh": rf"\b(min|м[іи]н).*({_PRICE_WORD})|({_PRICE_WORD}) (min|м[іи]н)",
    "max_price_uah_mwh": rf"\b(max|макс).*({_PRICE_WORD})|({_PRICE_WORD}) (max|макс)",
    "last_price_uah_mwh": rf"\b(last|останн|последн).*({_PRICE_WORD})|({_PRICE_WORD}) last",
    PRICE: rf"{_PRICE_WORD}|грн [мк]вт",
    "offered_sell_mwh": rf"({_OFFERED}).*({_SELL})",
    "offered_buy_mwh": rf"({_OFFERED}).*({_BUY})",
    "bought": rf"({_BUY})",
    "volume_mwh": r"volume|обсяг|объ[её]м",
}


def read_market(spec: FileSpec) -> Reading:
    """Hourly prices and volumes of the market that `spec.key` ends in, `dam` or `idm`."""
    market = "IDM" if spec.key.endswith("idm") else "DAM"
    pile = Pile(_FIELDS)
    for table in load_tables(spec, partial(_own_sheets, market=market)):
        pile.sources.append(table.source)
        own = _own_rows(table, market)
        if len(own.rows) and len((records := read_records(own)).stamps.rows):
            _add(pile, records, market)
    frame = pile.without_zero_days(pile.frame()) if market == "DAM" else pile.frame()
    frame = pile.agreed(frame).select(START_UTC, *_FIELDS, pile.file())
    if spec.allow_gaps:
        pile.notes += partial_days(frame)
    return pile.reading(frame)


def _own_sheets(tables: list[Table], market: str) -> list[Table]:
    own = [table for table in tables if words.markets_named(table.source.sheet or "") == {market}]
    return own or tables


def _own_rows(table: Table, market: str) -> Table:
    column = table.named("market", "ринок", "рынок")
    if column is None or not len(table.rows):
        return table
    labels = [label for label in column.cells.unique() if words.markets_named(label) == {market}]
    if not labels:
        raise table.source.error(
            Remark("files.no_rows_of_market", header=column.header, market=market)
        )
    return table.keep(column.cells.is_in(labels).to_numpy())


def _add(pile: Pile, records: Records, market: str) -> None:
    source = records.table.source
    columns = _columns(records, market)
    named = _check_market(records.table, columns, market)
    values, unit = _values(records, columns, named)
    stamps = _oree_hours(records.stamps)
    if stamps.form == "date":
        raise source.error(Remark("files.dates_only"))
    price, priced = values[PRICE], ~np.isnan(values[PRICE])
    slots = place(stamps, price, _RULES)
    if slots.step != 60:
        raise source.error(Remark("files.market_steps", step=slots.step))
    zone = (not source.spec.timezone and stamps.clock) or str(slots.zone)
    pile.ways.append(
        Way(source.sheet, columns[PRICE].header, "", unit.symbol, zone, 60, slots.ends)
    )
    if market == "DAM" and not (stamps.matrix or source.spec.allow_gaps):
        # A day with no price at all is one that is not published yet.
        days = local_days(slots.start, KYIV)
        empty = slots.take[~priced[slots.take] & np.isin(days, days[priced[slots.take]])]
        if len(empty):
            raise columns[PRICE].error(int(empty.min()), Remark("files.empty_price"))
    if market == "IDM":
        # Zero is under the market's floor, so it can only stand for no trade.
        idle = (price == 0) & ~(values.get("volume_mwh", price) > 0)
        if idle.any():
            source.note(Remark("file_notes.zero_is_no_trade"))
            for name in {PRICE, *_INTRADAY} & set(values):
                values[name][idle] = np.nan
    pile.add(stamps.rows, without_gaps(stamps, slots, priced | (market == "IDM"), _RULES), values)


def _meaning(header: str) -> str:
    text = " ".join(words.words(header))
    return next((name for name, pattern in _MEANINGS.items() if re.search(pattern, text)), "")


def _columns(records: Records, market: str) -> dict[str, Column]:
    if records.table.across:
        return {PRICE: records.columns[0]}
    found: dict[str, list[Column]] = {}
    for column in records.columns:
        if words.markets_named(column.header) <= {market}:
            found.setdefault(_meaning(column.header), []).append(column)
    if wanted := records.table.source.spec.column:
        price = named_column(records, wanted)
    else:
        prices = found.get(PRICE) or [c for c in found.get("", []) if _is_bare(c)]
        named = [column for column in prices if words.markets_named(column.header)]
        price = replace(records.table, columns=records.columns).named(PRICE) or only(
            records, named or prices
        )
    found.setdefault("volume_mwh", found.get("bought", []))
    columns = {PRICE: price}
    for name in _FIELDS[1:]:
        rivals = [column for column in found.get(name, []) if column is not price]
        if column_found := records.table.named(name) or (rivals[0] if len(rivals) == 1 else None):
            columns[name] = column_found
        elif rivals:
            records.table.source.note(
                Remark("file_notes.rival_columns", count=len(rivals), name=name)
            )
    return columns


def _is_bare(column: Column) -> bool:
    """A column headed by the market's name alone, or by `value`."""
    said = words.words(column.header)
    return len(said) == 1 and (bool(words.markets_named(column.header)) or said == ("value",))


def _check_market(table: Table, columns: dict[str, Column], market: str) -> bool:
    """Refuse the other market's file. True if something names this market."""
    source = table.source
    intraday = any(columns[name].holds_numbers() for name in _INTRADAY if name in columns)
    if intraday and market == "DAM":
        raise source.error(Remark("files.intraday_columns", quantity=source.spec.key))
    if table.named("market", "ринок", "рынок"):
        return True
    places = {
        Remark("file_words.price_column"): columns[PRICE].header,
        Remark("file_words.its_sheet"): source.sheet or "",
        Remark("file_words.title"): table.title,
        Remark("file_words.name"): source.path.name,
    }
    both = False
    for place_name, text in places.items():
        named = words.markets_named(text)
        if named == {market}:
            return True
        if len(named) == 1:
            other = named.pop()
            raise source.error(
                Remark(
                    "files.other_market",
                    place_name=place_name,
                    other=other,
                    quantity=source.spec.key,
                )
            )
        both = both or bool(named)
    offered = columns.get("offered_sell_mwh")
    oree_dam = offered and "заявлен" in words.fold(offered.header) and market == "IDM"
    if not intraday and (both or oree_dam):
        raise source.error(Remark("files.either_market", market=market))
    return False


def _values(
    records: Records, columns: dict[str, Column], named: bool
) -> tuple[dict[str, Floats], Unit]:
    table, source = records.table, records.table.source
    check_without_vat(table, columns[PRICE])
    price_unit = stated_unit(table, columns[PRICE], ("price",))
    if price_unit is None and named and table.across:
        source.note(Remark("file_notes.oree_unit"))
        price_unit = Unit("price", currency="UAH")
    if price_unit is None:
        raise source.error(Remark("files.no_price_unit", unit_key=source.key("unit")))
    values = {}
    for name, column in columns.items():
        unit = parse_unit(column.header)
        if name in _VOLUMES and (unit is None or unit.kind not in ("energy", "power")):
            source.note(Remark("file_notes.volume_without_unit", header=column.header))
            continue
        if name not in _VOLUMES and (name == PRICE or unit is None or unit.kind != "price"):
            unit = price_unit
        if unit is None or unit.currency not in (None, "UAH"):
            raise source.error(Remark("files.not_uah", quantity=source.spec.key))
        numbers = read_numbers(table, column, records.columns)
        if name in _VOLUMES and (numbers < 0).any():
            raise column.error(int(np.argmax(numbers < 0)), Remark("files.negative_volume"))
        values[name] = numbers * unit.scale.numerator / unit.scale.denominator
    return values, price_unit


def _oree_hours(stamps: Stamps) -> Stamps:
    """OREE writes its hour numbers as 01:00 to 23:00, 24:00 or 25:00, whatever the clock does."""
    if stamps.form != "clock" or stamps.length is not None or stamps.offset is not None:
        return stamps
    hours = np.sort(stamps.time)
    one_day = len(np.unique(stamps.day)) == 1 and stamps.source.spec.stamp != "start"
    if one_day and np.array_equal(hours, 60 * np.arange(1, len(hours) + 1)):
        return replace(stamps, form="ordinal", time=stamps.time // 60)
    return stamps
