"""Settlement: a stored plan's decisions at actual prices, load and PV.

Each link of a chain is measured against doing nothing clever in that link alone, under the same
forecast error, so that the links' gains add up without counting anything twice.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from energy_pipeline.errors import PipelineError
from energy_pipeline.inputs import require
from energy_pipeline.models import battery, procurement
from energy_pipeline.models.battery import BatterySettlement, SiteDay
from energy_pipeline.planning.hydro import offer_gain_uah
from energy_pipeline.planning.plan import SITE_CHAIN, Columns, Key, Remarks
from energy_pipeline.planning.procurement import as_market
from energy_pipeline.planning.site import conditions, own_fee, require_same, with_load
from energy_pipeline.planning.walk import Day, Task
from energy_pipeline.series import Floats


@dataclass(frozen=True)
class Value:
    """A revenue is a negative cost. Without figures, the message says what is missing."""

    cost_uah: float | None = None
    baseline_cost_uah: float | None = None
    imbalance_uah: float | None = None
    message: str = ""


def settle(task: Task) -> dict[Key, Value]:
    """Value every stored plan of the task's site or cascade. Its outlook must be the actual one."""
    values = {}
    for when in task.days:
        day = _ActualDay(Day(task, when, task.stored))
        for name in task.names:
            for model in ("hydro",) if task.plants else SITE_CHAIN:
                key = Key(model, name, task.basis, when)
                if key in task.stored and task.stored[key].usable:
                    values[key] = day.value(model, name)
    return values


class _ActualDay:
    def __init__(self, day: Day) -> None:
        self._day, self._task, self._site = day, day.task, day.task.site

    def value(self, model: str, name: str) -> Value:
        valuers: dict[str, Callable[[], Value]] = {
            "load_shift": self._load_shift,
            "bess": self._bess,
            "procurement": self._procurement,
            "hydro": lambda: self._hydro(name),
        }
        try:
            value = valuers[model]()
        except PipelineError as error:
            return Value(message=str(error))
        notes = [value.message, "" if model == "hydro" else self._proxy_note()]
        return replace(value, message="; ".join(filter(None, notes)))

    def _hydro(self, name: str) -> Value:
        rows = self._rows("hydro", "hpp_offers", name)
        revenue = float((self._price - rows["cost_uah_mwh"]) @ rows["offer_mwh"])
        return Value(-revenue, offer_gain_uah(rows, self._price) - revenue, 0.0)

    def _load_shift(self) -> Value:
        rows = self._rows("load_shift", "load_schedule")
        short, long = self._imbalance_prices

        def bill(planned_mwh: Floats) -> tuple[float, float]:
            planned = with_load(self._unshifted, planned_mwh, rows["pv_mwh"])
            position = battery.without_battery(planned).bought_mwh
            flows = battery.without_battery(with_load(self._unshifted, self._used(planned_mwh)))
            deviation = flows.bought_mwh - position
            imbalance = float(deviation @ np.where(deviation > 0, short, long))
            fees = planned.grid_fee_uah_mwh @ flows.grid_import_mwh
            return float(self._price @ position + fees) + imbalance, imbalance

        cost, imbalance = bill(rows["load_mwh"])
        return Value(cost, bill(rows["baseline_mwh"])[0], imbalance)

    def _bess(self) -> Value:
        done = self._battery
        return Value(
            done.cost_uah, done.baseline_cost_uah, done.imbalance_uah, "; ".join(done.notes)
        )

    def _procurement(self) -> Value:
        settings, task, day = self._site.procurement, self._task, self._day.date
        if settings is None:
            raise PipelineError("the site no longer has a procurement table")
        rows = self._rows("procurement", "procurement_plan")
        if self._site.battery:
            planned_mwh = self._rows("bess", "bess_schedule")["grid_import_mwh"]
            require_same(rows["demand_mwh"], planned_mwh, "procurement")
        flows = self._battery if self._site.battery else battery.without_battery(self._actual)
        market = as_market(task.outlook.markets(day, Remarks()))
        fee = own_fee(self._site, day, task.inputs)
        actual = procurement.build_problem(
            settings, day, task.inputs, flows.grid_import_mwh, market, fee
        )
        volumes = {segment: rows[f"{segment}_mwh"] for segment in procurement.SEGMENTS}
        done = procurement.settle(actual, volumes, rows["demand_mwh"], *self._imbalance_prices)
        paid = done.realised
        return Value(
            paid.cost_uah, done.baseline.cost_uah, paid.imbalance_uah, "; ".join(done.notes)
        )

    @cached_property
    def _battery(self) -> BatterySettlement:
        if self._site.battery is None:
            raise PipelineError("the site no longer has a battery table")
        rows, actual = self._rows("bess", "bess_schedule"), self._actual
        if self._site.load_shift:
            shifted_mwh = self._rows("load_shift", "load_schedule")["load_mwh"]
            require_same(rows["load_mwh"], shifted_mwh, "bess")
        limits = actual.export_mw, actual.import_mw, actual.grid_fee_uah_mwh
        flows = ("charge_mwh", "discharge_mwh", "grid_import_mwh", "grid_export_mwh")
        return battery.settle(
            self._site.battery,
            SiteDay(rows["price_uah_mwh"], rows["load_mwh"], rows["pv_mwh"], *limits),
            actual,
            short_uah_mwh=self._imbalance_prices[0],
            long_uah_mwh=self._imbalance_prices[1],
            **{flow: rows[flow] for flow in flows},
        )

    @cached_property
    def _unshifted(self) -> SiteDay:
        day, task, shift = self._day, self._task, self._site.load_shift
        # A site that is given a day's energy uses just that, whatever its meter says.
        given = shift is not None and shift.daily_energy_mwh is not None
        load = self._rows("load_shift", "load_schedule")["baseline_mwh"] if given else None
        return conditions(
            day.name, self._site, day.date, task.outlook, task.inputs, Remarks(), load_mwh=load
        )

    @cached_property
    def _actual(self) -> SiteDay:
        if not self._site.load_shift:
            return self._unshifted
        shifted_mwh = self._rows("load_shift", "load_schedule")["load_mwh"]
        return with_load(self._unshifted, self._used(shifted_mwh))

    def _used(self, planned_mwh: Floats) -> Floats:
        """The actual load, moved as planned. Load that never came cannot have been moved."""
        metered = self._unshifted.load_mwh
        moved = planned_mwh - self._rows("load_shift", "load_schedule")["baseline_mwh"]
        taken = np.minimum(np.maximum(-moved, 0), metered)
        added = np.maximum(moved, 0)
        return metered - taken + (added * taken.sum() / added.sum() if added.any() else 0)

    @cached_property
    def _price(self) -> Floats:
        day = self._day.date
        return require(self._task.outlook.dam(day, 0, Remarks()), "DAM price", day)

    @cached_property
    def _real_imbalance_uah_mwh(self) -> Floats:
        return self._task.inputs.sparse(self._task.settlement.imbalance_uah_mwh, self._day.date)

    @cached_property
    def _imbalance_prices(self) -> tuple[Floats, Floats]:
        """Short and long. The margins count against the site at negative prices too."""
        rules, real = self._task.settlement, self._real_imbalance_uah_mwh
        high, low = np.fmax(self._price, real), np.fmin(self._price, real)
        return high + (rules.short_factor - 1) * abs(high), low - (1 - rules.long_factor) * abs(low)

    def _proxy_note(self) -> str:
        lacking = np.isnan(self._real_imbalance_uah_mwh).any()
        given = self._task.settlement.imbalance_uah_mwh
        return "the DAM price stands in for missing imbalance prices" if given and lacking else ""

    def _rows(self, model: str, table: str, name: str | None = None) -> Columns:
        return self._day.link(model, Remarks(), name).tables[table]
