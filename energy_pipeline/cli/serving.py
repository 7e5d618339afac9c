"""`ui`: Dagster's code server, web server and daemon on one project, stopped together."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click
import filelock
import psutil

import assets
from assets.instance import open_instance
from assets.launch import LOCATION
from energy_pipeline.cli.language import say
from energy_pipeline.errors import InputError, PipelineError
from energy_pipeline.remarks import Remark
from resources.files import write_bytes
from resources.folder import CONFIG_VARIABLE, PROJECT_VARIABLE
from resources.project import Project

_HOST = "127.0.0.1"
_GRACE_S = 3
_POLL_S = 0.25


def serve(project: Project, port: int) -> int:
    home = project.folder.dagster
    if _answers(port):
        raise InputError(Remark("serving.port_in_use", port=port))
    open_instance(home).dispose()
    try:
        # A second daemon would start every scheduled run twice.
        with filelock.FileLock(home / "ui.lock", timeout=0):
            project.folder.remember_config(project.config_path)
            services = _Services(project)
            try:
                _run(services, home, port)
            finally:
                services.end()
    except filelock.Timeout:
        raise InputError(Remark("serving.running", path=str(project.folder.path))) from None
    open_instance(home).dispose()  # Marks the runs that were cut short as failed.
    say(Remark("serving.stopped"))
    return 0


def _run(services: "_Services", home: Path, port: int) -> None:
    """One shared code server: left to itself, the daemon would start a new one every minute."""
    with socket.create_server((_HOST, 0)) as unused:
        code_port = unused.getsockname()[1]
    # Not the user's folder, whose own assets/ or resources/ would shadow the product's.
    installed = Path(assets.__file__).parent.parent
    code = ["-m", "energy_pipeline.definitions", "-d", installed, "--location-name", LOCATION]
    services.start("dagster", "code-server", "start", *code, "-h", _HOST, "-p", code_port)
    server = {"host": _HOST, "port": code_port, "location_name": LOCATION}
    workspace = home / "workspace.yaml"
    write_bytes(workspace, json.dumps({"load_from": [{"grpc_server": server}]}).encode())
    if not services.wait_until(lambda: _answers(code_port)):
        return
    quiet = ("--dagster-log-level", "warning")
    services.start("dagster-webserver", "-w", workspace, "-h", _HOST, "-p", port, *quiet)
    services.start("dagster-daemon", "run", "-w", workspace)
    if services.wait_until(lambda: _answers(port)):
        say(Remark("serving.ready", address=f"http://{_HOST}:{port}"))
        services.wait_until(lambda: False)


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0


class _Services:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._started: dict[str, subprocess.Popen[bytes]] = {}
        self._family: set[psutil.Process] = set()
        self._stopping = False
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), self._ask_to_stop)

    def start(self, script: str, *arguments: object) -> None:
        folder = self._project.folder
        launcher = (sys.executable, "-m", "energy_pipeline.cli.service", os.getpid(), script)
        process = self._started[script] = subprocess.Popen(
            [*map(str, (*launcher, *arguments)), "--log-level", "warning"],
            cwd=folder.dagster,
            env={
                **os.environ,
                "DAGSTER_HOME": str(folder.dagster),
                PROJECT_VARIABLE: str(folder.path),
                CONFIG_VARIABLE: str(self._project.config_path),
            },
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            # Out of the terminal's group, so that Ctrl-C comes here alone.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threading.Thread(target=self._relay, args=[process], daemon=True).start()

    def wait_until(self, condition: Callable[[], bool]) -> bool:
        """False if a signal asked to stop first."""
        while not self._stopping and not condition():
            time.sleep(_POLL_S)
            self._find_family()
            for script, process in self._started.items():
                if process.poll() is not None:
                    raise PipelineError(Remark("serving.service_stopped", script=script))
        return not self._stopping

    def end(self) -> None:
        self._stopping = True
        for end in (psutil.Process.terminate, psutil.Process.kill):
            self._find_family()
            for process in self._family:
                with suppress(psutil.Error):
                    end(process)
            psutil.wait_procs(self._family, timeout=_GRACE_S)

    def _ask_to_stop(self, *_: object) -> None:
        self._stopping = True

    def _find_family(self) -> None:
        """Remembered, since a process whose parent dies first is no longer found as a child."""
        known = {process for process in self._family if process.is_running()}
        self._family = known | set(psutil.Process().children(recursive=True))

    def _relay(self, process: subprocess.Popen[bytes]) -> None:
        """Once stopping, what they say is only that they were interrupted."""
        for line in process.stdout or ():
            if not self._stopping:
                click.echo(line.decode(errors="replace"), nl=False, err=True)
