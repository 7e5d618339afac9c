"""The shape of the project: which way imports run, and what it depends on."""

import ast
import re
import subprocess
import sys
import tomllib

import pytest

from tests.real_data import ROOT

ENTRY_POINTS = ("energy_pipeline/cli/", "energy_pipeline/definitions.py")
WORKFLOW = "energy_pipeline.workflow"
ENTRY_MODULES = ("energy_pipeline.cli", "energy_pipeline.definitions")
OUTSIDE = ("dagster", "duckdb", "requests", "assets", "resources")
FORBIDDEN = {
    "energy_pipeline": (*OUTSIDE, "dbt_like_sql", WORKFLOW, *ENTRY_MODULES),
    "energy_pipeline/site": tuple(f"energy_pipeline.{n}" for n in ("config", "models", "planning")),
    "energy_pipeline/workflow": ("dagster", "duckdb", "requests", "assets", *ENTRY_MODULES),
    "dbt_like_sql": (*OUTSIDE, WORKFLOW, *ENTRY_MODULES),
    "resources": ("dagster", "assets", WORKFLOW, *ENTRY_MODULES),
    "assets": ("duckdb", "requests", "dagster._", *ENTRY_MODULES),
}
POSIX_ONLY = ("fcntl", "resource", "pwd", "grp", "termios", "pty")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_run_one_way_and_none_is_posix_only(package):
    paths = {path.relative_to(ROOT).as_posix(): path for path in (ROOT / package).rglob("*.py")}
    assert paths
    above = (*ENTRY_POINTS, "energy_pipeline/workflow/") if package == "energy_pipeline" else ()
    wrong = [
        (name, module)
        for name, path in paths.items()
        for module in imports(path)
        if module.split(".")[0] in POSIX_ONLY
        or (module.startswith(FORBIDDEN[package]) and not name.startswith(above))
    ]
    assert wrong == []


def test_every_dependency_has_a_lower_bound_and_a_pin():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8")
    for requirement in project["dependencies"] + extras:
        name, bound = requirement.split(">=")
        assert bound
        assert re.search(rf"^{name}==", pins, re.MULTILINE), name
    assert "://" not in pins


def test_help_loads_nothing_heavy():
    code = "import sys, energy_pipeline.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"dagster", "duckdb", "polars", "numpy", "pydantic", "pyomo"}
    assert heavy.isdisjoint(loaded.stdout.split())
