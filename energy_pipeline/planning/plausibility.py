"""The last checks: a forecast against the days just metered, and a sheet against its site."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from energy_pipeline.forecast.data import MeteredRange
from energy_pipeline.remarks import Remark, when
from energy_pipeline.series import Floats
from energy_pipeline.site.components import Connection, Contract, DayAhead
from energy_pipeline.site.orders import Sheet
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.replay import Replayed

_MISSED_DAYS = 4
# A miss is far at six times the site's usual swing, within these factors.
_SWINGS, _FAR = 6, (1.4, 2.0)
_DAY_TIMES = {"load": 1.5, "pv": 3}
_HOUR_TIMES = {"load": 2, "pv": 3}
_LEAST_DAY_SHARE = 0.5
_CONNECTION_TIMES = 1.1
_CONTRACT_TIMES = 3


def missed_days(
    metered_mwh: Mapping[date, float], forecast_mwh: Mapping[date, float], usual: MeteredRange
) -> list[Remark]:
    """Whether the newest days together were far from their forecasts, or the last is a restart."""
    days = sorted(metered_mwh.keys() & forecast_mwh.keys())
    if len(days) < _MISSED_DAYS:
        return []
    before = max(forecast_mwh[days[-1]], *(metered_mwh[day] for day in days[:-1]))
    far = np.clip(usual.weekly_swing**_SWINGS, *_FAR)
    restarted = metered_mwh[days[-1]] > far * before
    days = days[-1:] if restarted else days[-_MISSED_DAYS:]
    metered, forecast = (sum(mwh[day] for day in days) for mwh in (metered_mwh, forecast_mwh))
    if max(metered, forecast) <= far * min(metered, forecast):
        return []
    span = Remark("forecast.span", first=days[0], last=days[-1]) if days[1:] else days[0]
    return [
        Remark("meters.far_from_forecast", days=span, metered_mwh=metered, forecast_mwh=forecast)
    ]


def sheet_warnings(
    site: SiteProblem,
    sheet: Sheet,
    expected: Replayed,
    history: Mapping[str, MeteredRange],
    lot_mwh: float,
) -> list[Remark]:
    """`history` is by quantity, for each meter that the day must be like."""
    found = list(_beyond_connection(site, sheet, lot_mwh))
    if "load" in history:
        # What the orders bring, and not what was forecast, so that no later fault escapes.
        own_mwh = expected.load_mwh - expected.metered_mwh
        supplied_mwh = float((expected.position_mwh + own_mwh).sum())
        slack_mwh = float(np.maximum(lot_mwh / 2, site.the(DayAhead).least_lot_mwh).sum())
        found += _beyond_days("load", supplied_mwh, history["load"], slack_mwh)
        usual_mwh = sheet.schedule.get("usual_load", sheet.schedule.get("load", np.zeros(1)))
        found += _beyond_hours("load", usual_mwh, history["load"])
        found += _beyond_need(site, history["load"])
    if "pv" in history and "pv" in sheet.schedule:
        found += _beyond_days("pv", float(sheet.schedule["pv"].sum()), history["pv"], 0)
        found += _beyond_hours("pv", sheet.schedule["pv"], history["pv"])
    return found


def _beyond_days(quantity: str, mwh: float, seen: MeteredRange, slack_mwh: float) -> list[Remark]:
    if mwh > _DAY_TIMES[quantity] * seen.most_day_mwh + slack_mwh:
        label = Remark(f"label.{quantity}")
        return [Remark("meters.above_days", quantity=label, mwh=mwh, metered_mwh=seen.most_day_mwh)]
    if quantity == "load" and mwh < _LEAST_DAY_SHARE * seen.least_day_mwh - slack_mwh:
        return [Remark("meters.below_days", mwh=max(mwh, 0), metered_mwh=seen.least_day_mwh)]
    return []


def _beyond_hours(quantity: str, mwh: Floats, seen: MeteredRange) -> list[Remark]:
    if mwh.max() <= _HOUR_TIMES[quantity] * seen.most_hour_mwh:
        return []
    label, hour = Remark(f"label.{quantity}"), when(np.arange(len(mwh)) == mwh.argmax())
    most = seen.most_hour_mwh
    return [
        Remark("meters.above_hours", quantity=label, mwh=mwh.max(), when=hour, metered_mwh=most)
    ]


def _beyond_need(site: SiteProblem, seen: MeteredRange) -> list[Remark]:
    """Such as a contract written in kW."""
    contract = site.find(Contract)
    if not contract or (mwh := contract.volume_mwh.max()) <= _CONTRACT_TIMES * seen.most_hour_mwh:
        return []
    return [Remark("meters.above_need", mwh=mwh, metered_mwh=seen.most_hour_mwh)]


def _beyond_connection(site: SiteProblem, sheet: Sheet, lot_mwh: float) -> Iterator[Remark]:
    grid, contract = site.the(Connection), site.find(Contract)
    bought, sold = np.zeros((2, site.trading.steps))
    for order in sheet.orders:
        (bought if order.side == "buy" else sold)[order.hour - 1] += order.volume_mwh
    # Each side is taken alone, since a limit price may keep the other from filling.
    own_mwh = contract.volume_mwh if contract else 0
    for code, mwh, most_mwh in (
        ("meters.above_import", bought, grid.import_mwh),
        ("meters.above_export", sold - own_mwh, grid.export_mwh),
    ):
        excess = mwh - _CONNECTION_TIMES * most_mwh - lot_mwh
        if excess.max() > 0:
            n = excess.argmax()
            hour = when(np.arange(len(mwh)) == n)
            yield Remark(code, mwh=mwh[n], when=hour, most_mwh=(most_mwh + 0 * mwh)[n])
