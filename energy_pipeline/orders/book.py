"""Collect a day's rounded volumes and give each its limit price."""

from dataclasses import dataclass, field

import numpy as np

from energy_pipeline.errors import MissingInputError
from energy_pipeline.orders.rounding import LOT_MWH, Rounded
from energy_pipeline.planning.outlook import MARKET, PRICE_FORECAST
from energy_pipeline.planning.plan import Columns, Plan, Remarks, hourly, stacked
from energy_pipeline.planning.walk import Day
from energy_pipeline.series import Floats

_TICK_UAH_MWH = 0.01
# The exchange's technical range, for hours that the cap table leaves open.
_LOWEST_UAH_MWH, _HIGHEST_UAH_MWH = 10.0, 50_000.0


@dataclass
class OrderBook:
    day: Day
    remarks: Remarks
    _parts: list[Columns] = field(default_factory=list)

    def add(
        self, segment: str, bought_mwh: Floats, rounded: Rounded, least_uah_mwh: Floats | float = 0
    ) -> None:
        """A negative volume is a sale, which never asks less than `least_uah_mwh`."""
        if rounded.breached:
            hours = ", ".join(map(str, rounded.breached))
            note = f"no multiple of {LOT_MWH} MWh keeps every limit in hour {hours} ({segment})"
            self.remarks.add([note], degraded=True)
        buy, sell = self._limit_prices(segment, least_uah_mwh)
        sells = bought_mwh + rounded.volume_mwh < 0
        rows = hourly(
            self.day.date,
            side=np.where(sells, "sell", "buy"),
            segment=segment,
            volume_mwh=abs(rounded.volume_mwh),
            limit_price_uah_mwh=np.where(sells, sell, buy),
            planned_mwh=abs(bought_mwh),
        )
        placed = (rows["planned_mwh"] > 1e-6) | (rows["volume_mwh"] > 0)
        self._parts.append({name: values[placed] for name, values in rows.items()})

    def warn_if_import_is_dearer(self, ordered_mwh: Floats, expected_uah_mwh: Floats) -> None:
        """Ukraine's caps do not bind Poland's price, and an exemption may hang on the order."""
        limit, _ = self._limit_prices("import", 0)
        if (dearer := np.flatnonzero((ordered_mwh > 0) & (expected_uah_mwh > limit))).size:
            hours = ", ".join(map(str, dearer + 1))
            self.remarks.warnings.append(
                f"the import price is expected above its limit in hour {hours}: raise the limit"
            )

    def record(self, name: str) -> Plan:
        return self.remarks.plan(self.day.key(name), tables={"orders": stacked(self._parts)})

    def _limit_prices(self, segment: str, least_uah_mwh: Floats | float) -> tuple[Floats, Floats]:
        task = self.day.task
        floor, cap = task.caps.limits(self.day.date, "IDM" if segment == "idm" else "DAM")
        floor = np.nan_to_num(floor, nan=_LOWEST_UAH_MWH)
        cap = np.nan_to_num(cap, nan=_HIGHEST_UAH_MWH)
        # The IDM trades continuously: there a limit at the cap could be the price really paid.
        firm = task.orders.limit_price == "firm" and segment != "idm"
        buy, sell = (cap, floor) if firm else self._band()
        buy, sell = (
            np.round(np.round(price / _TICK_UAH_MWH) * _TICK_UAH_MWH, 2).clip(floor, cap)
            for price in (buy, np.maximum(sell, least_uah_mwh))
        )
        return buy, sell

    def _band(self) -> tuple[Floats, Floats]:
        forecast = self.day.plans.get(self.day.key(MARKET)._replace(model=PRICE_FORECAST))
        if forecast is None or not forecast.usable:
            raise MissingInputError("no price forecast to take the limit prices from")
        rows = forecast.tables["price_forecasts"]
        today = rows["lead_days"] == 0
        return rows["dam_p90_uah_mwh"][today], rows["dam_p10_uah_mwh"][today]
