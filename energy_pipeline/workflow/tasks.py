"""Gather from the warehouse all that a worker needs, so that workers never open it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from energy_pipeline import clock
from energy_pipeline.calendar import DAY
from energy_pipeline.config import Site, file_specs
from energy_pipeline.inputs import Inputs
from energy_pipeline.planning.outlook import MARKET, PRICE_FORECAST, Actuals, Forecasts, Outlook
from energy_pipeline.planning.plan import FORECAST, Key, Plan
from energy_pipeline.planning.registry import KINDS, Kind, made_with, models
from energy_pipeline.planning.walk import Task
from energy_pipeline.remarks import Remark
from energy_pipeline.workflow.run import Run
from resources.warehouse import Session, history, plans

Group = tuple[str, ...]
"""A site alone, or a cascade's plants from the top down."""

ByName = dict[str, dict[Key, Plan]]


def gather(
    run: Run, kind: Kind, basis: str, groups: Sequence[Group], days: list[date]
) -> list[Task]:
    """One task for each group."""
    config, hydro = run.config, kind.subject == "hydro"
    names, made = [name for group in groups for name in group], made_with(kind.model)
    tables = config.hydro if hydro else config.sites
    files = {g: [spec.key for name in g for spec in file_specs(tables[name])] for g in groups}
    # The two days before open the first. Tomorrow's issued numbers are kept should a rerun fail.
    spans = [[days[0] - 2 * DAY, days[0] - DAY], *[days[-1:]] * (days[-1] >= clock.tomorrow())]
    with run.warehouse.read() as session:
        series = history.inputs(session, {key for keys in files.values() for key in keys})
        read = [(m, days) for m in kind.builds_on] + [(m, span) for m in made for span in spans]
        own = by_name(p for m, span in read for p in plans.read(session, m, basis, names, span))
        issued = plans.issued_days(session, made, days) if basis == FORECAST else set()
        sites = [] if hydro or kind.builds_on else names
        outlooks: Mapping[Group, Outlook]
        if basis == FORECAST:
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
        )
        for group in groups
    ]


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
