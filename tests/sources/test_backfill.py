"""Every source through the same faults, and the archive behind them."""

import gzip
import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from energy_pipeline.calendar import days_between
from resources import sources
from tests.sources.checks import ask, assert_true_values, kinds, starts
from tests.test_remarks import texts

SCHEMAS = {
    "dam": sources.MARKET_SCHEMA,
    "idm": sources.MARKET_SCHEMA,
    "poland": sources.POLAND_SCHEMA,
    "fx": sources.FX_SCHEMA,
    "weather": sources.WEATHER_SCHEMA,
}
DAYS = days_between(date(2026, 4, 14), date(2026, 4, 16))
every_source = pytest.mark.parametrize("source", SCHEMAS)


def no_sockets(monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("a socket was opened"))


def test_a_year_takes_tens_of_requests_once_and_rebuilds_offline(server, client, monkeypatch):
    year = days_between(date(2025, 6, 9), date(2026, 6, 8))
    first = {source: ask(client(), source, year) for source in SCHEMAS}
    for source, fetched in first.items():
        assert_true_values(source, fetched, year)
        assert (fetched.gaps, fetched.notes) == ({}, ())
    counts = {name: server.count(name) for name in ("dam", "idm", "tge", "pse", "nbu", "weather")}
    assert counts == {"dam": 5, "idm": 5, "tge": 58, "pse": 8, "nbu": 4, "weather": 5}
    assert server.count() == 85
    no_sockets(monkeypatch)
    for source, fetched in first.items():
        again = ask(client(offline=source != "dam"), source, year)
        wanted = pl.first().is_in(year if source == "fx" else starts(year))
        assert (again.gaps, again.notes) == ({}, ())
        assert_frame_equal(again.frame, fetched.frame.filter(wanted))


@every_source
def test_a_backfill_comes_through_passing_faults(server, client, archive, source):
    faults = ["429", "503", "stall", "block", "wrong_day", "cut", "cut_silently", "down"]
    for fault in faults:
        server.fail("all", fault, times=1)
    fetched = ask(client(retries=8, timeout_s=0.7), source, DAYS)
    assert_true_values(source, fetched, DAYS)
    assert [asked.fault for asked in server.log[:9]] == [*faults, None]
    assert len(list(archive.rglob("*.gz"))) == server.count() - len(faults)
    assert ask(client(offline=True), source, DAYS).notes == ()


@every_source
@pytest.mark.parametrize(
    ("fault", "kind", "words"),
    [
        ("429", "rate_limited", "HTTP 429"),
        ("503", "site_down", "HTTP 503"),
        ("401", "no_access", "HTTP 401"),
        ("403", "no_access", "HTTP 403"),
        ("block", "site_down", "block"),
        ("cut", "site_down", "cut off"),
        ("cut_silently", "site_down", "cut off"),
        ("down", "site_down", "closed without a reply"),
        ("layout", "layout_changed", "layout changed"),
    ],
)
def test_a_lasting_fault_is_a_named_gap_and_loses_nothing(
    server, client, archive, source, fault, kind, words
):
    stored = [date(2025, 1, 2)]
    server.published_until = stored[0]
    ask(client(), source, stored)
    files = set(archive.rglob("*"))
    server.published_until = None
    server.fail("all", fault)
    fetched = ask(client(), source, stored + DAYS)
    assert_true_values(source, fetched, stored)
    assert kinds(fetched) == dict.fromkeys(DAYS, kind)
    assert words in fetched.gaps[DAYS[0]].message
    assert not any(" " in text for text in texts(fetched.gaps[DAYS[0]].message))
    assert set(archive.rglob("*")) == files


@every_source
def test_offline_without_an_archive_gives_gaps_and_the_full_schema(client, monkeypatch, source):
    no_sockets(monkeypatch)
    fetched = ask(client(offline=True), source, DAYS)
    assert kinds(fetched) == dict.fromkeys(DAYS, "offline")
    assert fetched.frame.is_empty()
    assert fetched.frame.schema == ask(client(), source, []).frame.schema == SCHEMAS[source]


@every_source
def test_days_that_cannot_be_published_cost_no_request(server, client, source):
    days = [date(1990, 1, 1), date(2026, 6, 20 if source == "weather" else 12)]
    if source in ("dam", "idm", "fx"):
        days.append(date(2026, 6, 11))
    assert kinds(ask(client(), source, days)) == dict.fromkeys(days, "not_published")
    assert server.count() == 0


@pytest.mark.parametrize("source", ["dam", "idm", "poland", "weather"])
def test_an_old_day_that_is_not_served_is_asked_for_once_a_week(server, client, set_clock, source):
    server.fail("all", "empty")
    assert kinds(ask(client(), source, DAYS)) == dict.fromkeys(DAYS, "not_published")
    server.heal()
    server.log.clear()
    set_clock("2026-06-11T10:00")
    assert kinds(ask(client(), source, DAYS)) == dict.fromkeys(DAYS, "not_published")
    assert server.count() == 0
    set_clock("2026-06-17T10:00")
    assert_true_values(source, ask(client(), source, DAYS), DAYS)


@pytest.mark.parametrize("source", ["dam", "idm", "poland", "fx"])
def test_a_late_day_is_asked_for_on_every_run(server, client, source):
    day = date(2026, 6, 9)
    server.published_until = date(2026, 6, 8)
    assert kinds(ask(client(), source, [day])) == {day: "not_published"}
    server.published_until = day
    assert_true_values(source, ask(client(), source, [day]), [day])


@every_source
def test_progress_rises_to_the_number_of_days(client, source):
    calls = []
    days = [date(2025, 2, 1), date(2026, 2, 1), date(2030, 1, 1)]
    ask(client(), source, days, progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert (1, 3) in calls
    assert calls[-1] == (3, 3)


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-9], lambda _: b"", lambda _: gzip.compress(b"<html>")]
)
def test_a_damaged_archive_file_is_passed_over_with_a_note(client, archive, damage):
    client().dam(DAYS)
    (path,) = archive.rglob("*.gz")
    path.write_bytes(damage(path.read_bytes()))
    path.with_name("stray.gz").write_bytes(b"x")
    assert kinds(client(offline=True).dam(DAYS)) == dict.fromkeys(DAYS, "offline")
    fetched = client().dam(DAYS)
    assert_true_values("dam", fetched, DAYS)
    assert fetched.notes == (f"passed over the damaged archive file {path}",)


def test_an_archive_that_cannot_be_written_still_gives_the_data(client, archive):
    archive.write_text("a file where the folder should be")
    fetched = client().fx(DAYS)
    assert_true_values("fx", fetched, DAYS)
    assert "cannot archive" in fetched.notes[0]


def test_clients_share_an_archive(client, archive):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda each: each.fx(DAYS), [client() for _ in range(4)]))
    for fetched in [*results, client(offline=True).fx(DAYS)]:
        assert_true_values("fx", fetched, DAYS)
        assert fetched.notes == ()
    assert not list(archive.rglob("*.part"))


def test_probe_asks_each_source_once_and_stores_nothing(server, client, archive):
    server.fail("idm", "503")
    server.fail("nbu", "stall")
    server.fail("pse", "layout")
    probes = {probe.source: probe for probe in client().probe(timeout_s=2)}
    good = [source for source, probe in probes.items() if probe.ok]
    assert good == ["dam", "poland", "energy_charts", "weather"]
    assert probes["idm"].message == "OREE IDM quarterly export, site down: HTTP 503"
    assert probes["fx"].message == "NBU, site down: no whole reply in time"
    assert "layout changed" in probes["pse"].message
    assert not any(probe.ok for probe in client(offline=True).probe())
    assert server.count() == len(probes) == 7
    assert not archive.exists()
