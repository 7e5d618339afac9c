"""Forecasts of the optional series: the IDM price, the import price and the volumes."""

import numpy as np

from energy_pipeline.forecast import simple, tables
from energy_pipeline.forecast.gate import MARKET_LAG_DAYS, MarketView
from energy_pipeline.forecast.settings import SIDE_DAYS
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

STALE_DAYS = 7
LABELS = {
    "idm_uah_mwh": Remark("forecast.idm_prices"),
    "import_uah_mwh": Remark("forecast.import_prices"),
    "dam_offered_mwh": Remark("forecast.dam_offered"),
    "dam_traded_mwh": Remark("forecast.dam_traded"),
    "idm_offered_mwh": Remark("forecast.idm_offered"),
    "idm_traded_mwh": Remark("forecast.idm_traded"),
}


def days_late(view: MarketView, name: str) -> int:
    return tables.missing_at_end(view.tables[name][-SIDE_DAYS:]) - (MARKET_LAG_DAYS[name] - 1)


def actual(view: MarketView, name: str, days: int) -> Floats:
    """The last days of what is forecast: the series, or for the IDM its spread over the DAM."""
    table = view.tables[name][-days:]
    return table - view.dam[-days:] if name == "idm_uah_mwh" else table


def expected(view: MarketView, name: str) -> Floats:
    """The day's forecast of `actual` by clock hour; NaN all day if the series is stale."""
    if days_late(view, name) <= STALE_DAYS:
        recent = actual(view, name, SIDE_DAYS)
        if name == "idm_uah_mwh":
            values = tables.median(recent)
        else:
            values = simple.profile(recent, view.day)
        if not np.isnan(values).any():
            return values
    return np.full(24, np.nan)


def notes(view: MarketView, forecasts: dict[str, Floats]) -> tuple[str, ...]:
    """Name the series that have no forecast, and the prices that are late."""
    unknown = [name for name, values in forecasts.items() if np.isnan(values).any()]
    lines = [
        Remark("forecast.series_late", series=LABELS[name], days=days_late(view, name))
        for name in ("idm_uah_mwh", "import_uah_mwh")
        if name not in unknown and days_late(view, name)
    ]
    if unknown:
        series = [LABELS[name] for name in unknown]
        lines.append(Remark("forecast.series_unknown", series=series, days=STALE_DAYS))
    return tuple(lines)
