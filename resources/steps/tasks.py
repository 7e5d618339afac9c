"""Gather from the warehouse all that a worker needs, so that workers never open it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from energy_pipeline import clock
from energy_pipeline.calendar import DAY
from energy_pipeline.config import Config, Site, file_specs
from energy_pipeline.inputs import Inputs
from energy_pipeline.planning.outlook import MARKET, PRICE_FORECAST, Actuals, Forecasts, Outlook
from energy_pipeline.planning.plan import FORECAST, SITE_CHAIN, Key, Plan
from energy_pipeline.planning.walk import Task
from energy_pipeline.settings import FileSpec
from resources.steps.run import Run
from resources.warehouse import Session, history, plans

Group = tuple[str, ...]
"""A site alone, or a cascade's plants from the top down."""

ByName = dict[str, dict[Key, Plan]]


def is_hydro(model: str) -> bool:
    return model.startswith("hydro")


def own_files(config: Config, model: str, group: Group) -> list[FileSpec]:
    tables = config.hydro if is_hydro(model) else config.sites
    return [spec for name in group for spec in file_specs(tables[name])]


def gather(
    run: Run,
    model: str,
    basis: str,
    groups: Sequence[Group],
    days: list[date],
    *,
    links: Sequence[str],
    settling: Config | None = None,
) -> list[Task]:
    """One task for each group. `links` are the models whose stored plans it builds on.

    `settling` is the configuration that those plans were made with, if they are to be settled.
    """
    config, hydro = settling or run.config, is_hydro(model)
    names = [name for group in groups for name in group]
    shared_files = file_specs(run.config.settlement) if settling else []
    files = {g: [s.key for s in own_files(config, model, g) + shared_files] for g in groups}
    with run.warehouse.read() as session:
        series = history.inputs(session, {key for keys in files.values() for key in keys})
        stored = [p for link in links for p in plans.read(session, link, basis, names, days)]
        if not settling:
            stored += plans.read(session, model, basis, names, [days[0] - 2 * DAY, days[-1]], ())
            if days[-1] >= clock.tomorrow():  # Its issued numbers are kept should the rerun fail.
                stored += plans.read(session, model, basis, names, days[-1:])
        kin = SITE_CHAIN if model in SITE_CHAIN else (model,)
        issued = plans.issued_days(session, kin, days) if basis == FORECAST else set()
        sites = [] if hydro else names
        if basis == FORECAST and not settling:
            outlooks, prices = _forecasts(session, model, sites, groups, days)
        else:
            outlooks, prices = _actuals(run, session, sites, groups, days), {}
    own = _by_name(stored)
    return [
        Task(
            model=model,
            basis=basis,
            days=days,
            site=Site() if hydro else config.sites[group[0]],
            plants={name: config.hydro[name] for name in group} if hydro else {},
            names=group,
            outlook=outlooks[group],
            inputs=Inputs({key: series[key] for key in files[group] if key in series}),
            caps=run.project.files.caps(),
            settlement=run.config.settlement,
            orders=config.orders,
            stored=prices | {key: plan for name in group for key, plan in own[name].items()},
            issued={(name, day) for name, day in issued if name in group},
            now=clock.now(),
            warnings=tuple(
                f"stored data stands in for {key}, whose files cannot be read"
                for key in ("sources.dam", *files[group])
                if key in run.project.files.faults
            ),
        )
        for group in groups
    ]


def _forecasts(
    session: Session, model: str, sites: list[str], groups: Sequence[Group], days: list[date]
) -> tuple[dict[Group, Outlook], dict[Key, Plan]]:
    wanted = None if model == "procurement" else ("price_forecasts",)
    market = plans.read(session, PRICE_FORECAST, FORECAST, [MARKET], days, wanted)
    prices = {plan.key: plan for plan in market}
    profiles = _by_name(
        plan
        for kind in ("load_forecast", "pv_forecast")
        for plan in plans.read(session, kind, FORECAST, sites, days)
    )
    return {group: Forecasts(prices | profiles[group[0]]) for group in groups}, prices


def _actuals(
    run: Run, session: Session, sites: list[str], groups: Sequence[Group], days: list[date]
) -> dict[Group, Outlook]:
    first, last = days[0] - DAY, days[-1] + DAY
    market = history.market(session, first, last, run.project.files.caps())
    meters = history.meters(session, sites, first, last)
    return {
        group: Actuals(market, {key: s for key, s in meters.items() if key[0] in group})
        for group in groups
    }


def _by_name(found: Iterable[Plan]) -> ByName:
    by_name: ByName = defaultdict(dict)
    for plan in found:
        by_name[plan.key.name][plan.key] = plan
    return by_name
