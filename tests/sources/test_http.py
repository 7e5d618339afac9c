"""Limits, retries and giving up."""

import gzip
import socket
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime

import pytest

from energy_pipeline.calendar import days_between
from energy_pipeline.remarks import Remark
from resources.sources import site
from resources.sources.errors import StalledError
from resources.sources.transport import same_site
from tests.market_server import MarketServer, Reply
from tests.sources import replies
from tests.sources.checks import PLACE, assert_true_values, kinds

DAY = date(2026, 6, 8)
YEAR = days_between(date(2025, 6, 9), DAY)


def weather_gap(client):
    return client.weather([DAY], *PLACE).gaps[DAY].message


def test_waits_double_and_retry_after_wins(server, client, waits):
    server.retry_after = "7"
    for fault in ("503", "block", "429"):
        server.fail("weather", fault, times=1)
    assert_true_values("weather", client(backoff_s=1, retries=3).weather([DAY], *PLACE), [DAY])
    assert waits == [1, 2, 7]
    assert server.log[0].user_agent.startswith("energy-pipeline/")


def test_requests_to_one_site_keep_a_pace(client, waits):
    client(pause_s=100).fx([DAY])
    assert len(waits) == 1
    assert 50 < waits[0] <= 100


@pytest.mark.parametrize("as_date", [False, True])
def test_a_long_retry_after_ends_the_asking(server, client, waits, as_date):
    later = format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)
    server.retry_after = later if as_date else "3600"
    server.fail("oree", "429")
    one = client()
    one.allow_waiting(600)
    assert kinds(one.dam([DAY])) == kinds(one.idm([DAY])) == {DAY: "rate_limited"}
    assert (server.count(), waits) == (1, [])


@pytest.mark.parametrize(("days", "requests"), [([DAY], 3 + 1 + 1 + 1), (YEAR, 5 + 3 + 3 + 1)])
def test_a_site_that_is_down_is_left_alone_and_others_are_not(server, client, days, requests):
    server.fail("oree", "503")
    one = client()
    assert kinds(one.dam(days)) == kinds(one.idm(days)) == dict.fromkeys(days, "site_down")
    assert server.count() == server.count("dam") == requests
    assert_true_values("fx", one.fx([DAY]), [DAY])


def test_a_stalled_site_costs_thirty_seconds_in_all(client, waits, monkeypatch):
    def stall(_, limits):
        waits.append(min(limits.timeout_s, limits.deadline - site.time.monotonic()))
        raise StalledError(Remark("request.too_slow"))

    monkeypatch.setattr(site, "exchange", stall)
    one = client(timeout_s=10, backoff_s=1, pause_s=0.5)
    assert kinds(one.dam(YEAR)) == kinds(one.idm(YEAR)) == dict.fromkeys(YEAR, "site_down")
    assert 20 < sum(waits) < 31


@pytest.mark.parametrize("fault", ["stall", "drip", "drip_headers"])
def test_a_slow_reply_meets_the_deadline(server, client, fault):
    server.fail("weather", fault)
    assert "no whole reply in time" in weather_gap(client(timeout_s=600, deadline_s=0.3))


def test_a_closed_port_is_site_down(server, client):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        closed = f"http://127.0.0.1:{reserved.getsockname()[1]}"
        assert "no connection" in weather_gap(
            client(change=lambda t: t.replace(server.url, closed))
        )


def test_a_failed_handshake_is_named(client):
    assert "TLS" in weather_gap(client(change=lambda text: text.replace("http:", "https:")))


def test_size_is_limited_after_decompression(server, client):
    packed = gzip.compress(b" " * 3_000_000)
    server.fail("weather", Reply(packed, headers=[("Content-Encoding", "gzip")]))
    assert "over 1 MB (sources.http.max_mb)" in weather_gap(client(max_mb=1))
    assert server.count() == 1


def test_a_redirect_is_followed_on_the_same_site_only_a_few_times(server, client):
    path = "/nbu/NBU_Exchange/exchange_site?start=20260608&end=20260608&valcode=eur"
    server.fail("nbu", Reply(status=302, headers=[("Location", path)]), times=1)
    assert_true_values("fx", client().fx([DAY]), [DAY])
    server.fail("weather", Reply(status=302, headers=[("Location", "forecast")]))
    assert "redirects too often" in weather_gap(client())


def test_redirects_and_next_links_do_not_lead_elsewhere(server, client):
    with MarketServer() as other:
        link = f"{other.url}/pse/api/csdac-pln"
        server.fail("weather", Reply(status=307, headers=[("Location", link)]))
        server.fail("pse", Reply(replies.as_json({"value": [], "nextLink": link})))
        assert "another host" in weather_gap(client())
        assert "another host" in client().poland([date(2025, 1, 5)]).notes[0]
        assert other.log == []


@pytest.mark.parametrize(
    ("url", "link", "allowed"),
    [
        ("https://a.invalid/x", "y?z", True),
        ("https://a.invalid/x", "https://a.invalid:443/y", True),
        ("http://a.invalid/x", "https://a.invalid/x", True),
        ("https://a.invalid/x", "http://a.invalid/x", False),
        ("https://a.invalid/x", "//b.invalid/x", False),
        ("https://a.invalid/x", "https://b.invalid\\@a.invalid/", False),
        ("https://a.invalid/x", "https://a.invalid:port/", False),
    ],
)
def test_which_links_stay_on_the_site(url, link, allowed):
    assert bool(same_site(url, link)) == allowed
