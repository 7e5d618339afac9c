"""Forecast prices, load and PV from the stored history."""

from datetime import date
from typing import get_args

from energy_pipeline.calendar import DAY
from energy_pipeline.forecast import SiteHistory, history_days
from energy_pipeline.forecast.gate import Quantity
from energy_pipeline.planning.forecasts import (
    MarketTask,
    SiteTask,
    forecasts_failed,
    market_forecasts,
    site_forecasts,
)
from energy_pipeline.planning.plan import FORECAST
from energy_pipeline.series import Series
from energy_pipeline.site.settings.site import STAGES
from energy_pipeline.workflow.meters import exceptions
from energy_pipeline.workflow.run import Lane, Run, batches
from energy_pipeline.workflow.store import Tally, store
from resources.warehouse import history

_LONG_QUARTERS = 4


def forecast_prices(run: Run) -> Tally:
    tally = Tally()
    if FORECAST not in run.bases:
        return tally
    tasks = market_tasks(run)
    results = run.map(market_forecasts, tasks, len(run.days), forecasts_failed)
    for done, plans in enumerate(results, 1):
        tally.add(store(run, plans))
        run.progress(done, len(tasks))
    return tally


def forecast_sites(run: Run) -> Tally:
    tally = Tally()
    if FORECAST not in run.bases:
        return tally
    planned, everything = set(run.names("site")), set(STAGES) <= set(run.models)
    names = [name for name in run.config.sites if everything or name in planned]
    work = [(days, batch) for days in run.chunks() for batch in batches(names, len(days))]
    lanes = [_lane(run, work[start::2], tally) for start in range(2)]
    run.in_turn(lanes, len(work[::2]))
    return tally


def _lane(run: Run, work: list[tuple[list[date], list[str]]], tally: Tally) -> Lane:
    for days, names in work:
        results = run.map(site_forecasts, site_tasks(run, names, days), len(days), forecasts_failed)
        yield
        tally.add(store(run, [plan for plans in results for plan in plans]))


def _history_start(run: Run, day: date, days_back: int) -> date:
    return max(day - days_back * DAY, run.config.project.first_day)


def market_tasks(run: Run) -> list[MarketTask]:
    settings, tasks = run.config.forecast, []
    quarters = run.chunks()
    # A task also forecasts the weeks before its first day, for their errors. So a long range is
    # cut into half-years, and not quarters.
    size = 2 if len(quarters) >= _LONG_QUARTERS else 1
    for start in range(0, len(quarters), size):
        days = [day for quarter in quarters[start : start + size] for day in quarter]
        first = _history_start(run, days[0], history_days(settings).dam)
        with run.warehouse.read() as session:
            market = history.market(session, first, days[-1], run.project.files.caps())
        tasks.append(MarketTask(market, days, settings, run.config.buys_beyond_the_dam))
    return tasks


def site_tasks(run: Run, names: list[str], days: list[date]) -> list[SiteTask]:
    config = run.config
    first = _history_start(run, days[0], history_days(config.forecast).site)
    sites = {name: config.sites[name] for name in names}
    located = [
        n for n, site in sites.items() if config.sources.weather and site.latitude is not None
    ]
    own = {
        (name, quantity): spec.key
        for name, site in sites.items()
        for quantity in get_args(Quantity)
        if (spec := getattr(site, f"{quantity}_forecast"))
    }
    with run.warehouse.read() as session:
        meters = history.meters(session, names, first, days[-1])
        weather = history.weather(session, located, first, days[-1])
        given = history.inputs(session, own.values())
        said = {name: exceptions(run.project, session, site) for name, site in sites.items()}
    return [
        SiteTask(
            name,
            quantity,
            SiteHistory(
                meters.get((name, "load"), Series()) if quantity == "load" else Series(),
                # A load that is given as such is checked for being net of its PV.
                meters.get((name, "pv"), Series())
                if quantity == "pv" or (site.load and site.pv)
                else Series(),
                days_off=said[name].days_off,
                confirmed_days=said[name].confirmed,
                **{column: series for (owner, column), series in weather.items() if owner == name},
            ),
            given.get(own.get((name, quantity), ""), Series()),
            days,
            config.forecast,
        )
        for name, site in sites.items()
        for quantity in get_args(Quantity)
        if site.has(quantity)
    ]
