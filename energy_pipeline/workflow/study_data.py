"""Load what a study needs. Studies change no stored plan."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, trading_day
from energy_pipeline.config import Site, file_specs
from energy_pipeline.errors import InputError
from energy_pipeline.inputs import Inputs
from energy_pipeline.planning.forecasts import market_forecasts, site_forecasts
from energy_pipeline.planning.outlook import PRICE_FORECAST, Actuals, Forecasts
from energy_pipeline.planning.plan import FORECAST, HINDSIGHT, Plans
from energy_pipeline.planning.registry import KINDS
from energy_pipeline.planning.settlement import SettlementTask
from energy_pipeline.remarks import Remark
from energy_pipeline.studies.batteries.span import SpanSettings
from energy_pipeline.studies.batteries.whole_site import WholeSite
from energy_pipeline.workflow import forecasts, market, site_data, tasks
from energy_pipeline.workflow.meters import load_meters
from energy_pipeline.workflow.run import Run
from resources.warehouse import history

_DEFAULT_DAYS = 365


def pick_site(run: Run, name: str | None, needs: Remark, fits: Callable[[Site], object]) -> str:
    """The site named, or else the first that fits, one with a battery and a load before others."""
    fitting = {key: site for key, site in run.config.sites.items() if fits(site)}
    if name is None:
        if not fitting:
            raise InputError(Remark("study.no_site", needs=needs))
        return max(
            fitting, key=lambda key: (fitting[key].is_metered("load"), bool(fitting[key].battery))
        )
    if not fitting:
        raise InputError(Remark("study.no_such_site", site=name, needs=needs))
    if name not in fitting:
        raise InputError(Remark("study.unfit_site", site=name, needs=needs, fitting=[*fitting]))
    return name


def actuals(run: Run, site: str | None) -> tuple[Actuals, Inputs]:
    """Load the run's days, with their history if its bases need any."""
    if run.first < (first := run.config.project.first_day):
        raise InputError(Remark("study.too_early", day=run.first, first=first))
    run.project.files.check()
    run.project.check_warehouse()
    for source in market.SOURCES:
        market.load_market(run, source)
    for load in (site_data.load_caps, load_meters, site_data.load_inputs):
        load(run)
    names = [site] if site else []
    tables = [run.config.settlement, *(run.config.sites[name] for name in names)]
    with run.warehouse.read() as session:
        (seen,) = tasks.actuals(run, session, names, [tuple(names)], run.days).values()
        series = history.inputs(session, [spec.key for t in tables for spec in file_specs(t)])
    return seen, Inputs(series)


def whole_site(run: Run, name: str, span: SpanSettings) -> WholeSite:
    """A backfill's own tasks for the site, with forecasts that are made but not stored."""
    first, last = _span(run, name, span)
    run = replace(run, first=first, last=last)
    seen, inputs = actuals(run, name)
    (task,) = tasks.gather(run, KINDS["site"], HINDSIGHT, [(name,)], run.days)
    hindsight = replace(task, stored={})
    made = _forecasts(run, name)
    prices = {key: plan for key, plan in made.items() if key.model == PRICE_FORECAST}
    forecast = replace(task, basis=FORECAST, outlook=Forecasts(made), stored=prices)
    settlement = SettlementTask(
        name=name,
        basis=HINDSIGHT,
        days=run.days,
        stored={},
        sites={},
        actuals=seen,
        inputs=inputs,
        caps=task.caps,
        rules=run.config.settlement,
        soc_before=(),
        trades={},
    )
    is_forecast = {key.model for key in made} == {key.model for key in made if made[key].usable}
    return WholeSite(hindsight, forecast if is_forecast else None, settlement)


def _forecasts(run: Run, name: str) -> Plans:
    market.load_weather(run)
    site_tasks = [task for days in run.chunks() for task in forecasts.site_tasks(run, [name], days)]
    made = [
        *run.map(market_forecasts, forecasts.market_tasks(run), len(run.days)),
        *run.map(site_forecasts, site_tasks, len(run.days)),
    ]
    return {plan.key: plan for plans in made for plan in plans}


def _span(run: Run, name: str, span: SpanSettings) -> tuple[date, date]:
    """By default, the last year that the site's meters and the price files cover."""
    site, files = run.config.sites[name], run.project.files
    files.check()
    first, last = run.config.project.first_day, clock.today() - DAY
    offline_prices = run.config.sources.dam if run.config.project.offline else None
    for reading in map(files.reading, (*site.meters.values(), offline_prices)):
        if reading and len(reading.frame):
            starts = reading.frame["start_utc"]
            first, last = max(first, trading_day(starts[0])), min(last, trading_day(starts[-1]))
    last = span.last_day or last
    first = span.first_day or max(first, last - (_DEFAULT_DAYS - 1) * DAY)
    if first > last or last > clock.today():
        raise InputError(Remark("study.empty_span", first=first, last=last))
    return first, last
