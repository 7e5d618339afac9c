"""A solve or a worker that hangs costs its own plans, and no others."""

import os
import subprocess
import sys
import time
from dataclasses import replace
from datetime import date
from pathlib import Path

import psutil
import pytest

from energy_pipeline.calendar import DAY
from energy_pipeline.config.operation import Compute
from energy_pipeline.forecast import ForecastSettings, MarketHistory, forecast_market
from energy_pipeline.parallel import ON_PULSE, LostTaskError, Serial, Terms
from energy_pipeline.planning.registry import KINDS
from energy_pipeline.remarks import Remark
from energy_pipeline.workflow import forecasts, intraday
from energy_pipeline.workflow.run import Run
from resources import compute, worker
from resources.compute import open_executor
from resources.project import Project
from tests.faults import hangs
from tests.intraday import sites
from tests.projects import QUICK, TRADER, hourly, priced, query, run_steps
from tests.test_solver import VALUES, knapsack

START, TOMORROW = date(2025, 3, 1), date(2025, 4, 21)


def executor(**settings):
    return open_executor(Compute(**{"solver_time_limit_s": 1, "workers": 1} | settings))


def codes(outcomes):
    return [o.args[0].code if isinstance(o, LostTaskError) else "done" for o in outcomes]


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(compute, "GRACE_S", 0.5)


def test_one_worker_ends_a_hang_and_goes_on_with_a_long_task():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        with executor() as workers:
            outcomes = list(workers.attempt(hangs.do, ["print", "hang", "long"], Terms()))
        assert bystander.poll() is None
        bystander.communicate(b"\n")
    assert codes(outcomes) == ["done", "compute.hung", "done"]
    assert not psutil.pid_exists(outcomes[0])


def test_tasks_begin_before_their_results_are_asked_for(tmp_path):
    with executor() as workers:
        unread = workers.attempt(Path.touch, [tmp_path / "done"], Terms())
        assert list(workers.attempt(Path.exists, [tmp_path / "done"], Terms())) == [True]
        assert list(unread) == [None]


def test_a_worker_warms_up_lightgbm_without_scikit_learn_and_can_still_import_it():
    worker.end_all()
    with executor(solver_time_limit_s=60) as workers:
        workers.warm_up(["lightgbm"], spread=False)
        assert list(workers.map(hangs.imported, ["lightgbm", "sklearn"])) == [True, False]


def test_near_the_gate_a_single_busy_task_gets_only_its_share(monkeypatch):
    monkeypatch.setattr(compute, "LEAST_S", 0.1)
    with executor() as workers:
        (lost,) = workers.attempt(hangs.do, ["endless"], Terms(to_gate_s=4))
    assert codes([lost]) == ["compute.out_of_time"]
    assert lost.args[0].values["seconds"] == pytest.approx(1, abs=0.2)


def test_an_interrupted_run_ends_the_task_that_it_leaves():
    with executor(solver_time_limit_s=600) as workers:
        results = workers.map(hangs.do, ["quick", "hang"])
        process = psutil.Process(next(results))
        time.sleep(0.5)  # The same worker takes the next task.
    process.wait(30)
    assert not process.is_running()


def test_an_error_comes_back_and_a_task_that_kills_its_workers_is_lost(monkeypatch):
    monkeypatch.setattr("resources.worker._ATTEMPTS", 1)
    with executor() as workers:
        with pytest.raises(KeyError, match="of the task"):
            list(workers.map(hangs.do, ["raise"]))
        with pytest.raises(LostTaskError, match="died again and again"):
            list(workers.map(hangs.do, ["die"]))


def test_solves_and_forecasts_show_that_they_are_moving():
    pulses = []
    token = ON_PULSE.set(lambda: pulses.append(1))
    try:
        knapsack(3).solve(VALUES)
        forecast_market(MarketHistory(), [START, START + DAY], ForecastSettings())
    finally:
        ON_PULSE.reset(token)
    assert len(pulses) == 1 + 2


def test_only_the_run_for_the_next_gate_is_pressed(tmp_path, at):
    project = Project.open(priced(tmp_path, START, START, lambda day, hour: 1, ""))
    at("2025-04-20T11:50")
    assert Run(project, TOMORROW, TOMORROW).to_gate_s == 600
    assert Run(project, START, TOMORROW).to_gate_s is None
    at("2025-04-20T12:00")
    assert Run(project, TOMORROW, TOMORROW).to_gate_s is None


def test_the_other_sites_get_their_sheets(tmp_path, at, monkeypatch):
    monkeypatch.setattr(compute, "GRACE_S", 3)
    monkeypatch.setitem(KINDS, "site", replace(KINDS["site"], planner=hangs.plan_or_hang))
    monkeypatch.setattr(forecasts, "site_forecasts", hangs.forecast_or_hang)
    tables = "".join(TRADER.replace("trader", name) for name in ("stuck", "trader"))
    tables += '[sites.unforecast]\nload.files = "load.csv"\nprocurement = {}\n'
    priced(tmp_path, START, TOMORROW - DAY, lambda day, hour: 1000 + 200 * hour, tables + QUICK)
    hourly(tmp_path / "load.csv", "load_mwh", START, TOMORROW - 2 * DAY, lambda day, hour: 1)
    at("2025-04-20T10:00")
    with executor() as workers:
        run_steps(tmp_path, TOMORROW, bases=("forecast",), executor=workers)
    rows = query(tmp_path, "select name, status, message from marts.plan_status order by name")
    assert [row[1] for row in rows] == ["failed", "ok", "missing_input"]
    assert all("made no progress for 4 s" in rows[n][2] for n in (0, 2))
    assert [path.name for path in tmp_path.glob("out/orders/*/*.xlsx")] == ["site-trader.xlsx"]


class Losing(Serial):
    def attempt(self, work, tasks, terms):
        return (LostTaskError(Remark("compute.hung", seconds=120)) for _ in tasks)


def test_a_hung_replan_leaves_the_last_plan_standing_and_orders_nothing_again(tmp_path, at):
    sites.morning(sites.store(tmp_path), at)
    sites.replan(tmp_path, at, f"{sites.EVE}T15:15")
    at(f"{sites.EVE}T16:15")
    intraday.plan_again(
        Run(
            Project.open(tmp_path),
            sites.TARGET,
            sites.TARGET,
            bases=("intraday",),
            executor=Losing(),
        )
    )
    assert sites.orders(tmp_path) == [(19, "buy", 1), (20, "sell", 1)]
    assert [status for status, _ in sites.versions(tmp_path)] == ["ok", "stands"]
    assert "no progress for 120 s" in sites.versions(tmp_path)[1][1]


def test_dask_ends_a_hang_and_a_stopped_cluster_is_left_behind(monkeypatch, caplog):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=1, **options) as cluster,
        Client(cluster) as client,
        executor(dask_address=cluster.scheduler_address) as workers,
    ):
        (host,) = map(psutil.Process, client.run(os.getpid).values())
        outcomes = list(workers.attempt(hangs.do, ["hang", "quick"], Terms()))
        assert codes(outcomes) == ["compute.hung", "done"]
        assert psutil.Process(outcomes[1]).parent() == host

        monkeypatch.setattr(compute, "CLUSTER_SILENCE_S", 2.5)
        assert list(workers.map(hangs.do, ["long"])) == outcomes[1:]
        host.suspend()
        try:
            (pid,) = workers.map(hangs.do, ["quick"])
        finally:
            host.resume()
        assert psutil.Process(pid).ppid() == os.getpid()
        assert "done on this machine" in caplog.text
