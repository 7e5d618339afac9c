"""Every kind of component, in the order in which they act when a day is replayed."""

from energy_pipeline.settings import Settings
from energy_pipeline.site.component import Component
from energy_pipeline.site.components.battery import Battery
from energy_pipeline.site.components.connection import Connection
from energy_pipeline.site.components.contract import Contract
from energy_pipeline.site.components.day_ahead import DayAhead
from energy_pipeline.site.components.flexible_load import FlexibleLoad
from energy_pipeline.site.components.generator import Generator
from energy_pipeline.site.components.imports import Imports
from energy_pipeline.site.components.intraday import Intraday
from energy_pipeline.site.components.load import Load
from energy_pipeline.site.components.restriction import Restriction
from energy_pipeline.site.components.solar import Solar
from energy_pipeline.site.settings.site import ADDED_TABLES, AddedTable

__all__ = [
    "COMPONENTS",
    "Battery",
    "Connection",
    "Contract",
    "DayAhead",
    "FlexibleLoad",
    "Generator",
    "Imports",
    "Intraday",
    "Load",
    "Restriction",
    "Solar",
    "register",
]

COMPONENTS: list[type[Component]] = [
    *(Load, FlexibleLoad, Battery, Solar),
    *(Generator, Restriction, Connection),
    *(Contract, Imports, Intraday, DayAhead),
]


def register(component: type[Component], settings: type[Settings]) -> None:
    """Add a piece of equipment, and its table `sites.NAME.<its name>`."""
    ADDED_TABLES[component.name] = AddedTable(settings, component.stage or "procurement")
    # Before the battery, which gives way to any load when the connection is full.
    COMPONENTS.insert(COMPONENTS.index(Battery), component)
