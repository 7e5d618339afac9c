"""A battery behind a site's meter, or on its own (Zinkevych and others, 2026)."""

from energy_pipeline.models.battery.day import SiteDay, site_day
from energy_pipeline.models.battery.grid import GridFlows, grid_cost_uah, without_battery
from energy_pipeline.models.battery.plan import plan_battery, simulate_battery
from energy_pipeline.models.battery.result import BatteryPlan
from energy_pipeline.models.battery.settlement import BatterySettlement, settle
from energy_pipeline.site.settings.battery import BatterySettings

__all__ = [
    "BatteryPlan",
    "BatterySettings",
    "BatterySettlement",
    "GridFlows",
    "SiteDay",
    "grid_cost_uah",
    "plan_battery",
    "settle",
    "simulate_battery",
    "site_day",
    "without_battery",
]
