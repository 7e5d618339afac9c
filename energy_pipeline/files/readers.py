"""Which reader takes which configuration key."""

from collections.abc import Callable
from typing import Any

from energy_pipeline.files import days
from energy_pipeline.files.abroad import read_fx, read_poland
from energy_pipeline.files.caps import read_caps
from energy_pipeline.files.market import read_market
from energy_pipeline.files.series import read_series
from energy_pipeline.files.source import TRADES_ENDING
from energy_pipeline.files.trades import read_trades
from energy_pipeline.settings import FileSpec

_READERS: dict[str, Callable[[FileSpec], Any]] = {
    "sources.dam": read_market,
    "sources.idm": read_market,
    "sources.poland": read_poland,
    "sources.fx": read_fx,
    "sources.caps": read_caps,
}


def read_files(spec: FileSpec) -> Any:
    """A `Reading`, or the rules of `sources.caps`."""
    if spec.key.endswith(days.KEY_ENDINGS):
        return days.read_days(spec)
    usual = read_trades if spec.key.endswith(TRADES_ENDING) else read_series
    return _READERS.get(spec.key, usual)(spec)
