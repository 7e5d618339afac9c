"""Make one model's plans, or the orders, for a run's days."""

from collections.abc import Callable
from datetime import date
from functools import partial

from energy_pipeline import clock
from energy_pipeline.models.hydro.topology import cascades
from energy_pipeline.orders.hydro import hydro_orders
from energy_pipeline.orders.site import site_orders
from energy_pipeline.planning.bess import plan_bess
from energy_pipeline.planning.hydro import plan_hydro
from energy_pipeline.planning.load_shift import plan_load
from energy_pipeline.planning.plan import FORECAST, SITE_CHAIN, Key
from energy_pipeline.planning.procurement import plan_procurement
from energy_pipeline.planning.walk import Planner, walk
from resources.steps.run import Run, batches
from resources.steps.store import Outcome, store
from resources.steps.tasks import Group, gather, is_hydro
from resources.warehouse import plans as tables

# Each planner, and the models whose plans it reads.
PLANNERS: dict[str, tuple[Planner, tuple[str, ...]]] = {
    "load_shift": (plan_load, ()),
    "bess": (plan_bess, SITE_CHAIN[:1]),
    "procurement": (plan_procurement, SITE_CHAIN[:2]),
    "hydro": (plan_hydro, ()),
    "site_orders": (site_orders, SITE_CHAIN),
    "hydro_orders": (hydro_orders, ("hydro",)),
}


def _groups(run: Run, model: str, names: list[str]) -> list[Group]:
    if not is_hydro(model):
        return [(name,) for name in names]
    return cascades(run.config.hydro) if names else []


def plan_model(run: Run, model: str) -> Outcome:
    """Plan on each of the run's bases, for the sites or plants that it covers."""
    outcome = Outcome()
    make(run, model, run.names(model), run.config.names(model), outcome, run.bases)
    return outcome


def make(
    run: Run,
    model: str,
    names: list[str],
    configured: list[str],
    outcome: Outcome,
    bases: tuple[str, ...] = (FORECAST,),
    after: Callable[[list[str], list[date], list[Key]], None] | None = None,
) -> None:
    """Chunk by chunk, in order, since each opens from what the one before stored.

    `after` is told each batch's names and days, and which records were dropped.
    """
    planner, links = PLANNERS[model]
    groups = _groups(run, model, names)
    work = [(days, b) for days in run.chunks() for b in batches(groups, len(days)) or [[]]]
    for done, (days, batch) in enumerate(work, 1):
        with run.warehouse.read() as session:
            gone = tables.strays(session, model, configured, days, clock.first_open_day())
        tasks = [t for b in bases if batch for t in gather(run, model, b, batch, days, links=links)]
        made = [
            plan for plans in run.map(partial(walk, planner), tasks, len(days)) for plan in plans
        ]
        if made or gone:
            outcome.add(store(run, made, gone))
        if after:
            after([name for group in batch for name in group], days, gone)
        run.progress(done, len(work))
