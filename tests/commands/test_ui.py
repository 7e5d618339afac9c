"""`ui` on the demo, in a real browser, with its real daemon."""

import shutil
import signal
import socket
import time
from urllib.parse import urljoin

import psutil
import pytest

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, days_between
from tests.browser import chromium, visit
from tests.projects import command, differing, marts, real_command, start, write

LAUNCH = """mutation ($parameters: LaunchBackfillParams!) {
  launchPartitionBackfill(backfillParams: $parameters) { __typename }
}"""
RUNS = "{ runsOrError { ... on Runs { results { status tags { key } } } } }"
TICKS = """{ repositoriesOrError { ... on RepositoryConnection { nodes {
  schedules { scheduleState { status } }
  sensors { sensorState { ticks(limit: 5) { status } } }
} } } }"""


def graphql(page, text, **variables):
    reply = page.request.post(
        urljoin(page.url, "/graphql"),
        data={"query": text, "variables": variables},
    )
    return reply.json()["data"]


@pytest.fixture
def served(tmp_path, real_clock):
    command(tmp_path, "demo", "--project", ".")
    shutil.copytree(tmp_path, tmp_path / "twin")
    write(tmp_path / "assets/__init__.py", "raise SystemExit('shadowed')")
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    process = start(tmp_path, "ui", "--port", port)
    try:
        assert "SYNTHETIC" in process.stdout.readline()
        assert f"The UI is at http://127.0.0.1:{port}" in process.stdout.readline()
        yield process, f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait(60)


def test_the_graph_loads_a_backfill_completes_and_ctrl_c_leaves_nothing(tmp_path, served):
    process, address = served
    first, last = clock.today() - 40 * DAY, clock.today() - 38 * DAY
    with chromium() as browser, visit(browser, f"{address}/asset-groups") as seen:
        page = seen.page
        repository = {
            "repositoryName": "__repository__",
            "repositoryLocationName": "energy-pipeline",
        }
        parameters = {
            "selector": {
                "partitionSetName": "backfill_partition_set",
                "repositorySelector": repository,
            },
            "partitionNames": [str(day) for day in days_between(first, last)],
        }
        launched = graphql(page, LAUNCH, parameters=parameters)["launchPartitionBackfill"]
        assert launched == {"__typename": "LaunchBackfillSuccess"}

        for group in ("sources", "raw", "forecasts", "plans", "delivery", "report"):
            page.locator("svg").get_by_text(group, exact=True).first.wait_for(timeout=120_000)
        page.goto(f"{address}/assets/marts/prices")
        page.get_by_text("The highest day-ahead price allowed.").wait_for(timeout=120_000)

        real_command(tmp_path / "twin", "backfill", first, last)
        deadline, statuses = time.monotonic() + 600, []
        while statuses != ["SUCCESS"]:
            assert time.monotonic() < deadline and "FAILURE" not in statuses
            time.sleep(1)
            runs = graphql(page, RUNS)["runsOrError"]["results"]
            statuses = [run["status"] for run in runs if {"key": "dagster/backfill"} in run["tags"]]

        (found,) = graphql(page, TICKS)["repositoriesOrError"]["nodes"]
        assert {schedule["scheduleState"]["status"] for schedule in found["schedules"]} == {
            "RUNNING"
        }
        ticks = {t["status"] for sensor in found["sensors"] for t in sensor["sensorState"]["ticks"]}
        assert "SKIPPED" in ticks and "FAILURE" not in ticks
        assert (seen.errors, seen.outside) == ([], [])

    family = psutil.Process(process.pid).children(recursive=True)
    assert len(family) >= 3
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60)[0] == "Stopped.\n"
    assert process.returncode == 0
    assert [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE] == []
    from_ui = marts(tmp_path, first, last)
    assert len(from_ui["plan_value"]) == 3 * 5
    assert differing(from_ui, marts(tmp_path / "twin", first, last)) == []
