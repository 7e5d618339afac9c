"""The project's Dagster instance, and clearing up after runs whose process is gone."""

import socket
from pathlib import Path

import dagster as dg
import filelock
import psutil

from resources.files import write_bytes

LANE_TAG = "energy-pipeline/lane"
_OWNER_TAG = ".dagster/energy-pipeline-process"  # The UI hides tags that start so.
UNFINISHED = [
    dg.DagsterRunStatus.QUEUED,
    dg.DagsterRunStatus.NOT_STARTED,
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
    dg.DagsterRunStatus.CANCELING,
]

SETTINGS = f"""\
# Dagster's settings for this project. Written once; yours to edit.
telemetry:
  enabled: false
nux:
  enabled: false

# Backfills and studies queue behind each other; tomorrow's plan never waits.
concurrency:
  runs:
    max_concurrent_runs: -1
    tag_concurrency_limits:
      - {{key: {LANE_TAG}, value: bulk, limit: 1}}
      - {{key: dagster/backfill, limit: 1}}

run_monitoring:
  enabled: true

python_logs:
  managed_python_loggers: [resources]
  python_log_level: INFO

# Steps print nothing; what they have to say is in the run's events.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""


def open_instance(home: Path) -> dg.DagsterInstance:
    home.mkdir(parents=True, exist_ok=True)
    # Two processes that both find no databases would both try to create them.
    with filelock.FileLock(home / "setup.lock"):
        if not (home / "dagster.yaml").exists():
            write_bytes(home / "dagster.yaml", SETTINGS.encode())
        instance = dg.DagsterInstance.from_config(str(home))
        fail_abandoned_runs(instance)
    return instance


def owner_tag() -> dict[str, str]:
    """A process id is reused; together with its start time it is not."""
    process = psutil.Process()
    return {_OWNER_TAG: f"{socket.gethostname()} {process.pid} {process.create_time():.0f}"}


def claim(instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    # Re-executing a run copies its tags, the old owner's among them.
    if run.tags.get(_OWNER_TAG) != owner_tag()[_OWNER_TAG]:
        instance.add_run_tags(run.run_id, owner_tag())


def fail_abandoned_runs(instance: dg.DagsterInstance) -> int:
    """A killed process cannot report its own end, and Dagster's local launcher does not look."""
    abandoned = [run for run in instance.get_runs(dg.RunsFilter(statuses=UNFINISHED)) if _gone(run)]
    for run in abandoned:
        instance.report_run_failed(
            run, "Its process is gone. Nothing was half stored: run it again."
        )
    return len(abandoned)


def _gone(run: dg.DagsterRun) -> bool:
    waiting = run.status in (dg.DagsterRunStatus.QUEUED, dg.DagsterRunStatus.STARTING)
    if waiting or _OWNER_TAG not in run.tags:
        return False
    host, pid, started = run.tags[_OWNER_TAG].rsplit(" ", 2)
    if host != socket.gethostname():
        return False
    try:
        process = psutil.Process(int(pid))
        other = abs(process.create_time() - float(started)) > 60  # The clock may have been set.
        return other or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False
