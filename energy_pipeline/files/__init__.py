"""The one reader for users' files: meters, prices, rates, caps and hourly plant inputs."""

from energy_pipeline.files.paths import find_files
from energy_pipeline.files.readers import (
    Reading,
    read_caps,
    read_fx,
    read_market,
    read_poland,
    read_series,
)

__all__ = [
    "Reading",
    "find_files",
    "read_caps",
    "read_fx",
    "read_market",
    "read_poland",
    "read_series",
]
