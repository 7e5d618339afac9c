"""The tests that a model can declare. Each is a query for the rows that break it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

_HOURS_IN_DAY = """(
    epoch(timezone('Europe/Kyiv', (trading_day + 1)::timestamp))
    - epoch(timezone('Europe/Kyiv', trading_day::timestamp))
) / 3600"""


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    offenders: str
    """A SELECT over the relation `checked` that is empty when all is well."""
    warns: bool = False
    """Whether a failure may be the data's own truth, and so only warns."""


def _unique(columns: Sequence[str]) -> Check:
    key = ", ".join(columns)
    query = f"select {key}, count(*) as copies from checked group by {key} having count(*) > 1"
    return Check("unique", f"No two rows share {key}.", query)


def _not_null(columns: Sequence[str]) -> Check:
    empty = " or ".join(f"{column} is null" for column in columns)
    return Check(
        "not_null", f"Always given: {', '.join(columns)}.", f"select * from checked where {empty}"
    )


def _whole_days(columns: Sequence[str]) -> Check:
    key = ", ".join([*columns, "trading_day"])
    query = (
        f"select {key}, count(distinct hour) as hours from checked group by {key} "
        f"having count(distinct hour) != {_HOURS_IN_DAY}"
    )
    # A meter export may begin or end in the middle of a day.
    return Check("whole_days", "Each day has all of its 23, 24 or 25 hours.", query, warns=True)


def _within_caps(columns: Sequence[str]) -> Check:
    price, floor, cap = columns
    query = (
        f"select trading_day, hour, {price}, {floor}, {cap} from checked "
        f"where {price} < {floor} - 0.005 or {price} > {cap} + 0.005"
    )
    description = f"{price} is within the caps. If not, the cap table may be the stale one."
    return Check("within_caps", description, query, warns=True)


def _before_closing(columns: Sequence[str]) -> Check:
    (made_at,) = columns
    query = f"select * from checked where {made_at} >= start_utc - interval 60 minutes"
    return Check("before_closing", "No order was made after its hour had closed.", query)


def _no_rows(columns: Sequence[str]) -> Check:
    key = ", ".join([*columns, "trading_day"])
    query = f"select {key}, count(*) as hours from checked group by {key}"
    return Check("no_rows", "It is empty for these days.", query, warns=True)


_KINDS: dict[str, Callable[[Sequence[str]], Check]] = {
    "unique": _unique,
    "not_null": _not_null,
    "whole_days": _whole_days,
    "within_caps": _within_caps,
    "before_closing": _before_closing,
    "no_rows": _no_rows,
}


def declared(tests: Mapping[str, object]) -> tuple[Check, ...]:
    """The checks of a header's `tests`: each kind with its list of columns."""
    checks = []
    for kind, columns in tests.items():
        if kind not in _KINDS:
            raise ValueError(f"unknown test {kind!r}; there are {', '.join(_KINDS)}")
        if not isinstance(columns, list):
            raise ValueError(f"the test {kind} takes a list of columns")
        checks.append(_KINDS[kind](columns))
    return tuple(checks)
