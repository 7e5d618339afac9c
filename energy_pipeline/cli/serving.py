"""`ui`: Dagster's web server and daemon on one project, stopped together."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import click
import filelock
import psutil

import assets
from assets.instance import open_instance
from assets.launch import LOCATION
from energy_pipeline.errors import InputError, PipelineError
from resources.files import write_bytes
from resources.folder import CONFIG_VARIABLE, PROJECT_VARIABLE
from resources.project import Project

_HOST = "127.0.0.1"
_GRACE_S = 8
_POLL_S = 0.25


def serve(project: Project, port: int) -> int:
    home = project.folder.dagster
    with socket.socket() as probe:
        if probe.connect_ex((_HOST, port)) == 0:
            raise InputError(f"port {port} is in use; choose another with --port")
    open_instance(home).dispose()
    try:
        # A second daemon would start every scheduled run twice.
        with filelock.FileLock(home / "ui.lock", timeout=0):
            project.folder.remember_config(project.config_path)
            _supervise(project, port)
    except filelock.Timeout:
        raise InputError(f"`ui` is already running on {project.folder.path}") from None
    open_instance(home).dispose()  # Marks the runs that were cut short as failed.
    click.echo("Stopped.")
    return 0


def _supervise(project: Project, port: int) -> None:
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stop.set())
    address = ["--host", _HOST, "--port", str(port), "--dagster-log-level", "warning"]
    services = {
        "web server": _start(project, "dagster_webserver", address),
        "daemon": _start(project, "dagster.daemon", ["run"]),
    }
    family: set[psutil.Process] = set()
    announced = False
    try:
        while not stop.wait(_POLL_S):
            family = _relatives(family)
            for name, service in services.items():
                if service.poll() is not None:
                    raise PipelineError(f"Dagster's {name} stopped; its own words are above")
            if not announced and _answers(port):
                announced = True
                click.echo(
                    f"The UI is at http://{_HOST}:{port} . Ctrl-C stops it and the schedule."
                )
    finally:
        _end(services, family)


def _start(project: Project, module: str, arguments: list[str]) -> subprocess.Popen[bytes]:
    home = project.folder.dagster
    # Neither process starts in the user's folder, whose own assets/ would shadow the product's.
    location = {
        "module_name": "energy_pipeline.definitions",
        "location_name": LOCATION,
        "working_directory": str(Path(assets.__file__).parent.parent),
    }
    workspace = home / "workspace.yaml"
    content = json.dumps({"load_from": [{"python_module": location}]}, ensure_ascii=False)
    write_bytes(workspace, content.encode())
    environment = {
        **os.environ,
        "DAGSTER_HOME": str(home),
        PROJECT_VARIABLE: str(project.folder.path),
        CONFIG_VARIABLE: str(project.config_path),
    }
    quiet = ["--log-level", "warning", "--code-server-log-level", "warning"]
    return subprocess.Popen(
        [sys.executable, "-m", module, *arguments, "--workspace", str(workspace), *quiet],
        cwd=home,
        env=environment,
        stdin=subprocess.DEVNULL,
        # Out of the terminal's group, so that Ctrl-C comes here alone and prints no tracebacks.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0


def _relatives(known: set[psutil.Process]) -> set[psutil.Process]:
    """Descendants, remembered, since one whose parent dies first is no longer found as a child."""
    return {p for p in known if p.is_running()} | set(psutil.Process().children(recursive=True))


def _end(services: dict[str, subprocess.Popen[bytes]], family: set[psutil.Process]) -> None:
    """The services first, so that they do not complain of losing their code servers."""
    family = _relatives(family)
    pids = {service.pid for service in services.values()}
    for group in ([p for p in family if p.pid in pids], family):
        for process in group:
            with suppress(psutil.Error):
                process.terminate()
        psutil.wait_procs(group, timeout=_GRACE_S / 2)
    survivors = _relatives(family)
    for process in survivors:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(survivors, timeout=_GRACE_S / 2)
