"""What the parsers share: numbers, dates, JSON and HTML as these sites write them."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from statistics import fmean
from typing import Annotated, Any, Generic, TypeVar

from lxml import etree
from pydantic import Field, TypeAdapter, ValidationError

from energy_pipeline.remarks import Remark
from resources.sources.errors import LayoutError, TransientError
from resources.sources.result import Gap

T = TypeVar("T")
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Hours = dict[datetime, float]
"""Prices by the UTC start of their hour."""

BLOCK_PAGE = Remark("reply.block_page")
CUT_OFF = Remark("reply.cut_off")
_NUMBER = re.compile(r"-?\d{1,12}(?:[.,]\d+)?", re.ASCII)


@dataclass(frozen=True)
class ParsedDay(Generic[T]):
    """What one reply says of one day: its values, what is wrong with it, or both."""

    value: T | None = None
    gap: Gap | None = None


def decode(body: bytes, otherwise: str = "cp1251") -> str:
    """The text of a reply. The sites' own charset labels are often wrong."""
    try:
        return body.decode("utf-8-sig")
    except UnicodeDecodeError:
        return body.decode(otherwise, errors="replace")


def refuse_page(body: bytes) -> None:
    """Refuse markup, or nothing at all, where data is due."""
    start = body.removeprefix(b"\xef\xbb\xbf").lstrip()[:1]
    if start in (b"", b"<"):
        raise TransientError(BLOCK_PAGE if start else Remark("reply.blank"))


def number(cell: object) -> float | None:
    """`3 476,08` or `3476.08`. A blank or a lone dash is no value."""
    text = "".join(str(cell).split()).replace("−", "-")
    if cell is None or text in ("", "-", "–", "—", "null"):
        return None
    if not _NUMBER.fullmatch(text):
        raise LayoutError(Remark("reply.not_a_number", text=text[:40]))
    return float(text.replace(",", "."))


def day_first(text: str) -> date:
    """`26.10.2025` or `26-10-2025`."""
    match = re.fullmatch(r"\s*(\d\d)[.-](\d\d)[.-](\d{4})\s*", text)
    try:
        return date.fromisoformat("-".join(reversed(match.groups())) if match else "")
    except ValueError:
        raise LayoutError(Remark("reply.not_a_date", text=text[:40])) from None


def read_json(body: bytes, shape: TypeAdapter[T]) -> T:
    refuse_page(body)
    text = decode(body).strip()
    try:
        return shape.validate_python(json.loads(text))
    except json.JSONDecodeError:
        raise TransientError(CUT_OFF if text.startswith(("[", "{")) else BLOCK_PAGE) from None
    except ValidationError as error:
        raise LayoutError(_misfit(error)) from None


def _misfit(error: ValidationError) -> Remark:
    fault = error.errors()[0]
    field = ".".join(map(str, fault["loc"]))
    if not field:
        return Remark("reply.other_form")
    if fault["type"] == "missing":
        return Remark("reply.no_field", field=field)
    return Remark("reply.wrong_field", field=field)


def read_html(text: str) -> Any:
    """The tree of a page or a fragment, without comments: TGE hides numbers in them."""
    parser = etree.HTMLParser(remove_comments=True, encoding="utf-8")
    return etree.fromstring(f"<div>{text}".encode(errors="replace"), parser)


def text_of(element: Any) -> str:
    return " ".join("".join(element.itertext()).split())


def cells(row: Any) -> list[str]:
    return [text_of(cell) for cell in row if cell.tag in ("td", "th")]


def mean_price(quarters: Iterable[float]) -> float:
    """Rounded only to shed floating-point dust."""
    return round(fmean(quarters), 6)


def hourly_means(quarters: Iterable[tuple[int, float | None]]) -> Hours:
    """Hours from quarters, given by their start in Unix seconds. An hour needs all four."""
    parts: dict[int, dict[int, float]] = {}
    for start, price in quarters:
        if start % 900:
            raise LayoutError(Remark("reply.off_the_quarter"))
        if price is not None and (
            parts.setdefault(start // 3600, {}).setdefault(start, price) != price
        ):
            raise LayoutError(Remark("reply.two_prices"))
    return {
        datetime.fromtimestamp(hour * 3600, UTC): mean_price(prices.values())
        for hour, prices in parts.items()
        if len(prices) == 4
    }
