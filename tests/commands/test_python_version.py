"""Only a Python that Dagster runs on is accepted, by pip and by make."""

import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import metadata

import pytest
from packaging.specifiers import SpecifierSet

from tests import real_data
from tests.projects import write
from tests.real_data import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
ACCEPTED = SpecifierSet(PROJECT["requires-python"])


def fake_python(path, minor):
    """Runs `-c CODE` as if it were that version."""
    code = f"import sys; sys.version_info = (3, {minor}, 0); exec(sys.argv[2])"
    write(path, f'#!/bin/sh\nexec "{sys.executable}" -S -c "{code}" "$@"\n')
    path.chmod(0o755)


@pytest.fixture
def dry_run(tmp_path):
    """What `make demo` would do on a machine with only these interpreters."""
    make = shutil.which("make") or real_data.unavailable("make is not installed")
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)

    def run(minors, *arguments):
        for name, minor in minors.items():
            fake_python(tmp_path / "bin" / name, minor)
        options = {"cwd": tmp_path, "env": {"PATH": str(tmp_path / "bin")}, "text": True}
        return subprocess.run([make, "-n", "demo", *arguments], capture_output=True, **options)

    return run


def test_every_python_that_we_accept_suits_dagster():
    ours = list(ACCEPTED.filter(f"3.{minor}" for minor in range(30)))
    assert ours
    assert list(SpecifierSet(metadata("dagster")["Requires-Python"]).filter(ours)) == ours


@pytest.mark.parametrize("minor", [10, 11, 14, 15])
def test_make_accepts_what_pip_does_or_explains_in_one_line(dry_run, minor):
    done = dry_run({"python3": minor})
    if f"3.{minor}" in ACCEPTED:
        assert done.stdout.startswith("python3 -m venv .venv\n")
    else:
        (line,) = done.stderr.splitlines()
        assert "Python 3.11 to 3.14 is needed" in line
        assert (done.returncode, done.stdout) == (2, "")


def test_make_looks_past_a_python_that_is_too_new(dry_run, tmp_path):
    machine = {"python3": 15, "python3.12": 12, "mine": 13}
    assert dry_run(machine).stdout.startswith("python3.12 -m venv .venv\n")
    assert dry_run(machine, "PYTHON=mine").stdout.startswith("mine -m venv .venv\n")
    assert dry_run(machine, "PYTHON=python3").returncode == 2
    write(tmp_path / ".venv/pyvenv.cfg", "")
    for minor, command in ((12, "venv .venv"), (15, "venv --clear .venv")):
        fake_python(tmp_path / ".venv/bin/python", minor)
        assert command in dry_run(machine).stdout
