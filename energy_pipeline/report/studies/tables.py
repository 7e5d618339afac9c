"""Any table of a study, with each figure shown as its column's name suggests."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import polars as pl

from energy_pipeline.report.blocks import Card, Cell, Message, Note, Table, table_card
from energy_pipeline.report.wording import NOTHING, Words

_MOST_ROWS = 1000
_LONG_ROWS = 20
_CODES = ("basis", "controller", "scope", "segment", "purchases", "cut_choice", "case")
_SENTENCES = ("goal", "notes")
_SHARES = ("share", "soc", "probability")
# By the end of a column's name. The first that fits wins.
_DECIMALS = {
    "break_even_uah_mwh": 0,
    "_uah_mwh": 2,
    "_uah": 0,
    "_mwh": 2,
    "_mw": 2,
    "_twh": 2,
    "_years": 1,
    "cycles": 1,
    "utility": 4,
    "utility_target": 4,
}


def frame_card(
    words: Words, name: str, frame: pl.DataFrame, sentences: Mapping[str, str], main: bool
) -> Card:
    """`sentences` has the reader's wording of those that the frame holds in English."""
    # The day and the hour say what start_utc does. A column without any value says nothing.
    shown = [c for c in frame if c.name != "start_utc" and c.null_count() < len(frame)]
    columns = [
        [_cell(words, column.name, value, sentences) for value in column.head(_MOST_ROWS)]
        for column in shown
    ]
    left = next((n for n, column in enumerate(shown) if column.dtype.is_numeric()), len(shown))
    headings = [words.term("column", column.name) for column in shown]
    table = Table(headings, list(zip(*columns, strict=True)), left, grid=len(frame) > _LONG_ROWS)
    cut = words("study.cut", shown=words.number(_MOST_ROWS), total=words.number(len(frame)))
    notes = [Note(cut)] if len(frame) > _MOST_ROWS else []
    card = table_card(
        words, words.term("table", name), table, *notes, most_rows=120 if main else _LONG_ROWS
    )
    count = words("page.rows", count=words.number(len(frame)))
    return replace(card, subtitle=count, links={"CSV": f"{name}.csv"})


def _cell(words: Words, column: str, value: Any, sentences: Mapping[str, str]) -> Cell:
    if value is None:
        return NOTHING
    if isinstance(value, bool):
        return words("page.yes" if value else "page.no")
    if isinstance(value, date):
        return words.day(value)
    if isinstance(value, int | float):
        return _figure(words, column, value)
    if column in _SENTENCES:
        return Message(sentences.get(value, value))
    return words.term(column, value) if column in _CODES else str(value)


def _figure(words: Words, column: str, value: float) -> str:
    if column.endswith(_SHARES):
        return words.percent(value, 1)
    decimals = next((n for end, n in _DECIMALS.items() if column.endswith(end)), None)
    return words.brief(value, 6) if decimals is None else words.number(value, decimals)
