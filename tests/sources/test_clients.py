"""What is particular to each source."""

import gzip
import logging
from datetime import UTC, date, datetime

import pytest
from polars.testing import assert_frame_equal
from pydantic import ValidationError

from energy_pipeline.calendar import DAY, HOUR, days_between, hour_starts
from energy_pipeline.errors import InputError
from energy_pipeline.source_settings import Sources
from tests.market_server import Reply
from tests.sources import made_up, replies
from tests.sources.checks import PLACE, ask, assert_true_values, kinds, rows_of, starts

TODAY = date(2026, 6, 10)
AWKWARD = [date(2025, 10, 26), date(2026, 3, 29), date(2026, 4, 15)]  # 25 h, 23 h, no trades
NO_FALLBACK = "poland.fallback = false"
KEY = "made-up+key/0123456789"


@pytest.mark.parametrize("market", ["dam", "idm"])
@pytest.mark.parametrize("broken", [1, 2, 3])
def test_oree_falls_back_route_by_route(server, client, market, broken):
    routes = [f"{market}_{name}" for name in ("quarter", "workbook", "json", "month")]
    for route in routes[:broken]:
        server.fail(route, "block")
    fetched = ask(client(), market, AWKWARD)
    columns = {3: ["price_uah_mwh"], 2: market == "idm" and ["price_uah_mwh", "volume_mwh"]}
    assert_true_values(market, fetched, AWKWARD, columns.get(broken))
    assert set(fetched.frame["origin"]) == {f"oree_{routes[broken]}"}
    assert len(fetched.notes) == broken
    server.heal()
    assert_true_values(market, ask(client(), market, AWKWARD), AWKWARD)


def test_an_empty_quarter_does_not_cost_a_request_a_day(server, client):
    server.fail("dam_quarter", "empty")
    server.published_until = date(2026, 1, 2)
    days = days_between(date(2026, 1, 1), date(2026, 3, 31))
    fetched = client().dam(days)
    assert_true_values("dam", fetched, days[:2])
    assert kinds(fetched) == dict.fromkeys(days[2:], "not_published")
    assert server.count() == 1 + 3 + 2


def test_tomorrow_can_be_in_the_next_quarter(client, set_clock):
    set_clock("2026-03-31T13:30")
    assert_true_values("dam", client().dam([date(2026, 4, 1)]), [date(2026, 4, 1)])


@pytest.mark.parametrize("route", ["quarter", "month"])
def test_a_revision_wins_and_a_poorer_reply_erases_nothing(server, client, route):
    old = TODAY - 2 * DAY
    server.published_until = old
    client().dam([old])
    server.published_until = None
    server.revise("dam", old, 4321.5, hour=7)
    if route == "month":
        server.fail("dam_quarter", "empty")
        server.fail("dam_workbook", "empty")
    expected = made_up.dam_rows(old)
    expected[6]["price_uah_mwh"] = 4321.5
    for fetched in (client().dam([TODAY]), client(offline=True).dam([old])):
        rows = rows_of(fetched, old)
        assert [{key: row[key] for key in expected[0]} for row in rows] == expected
        assert rows[0]["origin"] == f"oree_dam_{route}"


def test_prices_without_volumes_are_kept_and_asked_for_again(server, client):
    rows = [row | {"volume_mwh": None} for row in made_up.dam_rows(TODAY)]
    server.fail("dam_quarter", Reply(replies.oree_quarter("DAM", {TODAY: rows})), times=1)
    server.fail("dam_workbook", "empty")
    assert_true_values("dam", client().dam([TODAY]), [TODAY], ["price_uah_mwh"])
    assert_true_values("dam", client().dam([TODAY]), [TODAY])


def test_an_intraday_day_is_provisional_until_it_is_fetched_after_its_deadline(
    server, client, set_clock
):
    day = TODAY - DAY
    first = client().idm([day])
    assert (rows_of(first, day)[0]["provisional"], first.notes) == (True, ())
    assert not rows_of(first, day - DAY)[0]["provisional"]
    assert server.count() == 1

    set_clock("2026-06-10T14:00")
    server.fail("oree", "503")
    for stale in (client().idm([day]), client(offline=True).idm([day])):
        assert (rows_of(stale, day), stale.gaps) == (rows_of(first, day), {})
        assert "2026-06-09 could not be refreshed" in stale.notes[0]

    server.heal()
    server.log.clear()
    server.revise("idm", day, 999.0, hour=1)
    for final in (client().idm([day]), client().idm([day])):
        row = rows_of(final, day)[0]
        assert (row["price_uah_mwh"], row["provisional"]) == (999, False)
        assert row["fetched_at"] == datetime(2026, 6, 10, 11, tzinfo=UTC)
    assert server.count() == 1


def test_final_prices_over_provisional_volumes_stay_provisional(server, client, set_clock):
    client().idm([TODAY])
    set_clock("2026-06-12T10:00")
    for route in ("idm_quarter", "idm_workbook", "idm_json"):
        server.fail(route, "layout")
    fetched = client().idm([TODAY])
    assert_true_values("idm", fetched, [TODAY])
    assert {(r["origin"], r["provisional"]) for r in rows_of(fetched, TODAY)} == {
        ("oree_idm_month", True)
    }


def test_an_export_of_the_other_zone_is_not_taken_for_the_main_grid(server, client):
    days = [date(2021, 5, 3), date(2021, 5, 4)]
    export = {days[0]: made_up.dam_rows(days[0]), days[1]: made_up.dam_rows(TODAY)}
    server.fail("dam_quarter", Reply(replies.oree_quarter("DAM", export)))
    server.fail("dam_month", "503", times=1)
    assert "names no zone" in client(retries=0).dam(days).notes[0]
    fetched = client().dam(days)
    assert_true_values("dam", fetched, days)
    origins = [rows_of(fetched, day)[0]["origin"] for day in days]
    assert origins == ["oree_dam_month", "oree_dam_workbook"]


def test_each_polish_hour_gets_the_best_series_however_days_are_grouped(server, client, tmp_path):
    days = [date(2023, 10, 29), date(2024, 3, 31), date(2024, 6, 14), date(2026, 4, 11)]
    days += [date(2026, 4, 12), date(2026, 4, 13)]
    together = client().poland(days)
    assert_true_values("poland", together, days)
    assert together.frame["start_utc"].to_list() == starts(days)
    origins = ["energy_charts"] * (25 + 23 + 1) + ["pse"] * (23 + 24 + 1) + ["tge"] * 47
    assert together.frame["origin"].to_list() == origins
    assert server.count("tge") == 2
    for day in reversed(days):
        alone = client(folder=tmp_path / "other").poland([day])
        assert alone.frame.to_dicts() == rows_of(together, day)


@pytest.mark.parametrize("day", ["2025-03-30", "2024-10-27", "2026-03-29", "2026-10-25"])
def test_tge_clock_changes_in_both_layouts(client, set_clock, day):
    day = date.fromisoformat(day)
    set_clock(f"{day + 3 * DAY}T10:00")
    fetched = client().poland([day, day + DAY])
    assert_true_values("poland", fetched, [day, day + DAY])
    assert set(fetched.frame["series"]) == {"fixing1"}


def test_tomorrow_has_one_polish_hour_until_fixing_one_is_out(server, client, set_clock):
    tomorrow = TODAY + DAY
    for moment, requests in (("10:00", 1), ("11:20", 2)):
        set_clock(f"{TODAY}T{moment}")
        fetched = client().poland([tomorrow])
        assert fetched.frame["start_utc"].to_list() == hour_starts(tomorrow)[:1]
        assert (kinds(fetched), server.count()) == ({tomorrow: "not_published"}, requests)
    server.published_until = tomorrow
    assert_true_values("poland", client().poland([tomorrow]), [tomorrow])


def test_a_wrong_day_from_tge_is_never_used_and_fixing_one_comes_later(server, client):
    server.fail("tge", "wrong_day")
    refused = client(NO_FALLBACK).poland([TODAY])
    assert refused.frame.is_empty()
    assert "another day" in refused.gaps[TODAY].message
    fetched = client().poland([TODAY])
    assert_true_values("poland", fetched, [TODAY])
    assert set(fetched.frame["series"]) == {"fixing2"}
    assert "another day" in fetched.notes[0]
    assert client(NO_FALLBACK, offline=True).poland([TODAY]).frame.is_empty()
    server.heal()
    assert set(client().poland([TODAY]).frame["series"]) == {"fixing1"}


def test_without_fallback_tge_is_asked_as_far_back_as_it_answers(server, client):
    server.tge_window_days = 63
    days = days_between(date(2025, 6, 1), date(2026, 4, 13))
    for _ in range(2):
        fetched = client(NO_FALLBACK).poland(days)
        assert_true_values("poland", fetched, days[-4:])
        assert kinds(fetched) == dict.fromkeys(days[:-4], "not_published")
        assert server.count() == server.count("tge") == 5 + 3 + 3
    assert "fallback is off" in fetched.gaps[days[0]].message


def test_without_fallback_old_pages_are_tried_by_their_own_parameter(server, client):
    server.tge_history = True
    days = days_between(date(2025, 3, 28), date(2025, 3, 31))
    fetched = client(NO_FALLBACK).poland(days)
    assert_true_values("poland", fetched, days)
    assert set(fetched.frame["origin"]) == {"tge_history"}


def test_pse_pages_are_followed_and_kept_only_together(server, client, archive):
    day = date(2025, 10, 26)
    server.pse_page_rows = 45
    server.fail("energy_charts", "503")
    link = f"{server.url}/pse/api/gone"
    server.fail("pse", Reply(replies.as_json({"value": [], "nextLink": link})), times=1)
    assert kinds(client().poland([day])) == {day: "layout_changed"}
    assert not archive.exists()
    fetched = client().poland([day])
    assert_true_values("poland", fetched, [day])
    assert server.count("pse") == 1 + 5
    assert_frame_equal(client(offline=True).poland([day]).frame, fetched.frame)


def test_pse_pages_that_go_round_are_refused(server, client):
    server.fail("pse", Reply(replies.as_json({"value": [], "nextLink": "csdac-pln?again"})))
    fetched = client().poland([date(2025, 10, 26)])
    assert_true_values("poland", fetched, [date(2025, 10, 26)])
    assert "pages do not end" in fetched.notes[0]
    assert server.count("pse") == 2


def test_the_hours_of_a_partial_polish_day_are_returned(server, client):
    day = date(2023, 5, 5)
    prices = dict.fromkeys(replies.polish_hours(day - DAY, day), 0.0)
    prices[hour_starts(day)[9]] = None
    server.fail("energy_charts", Reply(replies.energy_charts(prices)))
    fetched = client().poland([day])
    assert fetched.frame["price"].to_list() == [0] * 23
    assert kinds(fetched) == {day: "not_published"}


def test_mondays_rate_is_asked_for_on_friday_afternoon(server, client, set_clock):
    days = days_between(date(2026, 6, 12), date(2026, 6, 16))
    server.published_until = days[-1]
    set_clock("2026-06-12T16:00")
    fetched = client().fx(days)
    assert_true_values("fx", fetched, days[:-1])
    assert kinds(fetched) == {days[-1]: "not_published"}


def test_an_empty_reply_of_the_nbu_is_not_believed_and_a_revision_is(server, client):
    day = date(2026, 1, 5)
    server.fail("nbu", "empty", times=6)
    server.published_until = day
    assert kinds(client().fx([day])) == {day: "not_published"}
    assert_true_values("fx", client().fx([day]), [day])
    server.published_until = None
    server.revise("PLN", day, 12.5)
    assert (day, "PLN", 12.5) in [row[:3] for row in client().fx([TODAY]).frame.rows()]


def test_weather_is_refreshed_until_its_run_is_settled(server, client, set_clock):
    days = [TODAY + DAY, TODAY + 2 * DAY]
    assert_true_values("weather", client().weather(days, *PLACE), days)
    assert server.log[0].query["hourly"].count("_previous_day2") == 2
    assert "2026-06-12 could not be" in client(offline=True).weather(days, *PLACE).notes[0]
    set_clock("2026-06-11T10:00")
    for _ in range(2):
        client().weather(days, *PLACE)
    assert [asked.query["start_date"] for asked in server.log] == ["2026-06-10", "2026-06-11"]
    assert kinds(client(offline=True).weather(days, 48, 35)) == dict.fromkeys(days, "offline")


def test_a_plain_forecast_counts_only_before_the_gate(server, client):
    stamps = [datetime(2026, 6, 9, tzinfo=UTC) + n * HOUR for n in range(72)]
    server.fail("weather", Reply(replies.open_meteo(stamps, [5] * 72, [9] * 72, suffix="")))
    fetched = client().weather([TODAY, TODAY + DAY], *PLACE)
    assert fetched.frame["start_utc"].to_list() == hour_starts(TODAY + DAY)
    assert "later than the gate" in fetched.gaps[TODAY].message


def test_weather_is_off_without_its_table(server, client):
    assert "[sources.weather]" in client(weather=False).weather([TODAY], *PLACE).gaps[TODAY].message
    with pytest.raises(InputError, match="latitude"):
        client().weather([TODAY], 95, 30)
    assert server.count() == 0


@pytest.mark.parametrize("fault", [None, "refused", "503", "down", "cut", "echo"])
def test_the_key_is_sent_and_shown_nowhere(server, client, archive, caplog, monkeypatch, fault):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("METEO_KEY", KEY)
    server.api_key = "another" if fault == "refused" else KEY
    if fault == "echo":
        body = replies.open_meteo([], [], [])[:-1] + f', "key": "{KEY}"}}'.encode()
        server.fail("weather", Reply(body))
    elif fault not in (None, "refused"):
        server.fail("weather", fault)
    shown = []
    for line in (f'weather.api_key = "{KEY}"', 'weather.api_key_env = "METEO_KEY"'):
        fetched = client(line).weather([TODAY], *PLACE)
        assert bool(fetched.gaps) == bool(fault)
        shown += [fetched.gaps, fetched.notes]
    assert {asked.query["apikey"] for asked in server.log} == {KEY}
    assert fault == "down" or "apikey=***" in caplog.text
    shown += [(path, gzip.decompress(path.read_bytes())) for path in archive.rglob("*.gz")]
    assert "0123456789" not in f"{shown}{caplog.text}"


def test_a_key_variable_that_is_not_set_is_named_by_its_setting(server, client):
    gap = client(f'weather.api_key_env = "{KEY}"').weather([TODAY], *PLACE).gaps[TODAY]
    assert "api_key_env is not set" in gap.message
    assert KEY not in gap.message
    assert server.count() == 0


@pytest.mark.parametrize(
    "table",
    [
        {"api_key": KEY, "api_key_env": "NAME"},
        {"apikey": KEY},
        {"url": f"http://127.0.0.1/?apikey={KEY}"},
        {"url": "127.0.0.1", "api_key": KEY},
    ],
)
def test_bad_weather_settings_are_refused_without_the_key(table):
    with pytest.raises(ValidationError) as refusal:
        Sources(weather=table)
    assert "0123456789" not in str(refusal.value)


@pytest.mark.parametrize("ending", ["", "/", "/index.php", "/index.php/"])
def test_the_base_address_may_end_in_several_ways(ending):
    assert Sources(dam={"url": f"http://127.0.0.1:81{ending}"}).dam.url == "http://127.0.0.1:81"


def test_a_key_selects_the_paid_host():
    assert "//previous-runs" in Sources(weather={}).weather.base
    assert "//customer-previous-runs" in Sources(weather={"api_key": KEY}).weather.base
