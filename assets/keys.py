"""The names of assets and jobs. An asset is named after the table that it fills."""

import dagster as dg

from energy_pipeline.planning.registry import KINDS, SETTLED, made_with

DAILY_PLAN = "daily_plan"
SETTLEMENT = "settlement"
SETTLE_AGAIN = "settle_again"
REPLAN = "replan"
BACKFILL = "backfill"
LOAD_DATA = "load_data"
DEADLINE_CHECK = "deadline_check"
SEND_MESSAGES = "send_messages"
MESSAGES = dg.AssetKey(["out", "messages"])


def key(relation: str) -> dg.AssetKey:
    """`marts.prices` is the asset `marts/prices`."""
    return dg.AssetKey(relation.split("."))


def model_key(model: str) -> dg.AssetKey:
    """A model's asset takes the name of its main table."""
    return key(f"plans.{KINDS[model].tables[0]}")


def model_keys(*models: str) -> list[dg.AssetKey]:
    """A site's whole plan has no asset of its own: it is made with any of its stages."""
    parts = [m for model in models for m in made_with(model) if KINDS[m].part != "whole"]
    return list(dict.fromkeys(map(model_key, parts)))


def owners(relation: str) -> list[dg.AssetKey]:
    """The assets that write a stored table."""
    schema, table = relation.split(".")
    if table in ("status", "issues", "configurations"):
        return model_keys(*KINDS)
    if table == "suspect_hours":
        return [key("raw.site_meters")]
    if table in (rows.table for rows in SETTLED):
        return [key("plans.settlements")]
    models = [model for model, kind in KINDS.items() if schema == "plans" and table in kind.tables]
    return model_keys(*models) or [key(relation)]


def study_key(name: str) -> dg.AssetKey:
    return key(f"studies.{name.replace('-', '_')}")


def study_job(name: str) -> str:
    return f"study_{name.replace('-', '_')}"
