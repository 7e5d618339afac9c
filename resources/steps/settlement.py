"""Value every stored plan of a run's days at actual values."""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from energy_pipeline.calendar import days_between
from energy_pipeline.config import Config
from energy_pipeline.config.loader import validate
from energy_pipeline.models.hydro.topology import cascades
from energy_pipeline.planning.plan import BASES, FORECAST, MODELS, SITE_CHAIN, Key
from energy_pipeline.valuation import Value, settle
from resources.steps.issued import reconcile
from resources.steps.run import Run, batches
from resources.steps.tasks import Group, gather

_SCHEMA = {
    **dict.fromkeys(("model", "name", "basis"), pl.String()),
    "trading_day": pl.Date(),
    **dict.fromkeys(("cost_uah", "baseline_cost_uah", "imbalance_uah"), pl.Float64()),
    "message": pl.String(),
}


def settle_plans(run: Run) -> dict[date, dict[str, float]]:
    """Both bases, whichever the run planned, so that no value outlives its plan. Gains by day."""
    gains: dict[date, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    reconcile(run.project)  # The gate may have closed since the run began.
    chunks = run.chunks()
    for done, days in enumerate(chunks, 1):
        values = _settle_as_planned(run, days)
        rows = [(*key, *vars(value).values()) for key, value in values.items()]
        with run.warehouse.write() as session:
            session.execute(
                "delete from plans.settlements where trading_day between ? and ?",
                [days[0], days[-1]],
            )
            session.insert("plans.settlements", pl.DataFrame(rows, _SCHEMA, orient="row"))
        for key, value in values.items():
            if value.cost_uah is not None and value.baseline_cost_uah is not None:
                label = "realised" if key.basis == FORECAST else key.basis
                gains[key.day][f"{label}_gain_uah"] += value.baseline_cost_uah - value.cost_uah
        run.progress(done, len(chunks))
    return gains


def _settle_as_planned(run: Run, days: list[date]) -> dict[Key, Value]:
    """Each plan under the configuration that made it: a new contract does not rewrite last week."""
    with run.warehouse.read() as session:
        rows = session.rows(
            "select config_hash, model, name, basis, trading_day from plans.status"
            " where list_contains(?::varchar[], model) and trading_day between ? and ?",
            [list(MODELS), days[0], days[-1]],
        )
        made_with: dict[str, set[Key]] = defaultdict(set)
        for config_hash, *key in rows:
            made_with[config_hash].add(Key(*key))
        text = "select config from plans.configurations where config_hash = ?"
        texts = {config_hash: session.value(text, [config_hash]) for config_hash in made_with}
    values: dict[Key, Value] = {}
    for config_hash, keys in made_with.items():
        config = validate(Config, json.loads(texts[config_hash]), config_hash, Path())
        span = days_between(min(key.day for key in keys), max(key.day for key in keys))
        sites = sorted({(key.name,) for key in keys if key.model != "hydro"})
        for found in (
            _settle(run, config, SITE_CHAIN, sites, span),
            _settle(run, config, ("hydro",), cascades(config.hydro), span),
        ):
            values |= {key: value for key, value in found.items() if key in keys}
    return values


def _settle(
    run: Run, config: Config, links: tuple[str, ...], groups: Sequence[Group], days: list[date]
) -> dict[Key, Value]:
    values: dict[Key, Value] = {}
    for batch in batches(groups, len(days)):
        tasks = [
            task
            for basis in BASES
            for task in gather(run, links[0], basis, batch, days, links=links, settling=config)
            if task.stored
        ]
        for settled in run.map(settle, tasks, len(days)):
            values |= settled
    return values
