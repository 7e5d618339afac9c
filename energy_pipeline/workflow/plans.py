"""Make one model's plans, or the orders, for a run's days."""

from collections.abc import Callable
from datetime import date
from functools import partial

from energy_pipeline import clock
from energy_pipeline.models.hydro.topology import cascades
from energy_pipeline.planning.plan import FORECAST, Key
from energy_pipeline.planning.registry import KINDS, made_with
from energy_pipeline.planning.walk import walk, walk_failed
from energy_pipeline.workflow.run import Run, batches
from energy_pipeline.workflow.store import Tally, store
from energy_pipeline.workflow.tasks import gather
from resources.warehouse import plans as tables


def plan_model(
    run: Run,
    model: str,
    tally: Tally | None = None,
    after: Callable[[list[str], list[date], list[Key]], None] | None = None,
) -> Tally:
    """Chunk by chunk, in order, since each opens from what the one before stored.

    `after` is told each batch's names and days, and which records were dropped.
    """
    kind, names, tally = KINDS[model], run.names(model), tally or Tally()
    if kind.planner is None:
        raise ValueError(f"{model} has no planner of its own")
    bases = (FORECAST,) if kind.part == "orders" else run.bases
    groups = (
        cascades(run.config.hydro) if names and kind.subject == "hydro" else [(n,) for n in names]
    )
    work = [(days, b) for days in run.chunks() for b in batches(groups, len(days)) or [[]]]
    for done, (days, batch) in enumerate(work, 1):
        gone = _dropped(run, model, days)
        tasks = [task for basis in bases if batch for task in gather(run, kind, basis, batch, days)]
        results = run.map(partial(walk, kind.planner), tasks, len(days), walk_failed)
        if (made := [plan for plans in results for plan in plans]) or gone:
            tally.add(store(run, made, gone))
        if after:
            after([name for group in batch for name in group], days, gone)
        run.progress(done, len(work))
    return tally


def _dropped(run: Run, model: str, days: list[date]) -> list[Key]:
    """What has left the configuration. A plan that this run does not remake keeps its stages."""
    staying, remade = set(KINDS[model].names(run.config)), set(run.names(model))
    with run.warehouse.read() as session:
        return [
            key
            for made in made_with(model)
            for key in tables.unconfigured(
                session, made, KINDS[made].names(run.config), days, clock.first_open_day()
            )
            if key.name not in staying or (key.name in remade and key.basis in run.bases)
        ]
