"""One HTTP exchange, bounded in time and size, that stays on its host."""

import logging
import re
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from energy_pipeline import __version__
from energy_pipeline.remarks import Remark
from resources.sources.errors import SourceError, StalledError, TransientError, UnreachableError
from resources.sources.parsing import CUT_OFF

USER_AGENT = f"energy-pipeline/{__version__}"
_REDIRECTS = (301, 302, 303, 307, 308)
_MOST_REDIRECTS = 3
_TOO_SLOW = Remark("request.too_slow")


@dataclass(frozen=True)
class Request:
    """A GET, or with a form a POST."""

    url: str = field(repr=False)
    form: Mapping[str, str] | None = None
    secret: str = field(default="", repr=False)
    """A key within `url`, to be kept out of everything that is shown or stored."""


@dataclass(frozen=True)
class Response:
    status: int
    headers: Mapping[str, str]
    body: bytes


@dataclass(frozen=True)
class RequestLimits:
    timeout_s: float
    deadline: float
    """On the clock of `time.monotonic`."""
    max_mb: float


def _hide_keys(record: logging.LogRecord) -> bool:
    message = record.getMessage()
    if "apikey=" in message:
        record.msg, record.args = re.sub(r"apikey=[^&\s]+", "apikey=***", message), None
    return True


# urllib3 logs whole addresses, and Open-Meteo takes its key in the query.
for _logger in ("urllib3.connectionpool", "urllib3.connection"):
    logging.getLogger(_logger).addFilter(_hide_keys)


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Requests would otherwise read a redirect's body, however long it is."""


def same_site(url: str, link: str) -> str | None:
    """Where a link from `url` leads, unless that is another host or port, or gives up TLS."""
    try:
        target = urljoin(url, link)
        here, there = urlsplit(url), urlsplit(target)
        steps = (here.scheme, there.scheme), (here.port, there.port)
    except ValueError:
        return None
    usual = {"http": 80, "https": 443}.get(here.scheme)
    stays = here.scheme == there.scheme and (here.port or usual) == (there.port or usual)
    upgrades = steps == (("http", "https"), (None, None))
    # Libraries disagree on which host an address with a user name or a backslash means.
    plain = not set(there.netloc) & set("@\\")
    return target if plain and here.hostname == there.hostname and (stays or upgrades) else None


def exchange(request: Request, limits: RequestLimits) -> Response:
    """Send the request. A thread does it, as no socket time-out covers DNS or dripping headers."""
    outcome: Future[Response | SourceError] = Future()

    def work() -> None:
        try:
            outcome.set_result(_follow(request, limits))
        except Exception as error:
            outcome.set_result(_explain(error))

    threading.Thread(target=work, daemon=True).start()
    try:
        result = outcome.result(max(limits.deadline - time.monotonic(), 0))
    except TimeoutError:
        result = StalledError(_TOO_SLOW)
    if isinstance(result, SourceError):
        raise result
    return result


def _explain(error: Exception) -> SourceError:
    """A new error in our own words: the libraries' errors quote the address, key included."""
    if isinstance(error, SourceError):
        return type(error)(error.remark)
    if isinstance(error, requests.exceptions.SSLError):
        return UnreachableError(Remark("request.tls"))
    if isinstance(error, requests.exceptions.ProxyError):
        return UnreachableError(Remark("request.proxy"))
    if isinstance(error, requests.ReadTimeout | urllib3.exceptions.ReadTimeoutError):
        return StalledError(_TOO_SLOW)
    if isinstance(error, requests.ConnectionError):
        if any(isinstance(cause, urllib3.exceptions.ProtocolError) for cause in error.args):
            return TransientError(Remark("request.closed"))
        return UnreachableError(Remark("request.no_connection"))
    if isinstance(error, urllib3.exceptions.HTTPError):
        return TransientError(CUT_OFF)
    return SourceError(Remark("request.failed", error=type(error).__name__))


def _follow(request: Request, limits: RequestLimits) -> Response:
    url = request.url
    with _Session() as session:
        # A proxy cannot reach this computer's own ports.
        session.trust_env = urlsplit(url).hostname not in ("127.0.0.1", "::1", "localhost")
        for _ in range(_MOST_REDIRECTS + 1):
            with session.request(
                "GET" if request.form is None else "POST",
                url,
                data=request.form,
                headers={"User-Agent": USER_AGENT},
                timeout=limits.timeout_s,
                allow_redirects=False,
                stream=True,
            ) as reply:
                if reply.status_code not in _REDIRECTS:
                    return Response(reply.status_code, reply.headers, _read(reply, limits))
                target = same_site(url, reply.headers.get("Location", ""))
            if target is None:
                raise SourceError(Remark("request.redirect_away"))
            url = target
    raise SourceError(Remark("request.redirect_loop"))


def _read(reply: requests.Response, limits: RequestLimits) -> bytes:
    body = bytearray()
    while chunk := reply.raw.read1(65536, decode_content=True):
        body += chunk
        if len(body) > limits.max_mb * 1e6:
            raise SourceError(Remark("request.too_large", megabytes=limits.max_mb))
        if time.monotonic() > limits.deadline:
            raise StalledError(_TOO_SLOW)
    return bytes(body)
