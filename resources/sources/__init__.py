"""Clients of OREE, TGE, PSE, Energy-Charts, the NBU and Open-Meteo, over an archive of replies."""

from resources.sources.client import Client
from resources.sources.result import (
    FX_SCHEMA,
    MARKET_SCHEMA,
    POLAND_SCHEMA,
    WEATHER_SCHEMA,
    Fetched,
    Gap,
    Probe,
)

__all__ = [
    "FX_SCHEMA",
    "MARKET_SCHEMA",
    "POLAND_SCHEMA",
    "WEATHER_SCHEMA",
    "Client",
    "Fetched",
    "Gap",
    "Probe",
]
