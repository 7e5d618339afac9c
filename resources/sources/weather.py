"""Weather as it was forecast before each day's gate, from Open-Meteo's previous runs.

Of the paid plans, only Professional and Enterprise have those. A key that is refused there may
still have the plain forecast, which is as good for a day whose gate has not closed.
"""

import os
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime, time
from urllib.parse import urlencode

from energy_pipeline import source_settings
from energy_pipeline.calendar import DAY, KYIV, day_start, gate_closure, hours_in, trading_day
from energy_pipeline.errors import InputError
from energy_pipeline.remarks import Remark
from energy_pipeline.remarks.days import named_days
from resources.sources.archive import Asked
from resources.sources.errors import AccessError
from resources.sources.feed import Answer, Feed, Job
from resources.sources.parsing import ParsedDay
from resources.sources.result import WEATHER_SCHEMA, Fetched, Gap, frame_of
from resources.sources.route import Route
from resources.sources.site import Website
from resources.sources.transport import Request
from resources.sources.weather_parser import EARLIER_RUN, VARIABLES, Weather, parse_forecast

_DAYS_AHEAD = 7


class Forecasts(Route[Weather]):
    name = "open_meteo"
    title: str = "Open-Meteo"
    first_day = date(2024, 1, 2)  # the Kyiv day before starts in 2023
    months = 3
    model_run = EARLIER_RUN

    def __init__(
        self,
        site: Website,
        base: str,
        settings: source_settings.Weather,
        latitude: float,
        longitude: float,
    ) -> None:
        if not (abs(latitude) <= 90 and abs(longitude) <= 180):
            raise InputError(Remark("weather.not_a_place", latitude=latitude, longitude=longitude))
        super().__init__(site, base)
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
            "hourly": ",".join(name + self.model_run for name in VARIABLES),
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
        raise AccessError(Remark("weather.no_key"))

    def parse(self, body: bytes, asked: Asked) -> dict[date, ParsedDay[Weather]]:
        forecast = parse_forecast(body)
        days: dict[date, Weather] = defaultdict(dict)
        for start, values in forecast.hours.items():
            days[trading_day(start)][start] = values
        days.pop(asked.first - DAY, None)
        days.pop(asked.last + DAY, None)
        partial = Gap("not_published", Remark("weather.some_hours"))
        too_late = Gap("layout_changed", Remark("weather.too_late"))
        return {
            day: ParsedDay(hours, None if len(hours) == hours_in(day) else partial)
            if forecast.earlier_run or asked.at < gate_closure(day)
            else ParsedDay(gap=too_late)
            for day, hours in days.items()
        }


class LatestForecasts(Forecasts):
    name, title = "open_meteo_latest", Remark("source.latest_weather")
    model_run = ""


def fetch_weather(job: Job, previous: Forecasts, latest: LatestForecasts) -> Fetched:
    first, second = feeds = Feed(previous, job), Feed(latest, job)
    first.ask(job.days)
    refused = [day for day, gap in first.failures.items() if gap.kind == "no_access"]
    if previous.settings.has_key:
        second.ask(day for day in refused if job.now < gate_closure(day))
    answers = {day: answer for day in job.days if (answer := _best(feeds, day))}
    rows = [
        (start, *values, *answer.source)
        for answer in answers.values()
        for start, values in sorted(answer.value.items())
    ]
    whole = {day: answer for day, answer in answers.items() if answer.whole}
    if stale := [day for day, answer in whole.items() if not (answer.final or answer.fresh)]:
        job.notes.append(Remark("weather.stale", days=named_days(stale)))
    gaps = {day: first.gap(day) for day in job.days if day not in whole}
    return Fetched(frame_of(rows, WEATHER_SCHEMA), gaps, job.finish([first], whole))


def _best(feeds: Iterable[Feed[Weather]], day: date) -> Answer[Weather] | None:
    """A whole day, then a final one, then the first feed's."""
    answers = [answer for feed in feeds if (answer := feed.best(day))]
    return max(answers, key=lambda answer: (answer.whole, answer.final), default=None)
