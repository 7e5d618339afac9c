"""Value every stored plan of a run's days at actual values."""

from collections import defaultdict
from datetime import date

import polars as pl

from energy_pipeline.planning.plan import BASES, FORECAST, SITE_CHAIN, Key
from energy_pipeline.valuation import Value, settle
from resources.steps.plans import groups_of
from resources.steps.run import Run, batches
from resources.steps.tasks import gather

_SCHEMA = {
    **dict.fromkeys(("model", "name", "basis"), pl.String()),
    "trading_day": pl.Date(),
    **dict.fromkeys(("cost_uah", "baseline_cost_uah", "imbalance_uah"), pl.Float64()),
    "message": pl.String(),
}


def settle_plans(run: Run) -> dict[date, dict[str, float]]:
    """Both bases, whichever the run planned, so that no value outlives its plan. Gains by day."""
    gains: dict[date, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    chunks = run.chunks()
    for done, days in enumerate(chunks, 1):
        values = _settle(run, "site", SITE_CHAIN, days) | _settle(run, "hydro", ("hydro",), days)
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


def _settle(run: Run, kind: str, links: tuple[str, ...], days: list[date]) -> dict[Key, Value]:
    names = list(dict.fromkeys(name for link in links for name in run.config.names(link)))
    values: dict[Key, Value] = {}
    for batch in batches(groups_of(run, kind, names), len(days)):
        tasks = [
            task
            for basis in BASES
            for task in gather(run, kind, basis, batch, days, links=links, settling=True)
            if task.stored
        ]
        for settled in run.map(settle, tasks, len(days)):
            values |= settled
    return values
