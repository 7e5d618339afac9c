"""The NBU's rates for the złoty and the euro, a calendar year to a request."""

from datetime import date, datetime, time

from energy_pipeline.calendar import DAY, KYIV, trading_day
from energy_pipeline.remarks import Remark
from resources.sources.archive import Asked
from resources.sources.errors import EmptyError
from resources.sources.feed import Feed, Job
from resources.sources.nbu_parser import parse_rates
from resources.sources.parsing import ParsedDay
from resources.sources.result import FX_SCHEMA, Fetched, frame_of, main_gap
from resources.sources.route import Route
from resources.sources.site import Website
from resources.sources.transport import Request

CURRENCIES = ("EUR", "PLN")
_FRIDAY = 4


class Rates(Route[float]):
    name, title = "nbu", Remark("source.nbu")
    first_day = date(1999, 1, 1)
    months, whole_period = 12, True

    def __init__(self, site: Website, base: str, currency: str) -> None:
        super().__init__(site, base)
        self.currency = currency

    @property
    def folder(self) -> str:
        return f"nbu_{self.currency.lower()}"

    def opens(self, day: date) -> datetime:
        """A rate is set by 15:30 on the working day before. A weekend has Friday's rate."""
        set_on = _working_day(_working_day(day) - DAY)
        return datetime.combine(set_on, time(15), KYIV)

    def request(self, first: date, last: date) -> Request:
        return Request(
            f"{self.base}/NBU_Exchange/exchange_site?start={first:%Y%m%d}&end={last:%Y%m%d}"
            f"&valcode={self.currency.lower()}&sort=exchangedate&order=asc&json"
        )

    def parse(self, body: bytes, asked: Asked) -> dict[date, ParsedDay[float]]:
        rates = parse_rates(body, self.currency)
        if not rates and asked.first <= trading_day(asked.at):
            raise EmptyError(Remark("nbu.empty"))
        return {day: ParsedDay(rate) for day, rate in rates.items()}


def _working_day(day: date) -> date:
    return day - max(day.weekday() - _FRIDAY, 0) * DAY


def fetch_rates(job: Job, site: Website, base: str) -> Fetched:
    feeds = {currency: Feed(Rates(site, base, currency), job) for currency in CURRENCIES}
    days = set(job.days)
    for feed in feeds.values():
        feed.ask(job.days)
        days |= feed.fresh_days
    rows = [
        (day, currency, answer.value, *answer.source)
        for day in sorted(days)
        for currency, feed in feeds.items()
        if (answer := feed.best(day))
    ]
    gaps = {
        day: main_gap(reasons)
        for day in job.days
        if (reasons := [feed.gap(day) for feed in feeds.values() if not feed.has(day)])
    }
    return Fetched(frame_of(rows, FX_SCHEMA), gaps, job.finish([], ()))
