"""Time a call or a whole command, and set the result beside its target."""

import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import psutil

from tests import real_data
from tests.projects import COMMAND

Result = TypeVar("Result")


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "yes", False: "**no**", None: ""}[self.met]
        return f"| {self.work} | {self.measured} | {self.target} | {verdict} |"


def under(work: str, seconds: float, limit_s: float) -> Row:
    return Row(work, f"{seconds:.3g} s", f"under {limit_s:g} s", seconds < limit_s)


def timed(call: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    return call(), time.perf_counter() - started


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_gb: float
    """The resident memory of the command and its workers together, shared pages counted in each."""


def command(folder: Path, *arguments: object) -> Usage:
    """Exit code 3 is fine: the real data has gaps."""
    with tempfile.TemporaryFile() as log:
        started, peak = time.perf_counter(), 0
        call = [str(part) for part in (COMMAND, *arguments)]
        process = psutil.Popen(call, cwd=folder, stdout=log, stderr=subprocess.STDOUT)
        while True:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(psutil.TimeoutExpired):
                code = process.wait(0.1)
                break
        if code not in (0, 3):
            log.seek(0)
            raise RuntimeError(log.read().decode())
    return Usage(time.perf_counter() - started, peak / 1e9)


def example(name: str = "real-2025") -> str:
    """The configuration over the real data, with paths that hold from any folder."""
    text = real_data.path(f"../examples/{name}/pipeline.toml").read_text(encoding="utf-8")
    return text.replace("../../data", real_data.FOLDER.as_posix())


def project(parent: str, name: str, config: str) -> Path:
    folder = Path(parent) / name
    folder.mkdir(parents=True)
    (folder / "pipeline.toml").write_text(config, encoding="utf-8")
    return folder
