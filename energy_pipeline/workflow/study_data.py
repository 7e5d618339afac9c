"""Load what a study needs, and hand it over day by day. Studies change no stored plan."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, days_between, trading_day
from energy_pipeline.config import Site, file_specs
from energy_pipeline.errors import InputError, MissingInputError
from energy_pipeline.inputs import Inputs
from energy_pipeline.models.battery import SiteDay
from energy_pipeline.models.battery.backtest import SpanSettings
from energy_pipeline.planning.conditions import battery_day, on_the_dam
from energy_pipeline.planning.forecasts import market_forecasts, site_forecasts
from energy_pipeline.planning.outlook import Actuals, Forecasts, Outlook
from energy_pipeline.workflow import forecasts, market, site_data
from energy_pipeline.workflow.meters import load_meters
from energy_pipeline.workflow.run import Run
from resources.warehouse import history

_DEFAULT_DAYS = 365


@dataclass(frozen=True)
class SiteData:
    name: str
    site: Site
    span: tuple[date, date]
    actual: dict[date, SiteDay]
    forecasts: dict[date, tuple[SiteDay, SiteDay | None]]


def pick_site(run: Run, name: str | None, needs: str, fits: Callable[[Site], object]) -> str:
    """The site named, or else the first that fits, one with a battery and a load before others."""
    fitting = {key: site for key, site in run.config.sites.items() if fits(site)}
    if name is None and fitting:
        return max(fitting, key=lambda key: (bool(fitting[key].load), bool(fitting[key].battery)))
    if name not in fitting:
        which = f"site: {name!r} is not" if name else "the study needs"
        raise InputError(f"{which} a site with {needs}; those with: {', '.join(fitting) or 'none'}")
    return str(name)


def actuals(run: Run, site: str | None, sources: tuple[str, ...]) -> tuple[Actuals, Inputs]:
    """Load the run's days, with their history if its bases need any."""
    if run.first < run.config.project.first_day:
        raise InputError(f"{run.first} is before project.first_day, {run.config.project.first_day}")
    run.project.files.check()
    run.project.check_warehouse()
    for source in sources:
        market.load_market(run, source)
    for load in (site_data.load_caps, load_meters, site_data.load_inputs):
        load(run)
    names, last = (site,) if site else (), run.last + DAY
    with run.warehouse.read() as session:
        prices = history.market(session, run.first, last, run.project.files.caps())
        meters = history.meters(session, names, run.first, last)
        series = history.inputs(
            session, [spec.key for name in names for spec in file_specs(run.config.sites[name])]
        )
    return Actuals(prices, meters), Inputs(series)


def site_data_for(run: Run, name: str, span: SpanSettings) -> SiteData:
    """The site's own load, unshifted: its actual days, and each as forecast at its gate."""
    site = run.config.sites[name]
    first, last = _span(run, name, span)
    run = replace(run, first=first, last=last)
    seen, inputs = actuals(run, name, ("dam",))
    expected = _forecast(run, name)

    def view(outlook: Outlook, day: date, lead: int = 0) -> SiteDay | None:
        with suppress(MissingInputError):
            return battery_day(on_the_dam(name, site, day, outlook, inputs, lead))
        return None

    return SiteData(
        name,
        site,
        (first, last),
        {day: found for day in days_between(first, last + DAY) if (found := view(seen, day))},
        {
            day: (found, view(expected, day, 1))
            for day in run.days
            if (found := view(expected, day))
        },
    )


def _forecast(run: Run, name: str) -> Forecasts:
    market.load_weather(run)
    site_tasks = [task for days in run.chunks() for task in forecasts.site_tasks(run, [name], days)]
    made = [
        *run.map(market_forecasts, forecasts.market_tasks(run), len(run.days)),
        *run.map(site_forecasts, site_tasks, len(run.days)),
    ]
    return Forecasts({plan.key: plan for plans in made for plan in plans})


def _span(run: Run, name: str, span: SpanSettings) -> tuple[date, date]:
    """By default, the last year that the site's meters and the price files cover."""
    site, files = run.config.sites[name], run.project.files
    files.check()
    first, last = run.config.project.first_day, clock.today() - DAY
    offline_prices = run.config.sources.dam if run.config.project.offline else None
    for reading in map(files.reading, (site.load, site.pv, offline_prices)):
        if reading and len(reading.frame):
            starts = reading.frame["start_utc"]
            first, last = max(first, trading_day(starts[0])), min(last, trading_day(starts[-1]))
    last = span.last_day or last
    first = span.first_day or max(first, last - (_DEFAULT_DAYS - 1) * DAY)
    if first > last or last > clock.today():
        raise InputError(f"there is no data from {first} to {last}; give first_day and last_day")
    return first, last
