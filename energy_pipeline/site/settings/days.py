"""A list of days in the configuration: dates, ranges of them, or files."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Tag

from energy_pipeline.calendar import days_between
from energy_pipeline.remarks import Remark
from energy_pipeline.settings import FileSpec

Span = tuple[date, date]
_LONGEST_DAYS = 3660
_DAY = r"(\d{4}-\d\d-\d\d|\d\d?\.\d\d?\.\d{4})"
_RANGE = re.compile(rf"{_DAY}(?:\s*(?:\.{{2,3}}|…|[-–—/]|to|по|до)\s*{_DAY})?")


def checked_span(first: date, last: date) -> Span:
    if not 0 <= (last - first).days <= _LONGEST_DAYS:
        raise ValueError(Remark("meters.backwards", first=first, last=last))
    return first, last


def days_in(spans: Iterable[Span]) -> frozenset[date]:
    return frozenset(day for span in spans for day in days_between(*span))


def _day(value: Any) -> date | None:
    if isinstance(value, date):
        return None if isinstance(value, datetime) else value
    for spelling in ("%Y-%m-%d", "%d.%m.%Y"):
        with suppress(ValueError, TypeError):
            return datetime.strptime(value, spelling).date()  # noqa: DTZ007
    return None


def _span(item: Any) -> Span:
    ends = [item, item]
    if isinstance(item, str) and (written := _RANGE.fullmatch(item.strip())):
        ends = [written[1], written[2] or written[1]]
    elif isinstance(item, dict) and item.keys() == {"from", "to"}:
        ends = [item["from"], item["to"]]
    elif isinstance(item, list | tuple) and len(item) == 2:
        ends = list(item)
    first, last = map(_day, ends)
    if first is None or last is None:
        raise ValueError(Remark("meters.not_days", text=repr(str(item)[:60])))
    return checked_span(first, last)


def _spans(value: Any) -> list[Span]:
    return [_span(item) for item in (value if isinstance(value, list | tuple) else [value])]


def _form(value: Any) -> str:
    is_table = isinstance(value, dict) and "from" not in value
    return "<files>" if is_table or isinstance(value, FileSpec) else "<days>"


Days = Annotated[
    Annotated[tuple[Span, ...], BeforeValidator(_spans), Tag("<days>")]
    | Annotated[FileSpec, Tag("<files>")],
    Discriminator(_form),
]
