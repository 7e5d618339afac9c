"""Weather as it was forecast before each day's gate, from Open-Meteo's previous runs."""

import os
from collections import defaultdict
from datetime import date, datetime, time
from urllib.parse import urlencode

from energy_pipeline import source_settings
from energy_pipeline.calendar import DAY, KYIV, day_start, gate_closure, hours_in, trading_day
from energy_pipeline.errors import InputError
from resources.sources.archive import Asked
from resources.sources.errors import SourceError
from resources.sources.feed import Feed, Job
from resources.sources.parsing import ParsedDay
from resources.sources.result import WEATHER_SCHEMA, Fetched, Gap, frame_of
from resources.sources.route import Route
from resources.sources.site import Website
from resources.sources.transport import Request
from resources.sources.weather_parser import EARLIER_RUN, VARIABLES, Weather, parse_forecast

_DAYS_AHEAD = 7


class Forecasts(Route[Weather]):
    name, title = "open_meteo", "Open-Meteo"
    first_day = date(2024, 1, 2)  # the Kyiv day before starts in 2023
    months = 3

    def __init__(
        self, site: Website, settings: source_settings.Weather, latitude: float, longitude: float
    ) -> None:
        if not (abs(latitude) <= 90 and abs(longitude) <= 180):
            raise InputError(f"{latitude}, {longitude} is not a latitude and a longitude")
        super().__init__(site, settings.base)
        self.settings = settings
        self.place = {"latitude": f"{latitude:.4f}", "longitude": f"{longitude:.4f}"}

    @property
    def folder(self) -> str:
        return "_".join([self.name, *self.place.values()])

    def opens(self, day: date) -> datetime:
        return day_start(day - _DAYS_AHEAD * DAY)

    def final(self, day: date) -> datetime:
        """The run for the day's last hour starts 48 hours before it and is out within eight."""
        return datetime.combine(day - DAY, time(8), KYIV)

    def request(self, first: date, last: date) -> Request:
        key = self._key()
        query = self.place | {
            "hourly": ",".join(name + EARLIER_RUN for name in VARIABLES),
            "start_date": str(first - DAY),
            "end_date": str(last),
            "timezone": "GMT",
        }
        query |= {"apikey": key} if key else {}
        return Request(f"{self.base}/v1/forecast?{urlencode(query, safe=',')}", secret=key)

    def _key(self) -> str:
        if self.settings.api_key:
            return self.settings.api_key.get_secret_value().strip()
        if not self.settings.api_key_env:
            return ""
        if key := os.environ.get(self.settings.api_key_env, "").strip():
            return key
        # The name is not shown: it may be the key itself, put there by mistake.
        raise SourceError("not asked, as the variable in sources.weather.api_key_env is not set")

    def parse(self, body: bytes, asked: Asked) -> dict[date, ParsedDay[Weather]]:
        forecast = parse_forecast(body)
        days: dict[date, Weather] = defaultdict(dict)
        for start, values in forecast.hours.items():
            days[trading_day(start)][start] = values
        days.pop(asked.first - DAY, None)
        days.pop(asked.last + DAY, None)
        partial = Gap("not_published", "some hours have no forecast")
        too_late = Gap("layout_changed", "it sent its latest run, which is later than the gate")
        return {
            day: ParsedDay(hours, None if len(hours) == hours_in(day) else partial)
            if forecast.earlier_run or asked.at < gate_closure(day)
            else ParsedDay(gap=too_late)
            for day, hours in days.items()
        }


def fetch_weather(job: Job, route: Forecasts) -> Fetched:
    feed = Feed(route, job)
    feed.ask(job.days)
    answers = {day: answer for day in job.days if (answer := feed.best(day))}
    rows = [
        (start, *values, *answer.source)
        for answer in answers.values()
        for start, values in sorted(answer.value.items())
    ]
    whole = {day: answer for day, answer in answers.items() if answer.whole}
    job.note_stale("The weather", [day for day, a in whole.items() if not (a.final or a.fresh)])
    gaps = {day: feed.gap(day) for day in job.days if day not in whole}
    return Fetched(frame_of(rows, WEATHER_SCHEMA), gaps, job.finish([feed], whole))
