"""A user's price caps and floors."""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import combinations

import numpy as np

from energy_pipeline.calendar import parse_band
from energy_pipeline.caps import CapRule
from energy_pipeline.files import words
from energy_pipeline.files.grid import shown
from energy_pipeline.files.load import load_tables
from energy_pipeline.files.numbers import read_numbers
from energy_pipeline.files.source import Source
from energy_pipeline.files.stamps import EPOCH, read_days, split_stamps
from energy_pipeline.files.table import Column, Table
from energy_pipeline.remarks import Remark
from energy_pipeline.settings import FileSpec

_LIMITS = ("floor_uah_mwh", "cap_uah_mwh")


def read_caps(spec: FileSpec) -> tuple[CapRule, ...]:
    """The rules in the order of their files and rows, once each."""
    rules: dict[CapRule, tuple[Source, int]] = {}
    for table in load_tables(spec):
        for row, rule in _rules(table):
            rules.setdefault(rule, (table.source, row))
    for first, second in combinations(rules, 2):
        if _contradict(first, second):
            (source, row), (other, other_row) = rules[second], rules[first]
            place = other.place(other_row)
            raise source.error(Remark("files.caps_contradict", place=place), row)
    return tuple(rules)


def _rules(table: Table) -> Iterator[tuple[int, CapRule]]:
    markets, since, until, *band = (
        table.require(name) for name in ("market", "valid_from", "valid_to", "hour_from", "hour_to")
    )
    limits = [table.require(name) for name in _LIMITS]
    floors, caps = (
        [None if math.isnan(x) else x for x in read_numbers(table, column, limits).tolist()]
        for column in limits
    )
    for at, (first, last) in enumerate(zip(_days(since), _days(until), strict=True)):
        if first is None:
            raise since.error(at, Remark("files.no_date"))
        if last and last < first:
            raise until.error(at, Remark("files.valid_to_early", last=last, first=first))
        floor, cap = floors[at], caps[at]
        if floor is not None and cap is not None and floor > cap:
            raise limits[0].error(at, Remark("files.floor_above_cap", floor=floor, cap=cap))
        rule = CapRule(_market(markets, at), first, last, *_hours(band, at), floor, cap)
        yield int(table.rows[at]), rule


def _days(column: Column) -> list[date | None]:
    given = np.flatnonzero((column.cells != "").to_numpy())
    filled = column.take(given)
    days = dict(
        zip(given.tolist(), read_days(filled, split_stamps(filled)[0]).tolist(), strict=True)
    )
    return [EPOCH + timedelta(days[at]) if at in days else None for at in range(len(column.cells))]


def _market(column: Column, at: int) -> str:
    text = column.cells[at]
    named = {"BM"} if words.fold(text) in ("bm", "бр") else words.markets_named(text)
    if len(named) != 1:
        raise column.error(at, Remark("files.unknown_market", cell=shown(text)))
    return named.pop()


def _hours(band: list[Column], at: int) -> tuple[int, int]:
    start, end = (column.cells[at].removesuffix(".0") for column in band)
    try:
        parse_band(f"{start}-{end}")
        return int(start.removesuffix(":00")), int(end.removesuffix(":00"))
    except ValueError:
        raise band[0].error(at, Remark("files.not_a_band", start=start, end=end)) from None


def _contradict(first: CapRule, second: CapRule) -> bool:
    last = min(rule.valid_to or date.max for rule in (first, second))
    if first.market != second.market or max(first.valid_from, second.valid_from) > last:
        return False
    hours = [parse_band(f"{rule.hour_from}-{rule.hour_to}") for rule in (first, second)]
    pairs = [{getattr(rule, name) for rule in (first, second)} - {None} for name in _LIMITS]
    return bool(hours[0] & hours[1]) and any(len(pair) > 1 for pair in pairs)
