"""Real processes, killed, crowded and starved."""

import os
import random
import shutil
import subprocess
import sys
import time
from datetime import date

import dagster as dg
import duckdb
import psutil
import pytest

from energy_pipeline.calendar import DAY, hours_in
from tests import real_data
from tests.projects import (
    DEMO,
    QUICK,
    command,
    differing,
    marts,
    query,
    real_command,
    start,
    synthetic,
)

START, TODAY = date(2025, 2, 1), date(2025, 4, 20)
# Over a clock change and a quarter's end, and just long enough for the sites to get both workers.
FIRST, LAST = date(2025, 3, 24), date(2025, 4, 7)
NOW = f"{TODAY}T10:00"
BACKFILL = ("backfill", FIRST, LAST)


def project(folder, rest=""):
    return synthetic(folder, START, TODAY, DEMO + QUICK + "[compute]\nworkers = 2\n" + rest)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = project(tmp_path_factory.mktemp("clean"))
    command(folder, *BACKFILL)
    return folder


def statuses(folder):
    with dg.DagsterInstance.from_config(str(folder / ".dagster")) as instance:
        return [run.status.name for run in instance.get_runs()]


def wait_until(condition, process):
    deadline = time.monotonic() + 600
    while not (found := condition()):
        assert process.poll() is None, process.stdout.read()
        assert time.monotonic() < deadline
        time.sleep(0.003)
    return found


def assert_whole_days(folder):
    tables = {"load_shift": "load_schedule", "bess": "bess_schedule", "hydro": "hpp_offers"}
    for model, table in (tables | {"procurement": "procurement_plan"}).items():
        rows = query(
            folder,
            f"""select trading_day, status, hours
            from (from plans.status where model = '{model}') full join (
                select name, basis, trading_day, count(*) as hours from plans.{table} group by all
            ) using (name, basis, trading_day)""",
        )
        assert all(status and hours == hours_in(day) for day, status, hours in rows)


def writes(folder):
    """Counts the changes of the warehouse's files that it has seen."""
    seen = set()

    def count():
        for name in ("warehouse.duckdb", "warehouse.duckdb.wal"):
            try:
                seen.add((name, (folder / name).stat().st_mtime_ns))
            except FileNotFoundError:
                continue
        return len(seen)

    return count


def test_a_killed_backfill_leaves_whole_days_and_a_rerun_gives_the_clean_tables(clean, tmp_path):
    project(tmp_path)
    # Counted in changes of the file, so that each kill lands in a write on a machine of any speed.
    for changes in [1, *sorted(random.Random(8).sample(range(5, 30), 3))]:
        process, count = start(tmp_path, *BACKFILL), writes(tmp_path)
        already = count()
        wait_until(lambda: count() >= already + changes, process)  # noqa: B023
        workers = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        process.communicate(timeout=60)
        psutil.wait_procs(workers, timeout=1)
        assert all(not w.is_running() or w.status() == psutil.STATUS_ZOMBIE for w in workers)
        command(tmp_path, "sql", "select 1")
        assert_whole_days(tmp_path)
    assert "STARTED" in statuses(tmp_path)
    command(tmp_path, *BACKFILL)
    assert differing(marts(tmp_path), marts(clean)) == []
    assert set(statuses(tmp_path)) == {"SUCCESS", "FAILURE"}


def test_four_runs_at_once_all_finish(clean, tmp_path):
    project(tmp_path)
    calls = [BACKFILL, BACKFILL, ("study", "generation-mix")]
    processes = [start(tmp_path, *call, now=NOW) for call in calls]
    # As the schedule launches it: the job by name, from the Definitions, in a process of its own.
    scheduled = (
        "import pathlib; from assets.instance import open_instance;"
        "from energy_pipeline.definitions import defs;"
        f"defs.resolve_job_def('daily_plan').execute_in_process(partition_key='{TODAY + DAY}',"
        "instance=open_instance(pathlib.Path('.dagster').resolve()))"
    )
    environment = {**os.environ, "ENERGY_PIPELINE_NOW": NOW}
    subprocess.run([sys.executable, "-c", scheduled], cwd=tmp_path, env=environment, check=True)
    for process in processes:
        said, _ = process.communicate(timeout=900)
        assert process.returncode == 0, said
    assert statuses(tmp_path) == ["SUCCESS"] * 4
    assert differing(marts(tmp_path, FIRST, LAST), marts(clean, FIRST, LAST)) == []
    assert query(
        tmp_path, "select count(*) from marts.issued_plans where model like '%orders'"
    ) == [(3,)]


def test_a_long_backfill_does_not_hold_up_tomorrows_plan(tmp_path):
    synthetic(tmp_path, date(2022, 1, 1), TODAY)
    process = start(tmp_path, "backfill", "2024-01-01", LAST, now=NOW)
    try:
        wait_until(lambda: any("on plans." in line for line in process.stdout), process)
        command(tmp_path, "run", now=NOW)
        assert process.poll() is None
    finally:
        process.kill()
        process.communicate()
    assert len(list(tmp_path.glob(f"out/orders/{TODAY + DAY}/*.xlsx"))) == 3


def test_the_daily_plan_is_made_while_an_analyst_holds_the_warehouse(clean, tmp_path):
    folder = shutil.copytree(clean, tmp_path / "held")
    tomorrow = f"select count(*) from marts.plan_status where trading_day = '{TODAY + DAY}'"
    with duckdb.connect(folder / "warehouse.duckdb"):
        assert "snapshot.duckdb" in real_command(folder, "run", now=NOW).stderr
        assert query(folder, tomorrow, "snapshot.duckdb") == [(5,)]
        assert len(list(folder.glob(f"out/orders/{TODAY + DAY}/*.xlsx"))) == 3
    assert command(folder, "sql", tomorrow, "--csv").stdout.split()[-1] == "5"
    assert query(folder, tomorrow) == [(5,)]


def test_a_worker_that_dies_is_replaced(clean, tmp_path):
    def worker():
        children = psutil.Process(process.pid).children()
        return next((c for c in children if "worker_main" in " ".join(c.cmdline())), None)

    process = start(project(tmp_path), *BACKFILL)
    wait_until(worker, process).kill()
    said, _ = process.communicate(timeout=900)
    assert process.returncode == 0, said
    assert differing(marts(tmp_path), marts(clean)) == []


def test_a_solver_out_of_time_fails_its_plan_and_nothing_else(tmp_path):
    project(tmp_path, "solver_time_limit_s = 1e-9")
    done = command(tmp_path, "backfill", FIRST, FIRST, "--only", "hydro", expect=3)
    assert "time limit" in done.stdout
    assert query(tmp_path, "select distinct status from marts.plan_status") == [("failed",)]
    assert query(tmp_path, "select count(*) from marts.price_forecasts") == [(24,)]


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        real_data.unavailable("mounting a small file system needs root on Linux")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_full_disk_gets_one_message_and_loses_nothing(clean, small_disk):
    folder = shutil.copytree(clean, small_disk / "project")
    for free_bytes in (0, 900_000):
        with (small_disk / "filler").open("wb") as filler:
            filler.write(bytes(max(shutil.disk_usage(small_disk).free - free_bytes, 0)))
        error = real_command(folder, *BACKFILL, expect=1).stderr.splitlines()[-1]
        assert "No space left" in error or "disk" in error
        (small_disk / "filler").unlink()
        assert differing(marts(folder), marts(clean)) == []
    command(folder, "run", now=NOW)
    assert set(statuses(folder)) <= {"SUCCESS", "FAILURE"}


def test_a_dask_cluster_gives_the_local_result_also_when_a_worker_is_killed(clean, tmp_path):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        project(tmp_path, f'dask_address = "{cluster.scheduler_address}"')
        pids = client.run(os.getpid)
        process = start(tmp_path, *BACKFILL)
        busy = wait_until(lambda: [w for w, tasks in client.processing().items() if tasks], process)
        psutil.Process(pids[busy[0]]).kill()
        said, _ = process.communicate(timeout=900)
        assert process.returncode == 0, said
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert busy[0] not in done
        assert sum(done.values()) > 10
    assert differing(marts(tmp_path), marts(clean)) == []
