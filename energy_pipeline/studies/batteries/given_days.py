"""The site that the library's functions are given: prices, load and PV, in steps of any length."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import ClassVar, Self

from energy_pipeline.calendar import DAY, days_between
from energy_pipeline.errors import InputError
from energy_pipeline.models.battery import (
    BatteryPlan,
    BatterySettings,
    GridFlows,
    SiteDay,
    plan_battery,
    simulate_battery,
    without_battery,
)
from energy_pipeline.models.battery.day import require_same_steps
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.site.bill import ImbalancePrices
from energy_pipeline.site.components import Battery, Connection, Solar
from energy_pipeline.site.orders import Bidding, Sheet, firm_orders
from energy_pipeline.site.replay import replay
from energy_pipeline.studies.batteries.bills import Basis, Bills, DayBill
from energy_pipeline.studies.batteries.span import SpanSettings

Forecasts = Mapping[date, tuple[SiteDay, SiteDay | None]]
"""For each day, that day and the next as they were known at its gate."""


@dataclass(frozen=True)
class GivenDays:
    """The battery opens at `soc_final`, and rests on days that are left out."""

    buys_back: ClassVar[bool] = True
    days: list[date]
    actual: Mapping[date, SiteDay]
    forecasts: Forecasts
    imbalance_factors: tuple[float, float]
    """The price of a shortfall and of a surplus, as multiples of the DAM price."""

    @classmethod
    def of(
        cls,
        span: SpanSettings,
        actual: Mapping[date, SiteDay],
        forecasts: Forecasts | None,
        imbalance_factors: tuple[float, float],
    ) -> Self:
        """The day after the last may still feed a controller's horizon."""
        if not actual:
            raise InputError(Remark("study.no_data"))
        first, last = span.first_day or min(actual), span.last_day or max(actual)
        if not (days := days_between(first, last)):
            raise InputError(Remark("study.empty_span", first=first, last=last))
        needed = {day: actual[day] for day in (*days, last + DAY) if day in actual}
        known = {day: forecasts[day] for day in days if day in forecasts} if forecasts else {}
        return cls(days, needed, known, imbalance_factors)

    @property
    def has_forecasts(self) -> bool:
        return bool(self.forecasts)

    def simplest(self, battery: BatterySettings) -> BatterySettings:
        return battery

    def job(self, battery: BatterySettings | None, basis: Basis) -> Callable[[], Bills]:
        return partial(self._bills, battery, basis)

    def site_day(self, day: date) -> SiteDay:
        return self.actual[day]

    def assumptions(self, days: Sequence[date], bases: Sequence[Basis]) -> list[Remark]:
        short, long = self.imbalance_factors
        imbalance = [Remark("assumed.imbalance", short=short, long=long)] * ("forecast" in bases)
        return [Remark("assumed.dam_only"), *imbalance, Remark("assumed.bought_back")]

    def _bills(self, battery: BatterySettings | None, basis: Basis) -> Bills:
        bills: dict[date, DayBill | Remark] = {}
        # A plan opens where the last plan closed. The battery itself has a charge of its own.
        planned_soc = battery.soc_final if battery else 0.0
        stored_mwh = planned_soc * battery.capacity_mwh if battery else 0.0
        for day in self.days:
            if why := self._fault(day):
                bills[day] = why
                continue
            actual, remarks = self.actual[day], Remarks()
            expected = self.forecasts[day][0] if basis == "forecast" else actual
            require_same_steps(expected, actual)
            if battery:
                plan = self._plan(battery, basis, day, planned_soc)
                remarks.add(plan.notes, plan.degraded)
                planned_soc, sheet = float(plan.soc[-1]), _sheet(expected, plan)
                site = actual.problem(Battery(battery, actual.steps, stored_mwh, actual.step_hours))
            else:
                site, sheet = actual.problem(), _sheet(expected, without_battery(expected))
            prices = ImbalancePrices.assumed(actual.price_uah_mwh, self.imbalance_factors)
            bills[day] = bill = DayBill.of(site, replay(site, sheet, prices), remarks)
            stored_mwh = bill.closing_mwh
        return bills

    def _fault(self, day: date) -> Remark | None:
        if day not in self.actual:
            return Remark("study.missing_data")
        if self.forecasts and day not in self.forecasts:
            return Remark("study.missing_forecast")
        seen = [self.actual[day], *self.forecasts.get(day, ())[:1]]
        if any((one.load_mwh - one.pv_mwh > one.import_limit_mwh).any() for one in seen if one):
            return Remark("study.overloaded")
        return None

    def _plan(self, battery: BatterySettings, basis: Basis, day: date, soc: float) -> BatteryPlan:
        if basis == "hindsight":
            return plan_battery(battery, self.actual[day], soc, self.actual.get(day + DAY))
        forecast, following = self.forecasts[day]
        if basis == "forecast":
            return plan_battery(battery, forecast, soc, following)
        return simulate_battery(battery, forecast, self.actual[day], soc, following)


def _sheet(expected: SiteDay, plan: GridFlows) -> Sheet:
    """Exact volumes, and orders that fill at any price."""
    limits, bought_mwh = Bidding.exact(expected.steps), plan.bought_mwh
    orders = firm_orders("dam", bought_mwh, bought_mwh, limits.buy_uah_mwh, limits.sell_uah_mwh)
    solar = Solar(expected.pv_mwh, expected.problem().the(Connection))
    schedule = {"least_draw": solar.usual()["least_draw"]}
    if isinstance(plan, BatteryPlan):
        schedule |= {"charge": plan.charge_mwh, "discharge": plan.discharge_mwh}
    return Sheet(orders, schedule)
