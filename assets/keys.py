"""The names of assets and jobs. An asset is named after the table that it fills."""

import dagster as dg

from resources.warehouse.plans import TABLES

DAILY_PLAN = "daily_plan"
SETTLEMENT = "settlement"
BACKFILL = "backfill"
LOAD_DATA = "load_data"
DEADLINE_CHECK = "deadline_check"


def key(relation: str) -> dg.AssetKey:
    """`marts.prices` is the asset `marts/prices`."""
    return dg.AssetKey(relation.split("."))


def model_key(model: str) -> dg.AssetKey:
    """A model's asset takes the name of its main table."""
    return key(f"plans.{next(iter(TABLES[model]))}")


def owners(relation: str) -> list[dg.AssetKey]:
    """The assets that write a stored table."""
    schema, table = relation.split(".")
    if table in ("status", "issues", "configurations"):
        return list(dict.fromkeys(map(model_key, TABLES)))
    models = [model for model, tables in TABLES.items() if schema == "plans" and table in tables]
    return list(dict.fromkeys(map(model_key, models))) or [key(relation)]


def study_key(name: str) -> dg.AssetKey:
    return key(f"studies.{name.replace('-', '_')}")


def study_job(name: str) -> str:
    return f"study_{name.replace('-', '_')}"
