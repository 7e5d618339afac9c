"""The one reader for users' files: meters, prices, rates, caps, hourly plant inputs and trades.

A file goes from bytes to a grid of text (`text`, `workbook`, `meter`), to a table (`table`), to
times as written (`layout`, `stamps`), to UTC intervals (`intervals`, `timeline`), and joins the
other files of its key as hours (`merge`). Whatever could be read in two ways is an InputError.
"""

from energy_pipeline.files.abroad import read_fx, read_poland
from energy_pipeline.files.caps import read_caps
from energy_pipeline.files.market import read_market
from energy_pipeline.files.paths import find_files
from energy_pipeline.files.series import read_series
from energy_pipeline.files.source import Reading
from energy_pipeline.files.trades import read_trades

__all__ = [
    "Reading",
    "find_files",
    "read_caps",
    "read_fx",
    "read_market",
    "read_poland",
    "read_series",
    "read_trades",
]
