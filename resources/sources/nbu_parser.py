"""The NBU's official rates, in hryvnias for one unit of a currency."""

import math
import re
from datetime import date

from pydantic import BaseModel, TypeAdapter

from energy_pipeline.remarks import Remark
from resources.sources.errors import LayoutError
from resources.sources.parsing import Number, day_first, decode, read_json


class _Rate(BaseModel):
    cc: str
    exchangedate: str
    rate: Number
    units: int = 1
    rate_per_unit: Number | None = None


_RATES = TypeAdapter(list[_Rate])
_COMPLAINT = re.compile(r'<error>\s*<message>([^<]*)|\[\s*\{\s*"message"\s*:\s*"([^"]*)')


def parse_rates(body: bytes, currency: str) -> dict[date, float]:
    start = decode(body)[:500]
    if complaint := _COMPLAINT.search(start):
        raise LayoutError(Remark("nbu.refuses", why=complaint[1] or complaint[2]))
    if "<exchange" in start:
        raise LayoutError(Remark("nbu.xml"))
    rates: dict[date, float] = {}
    for row in read_json(body, _RATES):
        if row.cc.upper() != currency:
            continue
        if row.rate <= 0 or row.units <= 0:
            raise LayoutError(Remark("nbu.not_positive", day=row.exchangedate[:10]))
        rate = row.rate_per_unit or row.rate / row.units
        known = rates.setdefault(day_first(row.exchangedate), rate)
        if not math.isclose(known, row.rate / row.units, rel_tol=1e-5):
            raise LayoutError(Remark("nbu.two_rates", day=row.exchangedate))
    return rates
