"""Open-Meteo's hourly forecasts, from earlier model runs or the latest one."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from pydantic import BaseModel, TypeAdapter

from energy_pipeline.calendar import HOUR
from energy_pipeline.remarks import Remark
from resources.sources.errors import LayoutError
from resources.sources.parsing import number, read_json

EARLIER_RUN = "_previous_day2"
VARIABLES = {"shortwave_radiation": "W/m²", "temperature_2m": "°C"}
Weather = dict[datetime, tuple[float, float]]
"""By the UTC start of an hour: its mean irradiance in W/m², and the °C as it starts."""


class _Reply(BaseModel):
    utc_offset_seconds: int
    hourly_units: dict[str, str]
    hourly: dict[str, list[Any]]


_REPLY = TypeAdapter(_Reply)


@dataclass(frozen=True)
class Forecast:
    hours: Weather
    earlier_run: bool
    """Whether each value was forecast two days ahead, rather than by the latest run."""


def parse_forecast(body: bytes) -> Forecast:
    reply = read_json(body, _REPLY)
    earlier = all(name + EARLIER_RUN in reply.hourly for name in VARIABLES)
    stamps = _stamps(reply)
    irradiance, temperature = (
        dict(zip(stamps, _values(reply, name + EARLIER_RUN * earlier, unit), strict=True))
        for name, unit in VARIABLES.items()
    )
    # Irradiance is the mean of the hour that ends at its stamp.
    hours = {
        start: (sun, degrees)
        for start, degrees in temperature.items()
        if degrees is not None and (sun := irradiance.get(start + HOUR)) is not None
    }
    return Forecast(hours, earlier)


def _stamps(reply: _Reply) -> list[datetime]:
    """One offset holds for the whole reply, also across a clock change."""
    offset = timedelta(seconds=reply.utc_offset_seconds)
    try:
        times = [datetime.fromisoformat(text) for text in reply.hourly["time"]]
    except (KeyError, TypeError, ValueError):
        raise LayoutError(Remark("weather.no_times")) from None
    stamps = [t.astimezone(UTC) if t.tzinfo else t.replace(tzinfo=UTC) - offset for t in times]
    if any(stamp.minute for stamp in stamps) or len(set(stamps)) != len(stamps):
        raise LayoutError(Remark("weather.odd_times"))
    return stamps


def _values(reply: _Reply, name: str, unit: str) -> list[float | None]:
    if name not in reply.hourly or len(reply.hourly[name]) != len(reply.hourly["time"]):
        raise LayoutError(Remark("weather.lacks", name=name))
    values = [number(value) for value in reply.hourly[name]]
    if reply.hourly_units.get(name) != unit and any(value is not None for value in values):
        raise LayoutError(Remark("weather.other_unit", name=name, unit=unit))
    return values
