"""OREE's replies. An hour is an ordinal within the Kyiv day, never a clock time."""

import io
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Literal

from pydantic import BaseModel, Field, TypeAdapter
from python_calamine import CalamineWorkbook

from energy_pipeline.calendar import hours_in
from energy_pipeline.remarks import Remark
from resources.sources.errors import LayoutError, TransientError
from resources.sources.parsing import (
    BLOCK_PAGE,
    CUT_OFF,
    Number,
    ParsedDay,
    cells,
    day_first,
    decode,
    number,
    read_html,
    read_json,
    refuse_page,
)
from resources.sources.result import MARKET_VALUES, Gap

Market = Literal["DAM", "IDM"]
Row = tuple[float | None, ...]
"""One hour, in the order of `MARKET_VALUES`."""
Days = dict[date, ParsedDay[list[Row]]]
_Numbered = list[tuple[int, Row]]

PRICE, VOLUME, OFFERED_SELL, OFFERED_BUY, MIN_PRICE = range(5)
_IDM_ONLY = MARKET_VALUES[MIN_PRICE:]
_HEADERS = {
    "date": ("Дата", "Date"),
    "hour": ("Година", "Hour"),
    "price_uah_mwh": ("Ціна, грн/МВт.год", "Price, uah/MWh"),
    "volume_mwh": ("Обсяг продажу, МВт.год", "Sales volume, MW.h"),
    "bought_mwh": ("Обсяг купівлі, МВт.год", "Purchase volume, MW.h"),
    "offered_sell_mwh": ("Заявлений обсяг продажу, МВт.год", "Declared sales volume, MW.h"),
    "offered_buy_mwh": ("Заявлений обсяг купівлі, МВт.год", "Declared purchase volume, MW.h"),
    "min_price_uah_mwh": ("Мінімальна ціна, грн/МВт.год",),
    "max_price_uah_mwh": ("Максимальна ціна, грн/МВт.год",),
    "last_price_uah_mwh": ("Остання ціна, грн/МВт.год",),
}


def _letters(header: object) -> str:
    return re.sub(r"\W", "", str(header)).casefold()


_COLUMN = {_letters(header): name for name, headers in _HEADERS.items() for header in headers}


class _Chart(BaseModel):
    labels: list[int | str]
    prices: list[Number | str | None] = Field(alias="pricesData")
    volumes: list[Number | str | None] = Field(alias="amountsData")
    html: str | None = None


class _Month(BaseModel):
    caption: str
    content: str


_CHART, _MONTH = TypeAdapter(_Chart), TypeAdapter(_Month)


def parse_quarter(body: bytes, market: Market, trading_from: date = date.max) -> Days:
    """The quarterly CSV. Days from `trading_from` on may still be growing hour by hour."""
    refuse_page(body)
    text = decode(body)
    header, *lines = [line.split(";") for line in text.splitlines() if line.strip()]
    ended = text.endswith("\n")
    if len(header) == 1 and not re.search("[,\t]", header[0]):
        raise TransientError(BLOCK_PAGE)
    if not ended and not (len(lines) > 1 and _same_form(lines[-1], lines[-2])):
        raise TransientError(CUT_OFF)
    columns = _columns(header, market, "date")
    by_day: dict[str, _Numbered] = defaultdict(list)
    for line in lines:
        row = _row(line, columns, len(header))
        by_day[line[columns["date"]]].append(row)
    if lines:
        label = lines[-1][columns["date"]]
        if day_first(label) < trading_from and len(by_day[label]) < hours_in(day_first(label)):
            raise TransientError(CUT_OFF)
    days = {day_first(label): rows for label, rows in by_day.items()}
    return {day: _day(day, rows, market, day >= trading_from) for day, rows in days.items()}


def parse_workbook(body: bytes, day: date, market: Market, trading: bool = False) -> Days:
    """The daily `.xls`, which does not name its day."""
    refuse_page(body)
    if body.startswith(b"PK"):
        raise LayoutError(Remark("oree.not_xls"))
    if not body.startswith(b"\xd0\xcf\x11\xe0"):
        raise TransientError(BLOCK_PAGE)
    try:
        table = CalamineWorkbook.from_filelike(io.BytesIO(body)).get_sheet_by_index(0).to_python()
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic of the Rust reader is no Exception
        raise TransientError(Remark("oree.damaged_workbook")) from None
    return parse_sheet(table, day, market, trading)


def parse_sheet(
    table: Sequence[Sequence[object]], day: date, market: Market, trading: bool = False
) -> Days:
    """The cells of the daily workbook: a header, then a row an hour."""
    filled = [line for line in table if any(str(cell).strip() for cell in line)]
    if not filled:
        raise LayoutError(Remark("oree.no_header"))
    columns = _columns(filled[0], market)
    rows = [_row(line, columns, len(filled[0])) for line in filled[1:]]
    return {day: _day(day, rows, market, trading)}


def parse_chart(body: bytes, day: date, market: Market, trading: bool = False) -> Days:
    """The daily JSON. Offered volumes are in its table, whose order is known for the DAM only."""
    chart = read_json(body, _CHART)
    if not chart.prices:
        return {}
    if not len(chart.labels) == len(chart.prices) == len(chart.volumes):
        raise LayoutError(Remark("oree.uneven"))
    table = read_html(chart.html or "").xpath("//tr[count(td) = 7]") if market == "DAM" else []
    shown = {_ordinal(line[1]): [number(cell) for cell in line[2:]] for line in map(cells, table)}
    rows = []
    for label, price, volume in zip(chart.labels, chart.prices, chart.volumes, strict=True):
        traded = [number(price), number(volume)]
        line = shown.get(_ordinal(label), [])
        rows.append((_ordinal(label), _padded(*traded, *(line[3:] if line[:2] == traded else []))))
    return {day: _day(day, rows, market, trading)}


def parse_month(body: bytes, market: Market, trading_from: date = date.max) -> Days:
    """The monthly table: prices only, a row a day."""
    month = read_json(body, _MONTH)
    ours, other = ("РДН", "ВДР") if market == "DAM" else ("ВДР", "РДН")
    if other in month.caption and ours not in month.caption:
        raise LayoutError(Remark("oree.other_table"))
    table = [cells(row) for row in read_html(month.content).xpath("//table[@id='price_table']//tr")]
    if not table or table[0][1:] not in ([str(n + 1) for n in range(end)] for end in (24, 25)):
        raise LayoutError(Remark("oree.no_table"))
    days = {}
    for label, *prices in table[1:]:
        day = day_first(label.replace("*", ""))
        if len(prices) != len(table[0]) - 1:
            raise LayoutError(Remark("oree.short_row"))
        rows = [(hour, _padded(number(price))) for hour, price in enumerate(prices, 1)]
        days[day] = _day(day, rows, market, day >= trading_from)
    return days


def _same_form(line: list[str], before: list[str]) -> bool:
    """Whether a last line without a line end has all its fields and decimals."""
    decimals = [len(re.split("[.,]", each[-1] + ".")[1]) for each in (line, before)]
    return len(line) == len(before) and decimals[0] == decimals[1] > 0


def _columns(header: Sequence[object], market: Market, *also: str) -> dict[str, int]:
    """Columns by name. One may be added or dropped, but a renamed one is not guessed at."""
    names = [_COLUMN.get(_letters(cell)) for cell in header]
    columns = {name: place for place, name in enumerate(names) if name}
    expected = MARKET_VALUES if market == "IDM" else MARKET_VALUES[:MIN_PRICE]
    needed = (*also, "hour", *(expected if None in names else expected[:OFFERED_SELL]))
    if missing := [_HEADERS[name][0] for name in needed if name not in columns]:
        raise LayoutError(Remark("oree.no_column", column=missing[0]))
    if len(columns) + names.count(None) != len(names):
        raise LayoutError(Remark("oree.column_twice"))
    if any(name in columns for name in _IDM_ONLY) != (market == "IDM"):
        raise LayoutError(Remark("oree.other_columns"))
    return columns


def _row(line: Sequence[object], columns: dict[str, int], width: int) -> tuple[int, Row]:
    if len(line) != width:
        raise LayoutError(Remark("oree.row_width", fields=len(line), width=width))
    values = (number(line[columns[name]]) if name in columns else None for name in MARKET_VALUES)
    return _ordinal(line[columns["hour"]]), tuple(values)


def _padded(*values: float | None) -> Row:
    return values + (None,) * (len(MARKET_VALUES) - len(values))


def _ordinal(label: object) -> int:
    """`7`, or `07:00`, which names the end of the seventh hour."""
    match = re.fullmatch(r"\s*(\d\d?)(?::00|\.0)?\s*", str(label))
    if not match:
        raise LayoutError(Remark("reply.not_an_hour", text=str(label)[:40]))
    return int(match[1])


def _day(day: date, numbered: _Numbered, market: Market, trading: bool) -> ParsedDay[list[Row]]:
    """The day's rows in order if they are whole, or else what is wrong."""
    hours = hours_in(day)
    kept = sorted(((n, row) for n, row in numbered if n <= hours or any(row)), key=lambda x: x[0])
    rows = [row for _, row in kept]
    if not any(row[PRICE] for row in rows):
        return ParsedDay(gap=Gap("not_published", Remark("oree.no_prices")))
    if [n for n, _ in kept] != list(range(1, hours + 1)):
        if trading and len(rows) < hours:
            return ParsedDay(gap=Gap("not_published", Remark("oree.some_hours")))
        return ParsedDay(
            gap=Gap("layout_changed", Remark("oree.not_the_hours", rows=len(rows), hours=hours))
        )
    if market == "IDM":
        return ParsedDay([row if row[PRICE] or row[VOLUME] else _untraded(row) for row in rows])
    if any(row[PRICE] is None for row in rows):
        return ParsedDay(gap=Gap("not_published", Remark("reply.unpriced_hours")))
    return ParsedDay(rows)


def _untraded(row: Row) -> Row:
    """However the site spells "no trades", it must not become a price of zero."""
    return _padded(None, None, row[OFFERED_SELL], row[OFFERED_BUY])
