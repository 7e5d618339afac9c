"""What the clients hand back."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import polars as pl

from energy_pipeline.remarks import Remark
from energy_pipeline.series import UTC_TIME

GapKind = Literal[
    "not_published", "site_down", "rate_limited", "no_access", "layout_changed", "offline"
]

MARKET_VALUES = (
    "price_uah_mwh",
    "volume_mwh",
    "offered_sell_mwh",
    "offered_buy_mwh",
    "min_price_uah_mwh",
    "max_price_uah_mwh",
    "last_price_uah_mwh",
)


def _schema(**columns: pl.DataType) -> pl.Schema:
    return pl.Schema({**columns, "origin": pl.String(), "fetched_at": UTC_TIME})


MARKET_SCHEMA = _schema(
    start_utc=UTC_TIME, **dict.fromkeys(MARKET_VALUES, pl.Float64()), provisional=pl.Boolean()
)
POLAND_SCHEMA = _schema(
    start_utc=UTC_TIME, price=pl.Float64(), currency=pl.String(), series=pl.String()
)
FX_SCHEMA = _schema(date=pl.Date(), currency=pl.String(), uah_per_unit=pl.Float64())
WEATHER_SCHEMA = _schema(
    start_utc=UTC_TIME, irradiance_w_m2=pl.Float64(), temperature_c=pl.Float64()
)


@dataclass(frozen=True)
class Gap:
    """Why a day is not whole. Days with one cause share one message."""

    kind: GapKind
    message: Remark

    @property
    def is_failure(self) -> bool:
        """Whether the source was asked and let us down."""
        return self.kind not in ("not_published", "offline")


@dataclass(frozen=True, eq=False)
class Fetched:
    """The rows that there are, and a reason for each wanted day that is not whole."""

    frame: pl.DataFrame
    gaps: dict[date, Gap]
    notes: tuple[Remark, ...]


@dataclass(frozen=True)
class Probe:
    """The outcome of asking one source once."""

    source: str
    ok: bool
    message: Remark
    seconds: float


def frame_of(rows: Sequence[tuple[object, ...]], schema: pl.Schema) -> pl.DataFrame:
    return pl.DataFrame(rows, schema=schema, orient="row")


def main_gap(gaps: Sequence[Gap]) -> Gap:
    """Several routes' reasons as one. A fault outranks "not published"."""
    faults = [gap for gap in gaps if gap.kind != "not_published"] or gaps
    reasons = list(dict.fromkeys(gap.message for gap in faults))
    return Gap(faults[0].kind, Remark("gap.several", reasons=reasons))
