"""What planning again earned, as both reports show it, and what that figure assumes."""

import polars as pl

from energy_pipeline.report import bills
from energy_pipeline.report.blocks import Badge, Note, Table, Tile
from energy_pipeline.report.comparison import FILLS_ASSUMED, OWN_TRADES, STOOD_IN, Comparison
from energy_pipeline.report.wording import Words

_IDM_PRICES = pl.col("idm_prices")


def earned_tiles(words: Words, found: list[Comparison]) -> list[Tile]:
    widest, narrowest, uah = found[0], found[-1], words("unit.uah")
    tiles = [
        Tile(words("intraday.saved"), words.number(widest.saved_uah), uah, words("intraday.net")),
        Tile(words("intraday.spread"), words.number(widest.spread_uah), uah),
    ]
    if len(narrowest.hindsight):
        hint = words("intraday.gap_hint", count=len(narrowest.hindsight))
        tiles.append(Tile(words("intraday.gap"), words.percent(narrowest.gap_closed), hint=hint))
    return tiles


def bill_table(words: Words, compared: Comparison) -> Table:
    columns = {
        words("intraday.morning"): compared.morning,
        words("basis.intraday"): compared.again,
        words("settled.hindsight"): compared.hindsight,
    }
    return bills.side_by_side(words, {name: days for name, days in columns.items() if len(days)})


def assumption_badges(words: Words, again: pl.DataFrame) -> list[Badge]:
    return [
        Badge(words(f"intraday.badge_{kind}"), "plain" if kind == "own" else "warn")
        for kind in _assumptions(again)
    ]


def assumption_notes(words: Words, again: pl.DataFrame) -> list[Note]:
    return [
        Note(words(f"intraday.note_{kind}", days=words.days(days["trading_day"])))
        for kind, days in _assumptions(again).items()
    ]


def _assumptions(again: pl.DataFrame) -> dict[str, pl.DataFrame]:
    kinds = {
        "fills": again.filter(_IDM_PRICES.is_in(FILLS_ASSUMED)),
        "dam": again.filter(_IDM_PRICES.is_in(STOOD_IN)),
        "own": again.filter(_IDM_PRICES == OWN_TRADES),
    }
    return {kind: days for kind, days in kinds.items() if len(days)}
