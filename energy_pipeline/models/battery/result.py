"""A battery's plan, built from its flows and checked again from its own numbers."""

from dataclasses import dataclass

import numpy as np

from energy_pipeline.models.battery.day import SiteDay
from energy_pipeline.models.battery.grid import GridFlows, grid_cost_uah, grid_flows, positive
from energy_pipeline.models.battery.limits import at_bus, cycle_limit_mwh
from energy_pipeline.models.battery.settings import BatterySettings
from energy_pipeline.series import Floats
from energy_pipeline.solver import verify


@dataclass(frozen=True, eq=False)
class BatteryPlan(GridFlows):
    charge_mwh: Floats
    """Taken from the site's bus."""
    discharge_mwh: Floats
    """Given to the site's bus."""
    soc: Floats
    """At each step's end."""
    opening_soc: float
    cost_uah: float
    """Imports with their fee, less exports, plus wear. Negative for a profit."""
    notes: tuple[str, ...] = ()
    degraded: bool = False


def checked_plan(
    settings: BatterySettings,
    day: SiteDay,
    opening_soc: float,
    change_mwh: Floats,
    notes: tuple[str, ...] = (),
    degraded: bool = False,
) -> BatteryPlan:
    """The plan that changes the store by `change_mwh` in each step.

    One signed flow a step, for the battery and for the grid, cannot go both ways at once.
    """
    battery = at_bus(settings, change_mwh)
    charge, discharge = positive(battery), positive(-battery)
    flows = grid_flows(day, charge - discharge)
    # Rounded so that a close on the edge of the band opens the next day inside it.
    soc = (opening_soc + change_mwh.cumsum() / settings.capacity_mwh).round(12).clip(0, 1) + 0
    if not _in_band(settings, opening_soc):
        back = _in_band(settings, soc[-1])
        degraded = degraded or not back
        outcome = "is steered back" if back else f"gets no nearer than {soc[-1]:.4g}"
        band = f"{settings.soc_min:g} to {settings.soc_max:g}"
        notes = (f"the opening charge of {opening_soc:.4g} is outside {band} and {outcome}", *notes)
    plan = BatteryPlan(
        **vars(flows),
        charge_mwh=charge,
        discharge_mwh=discharge,
        soc=soc,
        opening_soc=opening_soc,
        cost_uah=grid_cost_uah(day, flows) + settings.wear_uah_mwh * float(discharge.sum()),
        notes=notes,
        degraded=degraded,
    )
    check_plan(settings, day, plan)
    return plan


def check_plan(settings: BatterySettings, day: SiteDay, plan: BatteryPlan) -> None:
    """Raise SolverError unless the plan keeps every balance and limit."""
    capacity = settings.capacity_mwh
    before = np.concatenate(([plan.opening_soc], plan.soc[:-1]))
    drawn = plan.discharge_mwh / settings.discharge_efficiency
    change = plan.charge_mwh * settings.charge_efficiency - drawn
    supply = day.pv_mwh - plan.pv_curtailed_mwh + plan.bought_mwh + plan.discharge_mwh
    rated = settings.power_mw * day.step_hours
    verify("the store's balance", abs((plan.soc - before) * capacity - change))
    verify("the site's balance", abs(supply - day.load_mwh - plan.charge_mwh))
    verify("power_mw", plan.charge_mwh + plan.discharge_mwh - rated)
    verify("soc_min", (np.minimum(settings.soc_min, before) - plan.soc) * capacity)
    verify("soc_max", (plan.soc - np.maximum(settings.soc_max, before)) * capacity)
    verify("import_mw", plan.grid_import_mwh - day.import_limit_mwh)
    verify("export_mw", plan.grid_export_mwh - day.export_limit_mwh)
    drawable = cycle_limit_mwh(settings, plan.opening_soc * capacity)
    verify("max_cycles_per_day", drawn.cumsum() - drawable)


def _in_band(settings: BatterySettings, soc: float) -> bool:
    return bool(settings.soc_min - 1e-6 <= soc <= settings.soc_max + 1e-6)
