"""What to send: each site's and plant's orders, hour by hour."""

import polars as pl

from energy_pipeline.planning.plan import FORECAST, USABLE
from energy_pipeline.report.blocks import (
    MOST_UNFOLDED,
    Badge,
    Block,
    Card,
    Cell,
    Note,
    Pair,
    Row,
    Section,
    Table,
    Tile,
    Tiles,
)
from energy_pipeline.report.colours import SEGMENTS
from energy_pipeline.report.data import DayData
from energy_pipeline.report.frames import split, where
from energy_pipeline.report.plot import clock_span
from energy_pipeline.report.status import messages, status_badge
from energy_pipeline.report.wording import Words, decimals_of

BOUNDS = {"buy": "≤", "sell": "≥"}
UNFILLED = "✕"
# An added component's alternative has no sign or words of its own.
_ALTERNATIVES = ("generator", "pv")


def order_section(words: Words, data: DayData, gate_open: bool) -> Section:
    records = {(plan["model"], plan["name"]): plan for plan in data.plans.to_dicts()}
    # A volume that rounds to nothing is on the sheet for its remainder, but is no order.
    orders = split(where(data.orders, pl.col("volume_mwh") > 0), "kind", "name")
    many = len(data.names) > MOST_UNFOLDED
    cards = []
    for kind, name in data.names:
        record = records.get((f"{kind}_orders", name), {"status": "not_run", "outdated": False})
        badges = [status_badge(words, record["status"], record["outdated"])]
        subtitle, links = words(f"kind.{kind}"), {}
        blocks: list[Block] = [Note(words("orders.missing"))]
        if record["status"] in USABLE:
            files = data.sheets.get((kind, name), {})
            links = {words(f"file.{file}"): address for file, address in files.items()}
            if not record["issued"]:
                badges = [*(b for b in badges if b.tone != "good"), Badge(words("orders.late"))]
            blocks = [Note(words("orders.none"))]
            if (rows := orders.get((kind, name))) is not None:
                blocks = [_table(words, data, rows), *_notes(words, rows)]
                subtitle += f" · {side_totals(words, rows, ' · ')}" if many else ""
            # Its warnings are its plan's, and are told under "Needs attention".
            if remarks := data.remarks.get((f"{kind}_orders", name, FORECAST)):
                blocks += messages(words, remarks.notes)
        cards.append(Card(name, blocks, subtitle, badges, links, folded=many or None))
    shown: list[Block] = [*cards] if many or not cards else [Row(cards, "content")]
    title = words("orders.title" if gate_open else "orders.title_closed")
    return Section("orders", title, [*_headline(words, data), *shown], words("orders.lead"))


def _headline(words: Words, data: DayData) -> list[Block]:
    tiles = []
    for side in BOUNDS:
        if len(orders := where(data.orders, side=side)):
            tiles.append(Tile(words(f"day.to_{side}"), _volume(words, orders), words("unit.mwh")))
    prices = where(data.prices, trading_day=data.day)
    if len(prices) and not prices["forecast_uah_mwh"].has_nulls():
        hourly = prices["forecast_uah_mwh"].to_list()
        mean = words.number(sum(hourly) / len(hourly))
        hint = words("day.between", low=words.number(min(hourly)), high=words.number(max(hourly)))
        tiles.append(Tile(words("day.mean_price"), mean, words("unit.uah_mwh"), hint))
    return [Tiles(tiles)] if tiles else []


def _table(words: Words, data: DayData, orders: pl.DataFrame) -> Table:
    """A column for each side and market, and a row for each hour and price step."""
    decimals = decimals_of(orders["volume_mwh"])
    place = pl.int_range(pl.len()).over("hour", "side", "segment")
    cells: dict[tuple[int, int], dict[tuple[str, str], Cell]] = {}
    totals: dict[tuple[str, str], float] = {}
    for order in orders.sort("hour", "step").with_columns(place=place).to_dicts():
        column, volume = (order["side"], order["segment"]), order["volume_mwh"]
        limit = f"{BOUNDS[order['side']]} {words.price(order['limit_price_uah_mwh'])}"
        unfilled = order["cleared_mwh"] == 0
        marks = [UNFILLED] * unfilled
        marks += [_mark(words, order["alternative"])] if order["alternative"] else []
        cell = Pair(words.number(volume, decimals), limit, " ".join(marks), unfilled)
        cells.setdefault((order["hour"], order["place"]), {})[column] = cell
        totals[column] = totals.get(column, 0) + volume
    columns = sorted(totals, key=lambda column: (column[0], [*SEGMENTS].index(column[1])))
    headings = [words(f"orders.{side}", market=words(f"market.{m}")) for side, m in columns]
    rows: list[list[Cell]] = [
        [str(hour), clock_span(data.day, hour, hour), *(row.get(c, "") for c in columns)]
        for (hour, _), row in sorted(cells.items())
    ]
    sums = [Pair(words.number(totals[column], decimals), words("unit.mwh")) for column in columns]
    return Table(
        [words("orders.hour"), words("axis.clock_24"), *headings],
        rows,
        left=2,
        total=["", words("column.total"), *sums],
        grid=True,
    )


def _notes(words: Words, orders: pl.DataFrame) -> list[Note]:
    """What the marks mean, and what came of the orders once the auction is over."""
    notes = [
        f"{_mark(words, name)}: {words(f'alternative.{_known(name)}', name=name)}"
        for name in sorted(set(orders["alternative"]) - {"", None})
    ]
    if len(unfilled := orders.filter(cleared_mwh=0)):
        notes.append(f"{UNFILLED} {words('orders.unfilled', totals=side_totals(words, unfilled))}")
    elif not orders["cleared_mwh"].has_nulls():
        notes.append(words("orders.filled"))
    return [Note(text) for text in notes]


def _known(alternative: str) -> str:
    return alternative if alternative in _ALTERNATIVES else "other"


def _mark(words: Words, alternative: str) -> str:
    return words(f"alternative.{_known(alternative)}_mark")


def side_totals(words: Words, orders: pl.DataFrame, joint: str = ", ") -> str:
    sides = split(orders.sort("side"), "side").items()
    return joint.join(words(f"orders.{s}_total", volume=_volume(words, own)) for (s,), own in sides)


def _volume(words: Words, orders: pl.DataFrame) -> str:
    return words.number(float(orders["volume_mwh"].sum()), decimals_of(orders["volume_mwh"]))
