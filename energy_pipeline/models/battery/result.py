"""A battery's plan, built from its flows and checked again from its own numbers."""

from dataclasses import dataclass

import numpy as np

from energy_pipeline.models.battery.day import SiteDay
from energy_pipeline.models.battery.grid import GridFlows, as_traded, grid_flows
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats
from energy_pipeline.site.arrays import positive
from energy_pipeline.site.components.battery import Battery, as_soc, at_bus, cycle_limit_mwh
from energy_pipeline.site.settings.battery import BatterySettings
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
    notes: tuple[str, ...],
    degraded: bool,
) -> BatteryPlan:
    """The plan that changes the store by `change_mwh` in each step.

    One signed flow a step, for the battery and for the grid, cannot go both ways at once.
    """
    battery = at_bus(settings, change_mwh)
    charge, discharge = positive(battery), positive(-battery)
    flows = grid_flows(day, charge - discharge)
    volumes = {**as_traded(flows, flows.bought_mwh), "discharge": discharge}
    opening_mwh = opening_soc * settings.capacity_mwh
    site = day.problem(Battery(settings, day.steps, opening_mwh))
    plan = BatteryPlan(
        **vars(flows),
        charge_mwh=charge,
        discharge_mwh=discharge,
        soc=as_soc(settings, opening_mwh + change_mwh.cumsum()),
        opening_soc=opening_soc,
        cost_uah=site.bill(volumes).total_uah,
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
    verify(Remark("battery.store_balance"), abs((plan.soc - before) * capacity - change))
    verify(Remark("battery.site_balance"), abs(supply - day.load_mwh - plan.charge_mwh))
    verify("power_mw", plan.charge_mwh + plan.discharge_mwh - rated)
    verify("soc_min", (np.minimum(settings.soc_min, before) - plan.soc) * capacity)
    verify("soc_max", (plan.soc - np.maximum(settings.soc_max, before)) * capacity)
    verify("import_mw", plan.grid_import_mwh - day.import_limit_mwh)
    verify("export_mw", plan.grid_export_mwh - day.export_limit_mwh)
    drawable = cycle_limit_mwh(settings, plan.opening_soc * capacity)
    verify("max_cycles_per_day", drawn.cumsum() - drawable)
