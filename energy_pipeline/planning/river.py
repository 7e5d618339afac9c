"""The river as it really ran: hydro sheets cleared at actual prices, and their water followed.

The next day's plan opens from this, and settlement prices it, so the two cannot disagree.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.inputs import Inputs
from energy_pipeline.models.hydro.problem import arriving_m3
from energy_pipeline.models.hydro.state import PlantState
from energy_pipeline.models.hydro.waterway import Water, Waterway, release
from energy_pipeline.planning import format_1
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT, Key, Plans
from energy_pipeline.planning.readings import measured_opening
from energy_pipeline.planning.records import HydroOffer, Orders
from energy_pipeline.remarks import Remarks
from energy_pipeline.series import TRACE_MWH, Floats, Series
from energy_pipeline.settings import FileSpec
from energy_pipeline.site.bill import imbalance_mwh
from energy_pipeline.site.orders import Order
from energy_pipeline.site.replay import clear

LOOK_BACK_DAYS = 14
"""How long a day's opening waits for an auction's result that is late."""


@dataclass(frozen=True, eq=False)
class PlantRun:
    """One plant's day as it went, by hour."""

    offer: HydroOffer
    sold_mwh: Floats
    unsold_mwh: Floats
    inflow_m3: Floats
    water: Water
    arriving_m3: Mapping[str, list[float]]
    """From each plant above: what is still on its way at midnight."""
    is_known: bool
    """False if expected prices stood in for an auction's result, on this day or before it."""

    @property
    def delivered_mwh(self) -> Floats:
        """Generation beyond the contracts."""
        return self.water.generation_mwh - self.offer.offers.bilateral_mwh

    @property
    def imbalance_mwh(self) -> Floats:
        """With a site's sign: a shortfall is positive."""
        return imbalance_mwh(-self.delivered_mwh, -self.sold_mwh, TRACE_MWH)


class River:
    """One day's runs on one basis, with as many days before it as they depend on."""

    def __init__(
        self,
        plans: Plans,
        basis: str,
        day: date,
        prices: Series,
        readings: Mapping[str, FileSpec | None],
        inputs: Inputs,
    ) -> None:
        self._plans, self._basis, self._day, self._prices = plans, basis, day, prices
        self._readings, self._inputs = readings, inputs
        self._runs: dict[tuple[str, date, bool], PlantRun | None] = {}

    def run(self, name: str, day: date, measured: bool = True) -> PlantRun | None:
        """None without a plan. Unless `measured`, readings since the plan's gate are left out."""
        key = name, day, measured
        if key not in self._runs:
            plan = self._plans.get(Key("hydro", name, self._basis, day))
            usable = plan and plan.usable and (self._day - day).days <= LOOK_BACK_DAYS
            self._runs[key] = self._run(*key, plan.holding(HydroOffer)) if plan and usable else None
        return self._runs[key]

    def levels_m3(self, name: str, day: date, measured: bool = True) -> list[float] | None:
        run = self.run(name, day, measured)
        return run.water.levels_m3.tolist() if run else None

    def closing(self, names: Sequence[str]) -> dict[str, PlantState]:
        """The state at the day's end, of those plants that had a plan."""
        runs = {name: run for name in names if (run := self.run(name, self._day))}
        arriving = {above: m3 for run in runs.values() for above, m3 in run.arriving_m3.items()}
        return {
            name: PlantState(
                day=self._day.isoformat(),
                volume_m3=max(float(run.water.levels_m3[-1]), 0.0),
                in_transit_m3=arriving.get(name, run.offer.river["in_transit_m3"]),
            )
            for name, run in runs.items()
        }

    def sheet(self, name: str, day: date, offer: HydroOffer) -> Sequence[Order] | None:
        """Format 1 kept the orders apart from the plan."""
        apart = self._plans.get(Key("hydro_orders", name, self._basis, day))
        if offer.orders is None and apart and apart.usable:
            return apart.holding(Orders).orders
        return offer.orders

    def _run(self, name: str, day: date, measured: bool, offer: HydroOffer) -> PlantRun:
        rows, way = offer.offers, offer.waterway or format_1.waterway(offer.offers)
        actual = self._prices.day(day)
        price = np.where(np.isnan(actual), rows.price_uah_mwh, actual)
        sold_mwh, unsold_mwh = _sales(self.sheet(name, day, offer), rows.offer_mwh, price)

        opening_m3, in_transit, is_known = offer.levels[0], way["arriving_m3"], True
        if not offer.opening_is_known and (before := self.run(name, day - DAY)):
            opening_m3, is_known = float(before.water.levels_m3[-1]), before.is_known
            in_transit = {**in_transit, **before.arriving_m3}
        if measured and (reading := self._measured(name, day)) is not None:
            opening_m3 = max(reading, 0.0)
        inflow_m3, arriving = self._inflow(day, measured, way, in_transit) or (rows.inflow_m3, {})

        # What must run does run, even where it was not sold.
        wanted_mwh = rows.bilateral_mwh + sold_mwh.clip(rows.offer_min_mwh, rows.offer_max_mwh)
        planned = Water(
            rows.generation_mwh, rows.turbined_m3, rows.spill_m3, np.array(offer.levels)
        )
        water = release(way, planned, opening_m3, inflow_m3, wanted_mwh)
        is_known = is_known and not np.isnan(actual).any()
        return PlantRun(offer, sold_mwh, unsold_mwh, inflow_m3, water, arriving, is_known)

    def _measured(self, name: str, day: date) -> float | None:
        """Hindsight's plans already open from these readings."""
        if self._basis != FORECAST:
            return None

        def levels_on(earlier: date) -> list[float] | None:
            # A run that looked at readings too would reach back without end.
            return self.levels_m3(name, earlier, measured=False)

        readings = self._readings.get(name)
        return measured_opening(readings, self._inputs, day, HINDSIGHT, levels_on, Remarks())

    def _inflow(
        self, day: date, measured: bool, way: Waterway, in_transit: Mapping[str, list[float]]
    ) -> tuple[Floats, dict[str, list[float]]] | None:
        """The day's inflow and what arrives later. None if a plant above has no plan to follow."""
        inflow_m3, later = np.array(way["side_inflow_m3"]), {}
        for above, hours in way["travel_hours"].items():
            if (run := self.run(above, day, measured)) is None:
                return None
            flow = arriving_m3(in_transit[above], run.water.outflow_m3, hours)
            inflow_m3 += flow[: len(inflow_m3)]
            later[above] = flow[len(inflow_m3) :].tolist()
        return inflow_m3, later


def _sales(
    orders: Sequence[Order] | None, offer_mwh: Floats, price_uah_mwh: Floats
) -> tuple[Floats, Floats]:
    """What filled, and what did not. With no sheet the exact offer is sold."""
    nothing = np.zeros_like(offer_mwh)
    if orders is None:
        return offer_mwh, nothing
    traded, unfilled = clear(orders, {"dam": price_uah_mwh})
    return traded.get("sale", nothing).round(9), abs(unfilled.get("", nothing))
