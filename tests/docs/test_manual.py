"""The manual says what the product does: its examples run, and its reference is current."""

import contextlib
import re
import shlex
import shutil
import socket
import subprocess
import sys
import textwrap
import time
import tomllib
from datetime import date
from pathlib import Path

import psutil
import pytest
import requests

import dbt_like_sql
from energy_pipeline.calendar import days_between
from energy_pipeline.cli.app import cli
from energy_pipeline.config import Config, load_config
from energy_pipeline.config.reference import describe_keys
from resources.warehouse import Warehouse
from tests.docs.generate import pages
from tests.market_server import MarketServer
from tests.projects import command, query, write
from tests.real_data import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
STARTS = ("README.md", "uk.md")
NOW = "2026-05-19T10:00"


def blocks(page, language):
    text = PAGES[page].read_text(encoding="utf-8")
    return [textwrap.dedent(b) for b in re.findall(rf"```{language}\n(.*?) *```", text, re.DOTALL)]


def calls(page, program="energy-pipeline"):
    lines = [
        shlex.split(line, comments=True) for b in blocks(page, "sh") for line in b.splitlines()
    ]
    return [words[1:] for words in lines if words[:1] == [program]]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    first, serve = calls("README.md")[:2]
    command(folder, *first, now=NOW)
    with contextlib.chdir(folder):  # Serving is the browser test's; here its options must parse.
        cli.commands["ui"].make_context(serve[0], serve[1:])
    return folder / "demo"


def test_the_reference_pages_are_current():
    assert all(row.meaning for row in describe_keys(Config) if "." in row.key)
    for path, text in pages():
        assert path.read_text(encoding="utf-8") == text, "run: python -m tests.docs.generate"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text("utf-8")
    ):
        path = PAGES[page].parent / (target or page)
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_every_python_example_runs(demo, capsys):
    examples = [(page, code) for page in PAGES for code in blocks(page, "python")]
    assert len(examples) >= 8
    for page, code in examples:
        with contextlib.chdir(demo):
            exec(compile(code, page, "exec"), {"__name__": "example"})
        printed = capsys.readouterr().out
        assert printed or "print(" not in code
        for promised in re.findall(r"(?m)^print\(.*\)  # (.*)", code):
            assert promised in printed, page


def test_no_example_imports_what_is_internal():
    public = (ROOT / "docs/notebook.md").read_text(encoding="utf-8").split("## What is public")[1]
    listed = re.findall(r"`([\w.*]+)`", "".join(re.findall(r"(?m)^\| (.*?) \|", public)))
    for page in PAGES:
        for module in re.findall(
            r"(?m)^(?:from|import) ((?:energy_p|resources|assets)\S*)",
            "\n".join(blocks(page, "python")),
        ):
            name = re.sub(r"studies\..*", "studies.*", module.removeprefix("energy_pipeline."))
            assert name in listed or name.removeprefix("models.hydro") in listed, (page, module)


def test_every_command_in_the_docs_runs(demo, tmp_path):
    folder = shutil.copytree(demo, tmp_path / "demo")
    every = [call for page in PAGES if page not in STARTS for call in calls(page)]
    assert len(every) >= 8
    for call in every:
        assert command(folder, *call, now=NOW).stdout


def test_every_make_target_in_the_manual_exists():
    targets = {call[0] for page in PAGES for call in calls(page, "make")}
    assert {"demo", "test"} <= targets
    assert targets <= set(re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.MULTILINE))


@pytest.mark.parametrize("page", STARTS)
def test_a_quick_start_leads_from_a_meter_export_to_orders(tmp_path, at, page):
    init, inspect, *rest = calls(page)[-4:]
    at(NOW)
    command(tmp_path, *init)
    days = days_between(date(2026, 3, 30), date(2026, 5, 18))
    rows = [f"{day:%d.%m.%Y} {hour:02}:00;1 {200 + hour},5" for day in days for hour in range(24)]
    (tmp_path / "meter.csv").write_text(
        "\r\n".join(["Дата і час;Споживання, кВт·год", *rows]), "cp1251"
    )
    site = blocks(page, "toml")[0]
    pasted = "\n".join(command(tmp_path, *inspect).stdout.splitlines()[-2:])
    assert tomllib.loads(pasted) == tomllib.loads("\n".join(site.splitlines()[:2]))
    with MarketServer() as server:
        project = (tmp_path / "pipeline.toml").read_text(encoding="utf-8").split("[sources]")[0]
        project = re.sub("first_day = .*", "first_day = 2026-03-01", project)
        write(tmp_path / "pipeline.toml", project + server.toml() + site)
        said = [command(tmp_path, *call).stdout for call in rest]
    assert ("Відомості заявок" in said[-1]) == (page == "uk.md")
    if page == "uk.md":
        assert query(tmp_path, "select volume_mwh from marts.orders where hour = 1") == [(0.7,)]
    assert query(tmp_path, "select distinct status from marts.plan_status") == [("ok",)]
    assert query(tmp_path, "select load_mwh from marts.site_profiles limit 1") == [
        (pytest.approx(1.2005),)
    ]
    assert (tmp_path / "out/orders/2026-05-20/site-plant.xlsx").exists()
    assert (tmp_path / "out/reports/2026-05-20.html").exists()


@pytest.mark.parametrize("page", ["configuration.md", "performance.md"])
def test_configuration_examples_are_valid(tmp_path, page):
    write(tmp_path / "pipeline.toml", blocks(page, "toml")[0])
    assert load_config(tmp_path / "pipeline.toml") != Config()


def test_the_sql_model_example_works(demo, tmp_path):
    for layer in ("staging", "marts"):
        shutil.copytree(ROOT / "dbt_like_sql" / layer, tmp_path / layer)
    write(tmp_path / "marts/daily_prices.sql", blocks("architecture.md", "sql")[0])
    (model,) = [m for m in dbt_like_sql.models(tmp_path) if m.name == "daily_prices"]
    assert (model.refs, [check.name for check in model.checks]) == (("marts.prices",), ["unique"])
    with Warehouse(demo / "warehouse.duckdb").read() as session:
        assert len(session.rows(model.sql)) == 181


def test_dagster_dev_shows_the_whole_graph_in_a_clone(tmp_path):
    for name in ("workspace.yaml", "dagster.yaml"):
        shutil.copy(ROOT / name, tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    dagster = shutil.which("dagster", path=Path(sys.executable).parent)
    arguments = [dagster, "dev", "-w", "workspace.yaml", "--port", str(port)]
    process = psutil.Popen(arguments, cwd=tmp_path, stdin=subprocess.DEVNULL)
    nodes, deadline = [], time.monotonic() + 300
    try:
        while not nodes:
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.5)
            with contextlib.suppress(requests.ConnectionError):
                asked = {"query": "{ assetNodes { assetKey { path } } }"}
                reply = requests.post(f"http://127.0.0.1:{port}/graphql", json=asked, timeout=120)
                nodes = reply.json()["data"]["assetNodes"]
    finally:
        for member in [*process.children(recursive=True), process]:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()
        process.wait()
    shown = {".".join(node["assetKey"]["path"]) for node in nodes}
    assert {"sources.oree", "plans.orders", *(m.relation for m in dbt_like_sql.models())} <= shown
