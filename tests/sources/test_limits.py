"""Sites that are up, and limit their requests or refuse a key."""

from datetime import date

import pytest

from energy_pipeline.calendar import DAY, days_between
from energy_pipeline.workflow.market import load_market
from energy_pipeline.workflow.run import Run
from resources.project import Project
from resources.sources import site
from tests.market_server import Reply
from tests.projects import query, write
from tests.sources.checks import PLACE, assert_true_values, kinds

TODAY = date(2026, 6, 10)
KEY = "made-up-key-0123456789"
WITH_KEY = f'weather.api_key = "{KEY}"'


@pytest.fixture
def load(server, tmp_path, waits):
    server.charts_clock = site.time.monotonic
    write(tmp_path / "pipeline.toml", server.toml())
    return lambda name, first, last, **options: load_market(
        Run(Project.open(tmp_path), first, last, **options), name
    )


@pytest.mark.parametrize("used_by_others", [0, 2])
def test_four_years_of_energy_charts_lose_no_day(server, load, tmp_path, waits, used_by_others):
    server.charts_served_at = [site.time.monotonic()] * used_by_others
    loaded = load("poland", date(2021, 1, 1), date(2024, 12, 31), models=())
    assert (loaded.gaps, loaded.notes) == ({}, [])
    assert query(tmp_path, "select count(*) from raw.poland_prices") == [(1461 * 24,)]
    # Five requests, since the first hour is of 2020 in Warsaw. Others cost three waits of 20 s.
    assert server.charts_refused == (3 if used_by_others else 0)
    assert sum(waits) <= 120 + 30 * used_by_others


@pytest.mark.parametrize(
    ("now", "bases", "waited"),
    [("10:00", ("forecast",), [20]), ("11:55", ("forecast",), []), ("16:00", ("intraday",), [])],
)
def test_a_run_waits_only_if_its_orders_can(server, load, set_clock, waits, now, bases, waited):
    set_clock(f"{TODAY}T{now}")
    server.retry_after = "20"
    server.fail("nbu", "429", times=1)
    loaded = load("fx", TODAY + DAY, TODAY + DAY, bases=bases)
    assert (waits, loaded.source_failed) == (waited, not waited)
    assert all("NBU, too many requests: HTTP 429, asking for 20 s" in why for why in loaded.gaps)


def test_a_site_that_never_relents_is_given_up(server, load, waits):
    server.retry_after = "20"
    server.fail("oree", "429")
    assert load("dam", date(2025, 1, 1), date(2025, 12, 31), models=()).source_failed
    assert (waits, server.count()) == ([20] * 4, 5)


def test_a_key_without_previous_runs_still_gives_the_days_ahead(server, client, set_clock):
    server.api_key, server.previous_runs = KEY, False
    days = days_between(date(2025, 6, 1), TODAY + DAY)
    fetched = client(WITH_KEY).weather(days, *PLACE)
    assert_true_values("weather", fetched, days[-1:])
    assert kinds(fetched) == dict.fromkeys(days[:-1], "no_access")
    assert "no access: HTTP 403 (This needs the Professional plan)" in fetched.gaps[TODAY].message
    assert server.count() == 3 + 1

    set_clock("2026-06-12T10:00")
    for later in (client(WITH_KEY), client(WITH_KEY, offline=True)):
        again = later.weather([TODAY + DAY, TODAY + 2 * DAY], *PLACE)
        assert again.frame.equals(fetched.frame)
    server.previous_runs = True
    assert set(client(WITH_KEY).weather(days[-1:], *PLACE).frame["origin"]) == {"open_meteo"}


@pytest.mark.parametrize("key", [KEY, "k3y"])
def test_an_unknown_key_is_no_access_and_is_not_shown(server, client, key):
    server.api_key = "another"
    one = client(f'weather.api_key = "{key}"')
    said = "Open-Meteo, no access: HTTP 400 (The key *** is not valid)"
    assert one.weather([TODAY + DAY], *PLACE).gaps[TODAY + DAY].message == said
    assert one.probe()[-1].message == said


def test_another_bad_request_is_not_blamed_on_the_key(server, client):
    server.fail("weather", Reply(b'{"reason": "No such variable"}', 400))
    assert kinds(client(WITH_KEY).weather([TODAY], *PLACE)) == {TODAY: "layout_changed"}
