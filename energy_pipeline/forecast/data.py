"""What the forecasts take and give. Arrays hold one value for each hour of their day."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from energy_pipeline.caps import Caps
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats, Series


@dataclass(frozen=True)
class MarketHistory:
    """Market results. They may reach past the day to forecast: the gate hides that part."""

    dam_uah_mwh: Series = field(default_factory=Series)
    idm_uah_mwh: Series = field(default_factory=Series)
    import_uah_mwh: Series = field(default_factory=Series)
    dam_offered_mwh: Series = field(default_factory=Series)
    dam_traded_mwh: Series = field(default_factory=Series)
    idm_offered_mwh: Series = field(default_factory=Series)
    idm_traded_mwh: Series = field(default_factory=Series)
    caps: Caps = field(default_factory=Caps)


@dataclass(frozen=True)
class SiteHistory:
    """A site's meters and weather. A day's weather is the forecast known at that day's gate."""

    load_mwh: Series = field(default_factory=Series)
    pv_mwh: Series = field(default_factory=Series)
    irradiance_w_m2: Series = field(default_factory=Series)
    temperature_c: Series = field(default_factory=Series)
    days_off: Collection[date] = ()
    """Past and coming days on which the site does not work."""
    confirmed_days: Collection[date] = ()
    """Their meter values are real, however odd."""


@dataclass(frozen=True, eq=False)
class DamForecast:
    """A day's DAM price, with P10 <= price <= P90, all within the floors and caps."""

    dam_uah_mwh: Floats
    dam_p10_uah_mwh: Floats
    dam_p90_uah_mwh: Floats


@dataclass(frozen=True, eq=False)
class DayForecast(DamForecast):
    """The delivery day's markets. A series without recent history is NaN all day."""

    idm_uah_mwh: Floats
    import_uah_mwh: Floats
    dam_offered_mwh: Floats
    dam_traded_mwh: Floats
    idm_offered_mwh: Floats
    idm_traded_mwh: Floats


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Joint prices, [scenario, hour]. A price that is NaN in the forecast is NaN here too."""

    weights: Floats
    """Positive, and one in sum. A short history gives fewer scenarios than were asked for."""
    dam_uah_mwh: Floats
    idm_uah_mwh: Floats
    import_uah_mwh: Floats


@dataclass(frozen=True, eq=False)
class MarketForecast:
    """All that is expected of the markets at the gate of `day`."""

    day: date
    model: str
    """The model really used, after any step down."""
    today: DayForecast
    next_day: DamForecast
    scenarios: Scenarios
    age_days: int
    """How many days earlier than they should the DAM prices end."""
    notes: tuple[str, ...]
    side_notes: tuple[str, ...]
    """Those of the notes that concern only the IDM, imports and volumes."""
    side_age_days: Mapping[str, int]
    """As `age_days`, for `idm` and `import`."""


class MeteredRange(NamedTuple):
    """What a meter's sound history keeps to."""

    least_day_mwh: float
    most_day_mwh: float
    most_hour_mwh: float
    weekly_swing: float
    """The usual factor, 1 or more, between a day's total and that of a week before."""


@dataclass(frozen=True, eq=False)
class SiteForecast:
    """A site's load or solar output, in MWh, for `day` and the day after."""

    day: date
    model: str
    """The model really used, after any step down."""
    today: Floats
    next_day: Floats
    age_days: int
    """How many days earlier than it should the meter data ends."""
    notes: tuple[str, ...]
    warnings: tuple[Remark, ...] = ()
    """Those of the notes that put the forecast in doubt."""
    metered: MeteredRange | None = None
    newest_mwh: Mapping[date, float] = field(default_factory=dict)
    """The totals of the last week's days that are whole and not suspect."""
