"""Schedules, sensors and the deadline check."""

import json
import os
import threading
from datetime import date, datetime
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer

import dagster as dg
import pytest

from assets.build import build_definitions
from assets.pipeline import RANGE_TAGS, range_tags
from energy_pipeline.calendar import DAY, KYIV
from resources.project import Project
from tests.projects import QUICK, TRADER, hourly, priced, query, run_steps, write

START, TODAY = date(2025, 6, 2), date(2025, 6, 17)
TOMORROW = TODAY + DAY
PLANT = '[sites.plant]\nload.files = "load*.csv"\nprocurement = {}\n'


def project(folder, config=TRADER, prices_to=TODAY):
    priced(folder, START, prices_to, lambda day, hour: 100 * hour, config + QUICK)
    return build_definitions(Project.open(folder).config, partial(Project.open, folder))


def asked(requests):
    """Each request as its job, first day and last day."""
    return [
        (r.job_name, *(r.tags.get(tag) or r.tags.get("dagster/partition") for tag in RANGE_TAGS))
        for r in requests
    ]


def tick(definitions, name, moment):
    context = dg.build_schedule_context(
        instance=dg.DagsterInstance.ephemeral(),
        scheduled_execution_time=datetime.fromisoformat(moment).replace(tzinfo=KYIV),
        repository_def=definitions.get_repository_def(),
    )
    requests = definitions.resolve_schedule_def(name).evaluate_tick(context).run_requests
    return [request[1:] for request in asked(requests)]


def sense(definitions, name, cursor=None):
    context = dg.build_sensor_context(
        instance=dg.DagsterInstance.ephemeral(), cursor=cursor, definitions=definitions
    )
    result = definitions.resolve_sensor_def(name).evaluate_tick(context)
    return asked(result.run_requests), result.cursor


@pytest.mark.parametrize(
    ("today", "tomorrow"),
    [
        ("2025-10-25", "2025-10-26"),
        ("2025-10-26", "2025-10-27"),
        ("2026-03-28", "2026-03-29"),
        ("2026-03-29", "2026-03-30"),
    ],
)
def test_the_schedule_chooses_tomorrow_around_clock_changes(tmp_path, today, tomorrow):
    assert tick(project(tmp_path), "plan_tomorrow", f"{today}T10:00") == [(tomorrow, tomorrow)]


def test_schedules_are_on_and_in_kyiv_time(tmp_path):
    schedules = project(tmp_path).schedules
    assert [s.cron_schedule for s in schedules] == [
        "0 10 * * *",
        "0 11 * * *",
        "30 11 * * *",
        "0 15 * * *",
        "15 * * * *",
    ]
    assert {(s.execution_timezone, s.default_status.name) for s in schedules} == {
        ("Europe/Kyiv", "RUNNING")
    }
    assert tick(project(tmp_path), "settle", f"{TODAY}T15:00") == [("2025-06-10", "2025-06-16")]


def test_the_second_try_is_for_missing_or_degraded_plans(tmp_path, at):
    at(f"{TODAY}T10:00")
    retry = partial(
        tick, project(tmp_path, prices_to=TODAY - DAY), "retry_tomorrow", f"{TODAY}T11:00"
    )
    assert len(retry()) == 1
    run_steps(tmp_path, TOMORROW)
    assert query(tmp_path, "select status from marts.plan_status") == [("degraded",)]
    assert len(retry()) == 1
    project(tmp_path)
    run_steps(tmp_path, TOMORROW)
    assert retry() == []


@pytest.fixture
def webhook():
    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            calls.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204 if len(calls) > 1 else 500)
            self.end_headers()

        def log_message(self, *_):
            pass

    calls = []
    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/SECRET", calls
        server.shutdown()


def test_the_deadline_check_fails_and_tells_someone_until_there_is_a_plan(
    tmp_path, at, webhook, capfd
):
    address, calls = webhook
    at(f"{TODAY}T11:30")
    job = project(tmp_path, f'{TRADER}[schedule]\nwebhook_url = "{address}"').resolve_job_def(
        "deadline_check"
    )
    result = job.execute_in_process()
    (check,) = result.get_asset_check_evaluations()
    assert (check.passed, check.metadata["webhook"].value) == (False, "delivered")
    assert f"bess trader (forecast): not_run on {TOMORROW}" in calls[-1]["text"]
    assert "SECRET" not in repr(result.all_events) + "".join(capfd.readouterr())
    assert not job.execute_in_process().get_asset_check_evaluations()[0].passed
    run_steps(tmp_path, TOMORROW)
    assert job.execute_in_process().get_asset_check_evaluations()[0].passed
    assert len(calls) == 2


def test_missed_days_are_made_up_and_tomorrow_does_not_wait(tmp_path, at):
    definitions = project(tmp_path)
    at("2025-06-12T09:00")
    assert sense(definitions, "catch_up")[0] == []
    run_steps(tmp_path, date(2025, 6, 13), bases=("forecast",))
    missed = ("backfill", "2025-06-14", "2025-06-17")
    tomorrow = ("daily_plan", str(TOMORROW), str(TOMORROW))
    at(f"{TODAY}T09:00")
    assert sense(definitions, "catch_up")[0] == [missed]
    at(f"{TODAY}T10:30")
    assert sense(definitions, "catch_up")[0] == [missed, tomorrow]
    run_steps(tmp_path, TOMORROW)
    at(f"{TODAY}T10:31")
    run_steps(tmp_path, date(2025, 6, 14), TODAY)
    assert sense(definitions, "catch_up")[0] == [tomorrow]
    run_steps(tmp_path, TOMORROW)
    assert sense(definitions, "catch_up")[0] == []


def test_new_and_changed_files_rerun_the_days_that_they_touch(tmp_path):
    def sense_files(cursor):
        for path in tmp_path.glob("*.csv"):
            os.utime(path, ns=(0, int.from_bytes(path.read_bytes()) % 10**18))
        return sense(definitions, "changed_files", cursor)

    def meter(changes):
        hourly(
            tmp_path / "load.csv", "load_mwh", START, last, lambda d, h: changes.get((d.day, h), 1)
        )

    last = date(2025, 6, 14)
    meter({})
    definitions = project(tmp_path, PLANT, prices_to=last + 2 * DAY)
    run_steps(tmp_path, date(2025, 6, 12), last + DAY)
    requests, cursor = sense_files(None)
    assert requests == []
    assert sense_files(cursor)[0] == []
    meter({(5, 1): 2, (12, 3): 2, (13, 24): 2})
    hourly(tmp_path / "load2.csv", "load_mwh", last + DAY, last + DAY, lambda day, hour: 1)
    assert sense_files(cursor)[0] == [
        ("backfill", "2025-06-12", "2025-06-13"),
        ("backfill", "2025-06-15", "2025-06-15"),
        ("load_data", "2025-06-05", "2025-06-05"),
    ]


def test_unattended_one_broken_export_costs_no_other_site_its_plan(tmp_path, at):
    at(f"{TODAY}T10:00")
    hourly(tmp_path / "load.csv", "load_mwh", START, TODAY - DAY, lambda day, hour: 1)
    definitions = project(tmp_path, PLANT + TRADER)
    run_steps(tmp_path, START, TODAY, models=())
    write(tmp_path / "load.csv", "trading_day,hour,load_mwh\n2025-06-16,1,oops\n")
    job = definitions.resolve_job_def("daily_plan")
    assert job.execute_in_process(tags=range_tags(TOMORROW, TOMORROW)).success
    statuses = query(tmp_path, "select name, status, message from marts.plan_status order by name")
    assert [row[:2] for row in statuses] == [("plant", "degraded"), ("trader", "ok")]
    assert "sites.plant.load, whose files cannot be read" in statuses[0][2]


def test_a_new_reading_replans_tomorrow_even_if_a_run_has_loaded_it_already(tmp_path, at):
    def reading(soc):
        write(tmp_path / "soc.csv", f"date,soc\n{TODAY},{soc}\n")
        run_steps(tmp_path, TODAY, models=())
        for path in tmp_path.glob("*.csv"):
            os.utime(path, (0, soc * 1000))

    at(f"{TODAY}T10:00")
    definitions = project(
        tmp_path, TRADER.replace("soc_min", 'soc_readings.files = "soc.csv", soc_min')
    )
    reading(0.1)
    run_steps(tmp_path, TOMORROW)
    _, cursor = sense(definitions, "changed_files")
    reading(0.9)
    assert sense(definitions, "changed_files", cursor)[0] == [("backfill", *[str(TOMORROW)] * 2)]


def test_a_new_workbook_of_imbalance_prices_only_settles_its_days_again(tmp_path, at):
    def save(name, first, last):
        hourly(
            tmp_path / f"imbalance/{name}.csv", "imbalance_uah_mwh", first, last, lambda d, h: 9000
        )
        for path in tmp_path.rglob("*.csv"):
            os.utime(path, (0, 0))

    at(f"{TODAY}T10:00")
    first, last = date(2025, 6, 12), date(2025, 6, 15)
    hourly(tmp_path / "load.csv", "load_mwh", START, last, lambda d, h: 1 + (d >= first))
    settlement = '[settlement]\nimbalance_uah_mwh.files = "imbalance/*.csv"\n'
    definitions = project(tmp_path, settlement + PLANT)
    save("may", START, START)
    run_steps(tmp_path, first, last)
    run_steps(tmp_path, TOMORROW)
    _, cursor = sense(definitions, "changed_files")
    made = query(tmp_path, "select * from marts.plan_provenance")
    save("june", first - DAY, first + DAY)
    at(f"{TODAY}T10:30")
    assert sense(definitions, "changed_files", cursor)[0] == [
        ("settle_again", "2025-06-12", "2025-06-13")
    ]
    job = definitions.resolve_job_def("settle_again")
    assert job.execute_in_process(tags=range_tags(first, first + DAY)).success
    prices = "select imbalance_prices from marts.site_bills where basis = 'forecast'"
    assert [p for (p,) in query(tmp_path, prices)] == ["published"] * 2 + ["assumed"] * 2
    assert query(tmp_path, "select * from marts.plan_provenance") == made


def test_new_trades_only_settle_their_days_again(tmp_path, at):
    def save(rows):
        write(tmp_path / "trades.csv", f"trading_day,hour,side,volume_mwh,price_uah_mwh\n{rows}")
        for path in tmp_path.glob("*.csv"):
            os.utime(path, (0, 0))

    at(f"{TODAY}T10:00")
    day = date(2025, 6, 12)
    definitions = project(tmp_path, TRADER + 'intraday.trades.files = "trades.csv"\n')
    save("")
    run_steps(tmp_path, day, day + DAY)
    run_steps(tmp_path, TOMORROW)
    _, cursor = sense(definitions, "changed_files")
    save(f"{day},5,buy,0.5,700\n")
    assert sense(definitions, "changed_files", cursor)[0] == [("settle_again", *[str(day)] * 2)]
    job = definitions.resolve_job_def("settle_again")
    assert job.execute_in_process(tags=range_tags(day, day)).success
    assert query(tmp_path, "select trading_day, hour from raw.idm_trades") == [(day, 5)]
    assert sense(definitions, "changed_files", cursor)[0] == []
