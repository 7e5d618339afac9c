"""What is stored of a day's new plans."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np

from energy_pipeline.planning.records import SitePlan, restored_sheet, stored_sheet
from energy_pipeline.planning.rows import Ints, Record, Rows, Texts
from energy_pipeline.remarks import Remarks
from energy_pipeline.series import Floats
from energy_pipeline.site.bill import Flows
from energy_pipeline.site.orders import Order, Sheet


@dataclass(frozen=True, eq=False)
class DealingRows(Rows):
    """What the `intraday` basis adds to its bill."""

    table, order = "intraday_bills", "name"
    idm_spread_uah: Floats
    idm_prices: Texts


@dataclass(frozen=True, eq=False)
class IntradayOrderRows(Rows):
    table, order = "intraday_orders", "version, hour"
    version: Ints
    made_at_s: Ints
    hour: Ints
    side: Texts
    volume_mwh: Floats
    limit_price_uah_mwh: Floats


@dataclass(frozen=True, eq=False)
class VersionRows(Rows):
    table, order = "intraday_plans", "version"
    version: Ints
    made_at_s: Ints
    status: Texts
    message: Texts
    remarks: Texts
    saving_uah: Floats


@dataclass(frozen=True)
class Version:
    """One attempt to plan a day again."""

    made_at_s: int
    planned: bool
    """If not, the plan before it stands."""
    remarks: Remarks
    saving_uah: float = 0.0
    closing_soc: float | None = None
    orders: Sequence[Order] = ()

    @property
    def status(self) -> str:
        return "stands" if not self.planned else "degraded" if self.remarks.warnings else "ok"


@dataclass(frozen=True, eq=False)
class IntradayPlan(Record):
    """A day's new plans. Its tables only show its versions."""

    versions: Sequence[Version]
    sheet: Sheet
    """The morning's orders; and for each hour, the last schedule made before it closed."""
    expected_mwh: Flows
    """The latest forecast of `load` and of `pv`."""
    opening_soc: float | None

    @classmethod
    def after(cls, morning: SitePlan) -> Self:
        return cls((), morning.sheet, morning.forecast_mwh, morning.opening_soc)

    @property
    def orders(self) -> list[Order]:
        return [order for version in self.versions for order in version.orders]

    @property
    def saving_uah(self) -> float:
        return sum(version.saving_uah for version in self.versions)

    @classmethod
    @cache
    def row_types(cls) -> dict[str, type[Rows]]:
        return {"orders": IntradayOrderRows, "versions": VersionRows}

    def tables(self) -> list[Rows]:
        orders = [
            (n, v.made_at_s, o.hour, o.side, o.volume_mwh, o.limit_price_uah_mwh)
            for n, v in enumerate(self.versions, 1)
            for o in v.orders
        ]
        versions = [
            (
                *(n, v.made_at_s, v.status),
                *("; ".join(v.remarks.all), json.dumps(v.remarks.stored()), v.saving_uah),
            )
            for n, v in enumerate(self.versions, 1)
        ]
        return [IntradayOrderRows.listed(orders), VersionRows.listed(versions)]

    def state(self) -> dict[str, Any]:
        return {
            "versions": [vars(v) | {"remarks": v.remarks.stored()} for v in self.versions],
            "sheet": stored_sheet(self.sheet),
            "expected_mwh": {name: mwh.tolist() for name, mwh in self.expected_mwh.items()},
            "opening_soc": self.opening_soc,
        }

    @classmethod
    def restored(cls, state: Mapping[str, Any], tables: Mapping[str, Mapping[str, Any]]) -> Self:
        versions = [
            Version(
                **v
                | {
                    "remarks": Remarks.restored(v["remarks"]),
                    "orders": [Order(*o) for o in v["orders"]],
                }
            )
            for v in state["versions"]
        ]
        expected = {name: np.array(mwh) for name, mwh in state["expected_mwh"].items()}
        return cls(versions, restored_sheet(state["sheet"]), expected, state["opening_soc"])
