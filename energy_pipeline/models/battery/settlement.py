"""What a plan turned out to cost, once the day's actual values are known."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.models.battery.day import SiteDay, per_step, require_same_steps
from energy_pipeline.models.battery.grid import GridFlows, grid_flows, positive, without_battery
from energy_pipeline.models.battery.settings import BatterySettings
from energy_pipeline.series import Floats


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
    short = per_step("short_uah_mwh", short_uah_mwh, steps, signed=True)
    long = per_step("long_uah_mwh", long_uah_mwh, steps, signed=True)

    def imbalance_and_bill(position_mwh: Floats, flows: GridFlows) -> tuple[float, float]:
        deviation = flows.bought_mwh - position_mwh
        imbalance = short @ positive(deviation) - long @ positive(-deviation)
        fees = actual.grid_fee_uah_mwh @ flows.grid_import_mwh
        return float(imbalance), float(actual.price_uah_mwh @ position_mwh + imbalance + fees)

    flows = grid_flows(actual, battery, expected=planned)
    imbalance_uah, bill_uah = imbalance_and_bill(position, flows)
    _, baseline_uah = imbalance_and_bill(
        without_battery(planned).bought_mwh, grid_flows(actual, np.zeros(steps), expected=planned)
    )
    return BatterySettlement(
        **vars(flows),
        cost_uah=bill_uah + settings.wear_uah_mwh * float(discharge.sum()),
        imbalance_uah=imbalance_uah,
        baseline_cost_uah=baseline_uah,
        notes=_breaches(actual, battery, flows),
    )


def _breaches(actual: SiteDay, battery_mwh: Floats, flows: GridFlows) -> tuple[str, ...]:
    amounts_mwh = {
        "of discharge had nowhere to go": -battery_mwh - actual.load_mwh - actual.export_limit_mwh,
        "was imported above import_mw": flows.grid_import_mwh - actual.import_limit_mwh,
    }
    return tuple(
        f"{amount[broken].sum():.4g} MWh {what}, first in {actual.name(int(broken.argmax()))}"
        for what, amount in amounts_mwh.items()
        if (broken := amount > 1e-6).any()
    )
