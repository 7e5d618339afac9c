"""What planning again earned each site over a range, and the days on which the last plan stood."""

import polars as pl

from energy_pipeline.report import intraday
from energy_pipeline.report.blocks import (
    MOST_UNFOLDED,
    Block,
    Card,
    Note,
    Row,
    Section,
    Table,
    Tiles,
)
from energy_pipeline.report.comparison import OWN_TRADES, Comparison, comparisons
from energy_pipeline.report.data import RangeData
from energy_pipeline.report.frames import on_days_of, split, total, where
from energy_pipeline.report.status import reason_card
from energy_pipeline.report.wording import Words


def intraday_section(words: Words, data: RangeData) -> Section:
    sites = split(data.intraday_plans, "site")
    blocks: list[Block] = []
    for (site,), versions in sites.items():
        if found := comparisons(where(data.site_bills, site=site)):
            blocks.append(_site(words, data, site, found, len(sites) > MOST_UNFOLDED))
        compared = set(found[0].again["trading_day"]) if found else set()
        if waiting := set(versions["trading_day"]) - compared:
            blocks.append(Note(words("intraday.waiting", site=site, days=words.days(waiting))))
    if data.intraday_problems:
        blocks.append(reason_card(words, words("intraday.problems"), data.intraday_problems))
    return Section("intraday", words("intraday.range_title"), blocks, words("intraday.range_lead"))


def _site(words: Words, data: RangeData, site: str, found: list[Comparison], many: bool) -> Card:
    again = found[0].again
    cards = [
        Card(words("bills.parts"), [intraday.bill_table(words, one)], _days(words, one))
        for one in found
    ]
    cards.append(Card(words("intraday.volumes"), [_volumes(words, data, site, again)]))
    blocks: list[Block] = [
        Tiles(intraday.earned_tiles(words, found)),
        Row(cards),
        *intraday.assumption_notes(words, again),
    ]
    badges = intraday.assumption_badges(words, again)
    return Card(site, blocks, _days(words, found[0]), badges, folded=many or None)


def _days(words: Words, compared: Comparison) -> str:
    return words("bills.days", count=words.number(len(compared.again)))


def _volumes(words: Words, data: RangeData, site: str, again: pl.DataFrame) -> Table:
    """On a day with the user's own trades, those count and no order is taken to have filled."""
    own_days = again.filter(idm_prices=OWN_TRADES)
    orders = on_days_of(where(data.intraday_orders, site=site), again)
    kinds = {"ordered": (orders, "volume_mwh")}
    if len(own_days) < len(again):
        kinds["filled"] = orders, "cleared_mwh"
    if len(own_days):
        kinds["traded"] = on_days_of(where(data.idm_trades, site=site), own_days), "volume_mwh"
    sides = ("buy", "sell")
    rows = [
        [
            words(f"intraday.{kind}"),
            *(words.number(total(where(found, side=side), column) or 0, 1) for side in sides),
        ]
        for kind, (found, column) in kinds.items()
    ]
    headings = [words(f"orders.{side}", market=words("market.idm")) for side in sides]
    return Table([words("unit.mwh"), *headings], rows, grid=True)
