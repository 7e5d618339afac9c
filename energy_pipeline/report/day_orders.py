"""What to send: each site's and plant's orders, hour by hour."""

import polars as pl

from energy_pipeline.planning.plan import USABLE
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
    Tone,
)
from energy_pipeline.report.colours import SEGMENTS
from energy_pipeline.report.data import DayData
from energy_pipeline.report.frames import split, where
from energy_pipeline.report.plot import clock_span
from energy_pipeline.report.wording import Words

_TONES: dict[str, Tone] = {"ok": "good", "degraded": "warn", "unsettled": "plain"}
_BOUNDS = {"buy": "≤", "sell": "≥"}


def status_badge(words: Words, status: str) -> Badge:
    return Badge(words.term("status", status), _TONES.get(status, "bad"))


def order_section(words: Words, data: DayData, gate_open: bool) -> Section:
    records = {(plan["model"], plan["name"]): plan for plan in data.plans.to_dicts()}
    # A volume that rounds to nothing is on the sheet for its remainder, but is no order.
    orders = split(where(data.orders, pl.col("volume_mwh") > 0), "kind", "name")
    many = len(data.names) > MOST_UNFOLDED
    cards = []
    for kind, name in data.names:
        record = records.get((f"{kind}_orders", name), {"status": "not_run"})
        badges, subtitle = [status_badge(words, record["status"])], words(f"kind.{kind}")
        block: Block = Note(words("orders.missing"))
        links = {}
        if record["status"] in USABLE:
            links = {label.upper(): to for label, to in data.sheets.get((kind, name), {}).items()}
            if not record["issued"]:
                badges = [*(b for b in badges if b.tone != "good"), Badge(words("orders.late"))]
            block = Note(words("orders.none"))
            if (rows := orders.get((kind, name))) is not None:
                block = _table(words, data, rows)
                subtitle += _totals(words, rows) if many else ""
        cards.append(Card(name, [block], subtitle, badges, links, folded=many or None))
    blocks: list[Block] = [*cards] if many or not cards else [Row(cards, "content")]
    title = words("orders.title" if gate_open else "orders.title_closed")
    return Section("orders", title, blocks, words("orders.lead"))


def _table(words: Words, data: DayData, orders: pl.DataFrame) -> Table:
    """A row for each hour that has an order, and a column for each side and market."""
    cells: dict[int, dict[tuple[str, str], Cell]] = {}
    totals: dict[tuple[str, str], float] = {}
    wanted = orders.select("hour", "side", "segment", "volume_mwh", "limit_price_uah_mwh")
    for hour, side, segment, volume, limit in wanted.iter_rows():
        cell = Pair(words.number(volume, 1), f"{_BOUNDS[side]} {words.price(limit)}")
        cells.setdefault(hour, {})[side, segment] = cell
        totals[side, segment] = totals.get((side, segment), 0) + volume
    columns = sorted(totals, key=lambda column: (column[0], [*SEGMENTS].index(column[1])))
    headings = [words(f"orders.{side}", market=words(f"market.{m}")) for side, m in columns]
    rows: list[list[Cell]] = [
        [str(hour), clock_span(data.day, hour, hour), *(row.get(c, "") for c in columns)]
        for hour, row in sorted(cells.items())
    ]
    sums = [Pair(words.number(totals[column], 1), words("unit.mwh")) for column in columns]
    return Table(
        [words("orders.hour"), words("axis.clock_24"), *headings],
        rows,
        left=2,
        total=["", words("column.total"), *sums],
        grid=True,
    )


def _totals(words: Words, orders: pl.DataFrame) -> str:
    sums = orders.group_by("side").agg(pl.col("volume_mwh").sum()).sort("side")
    return "".join(
        f" · {words(f'orders.{side}_total', volume=words.number(volume, 1))}"
        for side, volume in sums.iter_rows()
    )
