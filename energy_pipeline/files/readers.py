"""Read the product's own tidy layouts."""

from dataclasses import dataclass

import polars as pl

from energy_pipeline.calendar import KYIV
from energy_pipeline.caps import CapRule
from energy_pipeline.files.paths import find_files
from energy_pipeline.settings import FileSpec

_MARKET = (
    "price_uah_mwh",
    "volume_mwh",
    "offered_sell_mwh",
    "offered_buy_mwh",
    "min_price_uah_mwh",
    "max_price_uah_mwh",
    "last_price_uah_mwh",
)


@dataclass(frozen=True)
class Reading:
    """What a key's files hold, and the stated rules that were applied to read them."""

    frame: pl.DataFrame
    notes: tuple[str, ...] = ()


def _tidy(spec: FileSpec) -> pl.DataFrame:
    frame = pl.concat(
        [
            pl.read_csv(path.read_bytes(), infer_schema=False).with_columns(file=pl.lit(str(path)))
            for path in find_files(spec)
        ],
        how="diagonal",
    )
    if "trading_day" not in frame.columns:
        return frame
    midnight = pl.col("trading_day").str.to_datetime("%Y-%m-%d").dt.replace_time_zone(KYIV.key)
    elapsed = pl.duration(hours=pl.col("hour").cast(pl.Int64) - 1)
    return frame.with_columns(start_utc=midnight.dt.convert_time_zone("UTC") + elapsed)


def _number(frame: pl.DataFrame, name: str) -> pl.Expr:
    return (pl.col(name) if name in frame.columns else pl.lit(None)).cast(pl.Float64).alias(name)


def read_series(spec: FileSpec) -> Reading:
    frame, name = _tidy(spec), spec.key.rpartition(".")[2]
    column = name if name in frame.columns else name.removesuffix("_forecast") + "_mwh"
    value = pl.col(column).cast(pl.Float64).alias("value")
    return Reading(frame.select("start_utc", value, "file").sort("start_utc"))


def read_market(spec: FileSpec) -> Reading:
    frame = _tidy(spec)
    numbers = [_number(frame, name) for name in _MARKET]
    return Reading(frame.select("start_utc", *numbers, "file").sort("start_utc"))


def read_poland(spec: FileSpec) -> Reading:
    frame = _tidy(spec)
    start = pl.col("start_utc").str.to_datetime("%Y-%m-%dT%H:%M:%SZ", time_zone="UTC")
    return Reading(frame.select(start, _number(frame, "price"), "currency", "series", "file"))


def read_fx(spec: FileSpec) -> Reading:
    frame = _tidy(spec)
    day = pl.col("date").str.to_date()
    return Reading(frame.select(day, "currency", _number(frame, "uah_per_unit"), "file"))


def read_caps(spec: FileSpec) -> tuple[CapRule, ...]:
    frame = _tidy(spec).select(
        "market",
        pl.col("valid_from", "valid_to").str.to_date("%Y-%m-%d"),
        pl.col("hour_from", "hour_to").cast(pl.Int64),
        pl.col("floor_uah_mwh", "cap_uah_mwh").cast(pl.Float64),
    )
    return tuple(CapRule(*row) for row in frame.iter_rows())
