"""Prices from Energy-Charts: hours until September 2025, quarters since."""

from datetime import UTC, datetime

from pydantic import BaseModel, TypeAdapter

from energy_pipeline.remarks import Remark
from resources.sources.errors import LayoutError
from resources.sources.parsing import Hours, Number, hourly_means, read_json

_QUARTERS_SINCE = datetime(2025, 9, 30, 22, tzinfo=UTC).timestamp()


class _Prices(BaseModel):
    unix_seconds: list[int]
    price: list[Number | None]
    unit: str


_PRICES = TypeAdapter(_Prices)


def parse_prices(body: bytes) -> Hours:
    """Hourly prices in EUR/MWh."""
    reply = read_json(body, _PRICES)
    if reply.price and reply.unit.replace(" ", "") != "EUR/MWh":
        raise LayoutError(Remark("poland.other_unit", unit=reply.unit[:40]))
    if len(reply.unix_seconds) != len(reply.price):
        raise LayoutError(Remark("poland.uneven"))
    split = {start // 3600 for start in reply.unix_seconds if start % 3600}

    def seconds(start: int) -> int:
        # In a reply of quarters, a lone value on the hour is a quarter too.
        return 900 if start // 3600 in split or (split and start >= _QUARTERS_SINCE) else 3600

    return hourly_means(
        (quarter, price)
        for start, price in zip(reply.unix_seconds, reply.price, strict=True)
        for quarter in range(start, start + seconds(start), 900)
    )
