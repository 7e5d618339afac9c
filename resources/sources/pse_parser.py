"""A page of PSE's reports API: quarters stamped with their end."""

from datetime import UTC, datetime
from typing import Any

from pydantic import BaseModel, Field, TypeAdapter

from energy_pipeline.remarks import Remark
from resources.sources.errors import LayoutError
from resources.sources.parsing import number, read_json


class _Page(BaseModel):
    value: list[dict[str, Any]]
    link: str | None = Field(default=None, alias="nextLink")


_PAGE = TypeAdapter(_Page)


def parse_page(
    body: bytes, field: str = "csdac_pln"
) -> tuple[list[tuple[int, float | None]], str | None]:
    """Each quarter's start in Unix seconds with its price in PLN/MWh, and the next page's link."""
    page = read_json(body, _PAGE)
    try:
        return [
            (_seconds(row["dtime_utc"]) - 900, number(row[field])) for row in page.value
        ], page.link
    except KeyError as error:
        raise LayoutError(Remark("poland.no_field", field=error.args[0])) from None


def _seconds(stamp: Any) -> int:
    try:
        moment = datetime.fromisoformat(stamp)
    except (TypeError, ValueError):
        raise LayoutError(Remark("reply.not_a_time", text=str(stamp)[:40])) from None
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
