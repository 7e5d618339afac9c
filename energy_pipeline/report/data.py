"""What a report is made from. A frame named after a mart has that mart's columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

import polars as pl


@dataclass(frozen=True)
class Edition:
    """What every page says about itself."""

    written_at: datetime
    language: str = "en"
    synthetic: bool = False


@dataclass(frozen=True)
class DayData:
    """One day's rows, in the order of their hours. A frame without rows may lack columns."""

    day: date
    names: Sequence[tuple[str, str]]
    """Each kind, `site` or `hydro`, and name, in the order to show them."""
    plans: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Forecasts, plans and order sheets: model, name, basis, status, message, issued, made_at,
    gain_uah, and `opening`, the level at which a battery or reservoir starts."""
    problems: pl.DataFrame = field(default_factory=pl.DataFrame)
    """What keeps the day from being ready to send: model, name, status, message."""
    file_faults: Sequence[str] = ()
    cap_alerts: Sequence[str] = ()
    sheets: Mapping[tuple[str, str], Mapping[str, str]] = field(default_factory=dict)
    """By kind and name, the relative address of the order sheet in each format."""
    orders: pl.DataFrame = field(default_factory=pl.DataFrame)
    prices: pl.DataFrame = field(default_factory=pl.DataFrame)
    """For this day and the last settled one: trading_day, hour, and actual, forecast, p10, p90,
    floor and cap, each with `_uah_mwh`, and the forecast's `method`."""
    load_schedule: pl.DataFrame = field(default_factory=pl.DataFrame)
    bess_schedule: pl.DataFrame = field(default_factory=pl.DataFrame)
    procurement_plan: pl.DataFrame = field(default_factory=pl.DataFrame)
    procurement_hours: pl.DataFrame = field(default_factory=pl.DataFrame)
    procurement_costs: pl.DataFrame = field(default_factory=pl.DataFrame)
    hpp_offers: pl.DataFrame = field(default_factory=pl.DataFrame)
    hpp_days: pl.DataFrame = field(default_factory=pl.DataFrame)
    settled: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Each plan's last settled day: model, name, trading_day, message, and planned_cost, cost,
    imbalance, planned_gain, realised_gain and hindsight_gain, each with `_uah`."""


@dataclass(frozen=True)
class RangeData:
    first: date
    last: date
    plan_status: pl.DataFrame = field(default_factory=pl.DataFrame)
    plan_value: pl.DataFrame = field(default_factory=pl.DataFrame)
    forecast_scores: pl.DataFrame = field(default_factory=pl.DataFrame)
    unsettled: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Plans of past days that could not be settled: model, name, basis, trading_day, message."""
    gaps: Mapping[tuple[str, str], Sequence[date]] = field(default_factory=dict)
    """Days that are not whole, by quantity (dam, idm, import, load, pv) and site, if any."""
