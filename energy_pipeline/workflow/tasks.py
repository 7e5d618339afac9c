"""Gather from the warehouse all that a worker needs, so that workers never open it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date

from energy_pipeline import clock
from energy_pipeline.calendar import DAY
from energy_pipeline.config import Site, file_specs
from energy_pipeline.inputs import Inputs
from energy_pipeline.planning.outlook import MARKET, PRICE_FORECAST, Actuals, Forecasts, Outlook
from energy_pipeline.planning.plan import FORECAST, Key, Plan
from energy_pipeline.planning.registry import KINDS, Kind, made_with, models, orders_of
from energy_pipeline.planning.river import LOOK_BACK_DAYS
from energy_pipeline.planning.timetable import PRICE_DAYS
from energy_pipeline.planning.walk import Task
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Series
from energy_pipeline.workflow.run import Run
from resources.warehouse import Session, history, plans

Group = tuple[str, ...]
"""A site alone, or a cascade's plants from the top down."""

ByName = dict[str, dict[Key, Plan]]


def gather(
    run: Run, kind: Kind, basis: str, groups: Sequence[Group], days: list[date]
) -> list[Task]:
    """One task for each group."""
    if not groups:
        return []
    config, hydro = run.config, kind.subject == "hydro"
    names, made = [name for group in groups for name in group], made_with(kind.model)
    tables = config.hydro if hydro else config.sites
    files = {g: [spec.key for name in g for spec in file_specs(tables[name])] for g in groups}
    with run.warehouse.read() as session:
        series = history.inputs(session, {key for keys in files.values() for key in keys})
        issued = plans.issued_days(session, made, days) if basis == FORECAST else set()
        own = by_name(_stored(session, kind, basis, names, days, {day for _, day in issued}))
        auctions = Series()
        if kind.model == "hydro":
            auctions = history.dam_prices(session, days[0] - PRICE_DAYS * DAY, days[-1] - DAY)
        sites = [] if hydro else names
        outlooks: Mapping[Group, Outlook]
        prices: dict[Key, Plan]
        if kind.builds_on:
            outlooks, prices = dict.fromkeys(groups, Forecasts({})), {}
        elif basis == FORECAST:
            outlooks, prices = _forecasts(session, sites, groups, days)
        else:
            outlooks, prices = actuals(run, session, sites, groups, days), {}
    having = {model: set(KINDS[model].names(config)) for model in made}
    return [
        Task(
            models=tuple(model for model in made if group[0] in having[model]),
            builds_on=kind.builds_on,
            basis=basis,
            days=days,
            site=Site() if hydro else config.sites[group[0]],
            plants={name: config.hydro[name] for name in group} if hydro else {},
            names=group,
            outlook=outlooks[group],
            inputs=Inputs({key: series[key] for key in files[group] if key in series}),
            caps=run.project.files.caps(),
            settlement=config.settlement,
            orders=config.orders,
            stored=prices | {key: plan for name in group for key, plan in own[name].items()},
            issued={(name, day) for name, day in issued if name in group},
            now=clock.now(),
            warnings=tuple(
                Remark("plan.files_unreadable", key=key)
                for key in ("sources.dam", *files[group])
                if key in run.project.files.faults
            ),
            auctions=auctions,
        )
        for group in groups
    ]


def _stored(
    session: Session, kind: Kind, basis: str, names: list[str], days: list[date], issued: set[date]
) -> Iterator[Plan]:
    """What the days build on, what opens the first, and what was issued and so may stand."""
    for model in kind.builds_on:
        yield from plans.read(session, model, basis, names, days)
    own, back = made_with(kind.model), 2
    if kind.model == "hydro":
        # A reservoir opens from the sheets before it, whose results may have come late.
        own, back = (*own, orders_of(kind.model)), LOOK_BACK_DAYS + 1
    for model in own:
        yield from plans.read(session, model, basis, names, [days[0] - back * DAY, days[0] - DAY])
        if issued:
            found = plans.read(session, model, basis, names, sorted(issued))
            yield from (plan for plan in found if plan.issued)


def _forecasts(
    session: Session, sites: list[str], groups: Sequence[Group], days: list[date]
) -> tuple[dict[Group, Forecasts], dict[Key, Plan]]:
    prices = {p.key: p for p in plans.read(session, PRICE_FORECAST, FORECAST, [MARKET], days)}
    profiles = by_name(
        plan
        for model in models("forecast", subject="site")
        for plan in plans.read(session, model, FORECAST, sites, days)
    )
    return {group: Forecasts(prices | profiles[group[0]]) for group in groups}, prices


def actuals(
    run: Run, session: Session, sites: list[str], groups: Sequence[Group], days: list[date]
) -> dict[Group, Actuals]:
    first, last = days[0] - DAY, days[-1] + DAY
    market = history.market(session, first, last, run.project.files.caps())
    meters = history.meters(session, sites, first, last)
    suspects = history.suspects(session, sites, first, last) if sites else {}
    return {
        group: Actuals(
            market,
            {key: series for key, series in meters.items() if key[0] in group},
            {key: hours for key, hours in suspects.items() if key[0] in group},
        )
        for group in groups
    }


def by_name(found: Iterable[Plan]) -> ByName:
    named: ByName = defaultdict(dict)
    for plan in found:
        named[plan.key.name][plan.key] = plan
    return named
