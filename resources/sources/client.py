"""The one door to all sources."""

import time
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path
from typing import Any

from energy_pipeline import clock
from energy_pipeline.calendar import DAY
from energy_pipeline.remarks import Remark
from energy_pipeline.source_settings import Sources
from resources.sources import nbu, oree
from resources.sources.archive import Asked
from resources.sources.errors import SourceError
from resources.sources.feed import Job, Progress, describe
from resources.sources.poland import (
    ENERGY_CHARTS_PER_MINUTE,
    EnergyCharts,
    Imports,
    Prices,
    Pse,
    Tge,
    TgeHistory,
)
from resources.sources.result import WEATHER_SCHEMA, Fetched, Gap, Probe, frame_of
from resources.sources.route import Route
from resources.sources.site import Waiting, Website
from resources.sources.weather import Forecasts, LatestForecasts, fetch_weather

_PROBE_AGE = 3 * DAY
_KYIV_CITY = (50.45, 30.52)


class Client:
    """Answers for Kyiv delivery days from the archive, and asks the sites for the rest.

    A source's failure is a gap or a note, never an exception. A site that is down is not asked
    again by the same client, so make one for each run. Use a client from one thread at a time;
    any number of clients and processes may share an archive.
    """

    def __init__(self, settings: Sources, archive: Path, *, offline: bool) -> None:
        self._settings, self._archive, self._offline = settings, archive, offline
        self._sites: dict[str, Website] = {}
        self._waiting = Waiting()

    def allow_waiting(self, seconds: float) -> None:
        """From now on, so much in all may go on sitting out the sites' limits. At first, none."""
        self._waiting.left_s = seconds

    def dam(self, days: Collection[date], progress: Progress | None = None) -> Fetched:
        """Whole days of day-ahead results, with any others that a fresh reply held."""
        job = self._job(days, progress)
        return oree.Results(job, *self._site(self._settings.dam.url), "DAM").fetch()

    def idm(self, days: Collection[date], progress: Progress | None = None) -> Fetched:
        """The same for the intraday market. Provisional days are fetched again."""
        job = self._job(days, progress)
        return oree.Results(job, *self._site(self._settings.idm.url), "IDM").fetch()

    def poland(self, days: Collection[date], progress: Progress | None = None) -> Fetched:
        """The Polish price of each hour of these Kyiv days that has one."""
        tge = self._site(self._settings.poland.url, "tge")
        routes = Tge(*tge), TgeHistory(*tge)
        return Imports(self._job(days, progress), *routes, self._fallbacks()).fetch()

    def fx(self, days: Collection[date], progress: Progress | None = None) -> Fetched:
        """Hryvnias per złoty and per euro, with any other days that a fresh reply held."""
        return nbu.fetch_rates(self._job(days, progress), *self._site(self._settings.fx.url, "nbu"))

    def weather(
        self,
        days: Collection[date],
        latitude: float,
        longitude: float,
        progress: Progress | None = None,
    ) -> Fetched:
        """Irradiance and temperature as they were forecast before each day's gate."""
        job = self._job(days, progress)
        if routes := self._forecasts(latitude, longitude):
            return fetch_weather(job, *routes)
        off = Gap("offline", Remark("weather.off"))
        gaps = dict.fromkeys(job.days, off)
        return Fetched(frame_of([], WEATHER_SCHEMA), gaps, job.finish([], ()))

    def probe(self, timeout_s: float = 5) -> list[Probe]:
        """Ask each source for one recent day: all at once, with no retry and no archive."""
        http = self._settings.http
        limit_s = min(timeout_s, http.deadline_s)
        hasty = http.model_copy(update={"retries": 0, "deadline_s": limit_s})
        settings = self._settings.model_copy(update={"http": hasty})
        routes = Client(settings, self._archive, offline=self._offline)._first_routes()
        with ThreadPoolExecutor(len(routes)) as pool:
            return list(pool.map(self._try, routes, routes.values()))

    def _first_routes(self) -> dict[str, Route[Any]]:
        settings = self._settings
        routes: dict[str, Route[Any]] = {
            "dam": oree.Quarter(*self._site(settings.dam.url, "dam"), "DAM"),
            "idm": oree.Quarter(*self._site(settings.idm.url, "idm"), "IDM"),
            "poland": Tge(*self._site(settings.poland.url, "tge")),
            **{route.name: route for route in self._fallbacks()},
            "fx": nbu.Rates(*self._site(settings.fx.url, "nbu"), "PLN"),
        }
        forecasts = self._forecasts(*_KYIV_CITY)
        return routes | ({"weather": forecasts[0]} if forecasts else {})

    def _try(self, source: str, route: Route[Any]) -> Probe:
        if self._offline:
            return Probe(source, False, Remark("probe.offline"), 0.0)
        day, started = clock.today() - _PROBE_AGE, time.monotonic()
        try:
            said = route.fetch(Asked(day, day, clock.now()))[1].get(day)
            gap = said.gap if said else Gap("not_published", Remark("probe.lacks", day=day))
        except SourceError as error:
            gap = Gap(error.kind, error.remark)
        fine = Remark("probe.ok", source=route.title)
        message = describe(route, gap.kind, gap.message).message if gap else fine
        return Probe(source, gap is None, message, time.monotonic() - started)

    def _job(self, days: Collection[date], progress: Progress | None) -> Job:
        return Job(sorted(set(days)), self._archive, self._offline, progress)

    def _site(
        self, base: str, owner: str = "oree", per_minute: int | None = None
    ) -> tuple[Website, str]:
        site = Website(self._settings.http, self._waiting, per_minute)
        return self._sites.setdefault(f"{owner} {base}", site), base

    def _fallbacks(self) -> list[Prices]:
        settings = self._settings.poland
        if not settings.fallback:
            return []
        charts = self._site(settings.energy_charts_url, "energy_charts", ENERGY_CHARTS_PER_MINUTE)
        return [Pse(*self._site(settings.pse_url, "pse")), EnergyCharts(*charts)]

    def _forecasts(
        self, latitude: float, longitude: float
    ) -> tuple[Forecasts, LatestForecasts] | None:
        settings = self._settings.weather
        if settings is None:
            return None
        previous = self._site(settings.base, "open_meteo")
        latest = self._site(settings.latest_base, "open_meteo")
        return (
            Forecasts(*previous, settings, latitude, longitude),
            LatestForecasts(*latest, settings, latitude, longitude),
        )
