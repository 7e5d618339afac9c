"""What a plan turned out to cost, once the day's actual values are known."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.models.battery.day import SiteDay, require_same_steps
from energy_pipeline.models.battery.grid import GridFlows, as_traded, grid_flows, without_battery
from energy_pipeline.remarks import Remark
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.arrays import per_step
from energy_pipeline.site.bill import ImbalancePrices
from energy_pipeline.site.components import Battery
from energy_pipeline.site.settings.battery import BatterySettings


@dataclass(frozen=True, eq=False)
class BatterySettlement(GridFlows):
    """The actual flows at the meter, and their cost."""

    cost_uah: float
    """The planned position at the actual price, imbalance, the fee on actual imports, and wear."""
    imbalance_uah: float
    """The part of the cost paid for shortfalls, less what surpluses earned."""
    baseline_cost_uah: float
    """The same site with no battery, planned on the same forecast and settled the same way."""
    notes: tuple[str, ...]

    @property
    def gain_uah(self) -> float:
        return self.baseline_cost_uah - self.cost_uah


def settle(
    settings: BatterySettings,
    planned: SiteDay,
    actual: SiteDay,
    *,
    charge_mwh: ArrayLike,
    discharge_mwh: ArrayLike,
    grid_import_mwh: ArrayLike,
    grid_export_mwh: ArrayLike,
    short_uah_mwh: ArrayLike,
    long_uah_mwh: ArrayLike,
) -> BatterySettlement:
    """Settle the plan that was made on `planned`. The battery follows it whatever happens.

    Energy taken beyond the planned position is bought at `short_uah_mwh`, and energy left over is
    sold at `long_uah_mwh`. Surplus beyond the export limit curtails PV first; discharge that still
    has nowhere to go earns nothing.
    """
    steps = planned.steps
    require_same_steps(planned, actual)
    discharge = per_step("discharge_mwh", discharge_mwh, steps)
    battery = per_step("charge_mwh", charge_mwh, steps) - discharge
    imports = per_step("grid_import_mwh", grid_import_mwh, steps)
    position = imports - per_step("grid_export_mwh", grid_export_mwh, steps)
    imbalance = ImbalancePrices(
        per_step("short_uah_mwh", short_uah_mwh, steps, low=-np.inf),
        per_step("long_uah_mwh", long_uah_mwh, steps, low=-np.inf),
    )
    site = actual.problem(Battery(settings, steps, 0.0))
    flows = grid_flows(actual, battery, expected=planned)
    bill = site.bill({**as_traded(flows, position), "discharge": discharge}, imbalance.charges())
    resting = grid_flows(actual, np.zeros(steps), expected=planned)
    baseline = as_traded(resting, without_battery(planned).bought_mwh)
    return BatterySettlement(
        **vars(flows),
        cost_uah=bill.total_uah,
        imbalance_uah=bill.part_uah("imbalance"),
        baseline_cost_uah=site.bill(baseline, imbalance.charges()).total_uah,
        notes=_breaches(actual, battery, flows),
    )


def _breaches(actual: SiteDay, battery_mwh: Floats, flows: GridFlows) -> tuple[str, ...]:
    amounts_mwh = {
        "battery.nowhere_to_go": -battery_mwh - actual.load_mwh - actual.export_limit_mwh,
        "battery.overdrawn": flows.grid_import_mwh - actual.import_limit_mwh,
    }
    return tuple(
        Remark(code, mwh=amount[broken].sum(), when=actual.name(int(broken.argmax())))
        for code, amount in amounts_mwh.items()
        if (broken := amount > TRACE_MWH).any()
    )
