"""The intraday trades that a site really made."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, datetime
from itertools import combinations
from typing import NamedTuple

import numpy as np
import polars as pl

from energy_pipeline.calendar import trading_day
from energy_pipeline.files import words
from energy_pipeline.files.grid import shown
from energy_pipeline.files.load import load_tables
from energy_pipeline.files.numbers import read_numbers
from energy_pipeline.files.paths import awaited
from energy_pipeline.files.source import Reading, Source, gather_notes, quoted
from energy_pipeline.files.table import Column, Mask, Table
from energy_pipeline.files.trade_times import delivery_starts, times_made
from energy_pipeline.files.units import check_without_vat, parse_unit, stated_unit
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats, with_day_and_hour
from energy_pipeline.settings import FileSpec

_SIDES = {
    "buy": r"\b(buy(ing|er)?|bought|purchased?|купівл\w+|куп(лено|ити|ля)|покуп\w+|закуп\w+)\b|^b$",
    "sell": r"\b(sell(ing|er)?|sold|sales?|прода\w+)\b|^s$",
}
_SIDE = r"\b(side|direction|сторона|напрям\w*|направление)\b"
_VOLUME = r"\b(volume|quantity|qty|обсяг|об ?[єеё]м|кількість|количество)\b"
_PRICE = r"\b(price|ц[іеi]на)\b"
_DONE = r"\b(filled|cleared|executed|traded|matched|paid|акцепт|викон|угод|сделк|фактич)"
_NOT_DONE = r"\b(plan|remain|unfilled|expected|forecast|план|залиш|невикон|очікув|прогноз)"
_NOT_PAID = rf"{_NOT_DONE}|limit|л[іи]м[іи]т|гранич|заявк|\b(order|bid|offer|min|max|dam|рдн)\b"
_VOID = r"cancel|reject|expired|unfilled|not filled|скасов|відхил|анульов|отмен|не ?викон"
_SCHEMA = pl.Schema(
    {
        "start_utc": pl.Datetime("us", "UTC"),
        "side": pl.String(),
        "volume_mwh": pl.Float64(),
        "price_uah_mwh": pl.Float64(),
        "made_at": pl.Datetime("us", "UTC"),
        "file": pl.String(),
    }
)


class _Row(NamedTuple):
    start: datetime
    side: str | None
    volume_mwh: float
    price_uah_mwh: float | None
    made_at: datetime | None
    source: Source
    row: int

    @property
    def terms(self) -> tuple[object, ...]:
        return self.start, self.side, self.volume_mwh, self.price_uah_mwh

    @property
    def minute(self) -> float:
        """When it was made. Saving an export from a spreadsheet drops the seconds."""
        return self.made_at.timestamp() // 60 if self.made_at else np.nan


def read_trades(spec: FileSpec) -> Reading:
    """A row for each trade, in the order of delivery. One of volume 0 has no side or price."""
    sources: list[Source] = []
    lists: dict[date, dict[int, list[_Row]]] = defaultdict(lambda: defaultdict(list))
    for n, table in enumerate(load_tables(spec, _with_volumes)):
        sources.append(table.source)
        for row in _rows(table) if len(table.rows) else ():
            lists[trading_day(row.start)][n].append(row)
    rows = [row for day in sorted(lists) for row in _once(day, list(lists[day].values()))]
    rows.sort(key=lambda row: row.start)
    cells = [(*row.terms, row.made_at, row.source.path.name) for row in rows]
    frame = with_day_and_hour(pl.DataFrame(cells, _SCHEMA, orient="row"))
    return Reading(frame, (*gather_notes(sources), *awaited(spec)))


def _with_volumes(tables: list[Table]) -> list[Table]:
    """An order sheet's workbook also has a sheet about itself."""
    return [table for table in tables if any(map(_is_volume, table.columns))] or tables


def _rows(table: Table) -> Iterator[_Row]:
    source = table.source
    if table.across:
        raise source.error(Remark("files.trades_matrix"))
    volume, price = _volume_column(table), _price_column(table)
    beside = [volume, price] if price else [volume]
    volumes = read_numbers(table, volume, beside)
    _refuse(volume, np.isnan(volumes), lambda _: Remark("files.no_volume"))
    traded = volumes != 0
    _check_labels(table, traded)
    scale = _volume_scale(table, volume)
    prices = _prices(table, price, beside, traded, scale) if traded.any() else volumes
    sides = _sides(table, volume, volumes)
    starts, made = delivery_starts(table, traded), times_made(table)
    for at, row in enumerate(table.rows.tolist()):
        start, moment = starts[at], made[at]
        if not traded[at]:
            yield _Row(start, None, 0.0, None, moment, source, row)
            continue
        if moment and moment > start:
            source.note(Remark("file_notes.traded_late"))
        # Rounded, so that the same trade in other units is equal.
        mwh, uah_mwh = round(abs(float(volumes[at])) * scale, 9), round(float(prices[at]), 6)
        yield _Row(start, sides[at], mwh, uah_mwh, moment, source, row)


def _refuse(column: Column, wrong: Mask, fault: Callable[[str], Remark]) -> None:
    """`fault` is given the first wrong cell."""
    if wrong.any():
        at = int(wrong.argmax())
        raise column.error(at, fault(shown(column.cells[at])))


def _kind(column: Column) -> str | None:
    unit = parse_unit(column.header)
    return unit.kind if unit else None


def _is_volume(column: Column) -> bool:
    kind = _kind(column)
    fits = kind in ("energy", "power") if kind else words.matches(column.header, _VOLUME)
    return fits and not words.matches(column.header, f"{_NOT_DONE}|{_PRICE}")


def _best(table: Table, columns: list[Column], name: str) -> Column | None:
    """What was filled comes before what was ordered, and then the plain layout's name."""
    found = [column for column in columns if words.matches(column.header, _DONE)] or columns
    found = [column for column in found if words.same_name(column.header, name)] or found
    if len(found) > 1:
        raise table.source.error(
            Remark(
                "files.rival_trade_columns",
                names=quoted(column.header for column in found),
                name=name,
            )
        )
    if len(columns) > 1 and not words.same_name(found[0].header, name):
        table.source.note(Remark("file_notes.trade_column_read", header=found[0].header, name=name))
    return found[0] if found else None


def _volume_column(table: Table) -> Column:
    found = _best(table, list(filter(_is_volume, table.columns)), "volume_mwh")
    return found or table.require("volume_mwh")


def _price_column(table: Table) -> Column | None:
    source = table.source
    if source.spec.column:
        column = table.require(source.spec.column, setting="column")
        if words.matches(column.header, "limit|л[іи]м[іи]т|гранич"):
            raise source.error(Remark("files.limit_price", column_key=source.key("column")))
        return column
    priced = [c for c in table.columns if _kind(c) == "price" or words.matches(c.header, _PRICE)]
    paid = [c for c in priced if not words.matches(c.header, f"{_NOT_PAID}|fee|тариф|комісі")]
    return table.named("price_uah_mwh") or _best(table, paid, "price_uah_mwh")


def _volume_scale(table: Table, column: Column) -> float:
    """A trade lasts an hour, so its MW are its MWh."""
    unit = stated_unit(table, column, ("energy", "power"))
    if unit is None:
        raise table.source.error(
            Remark("files.no_volume_unit", header=column.header, unit_key=table.source.key("unit"))
        )
    return float(unit.scale)


def _prices(
    table: Table, column: Column | None, beside: list[Column], traded: Mask, volume_scale: float
) -> Floats:
    source = table.source
    if column is None:
        raise source.error(Remark("files.no_paid_price"))
    check_without_vat(table, column)
    # The `unit` key is that of the volumes.
    plain = replace(source, spec=source.spec.model_copy(update={"unit": None}))
    unit = stated_unit(replace(table, source=plain), column, ("price",))
    if unit and unit.currency != "UAH":
        raise source.error(
            Remark("files.foreign_prices", currency=unit.currency, quantity=source.spec.key)
        )
    if unit is None and volume_scale != 1:
        raise source.error(Remark("files.price_per_what", header=column.header))
    prices = read_numbers(table, column, beside) * float(unit.scale if unit else 1)
    missing = traded & np.isnan(prices)
    _refuse(column, missing, lambda _: Remark("files.no_price"))
    if (traded & (prices <= 0)).any():
        source.note(Remark("file_notes.prices_not_positive"))
    return prices


def _side(text: str) -> str | None:
    named = [side for side, pattern in _SIDES.items() if words.matches(text, pattern)]
    return named[0] if len(named) == 1 else None


def _sides(table: Table, volume: Column, volumes: Floats) -> list[str | None]:
    # Exports head this column in many ways, but its cells give it away.
    columns = [c for c in table.columns if words.matches(c.header, _SIDE)]
    columns = columns or [c for c in table.columns if any(map(_side, c.sample()))]
    columns = columns or [c for c in table.columns if _names_both_sides(c) and c is not volume]
    if column := table.named("side") or _best(table, columns, "side"):
        sides = list(map(_side, column.cells))
        unknown = np.array([side is None for side in sides]) & (volumes != 0)
        _refuse(column, unknown, lambda cell: Remark("files.unknown_side", cell=cell))
    elif headed := _side(volume.header):
        table.source.note(
            Remark("file_notes.all_bought", header=volume.header)
            if headed == "buy"
            else Remark("file_notes.all_sold", header=volume.header)
        )
        sides = [headed] * len(volumes)
    else:
        table.source.note(Remark("file_notes.sides_by_sign"))
        return ["buy" if value > 0 else "sell" for value in volumes]
    bought = np.array([side == "buy" for side in sides])
    _refuse(
        volume, bought & (volumes < 0), lambda cell: Remark("files.negative_purchase", cell=cell)
    )
    return sides


def _names_both_sides(column: Column) -> bool:
    return all(words.matches(column.header, pattern) for pattern in _SIDES.values())


def _check_labels(table: Table, traded: Mask) -> None:
    """Refuse rows that say they are no intraday trade of this site."""
    for column in table.columns:
        if words.matches(column.header, r"^(segment|market|сегмент|ринок|рынок)\b"):
            other = [words.matches(cell, r"^(dam|рдн|import|bilateral)\b") for cell in column.cells]
            _refuse(
                column,
                traded & np.array(other),
                lambda cell: Remark("files.not_intraday", cell=cell),
            )
        if words.matches(column.header, r"\b(status|state|статус|стан)\b"):
            void = np.array([words.matches(cell, _VOID) for cell in column.cells])
            _refuse(column, traded & void, lambda cell: Remark("files.void_trade", cell=cell))
        if words.same_name(column.header, "site") and column.sample():
            other_site = ~column.cells.is_in(["", column.sample()[0]]).to_numpy()
            _refuse(column, other_site, lambda cell: Remark("files.second_site", cell=cell))


def _once(day: date, lists: list[list[_Row]]) -> list[_Row]:
    """A day's trades from all the files that list it.

    Each file is taken to be complete: for the whole day or, if every row says when it was made,
    from its first such time to its last. Where two files both claim that, they must agree.
    """
    timed = [rows for rows in lists if all(row.made_at for row in rows)]
    untimed = [rows for rows in lists if not all(row.made_at for row in rows)]
    for first, second in combinations(timed, 2):
        low = max(min(row.minute for row in rows) for rows in (first, second))
        high = min(max(row.minute for row in rows) for rows in (first, second))
        these, those = ([r for r in rows if low <= r.minute <= high] for rows in (first, second))
        _check_same(day, these, those, first[0].source, second[0].source, by_time=True)
    kept: list[_Row] = []
    for rows in timed:
        seen = {row.minute for row in kept if row.volume_mwh}
        kept += [row for row in rows if row.minute not in seen]
    for rows in untimed:
        kept = kept or rows
        _check_same(day, kept, rows, kept[0].source, rows[0].source, by_time=False)
        if kept is not rows and any(row.volume_mwh for row in rows):
            rows[0].source.note(Remark("file_notes.repeated_trades"))
    return kept


def _check_same(
    day: date, these: list[_Row], those: list[_Row], here: Source, there: Source, *, by_time: bool
) -> None:
    def identity(row: _Row) -> tuple[object, ...]:
        return (*row.terms, row.minute) if by_time else row.terms

    for rows, others, other in ((those, these, here), (these, those, there)):
        unmatched = Counter(map(identity, others))
        for row in rows:
            unmatched[identity(row)] -= 1
            if row.volume_mwh and unmatched[identity(row)] < 0:
                place = other.place()
                fault = (
                    Remark("files.trade_not_in_span", day=day, place=place)
                    if by_time
                    else Remark("files.trade_not_in_day", day=day, place=place)
                )
                raise row.source.error(fault, row.row)
