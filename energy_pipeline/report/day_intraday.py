"""What changed since the morning: each new plan, its orders, and what it saved."""

from datetime import date, datetime

import polars as pl

from energy_pipeline.calendar import KYIV
from energy_pipeline.planning.plan import FORECAST, INTRADAY
from energy_pipeline.remarks import sentences
from energy_pipeline.report import colours, intraday
from energy_pipeline.report.blocks import (
    MOST_UNFOLDED,
    Badge,
    Block,
    Card,
    Cell,
    Chart,
    Labelled,
    Message,
    Note,
    Pair,
    Row,
    Section,
    Table,
    Tile,
    Tiles,
    table_card,
)
from energy_pipeline.report.comparison import comparisons
from energy_pipeline.report.data import DayData, Replanned
from energy_pipeline.report.day_orders import BOUNDS, UNFILLED, side_totals
from energy_pipeline.report.frames import split, total, where
from energy_pipeline.report.plot import HourPlot, clock_span
from energy_pipeline.report.status import messages, status_badge
from energy_pipeline.report.wording import NOTHING, Words, decimals_of
from energy_pipeline.site.bill import Flows

_MOST_ORDERS_UNFOLDED = 12
_PANEL_PX = 150


def intraday_section(words: Words, data: DayData) -> Section:
    many = len(data.replanned) > MOST_UNFOLDED
    cards = [_site(words, data, site, plan, many) for site, plan in data.replanned.items()]
    return Section("intraday", words("intraday.day_title"), cards, words("intraday.day_lead"))


def _site(words: Words, data: DayData, site: str, plan: Replanned, many: bool) -> Card:
    versions, orders = where(data.intraday_plans, site=site), where(data.intraday_orders, site=site)
    found, newest = comparisons(where(data.site_bills, site=site)), versions.row(-1, named=True)
    expected = words.number(total(versions, "expected_saving_uah"))
    tiles = [Tile(words("intraday.expected"), expected, words("unit.uah"), words("intraday.net"))]
    badges = [status_badge(words, newest["status"], plan.outdated)]
    if not newest["issued"]:
        badges = [*(b for b in badges if b.tone != "good"), Badge(words("intraday.not_issued"))]
    halves, notes = [], [Note(words("intraday.unsettled"))]
    if (versions["status"] != "stands").any():
        chart = _chart(words, data, site, plan, settled=bool(found))
        halves.append(Card(words("intraday.chart"), [chart]))
    if found:
        (compared,) = found
        tiles += intraday.earned_tiles(words, found)
        badges += intraday.assumption_badges(words, compared.again)
        halves.append(Card(words("bills.parts"), [intraday.bill_table(words, compared)]))
        notes = intraday.assumption_notes(words, compared.again)
    blocks: list[Block] = [Tiles(tiles), *notes, *messages(words, plan.settled_remarks)]
    blocks += [Row(halves)] if halves else []
    blocks.append(Card(words("intraday.versions"), [_versions(words, plan, versions, orders)]))
    if len(orders):
        blocks.append(_orders(words, data.day, orders))
    links = {words(f"intraday.file_{file}"): address for file, address in plan.files.items()}
    subtitle = words("intraday.newest_at", moment=words.moment(newest["made_at_utc"]))
    return Card(site, blocks, subtitle, badges, links, folded=many or None)


def _versions(words: Words, plan: Replanned, versions: pl.DataFrame, orders: pl.DataFrame) -> Table:
    ordered, before = split(orders, "version"), ""
    rows: list[list[Cell]] = []
    for version, remarks in zip(versions.to_dicts(), plan.version_remarks, strict=True):
        own, why = ordered.get((version["version"],)), sentences(remarks, words.language)
        # A stale meter gives the same long reason every hour.
        told = words("intraday.as_above") if why and why == before else Message(why)
        before, stands = why, version["status"] == "stands"
        rows.append(
            [
                _made(words, version["version"], version["made_at_utc"]),
                status_badge(words, version["status"]),
                told,
                Labelled(NOTHING if own is None else side_totals(words, own)),
                words.number(None if stands else version["expected_saving_uah"]),
            ]
        )
    headings = [words(k) for k in ("intraday.made", "column.status", "column.why")]
    headings += [words("orders.title_closed"), f"{words('intraday.expected')}, {words('unit.uah')}"]
    sums = [
        *(words("column.total"), "", ""),
        Labelled(side_totals(words, orders) if len(orders) else NOTHING),
        words.number(total(versions, "expected_saving_uah")),
    ]
    return Table(headings, rows, left=4, total=sums)


def _orders(words: Words, day: date, orders: pl.DataFrame) -> Card:
    """The newest first, since those are the ones to send."""
    decimals = decimals_of(orders["volume_mwh"])
    rows: list[list[Cell]] = []
    for order in orders.sort("version", "hour", descending=[True, False]).to_dicts():
        hour, unfilled = order["hour"], order["cleared_mwh"] == 0
        limit = f"{BOUNDS[order['side']]} {words.price(order['limit_price_uah_mwh'])}"
        volume = words.number(order["volume_mwh"], decimals)
        cell = Pair(volume, limit, UNFILLED * unfilled, unfilled)
        sides = (cell if side == order["side"] else "" for side in BOUNDS)
        rows.append([str(order["version"]), str(hour), clock_span(day, hour, hour), *sides])
    headings = [words(key) for key in ("intraday.version", "orders.hour", "axis.clock_24")]
    headings += [words(f"orders.{side}", market=words("market.idm")) for side in BOUNDS]
    notes = [Note(words("intraday.orders_note"))]
    if len(denied := orders.filter(cleared_mwh=0)):
        told = words("orders.unfilled", totals=side_totals(words, denied))
        notes.append(Note(f"{UNFILLED} {told}"))
    table = Table(headings, rows, left=3, grid=True)
    title = words("intraday.orders")
    return table_card(words, title, table, *notes, most_rows=_MOST_ORDERS_UNFOLDED)


def _made(words: Words, version: int, made_at: datetime) -> str:
    """Its number tells apart the two plans of the hour that the autumn clock shows twice."""
    local = made_at.astimezone(KYIV)
    return f"{version} · {words.short_date(local.date())}, {local:%H:%M}".replace(" ", "\u00a0")


def _chart(words: Words, data: DayData, site: str, plan: Replanned, *, settled: bool) -> Chart:
    plot, hours = HourPlot(words, data.day), where(data.site_hours, site=site)
    then, now = _series(plan.morning), _series(plan.newest)
    if settled:
        # Only settlement knows which of the morning's orders filled.
        for series, basis in ((then, FORECAST), (now, INTRADAY)):
            series["position"] = hours.filter(basis=basis)["position_mwh"].to_list()
    shown = ["position" if settled else "metered", "battery", "load", "generator"]
    for name in (name for name in shown if name in then and name in now):
        plot.panel(words(f"intraday.axis_{name}"), words("unit.mwh"), 3, height_px=_PANEL_PX)
        plot.columns(words("intraday.newest"), colours.SKY, now[name])
        plot.steps(words("intraday.morning"), colours.INK, then[name])
    if not settled:
        plot.panel(words("intraday.axis_position"), words("unit.mwh"), 3, height_px=_PANEL_PX)
        plot.columns(words("intraday.newest"), colours.SKY, now["position"])
    return plot.chart()


def _series(schedule: Flows) -> dict[str, list[float]]:
    found = {name: mwh.tolist() for name, mwh in schedule.items()}
    if "charge" in schedule:
        found["battery"] = (schedule["charge"] - schedule["discharge"]).tolist()
    return found
