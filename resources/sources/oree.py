"""OREE's day-ahead and intraday results, by four routes from the richest to the poorest."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime, time

from energy_pipeline.calendar import (
    DAY,
    KYIV,
    MARKET_OPENED,
    gate_closure,
    hour_starts,
    trading_day,
)
from energy_pipeline.remarks import Remark
from energy_pipeline.remarks.days import named_days
from resources.sources import oree_parser as parser
from resources.sources.archive import Asked
from resources.sources.feed import Answer, Feed, Job
from resources.sources.oree_parser import MIN_PRICE, OFFERED_SELL, PRICE, VOLUME, Days, Market, Row
from resources.sources.result import MARKET_SCHEMA, Fetched, Gap, frame_of
from resources.sources.route import Route
from resources.sources.site import Website
from resources.sources.transport import Request

ONE_ZONE_SINCE = date(2022, 2, 24)
IDM_OPENS, IDM_FINAL = time(15), time(14)
FEW_DAYS = 7
_MARKETS = {"DAM": Remark("source.dam"), "IDM": Remark("source.idm")}


class _Oree(Route[list[Row]]):
    first_day = MARKET_OPENED
    key: str
    label: Remark

    def __init__(self, site: Website, base: str, market: Market) -> None:
        super().__init__(site, f"{base}/index.php")
        self.market = market
        self.name = f"oree_{market.lower()}_{self.key}"
        self.title = Remark("source.oree", market=_MARKETS[market], route=self.label)

    def opens(self, day: date) -> datetime:
        if self.market == "DAM":
            return gate_closure(day)
        return datetime.combine(day - DAY, IDM_OPENS, KYIV)

    def final(self, day: date) -> datetime:
        if self.market == "DAM":
            return self.opens(day)
        return datetime.combine(day + DAY, IDM_FINAL, KYIV)

    def trading_from(self, asked: Asked) -> date:
        """The first day that may lack hours because its results are still coming in."""
        return date.max if self.market == "DAM" else trading_day(asked.at) - DAY


def _expect_volumes(days: Days) -> Days:
    """Keep the prices of a day that lacks its volumes, but have it asked for again."""
    lacking = Gap("not_published", Remark("oree.no_volumes"))
    return {
        day: replace(said, gap=lacking)
        if any(row[PRICE] and row[VOLUME] is None for row in said.value or [])
        else said
        for day, said in days.items()
    }


class Quarter(_Oree):
    key, label = "quarter", Remark("source.quarter")
    months, whole_period = 3, True

    def request(self, first: date, last: date) -> Request:
        quarter = f"{first.year}/{(first.month + 2) // 3}"
        return Request(f"{self.base}/control/results_mo_stat_csv/{self.market}/{quarter}")

    def parse(self, body: bytes, asked: Asked) -> Days:
        return _expect_volumes(parser.parse_quarter(body, self.market, self.trading_from(asked)))


class Workbook(_Oree):
    key, label = "workbook", Remark("source.workbook")

    def request(self, first: date, last: date) -> Request:
        return Request(f"{self.base}/PXS/downloadxlsx/{first:%d.%m.%Y}/{self.market}/2")

    def parse(self, body: bytes, asked: Asked) -> Days:
        trading = asked.first >= self.trading_from(asked)
        return _expect_volumes(parser.parse_workbook(body, asked.first, self.market, trading))


class Chart(_Oree):
    key, label = "json", Remark("source.json")

    def request(self, first: date, last: date) -> Request:
        return Request(f"{self.base}/PXS/get_pxs_hdata/{first:%d.%m.%Y}/{self.market}/2", form={})

    def parse(self, body: bytes, asked: Asked) -> Days:
        trading = asked.first >= self.trading_from(asked)
        return parser.parse_chart(body, asked.first, self.market, trading)


class Month(_Oree):
    key, label = "month", Remark("source.month")
    months, whole_period = 1, True

    def request(self, first: date, last: date) -> Request:
        form = {"date": f"{first:%m.%Y}", "market": self.market, "zone": "IPS"}
        return Request(f"{self.base}/pricectr/data_view", form)

    def parse(self, body: bytes, asked: Asked) -> Days:
        return parser.parse_month(body, self.market, self.trading_from(asked))


class Results:
    """One market's results for the days of one job."""

    def __init__(self, job: Job, site: Website, base: str, market: Market) -> None:
        self.job, self.market = job, market
        self.feeds = [
            Feed(route(site, base, market), job) for route in (Quarter, Workbook, Chart, Month)
        ]
        self.quarter, self.workbook, self.chart, self.month = self.feeds

    def fetch(self) -> Fetched:
        self._ask()
        wanted = set(self.job.days)
        # A further day's zone has not been checked, so it is not volunteered.
        further = {day for feed in self.feeds for day in feed.fresh_days if day >= ONE_ZONE_SINCE}
        rows: list[tuple[object, ...]] = []
        served, stale = set(), []
        for day in sorted(wanted | further):
            values, used = self._merge(day)
            if not used:
                continue
            served.add(day)
            provisional = not (self._complete(day) or all(answer.final for answer in used))
            if provisional and day in wanted and not used[0].fresh:
                stale.append(day)
            hours = zip(hour_starts(day), values, strict=True)
            rows += [(start, *row, provisional, *used[0].source) for start, row in hours]
        if stale:
            market, days = _MARKETS[self.market], named_days(stale)
            self.job.notes.append(Remark("oree.stale", market=market, days=days))
        self._note_zones(served)
        gaps = {day: self._gap(day) for day in sorted(wanted - served)}
        return Fetched(frame_of(rows, MARKET_SCHEMA), gaps, self.job.finish(self.feeds, served))

    def _ask(self) -> None:
        self.quarter.ask(self._open(self.job.days))
        self.month.ask(day for day in self.job.days if self._unchecked(day))
        days = self._open(self.job.days)
        absent = {day for day in days if self.quarter.refusal(day)}
        if len(absent) > FEW_DAYS:
            # One request a month shows which of these days are worth a request each.
            self.month.ask(absent)
            days = [day for day in days if not (day in absent and self.month.refusal(day))]
        self.workbook.ask(days)
        self.chart.ask(day for day in days if day in self.workbook.failures)
        self.month.ask(day for day in self._open(days) if not self._current(day))

    def _open(self, days: Iterable[date]) -> list[date]:
        """The days that a request could still improve."""
        return [
            day
            for day in days
            if not self._complete(day)
            and not any(a.fresh and a.whole for a in self._rich_answers(day))
        ]

    def _rich_answers(self, day: date) -> Iterator[Answer[list[Row]]]:
        yield from self._quarter_answers(day)
        yield from self.workbook.answers(day)

    def _complete(self, day: date) -> bool:
        return any(answer.whole and answer.final for answer in self._rich_answers(day))

    def _current(self, day: date) -> bool:
        """Whether the day's prices are final or were fetched just now."""
        return any(answer.final or answer.fresh for answer in self._answers(day))

    def _answers(self, day: date) -> Iterator[Answer[list[Row]]]:
        streams = [self._quarter_answers(day), *(feed.answers(day) for feed in self.feeds[1:])]
        return heapq.merge(*streams, key=lambda answer: answer.entry.order, reverse=True)

    def _quarter_answers(self, day: date) -> Iterator[Answer[list[Row]]]:
        """The export names no zone. While there were two, it must agree with the main grid's."""
        check = self.month.best(day) if day < ONE_ZONE_SINCE else None
        for answer in self.quarter.answers(day):
            if not check or [r[PRICE] for r in check.value] == [r[PRICE] for r in answer.value]:
                yield answer

    def _unchecked(self, day: date) -> bool:
        return day < ONE_ZONE_SINCE and bool(self.quarter.best(day)) and not self.month.has(day)

    def _note_zones(self, served: set[date]) -> None:
        if days := [day for day in served if self._unchecked(day)]:
            self.job.notes.append(
                Remark("oree.zone_unchecked", market=_MARKETS[self.market], days=named_days(days))
            )

    def _merge(self, day: date) -> tuple[list[Row], list[Answer[list[Row]]]]:
        """The newest values, their blanks filled from older replies; and the replies used."""
        values: list[Row] = []
        used = []
        for answer in self._answers(day):
            pairs = zip(values or answer.value, answer.value, strict=True)
            merged = [new if self._full(new) else _filled(new, old) for new, old in pairs]
            if merged != values:
                used.append(answer)
            values = merged
            if all(map(self._full, values)):
                break
        return values, used

    def _full(self, row: Row) -> bool:
        """Whether the row has no blanks, or is a statement that the hour had no trades."""
        if self.market == "DAM":
            return None not in row[:MIN_PRICE]
        return None not in row or (row[PRICE] is None and row[OFFERED_SELL] is not None)

    def _gap(self, day: date) -> Gap:
        """The routes show the same results, so one that answers speaks for those that fail."""
        if gap := self.quarter.out_of_reach(day):
            return gap
        if said := [gap for feed in self.feeds if (gap := feed.refusal(day))]:
            return next((gap for gap in said if gap.kind != "not_published"), said[0])
        failures = (feed.failures[day] for feed in self.feeds if day in feed.failures)
        return next(failures, None) or self.month.gap(day)


def _filled(new: Row, old: Row) -> Row:
    return tuple(b if a is None else a for a, b in zip(new, old, strict=True))
