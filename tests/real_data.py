"""Real market and site data, read in place: it belongs to others and is not part of the project."""

import os
from functools import cache
from pathlib import Path

import polars as pl
import pytest

from energy_pipeline.calendar import KYIV
from energy_pipeline.series import Series

ROOT = Path(__file__).parent.parent
FOLDER = Path(os.environ.get("ENERGY_PIPELINE_DATA", ROOT.parent / "shared" / "data")).resolve()


def unavailable(reason):
    """Skip, except where every test must run."""
    if os.environ.get("ENERGY_PIPELINE_NO_SKIP"):
        pytest.fail(reason)
    pytest.skip(reason)


def path(name):
    if not (FOLDER / name).exists():
        unavailable(f"no real data at {FOLDER / name}; set ENERGY_PIPELINE_DATA")
    return FOLDER / name


@cache
def series(name, column):
    """A column of a tidy file, read without the product's own reader."""
    frame = pl.read_csv(path(name), infer_schema_length=None, try_parse_dates=True)
    midnight = pl.col("trading_day").cast(pl.Datetime("us")).dt.replace_time_zone(KYIV.key)
    start = midnight.dt.convert_time_zone("UTC") + pl.duration(hours=pl.col("hour") - 1)
    return Series.from_frame(frame.with_columns(start_utc=start), column)


def dam():
    return series("market/dam.csv", "price_uah_mwh")


@cache
def import_price():
    """Polish price times the Kyiv day's rate, in UAH/MWh."""
    rates = pl.read_csv(path("market/fx.csv"), try_parse_dates=True)
    frame = pl.read_csv(path("market/poland.csv"), try_parse_dates=True)
    frame = frame.with_columns(date=pl.col("start_utc").dt.convert_time_zone(KYIV.key).dt.date())
    frame = frame.join(rates, on=["date", "currency"])
    return Series.from_frame(
        frame.with_columns(uah=pl.col("price") * pl.col("uah_per_unit")), "uah"
    )
