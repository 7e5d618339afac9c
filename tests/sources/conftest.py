import tomllib
from types import SimpleNamespace

import pytest

from energy_pipeline.clock import NOW_VARIABLE
from energy_pipeline.source_settings import Sources
from resources.sources import Client, site
from tests.market_server import MarketServer


@pytest.fixture
def set_clock(monkeypatch):
    return lambda kyiv_time: monkeypatch.setenv(NOW_VARIABLE, kyiv_time)


@pytest.fixture
def server(set_clock):
    """Wednesday morning, before tomorrow's gate."""
    set_clock("2026-06-10T10:00")
    with MarketServer() as running:
        yield running


@pytest.fixture
def archive(tmp_path):
    return tmp_path / "archive"


@pytest.fixture
def client(server, archive):
    """Makes a new client, as a new run would, with every address on the loopback server."""

    def make(more="", *, offline=False, folder=archive, weather=True, change=str, **http):
        text = change(server.toml(weather=weather, **http)) + more
        return Client(Sources(**tomllib.loads(text)["sources"]), folder, offline=offline)

    return make


@pytest.fixture
def waits(monkeypatch):
    """Waiting takes no time, but is written down and moves the sites' clock."""
    slept, real = [], site.time.monotonic
    fake = SimpleNamespace(monotonic=lambda: real() + sum(slept))
    fake.sleep = lambda seconds: slept.append(seconds) if seconds else None
    monkeypatch.setattr(site, "time", fake)
    return slept
