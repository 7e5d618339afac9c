"""Make one model's plans for a run's days."""

from collections.abc import Sequence
from datetime import date
from functools import partial

from energy_pipeline import clock
from energy_pipeline.models.hydro.topology import cascades
from energy_pipeline.planning.plan import Key
from energy_pipeline.planning.registry import KINDS, made_with
from energy_pipeline.planning.walk import Planner, walk, walk_failed
from energy_pipeline.workflow.run import Lane, Run, batches
from energy_pipeline.workflow.store import Tally, store
from energy_pipeline.workflow.tasks import Group, gather
from resources.warehouse import plans as tables

Batch = tuple[list[date], list[Group]]


def plan_model(run: Run, model: str) -> Tally:
    """A basis goes chunk by chunk, since each opens from what the one before stored."""
    tally, work = Tally(), batches_of(run, model)
    run.in_turn([_lane(run, model, basis, work, tally) for basis in run.bases], len(work))
    return tally


def batches_of(run: Run, model: str) -> list[Batch]:
    """A chunk with nothing to plan has an empty batch, since it may have plans to drop."""
    names, hydro = run.names(model), KINDS[model].subject == "hydro"
    groups = cascades(run.config.hydro) if names and hydro else [(name,) for name in names]
    return [(days, b) for days in run.chunks() for b in batches(groups, len(days)) or [[]]]


def planner_of(model: str) -> Planner:
    if (planner := KINDS[model].planner) is None:
        raise ValueError(f"{model} has no planner of its own")
    return planner


def dropped(run: Run, model: str, basis: str, days: list[date]) -> list[Key]:
    """What has left the configuration. A plan that is not being remade keeps its stages."""
    staying, remade = set(KINDS[model].names(run.config)), set(run.names(model))
    with run.warehouse.read() as session:
        return [
            key
            for made in made_with(model)
            for key in tables.unconfigured(
                session, made, KINDS[made].names(run.config), days, clock.first_open_day()
            )
            if key.name not in staying or (key.name in remade and key.basis == basis)
        ]


def _lane(run: Run, model: str, basis: str, work: Sequence[Batch], tally: Tally) -> Lane:
    walked = partial(walk, planner_of(model))
    for days, groups in work:
        tasks = gather(run, KINDS[model], basis, groups, days)
        results = run.map(walked, tasks, len(days) * len(run.bases), walk_failed)
        yield
        gone = dropped(run, model, basis, days)
        if (made := [plan for plans in results for plan in plans]) or gone:
            tally.add(store(run, made, gone))
