"""The product as a user installs it, outside the checkout."""

import shutil
import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.projects import command, environment, query, write
from tests.real_data import ROOT

NOW = "2026-04-02T10:00"
PACKAGED = ("energy_pipeline", "assets", "resources", "dbt_like_sql")


def run(*arguments, **options):
    done = subprocess.run([*map(str, arguments)], capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_an_install_from_git_runs_the_demo(tmp_path):
    """Pip builds the wheel from the repository; the dependencies are borrowed, not downloaded."""
    source, target = tmp_path / "source", tmp_path / "venv"
    for name in PACKAGED:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for arguments in (["init"], ["add", "."], [*author, "commit", "-m", "Test"]):
        run("git", *arguments, cwd=source)
    venv.create(target)
    paths = sysconfig.get_paths("venv", {"base": str(target), "platbase": str(target)})
    write(Path(paths["purelib"]) / "borrowed.pth", sysconfig.get_path("purelib"))
    python = shutil.which("python", path=paths["scripts"])
    alone = ("--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed")
    run(python, "-m", "pip", "install", *alone, f"git+{source.as_uri()}")

    elsewhere = tmp_path / "elsewhere"
    write(elsewhere / "assets/__init__.py", "raise SystemExit('shadowed')")
    assert str(target) in run(python, "-c", "import resources; print(resources)", cwd=tmp_path)
    installed = shutil.which("energy-pipeline", path=paths["scripts"])
    said = run(installed, "demo", cwd=elsewhere, env=environment(NOW))
    assert "SYNTHETIC DATA" in said
    assert "energy-pipeline ui" in said
    assert query(elsewhere / "demo", "select distinct status from marts.plan_status") == [("ok",)]
    assert all(
        "synthetic" in path.read_text("utf-8").lower()
        for path in elsewhere.glob("demo/out/reports/*")
    )


@pytest.mark.parametrize(("example", "plans"), [("cascade", 5), ("curtailed", 1)])
def test_each_example_runs(tmp_path, example, plans):
    command(tmp_path, "demo", "--config", ROOT / "examples" / example / "pipeline.toml", now=NOW)
    settled = (
        "select count(distinct name) from marts.plan_value where realised_gain_uah is not null"
    )
    assert query(tmp_path / "demo", settled) == [(plans,)]
    assert query(tmp_path / "demo", "from marts.plan_status where status != 'ok'") == []
