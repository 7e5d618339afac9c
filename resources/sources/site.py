"""Manners towards one site: a pace, retries, and knowing when to stop asking."""

import logging
import re
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import TypeVar
from urllib.parse import quote_plus

from energy_pipeline.remarks import Remark
from energy_pipeline.source_settings import Http
from resources.sources.errors import (
    AccessError,
    BusyError,
    LayoutError,
    RateLimitError,
    SourceError,
    StalledError,
    TransientError,
    UnreachableError,
)
from resources.sources.transport import Request, RequestLimits, Response, exchange

log = logging.getLogger(__name__)

T = TypeVar("T")

NOT_FOUND = b"HTTP 404"
"""Stands for the reply where status 404 is a site's way to say "no data"."""
FAILURES_PER_ROUTE = 3
ROUTES_PER_SITE = 4
DEADLINES_PER_SITE = 1.5
WAITS_PER_REQUEST = 4
_MINUTE_S = 60
_SHORTEST_KEY = 8


@dataclass
class Waiting:
    """The time that may still go on sitting out the sites' limits, beyond any deadline."""

    left_s: float = 0

    def sit_out(self, seconds: float, source: str) -> bool:
        """False, at once, if it is too long."""
        if not 0 < seconds <= self.left_s:
            return False
        log.warning(Remark("request.waiting", source=source, seconds=seconds))
        self.left_s -= seconds
        time.sleep(seconds)
        return True


class Website:
    """Asks one site. Failures count while they follow each other; a good reply clears them."""

    def __init__(self, settings: Http, waiting: Waiting, per_minute: int | None = None) -> None:
        self.settings = settings
        self._waiting, self._per_minute = waiting, per_minute
        self._answered_at: list[float] = []
        self._free_at = 0.0
        self._lost_s = 0.0
        self._failing: set[str] = set()
        self._failures: Counter[str] = Counter()
        self._dropped: dict[str, SourceError] = {}
        self._down: SourceError | None = None

    def get(
        self,
        route: str,
        title: str,
        request: Request,
        read: Callable[[bytes], T],
        *,
        empty_404: bool = False,
    ) -> T:
        """What `read` makes of the reply. A transient error of `read` is retried like a 503."""
        if earlier := self._dropped.get(route) or self._down:
            raise earlier.with_traceback(None)
        self._keep_pace(title)
        waits = 0
        while True:
            started = time.monotonic()
            allowed_s = min(self.settings.deadline_s, self._patience_s())
            try:
                value = self._retry(request, read, started + allowed_s, empty_404)
            except SourceError as error:
                asked_s = error.wait_s if isinstance(error, BusyError) else 0
                waits += 1
                if waits > WAITS_PER_REQUEST or not self._waiting.sit_out(asked_s, title):
                    self._count(route, error, time.monotonic() - started)
                    raise
            else:
                self._answered_at.append(time.monotonic())
                self._lost_s, self._failures[route] = 0, 0
                self._failing.clear()
                return value

    def _keep_pace(self, title: str) -> None:
        """With no time to wait for a site's limit, the site is left to say no."""
        if self._per_minute and len(self._answered_at) >= self._per_minute:
            free_at = self._answered_at[-self._per_minute] + _MINUTE_S
            self._waiting.sit_out(free_at - time.monotonic(), title)
        time.sleep(max(self._free_at - time.monotonic(), 0))

    def _patience_s(self) -> float:
        return DEADLINES_PER_SITE * self.settings.deadline_s - self._lost_s

    def _count(self, route: str, error: SourceError, seconds: float) -> None:
        self._failures[route] += 1
        if isinstance(error, StalledError) or self._failures[route] >= FAILURES_PER_ROUTE:
            self._dropped[route] = error
        if error.kind in ("not_published", "layout_changed"):
            return
        self._failing.add(route)
        self._lost_s += seconds
        if (
            isinstance(error, UnreachableError | BusyError)
            or len(self._failing) >= ROUTES_PER_SITE
            or self._patience_s() < self.settings.deadline_s / 10
        ):
            self._down = error

    def _retry(
        self, request: Request, read: Callable[[bytes], T], deadline: float, empty_404: bool
    ) -> T:
        limits = RequestLimits(self.settings.timeout_s, deadline, self.settings.max_mb)
        attempt = 0
        while True:
            try:
                return read(_body(exchange(request, limits), request.secret, empty_404))
            except TransientError as error:
                asked_s = error.wait_s if isinstance(error, BusyError) else 0
                wait_s = max(self.settings.backoff_s * 2**attempt, self.settings.pause_s, asked_s)
                # A site that has just failed gets one try, unless it says when to come back.
                spent = attempt >= self.settings.retries or (self._failing and not asked_s)
                if spent or time.monotonic() + wait_s >= deadline:
                    raise
            finally:
                self._free_at = time.monotonic() + self.settings.pause_s
            time.sleep(wait_s)
            attempt += 1


def _body(response: Response, secret: str, empty_404: bool) -> bytes:
    status, body = response.status, response.body
    if len(secret) >= _SHORTEST_KEY:  # a shorter one could be part of the data
        for spelling in (secret, quote_plus(secret)):
            body = body.replace(spelling.encode(), b"***")
    if status == 200:
        return body
    if status == 404 and empty_404:
        return NOT_FOUND
    raise _refusal(status, body, response.headers.get("Retry-After", ""), secret)


def _refusal(status: int, body: bytes, retry_after: str, secret: str) -> SourceError:
    found = re.search(rb'"(?:reason|message)"\s*:\s*"([^"]{1,200})', body[:4000])
    why = found[1].decode(errors="replace") if found else ""
    said = Remark("request.status", status=status)
    if why:
        shown = why.replace(secret, "***") if secret else why
        said = Remark("request.status_because", status=status, why=shown)
    wait_s = _retry_after_s(retry_after)
    if status == 429 or (status == 503 and wait_s):
        said = Remark("request.asks_for_a_pause", status=said, seconds=wait_s) if wait_s else said
        return (RateLimitError if status == 429 else BusyError)(said, wait_s)
    if status >= 500 or status == 408:
        return TransientError(said)
    # Open-Meteo gives an unknown key the status of a malformed request.
    if status in (401, 403) or (status == 400 and re.search(r"(?i)\b(api.?)?key\b", why)):
        return AccessError(said)
    return (LayoutError if status in (400, 404, 405, 410, 422) else SourceError)(said)


def _retry_after_s(header: str) -> float:
    """The header holds seconds or a date. The date is on the real clock, rehearsal or not."""
    if header.strip().isdecimal():
        return float(header)
    try:
        moment = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return 0
    return max((moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)
