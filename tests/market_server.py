"""Every source on one loopback port, with made-up data and faults to order.

    with MarketServer() as server:
        config = server.toml()                  # the [sources] tables
        server.fail("dam", "503", times=2)      # see FAULTS
        server.revise("dam", day, 4321.0, hour=7)
        ...
        server.count("dam_quarter")

Routes are `dam_` and `idm_` with `quarter`, `workbook`, `json` or `month`; `tge`, `pse`,
`energy_charts`, `nbu` and `weather`. `dam`, `idm`, `oree` and `all` name several. The server reads
`energy_pipeline.clock` in its own process, so set ENERGY_PIPELINE_NOW there as well as in a child.
"""

import re
import threading
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, HOUR, KYIV, MARKET_OPENED, days_between
from tests.sources import replies
from tests.sources.made_up import (
    dam_rows,
    fixing1,
    fixing2,
    fixing2_eur,
    idm_rows,
    irradiance,
    rate,
    temperature,
)

FAULTS = {
    "429": "status 429 with the server's `retry_after`",
    "503": "status 503; any other status works likewise",
    "stall": "no reply until the server stops",
    "drip": "a body that comes a byte at a time",
    "drip_headers": "headers that come a byte at a time",
    "block": "a block page with status 200",
    "wrong_day": "the reply for the year before (TGE: the day before)",
    "cut": "half of the promised body",
    "cut_silently": "half of the body, with no length promised",
    "down": "the connection closes without a reply",
    "layout": "a whole reply with other names in it",
    "empty": "the reply for days that are not published",
}
_PATHS = {
    "quarter": r"/oree/index.php/control/results_mo_stat_csv/(?P<market>...)/(?P<y>\d+)/(?P<q>\d)",
    "workbook": r"/oree/index.php/PXS/downloadxlsx/(?P<date>[\d.]+)/(?P<market>...)/2",
    "json": r"/oree/index.php/PXS/get_pxs_hdata/(?P<date>[\d.]+)/(?P<market>...)/2",
    "month": "/oree/index.php/pricectr/data_view",
    "tge": "/tge/energia-elektryczna-rdn",
    "pse": "/pse/api/csdac-pln",
    "energy_charts": "/charts/price",
    "nbu": "/nbu/NBU_Exchange/exchange_site",
    "weather": "/meteo/v1/forecast",
}
_RENAMED = (
    "Година|pricesData|price_table|Fixing I|FIXING I|csdac_pln|unix_seconds|exchangedate|hourly"
)


@dataclass(frozen=True)
class Asked:
    """A line of the request log."""

    route: str
    query: dict
    user_agent: str
    fault: object


@dataclass(frozen=True)
class Reply:
    """A reply to send as it is, in place of a fault's name."""

    body: bytes = b""
    status: int = 200
    headers: tuple = ()


def _named(route, name):
    return name in ("all", route, route[:3]) or (name == "oree" and route[:3] in ("dam", "idm"))


def _day(text):
    return date(*map(int, reversed(re.split("[.-]", text))))


class MarketServer:
    def __init__(self, published_until=None):
        self.published_until = published_until
        """The last delivery day with data. None: today, and from 13:00 in Kyiv tomorrow."""
        self.log = []
        self.retry_after = "0"
        self.tge_window_days = 60
        self.tge_history = False
        """Whether `date_start` gives old pages."""
        self.pse_page_rows = 5000
        self.api_key = None
        """The key that the weather route demands."""
        self.previous_runs = True
        """Whether that key's plan has them."""
        self.charts_clock = None
        """A clock in seconds, by which Energy-Charts allows two requests a minute."""
        self.charts_served_at, self.charts_refused = [], 0
        self._faults, self._revised = [], {}
        self._lock, self.stopping = threading.Lock(), threading.Event()

    def __enter__(self):
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.market = self
        self.url = f"http://127.0.0.1:{self._http.server_port}"
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self._http.shutdown()
        self._http.server_close()

    def toml(self, weather=False, **http):
        """Dotted keys under `[sources]`, so that a test can append more of them."""
        bases = {"dam.url": "oree", "idm.url": "oree", "fx.url": "nbu", "poland.url": "tge"}
        bases |= {"poland.pse_url": "pse", "poland.energy_charts_url": "charts"}
        bases |= {"weather.url": "meteo"} if weather else {}
        lines = [f'{key} = "{self.url}/{path}"' for key, path in bases.items()]
        http = {"pause_s": 0, "backoff_s": 0, "timeout_s": 5} | http
        lines += [f"http.{key} = {value}" for key, value in http.items()]
        return "\n".join(["[sources]", *lines, ""])

    def fail(self, routes, fault, times=None):
        """Answer the next `times` requests, or all, with one of FAULTS or a Reply. Faults queue."""
        if not (isinstance(fault, Reply) or fault in FAULTS or fault.isdigit()):
            raise ValueError(f"no fault {fault!r}")
        self._faults.append([routes, fault, float("inf") if times is None else times])

    def heal(self):
        self._faults.clear()

    def revise(self, source, day, value, hour=None):
        """Change a `dam` or `idm` price for an ordinal hour, or the `PLN` or `EUR` rate."""
        self._revised[source, day, hour] = value

    def count(self, routes="all"):
        return sum(_named(asked.route, routes) for asked in self.log)

    def answer(self, path, query, user_agent):
        """The fault that is due, if any, and the reply."""
        found = ((kind, re.fullmatch(pattern, path)) for kind, pattern in _PATHS.items())
        kind, match = next(((k, m) for k, m in found if m), ("unknown", None))
        query = query | (match.groupdict() if match else {})
        route = f"{query['market'].lower()}_{kind}" if "market" in query else kind
        with self._lock:
            due = next((f for f in self._faults if f[2] and _named(route, f[0])), [None, None, 0])
            due[2] -= 1
            fault = due[1]
            self.log.append(Asked(route, query, user_agent, fault))
        if isinstance(fault, Reply) or not match:
            return None, fault or Reply(status=404)
        if fault and fault.isdigit():
            wait = [("Retry-After", self.retry_after)] if fault == "429" else []
            return None, Reply(b"<html>Sorry</html>", int(fault), wait)
        reply = replies.BLOCK_PAGE if fault == "block" else getattr(self, f"_{kind}")(query, fault)
        if fault == "layout" and kind == "workbook":
            reply = replies.oree_workbook({"DAM": "IDM", "IDM": "DAM"}[query["market"]], [])
        elif fault == "layout" and isinstance(reply, bytes):
            reply = re.sub(_RENAMED.encode(), b"other", reply)
        return fault, reply if isinstance(reply, Reply) else Reply(reply)

    def _last_day(self):
        return self.published_until or (clock.now().astimezone(KYIV) + 11 * HOUR).date()

    def _days(self, first, last, fault, since=MARKET_OPENED):
        if fault == "wrong_day":
            first, last = first - 366 * DAY, last - 366 * DAY
        return (
            [] if fault == "empty" else days_between(max(first, since), min(last, self._last_day()))
        )

    def _results(self, market, first, last, fault):
        """Intraday results appear on the delivery day itself."""
        last = min(last, clock.today()) if market == "IDM" else last
        rows = dam_rows if market == "DAM" else idm_rows
        days = {day: rows(day) for day in self._days(first, last, fault)}
        for (source, day, hour), value in self._revised.items():
            if source == market.lower() and day in days:
                days[day][hour - 1]["price_uah_mwh"] = value
        return days

    def _months(self, market, first, months, fault):
        last = (first + (31 * months) * DAY).replace(day=1) - DAY
        return market, self._results(market, first, last, fault)

    def _one_day(self, query, fault):
        market, day = query["market"], _day(query["date"])
        return market, self._results(market, day, day, fault).get(day, [])

    def _quarter(self, query, fault):
        first = date(int(query["y"]), int(query["q"]) * 3 - 2, 1)
        return replies.oree_quarter(*self._months(query["market"], first, 3, fault))

    def _month(self, query, fault):
        first = _day(f"01.{query['date']}")
        return replies.oree_month(*self._months(query["market"], first, 1, fault))

    def _workbook(self, query, fault):
        return replies.oree_workbook(*self._one_day(query, fault))

    def _json(self, query, fault):
        return replies.oree_json(*self._one_day(query, fault))

    def _tge(self, query, fault):
        if "date_start" in query:
            day, served = date.fromisoformat(query["date_start"]) + DAY, self.tge_history
        else:
            day = _day(query["dateShow"]) + DAY
            served = -1 <= (clock.today() - day).days < self.tge_window_days
        day = (day if served else self._last_day()) - DAY * (fault == "wrong_day")
        known = day <= self._last_day() and fault != "empty"
        prices = [fixing1(start) if known else None for start in replies.polish_hours(day, day)]
        return (replies.tge_old if day < date(2025, 9, 30) else replies.tge_new)(day, prices)

    def _polish(self, price, first, last, fault, since):
        days = self._days(date.fromisoformat(first), date.fromisoformat(last), fault, since)
        return {start: price(start) for day in days for start in replies.polish_hours(day, day)}

    def _pse(self, query, fault):
        span = re.fullmatch("business_date ge '(.*)' and business_date le '(.*)'", query["$filter"])
        rows = replies.pse_rows(self._polish(fixing2, *span.groups(), fault, date(2024, 6, 14)))
        start = int(query.get("$after", 0))
        end = start + min(int(query.get("$first", 100)), self.pse_page_rows)
        link = f"{self.url}{_PATHS['pse']}?{urlencode(query | {'$after': end})}"
        more = {"nextLink": link} if end < len(rows) else {}
        return replies.as_json({"value": rows[start:end]} | more)

    def _energy_charts(self, query, fault):
        if self.charts_clock:
            now = self.charts_clock()
            if sum(now - at < 60 for at in self.charts_served_at) >= 2:
                self.charts_refused += 1
                return Reply(status=429, headers=[("Retry-After", "20")])
            self.charts_served_at.append(now)
        prices = self._polish(fixing2_eur, query["start"], query["end"], fault, date(2019, 1, 1))
        return replies.energy_charts(prices) if prices else Reply(status=404)

    def _nbu(self, query, fault):
        code = query["valcode"].upper()
        span = (date.fromisoformat(query[end]) for end in ("start", "end"))
        days = self._days(*span, fault, date(1999, 1, 1))
        return replies.nbu(
            code, {d: self._revised.get((code, d, None), rate(d, code)) for d in days}
        )

    def _weather(self, query, fault):
        """Forecasts reach beyond `published_until`."""
        if query.get("apikey") != self.api_key:
            reason = f"The key {query.get('apikey')} is not valid"
            return Reply(replies.as_json({"error": True, "reason": reason}), 400)
        if "_previous_day" in query["hourly"] and not self.previous_runs:
            reason = "This needs the Professional plan"
            return Reply(replies.as_json({"error": True, "reason": reason}), 403)
        first, last = (date.fromisoformat(query[end]) for end in ("start_date", "end_date"))
        midnight = datetime.combine(first - 366 * DAY * (fault == "wrong_day"), time(), UTC)
        stamps = [midnight + n * HOUR for n in range((last - first + DAY) // HOUR)]
        sun = [None if fault == "empty" else irradiance(stamp - HOUR) for stamp in stamps]
        suffix = "_previous_day2" if "_previous_day2" in query["hourly"] else ""
        return replies.open_meteo(stamps, sun, list(map(temperature, stamps)), suffix)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        market, address = self.server.market, urlsplit(self.path)
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        query = dict(parse_qsl(address.query) + parse_qsl(form))
        fault, reply = market.answer(address.path, query, self.headers.get("User-Agent"))
        if fault == "stall":
            market.stopping.wait()
        if fault not in ("stall", "down"):
            with suppress(OSError):  # the client may have given up
                self._send(fault, reply, market.stopping)

    do_POST = do_GET

    def _send(self, fault, reply, stopping):
        headers = [*reply.headers, ("Content-Type", "text/html; charset=windows-1251")]
        if fault != "cut_silently":
            headers.append(("Content-Length", len(reply.body)))
        lines = [f"HTTP/1.0 {reply.status} -", *(f"{name}: {value}" for name, value in headers)]
        head = "\r\n".join([*lines, "", ""]).encode()
        cut = fault in ("cut", "cut_silently")
        data = head + (reply.body[: len(reply.body) // 2] if cut else reply.body)
        at_once = {"drip": len(head), "drip_headers": 0}.get(fault, len(data))
        self.wfile.write(data[:at_once])
        for place in range(at_once, len(data)):
            if stopping.wait(0.05):
                return
            self.wfile.write(data[place : place + 1])
