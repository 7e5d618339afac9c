"""What a report is made from. A frame named after a mart has that mart's columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

import polars as pl

from energy_pipeline.planning.plan import Key
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.site.bill import Flows

Suspects = Sequence[tuple[str, Remark]]
"""Each episode of suspect meter hours, with its site."""


@dataclass(frozen=True)
class Edition:
    """What every page says about itself."""

    written_at: datetime
    language: str = "en"
    synthetic: bool = False


@dataclass(frozen=True)
class Trouble:
    """A plan that is degraded, missing or not settled. The model `site` stands for its stages."""

    key: Key
    status: str
    reasons: Sequence[Remark]
    outdated: bool = False


@dataclass(frozen=True)
class Replanned:
    """What the marts do not hold of a site's day that was planned again."""

    morning: Flows
    """The morning's schedule."""
    newest: Flows
    version_remarks: Sequence[Sequence[Remark]]
    settled_remarks: Sequence[Remark] = ()
    files: Mapping[str, str] = field(default_factory=dict)
    """The relative address of the `schedule`, and of the newest plan's `orders` if it has any."""
    outdated: bool = False


@dataclass(frozen=True)
class DayData:
    """One day's rows, in the order of their hours. A frame without rows may lack columns."""

    day: date
    names: Sequence[tuple[str, str]]
    """Each kind, `site` or `hydro`, and name, in the order to show them."""
    plans: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Forecasts, plans and order sheets: model, name, basis, status, outdated, issued, made_at,
    gain_uah, and `opening`, the level at which a battery or reservoir starts."""
    remarks: Mapping[tuple[str, str, str], Remarks] = field(default_factory=dict)
    """Those of `plans`, by model, name and basis."""
    problems: Sequence[Trouble] = ()
    """Forecast basis: what keeps the day from being ready to send. Hindsight: any plan not `ok`."""
    file_faults: Sequence[str] = ()
    suspects: Suspects = ()
    """In the weeks that its forecasts read."""
    cap_alerts: Sequence[Remark] = ()
    sheets: Mapping[tuple[str, str], Mapping[str, str]] = field(default_factory=dict)
    """By kind and name, the relative address of each file: `xlsx`, `csv` and `schedule`."""
    expected_bills: pl.DataFrame = field(default_factory=pl.DataFrame)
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
    """Each plan's last settled day: model, name, trading_day, imbalance_prices, and planned_cost,
    cost, planned_gain, realised_gain and hindsight_gain, each with `_uah`."""
    settled_remarks: Mapping[tuple[str, str], Sequence[Remark]] = field(default_factory=dict)
    """By kind and name."""
    settled_bills: pl.DataFrame = field(default_factory=pl.DataFrame)
    """`site_bills` on each site's last settled day."""
    settled_expected: pl.DataFrame = field(default_factory=pl.DataFrame)
    """`expected_bills` on those days."""
    settled_hours: pl.DataFrame = field(default_factory=pl.DataFrame)
    """`site_hours` on those days."""
    settled_plants: pl.DataFrame = field(default_factory=pl.DataFrame)
    """`hpp_value` on each hydro plant's last settled day."""
    settled_plant_hours: pl.DataFrame = field(default_factory=pl.DataFrame)
    """`hpp_hours` on those days."""
    replanned: Mapping[str, Replanned] = field(default_factory=dict)
    """By site."""
    intraday_plans: pl.DataFrame = field(default_factory=pl.DataFrame)
    intraday_orders: pl.DataFrame = field(default_factory=pl.DataFrame)
    site_bills: pl.DataFrame = field(default_factory=pl.DataFrame)
    site_hours: pl.DataFrame = field(default_factory=pl.DataFrame)


@dataclass(frozen=True)
class RangeData:
    first: date
    last: date
    plan_status: pl.DataFrame = field(default_factory=pl.DataFrame)
    plan_value: pl.DataFrame = field(default_factory=pl.DataFrame)
    forecast_scores: pl.DataFrame = field(default_factory=pl.DataFrame)
    site_bills: pl.DataFrame = field(default_factory=pl.DataFrame)
    site_hours: pl.DataFrame = field(default_factory=pl.DataFrame)
    """On the forecast basis: site, start_utc, position_mwh and metered_mwh."""
    problems: Sequence[Trouble] = ()
    suspects: Suspects = ()
    unsettled: Sequence[Trouble] = ()
    """Plans of past days that could not be settled."""
    gaps: Mapping[tuple[str, str], Sequence[date]] = field(default_factory=dict)
    """Days that are not whole, by quantity (dam, idm, import, load, pv) and site, if any."""
    intraday_plans: pl.DataFrame = field(default_factory=pl.DataFrame)
    intraday_orders: pl.DataFrame = field(default_factory=pl.DataFrame)
    idm_trades: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The user's own: site, trading_day, side and volume_mwh."""
    intraday_problems: Sequence[Trouble] = ()
    """Days on which planning again was degraded, or the last plan stood."""
    hpp_value: pl.DataFrame = field(default_factory=pl.DataFrame)
