"""The DuckDB warehouse: opening it safely, its schema, and reading and writing its tables."""

from resources.warehouse.database import Warehouse
from resources.warehouse.session import Session

__all__ = ["Session", "Warehouse"]
