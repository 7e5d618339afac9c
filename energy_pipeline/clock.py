"""The present moment, in one place so that a rehearsal can move it."""

import os
from datetime import UTC, date, datetime

from energy_pipeline.calendar import DAY, KYIV, gate_closure, trading_day
from energy_pipeline.errors import InputError
from energy_pipeline.remarks import Remark

NOW_VARIABLE = "ENERGY_PIPELINE_NOW"


def now() -> datetime:
    """The time in UTC, or the one that `ENERGY_PIPELINE_NOW` gives (Kyiv time unless it says)."""
    text = os.environ.get(NOW_VARIABLE)
    if not text:
        return datetime.now(UTC)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(Remark("check.not_a_time", variable=NOW_VARIABLE, text=text)) from None
    return moment.replace(tzinfo=moment.tzinfo or KYIV).astimezone(UTC)


def today() -> date:
    return trading_day(now())


def tomorrow() -> date:
    return today() + DAY


def first_open_day() -> date:
    """The earliest delivery day whose gate has not closed."""
    day = tomorrow()
    return day if now() < gate_closure(day) else day + DAY
