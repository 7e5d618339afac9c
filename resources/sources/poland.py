"""Polish day-ahead prices: TGE's Fixing I, or else the coupled auction from PSE or Energy-Charts.

The series is chosen for each Warsaw day by itself, and a better route is asked even when a worse
one's archive has the day. So the choice does not depend on how days are grouped into calls.
"""

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from functools import partial
from urllib.parse import quote

from energy_pipeline.calendar import DAY, hour_starts
from energy_pipeline.remarks import Remark
from resources.sources import energy_charts_parser, pse_parser, tge_parser
from resources.sources.archive import Asked
from resources.sources.errors import LayoutError, TransientError
from resources.sources.feed import Feed, Job, describe
from resources.sources.parsing import Hours, ParsedDay, hourly_means
from resources.sources.result import POLAND_SCHEMA, Fetched, Gap, frame_of, main_gap
from resources.sources.route import Route
from resources.sources.site import NOT_FOUND
from resources.sources.transport import Request, same_site
from resources.sources.warsaw import WARSAW, by_warsaw_day, warsaw_day

Days = Mapping[date, ParsedDay[Hours]]

TGE_WINDOW = timedelta(days=60)
"""How far back TGE's page goes, in trading days."""
_OLD_LAYOUT_UNTIL, _NEW_LAYOUT_SINCE = date(2025, 9, 29), date(2025, 11, 18)
ENERGY_CHARTS_PER_MINUTE = 2
"""Its limit on price requests from one address."""
_REFUSALS = 3
_MOST_PAGES = 200
_PAGE_BREAK = b"\x1e"  # cannot occur within JSON


class Prices(Route[Hours]):
    series, currency = "fixing2", "PLN"
    earliest = time(12, 30)
    """A little before the usual publication on the trading day, in Warsaw."""

    def opens(self, day: date) -> datetime:
        return datetime.combine(day - DAY, self.earliest, WARSAW)


class Tge(Prices):
    name, title, series = "tge", "TGE", "fixing1"
    first_day = date(2019, 1, 1)
    earliest = time(10, 15)
    query = "dateShow={:%d-%m-%Y}"

    def request(self, first: date, last: date) -> Request:
        return Request(f"{self.base}/energia-elektryczna-rdn?{self.query.format(first - DAY)}")

    def parse(self, body: bytes, asked: Asked) -> Days:
        page, day = tge_parser.parse_page(body), asked.first
        age = warsaw_day(asked.at) - day
        if page.day != day:
            # TGE shows its latest day in place of one that it does not have.
            if timedelta(0) <= age < TGE_WINDOW:
                raise TransientError(Remark("poland.wrong_day"))
            return {day: ParsedDay(gap=Gap("not_published", Remark("poland.day_replaced")))}
        tableless = age < timedelta(0) or _OLD_LAYOUT_UNTIL < day < _NEW_LAYOUT_SINCE
        if page.hours is None and not tableless:
            raise LayoutError(Remark("poland.no_table"))
        return by_warsaw_day(page.hours or {})


class TgeHistory(Tge):
    """An undocumented parameter that has given pages in the old layout beyond the window."""

    name = "tge_history"
    query = "date_start={:%Y-%m-%d}"


class Pse(Prices):
    name, title = "pse", "PSE"
    first_day = date(2024, 6, 14)
    months = 3

    def request(self, first: date, last: date) -> Request:
        days = quote(f"business_date ge '{first}' and business_date le '{last}'")
        fields = "dtime_utc,business_date,csdac_pln"
        return Request(f"{self.base}/api/csdac-pln?$filter={days}&$select={fields}&$first=10000")

    def parse(self, body: bytes, asked: Asked) -> Days:
        pages = (pse_parser.parse_page(page)[0] for page in body.split(_PAGE_BREAK))
        return by_warsaw_day(hourly_means(quarter for page in pages for quarter in page))

    def fetch(self, asked: Asked) -> tuple[bytes, Days]:
        """All pages or none: half of them would pass for missing days."""
        pages: dict[str, bytes] = {}
        url: str | None = self.request(asked.first, asked.last).url
        while url:
            too_big = sum(map(len, pages.values())) > self.site.settings.max_mb * 1e6
            if url in pages or len(pages) == _MOST_PAGES or too_big:
                raise LayoutError(Remark("poland.endless_pages"))
            pages[url], url = self.site.get(
                self.name, self.title, Request(url), partial(self._page, url, asked)
            )
        body = _PAGE_BREAK.join(pages.values())
        return body, self.read(body, asked)

    def _page(self, url: str, asked: Asked, body: bytes) -> tuple[bytes, str | None]:
        self.read(body, asked)
        link = pse_parser.parse_page(body)[1]
        following = same_site(url, link) if link else None
        if link and not following:
            raise LayoutError(Remark("poland.page_elsewhere"))
        return body, following


class EnergyCharts(Prices):
    name, title, currency = "energy_charts", "Energy-Charts", "EUR"
    first_day = date(2019, 11, 20)  # ENTSO-E, upstream, has earlier Polish prices in PLN
    months = 12
    empty_404 = True

    def request(self, first: date, last: date) -> Request:
        return Request(f"{self.base}/price?bzn=PL&start={first}&end={last}")

    def parse(self, body: bytes, asked: Asked) -> Days:
        return {} if body == NOT_FOUND else by_warsaw_day(energy_charts_parser.parse_prices(body))


class Imports:
    """The Polish prices for the Kyiv days of one job."""

    def __init__(self, job: Job, tge: Tge, history: TgeHistory, fallbacks: list[Prices]) -> None:
        self.job = job
        self.routes = [tge, history, *fallbacks]
        self.feeds = [Feed(route, job) for route in self.routes]
        self.tge, self.history, *self.fallbacks = self.feeds

    def fetch(self) -> Fetched:
        starts = {day: hour_starts(day) for day in self.job.days}
        days = sorted({warsaw_day(hours[end]) for hours in starts.values() for end in (0, -1)})
        self._ask(days)
        rows = {start: row for day in days for start, row in self._rows(day).items()}
        gaps = {}
        for day, hours in starts.items():
            if lacking := sorted({warsaw_day(start) for start in hours if start not in rows}):
                gaps[day] = main_gap([gap for each in lacking for gap in self._gaps(each)])
        found = [rows[start] for hours in starts.values() for start in hours if start in rows]
        served = set(days).difference(self._open(days, self.feeds))
        return Fetched(frame_of(found, POLAND_SCHEMA), gaps, self.job.finish(self.feeds, served))

    def _ask(self, days: list[date]) -> None:
        self.tge.ask(day for day in days if self._in_window(day))
        if not self.fallbacks:
            older = [day for day in days if not self._in_window(day)]
            self._reach_back(self.tge, self._open(older, self.feeds))
            older = [day for day in older if day <= _OLD_LAYOUT_UNTIL]
            self._reach_back(self.history, self._open(older, self.feeds))
        for rank, feed in enumerate(self.fallbacks, 2):
            feed.ask(self._open(days, self.feeds[:rank]))

    def _in_window(self, day: date) -> bool:
        return day - DAY >= warsaw_day(self.job.now) - TGE_WINDOW

    @staticmethod
    def _open(days: list[date], feeds: list[Feed[Hours]]) -> list[date]:
        return [day for day in days if not any(feed.has(day) for feed in feeds)]

    @staticmethod
    def _reach_back(feed: Feed[Hours], days: list[date]) -> None:
        """Go back day by day until TGE has had nothing several times running."""
        refusals = 0
        for day in reversed(days):
            if _OLD_LAYOUT_UNTIL < day < _NEW_LAYOUT_SINCE:
                continue
            feed.ask([day])
            refusals = refusals + 1 if feed.refusal(day) else 0
            if refusals == _REFUSALS:
                return

    def _rows(self, day: date) -> dict[datetime, tuple[object, ...]]:
        """The best route's whole day; or, if none has that, each hour from the best that has it."""
        rows: dict[datetime, tuple[object, ...]] = {}
        for route, feed in zip(self.routes, self.feeds, strict=True):
            if answer := feed.best(day):
                labels = (route.currency, route.series, *answer.source)
                own = {start: (start, price, *labels) for start, price in answer.value.items()}
                if answer.whole:
                    return dict(own)
                rows = {**own, **rows}
        return rows

    def _gaps(self, day: date) -> list[Gap]:
        gaps = [feed.gap(day) for feed in self.fallbacks]
        if self._in_window(day):
            return [self.tge.gap(day), *gaps]
        if gaps:
            return gaps
        if failure := self.tge.failures.get(day) or self.history.failures.get(day):
            return [failure]
        if self.job.offline:
            return [self.tge.gap(day)]
        cause = Remark("poland.too_old", days=TGE_WINDOW.days)
        return [describe(self.tge.route, "not_published", cause)]
