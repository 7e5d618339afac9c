"""Small projects for tests, and ways to run them: the steps alone, or the command."""

import io
import os
import shutil
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from datetime import date
from importlib.resources import files
from pathlib import Path
from unittest import mock

import duckdb
import polars as pl
import pytest

from energy_pipeline.calendar import days_between, hours_in
from energy_pipeline.cli.app import cli
from energy_pipeline.cli.failures import run_and_exit
from energy_pipeline.demo.synthetic import tidy_files
from energy_pipeline.workflow import (
    forecasts,
    intraday,
    market,
    meters,
    orders,
    plans,
    settlement,
    site_data,
)
from energy_pipeline.workflow.issued import reconcile
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.trades import load_trades
from resources.project import Project

COMMAND = shutil.which("energy-pipeline", path=Path(sys.executable).parent)
DEMO = (files("energy_pipeline.demo") / "demo.toml").read_text(encoding="utf-8")
QUICK = '\n[forecast]\nprice_model = "profile"\nscenarios = 5\n'
TRADER = """
[sites.trader]
export_mw = 1
battery = { capacity_mwh = 2, power_mw = 1, soc_min = 0, soc_max = 1 }
"""
# These say when and by which run a plan was made, so they differ between runs.
_PROVENANCE = ("plan_provenance", "issued_plans", "configurations")


def synthetic(folder, first, today, config=DEMO + QUICK):
    """A project on the demo's data, as it stands on the morning of `today`."""
    for name, frame in tidy_files(first, today).items():
        write(folder / "data" / f"synthetic_{name}.csv", frame.write_csv())
    write(folder / "pipeline.toml", config.replace("[project]", f"[project]\nfirst_day = {first}"))
    return folder


def priced(folder, first, last, price, config):
    """An offline project whose DAM price is `price(day, hour)`."""
    hourly(folder / "dam.csv", "price_uah_mwh", first, last, price)
    head = f'[project]\nfirst_day = {first}\noffline = true\n[sources]\ndam.files = "dam.csv"\n'
    write(folder / "pipeline.toml", head + config)
    return folder


def hourly(path, column, first, last, value):
    rows = [(d, h) for d in days_between(first, last) for h in range(1, hours_in(d) + 1)]
    lines = [f"trading_day,hour,{column}", *(f"{d},{h},{value(d, h)}" for d, h in rows)]
    write(path, "\n".join(lines) + "\n")


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def run_steps(folder, first, last=None, **options):
    """What a backfill's assets do, without Dagster's seconds."""
    run = Run(Project.open(folder), first, last or first, **options)
    reconcile(run.project)
    loaded = {name: market.load_market(run, name) for name in market.SOURCES}
    loaded["meters"] = meters.load_meters(run)
    for load in (site_data.load_caps, site_data.load_inputs, load_trades):
        load(run)
    market.load_weather(run)
    if run.models:
        forecasts.forecast_prices(run)
        forecasts.forecast_sites(run)
        for model in ("site", "hydro"):
            plans.plan_model(run, model)
        orders.make_orders(run)
        intraday.plan_again(run)
        settlement.settle_plans(run)
    return loaded


def environment(now=None):
    extra = {"ENERGY_PIPELINE_NOW": now} if now else {}
    return {**os.environ, **extra}


def command(folder, *arguments, now=None, expect=0):
    """The command in this process, which saves its start-up. An unexpected error is raised."""
    out, err = io.StringIO(), io.StringIO()
    with (
        chdir(folder),
        mock.patch.dict(os.environ, environment(now)),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        run_and_exit(lambda: cli([*map(str, arguments)], standalone_mode=False))
    assert ended.value.code == expect, out.getvalue() + err.getvalue()
    return subprocess.CompletedProcess(arguments, expect, out.getvalue(), err.getvalue())


def real_command(folder, *arguments, now=None, expect=0):
    done = subprocess.run(
        [COMMAND, *map(str, arguments)],
        cwd=folder,
        env=environment(now),
        capture_output=True,
        encoding="utf-8",
        timeout=1200,
    )
    said = done.stdout + done.stderr
    assert done.returncode == expect, said
    assert "Traceback" not in said, said
    return done


def start(folder, *arguments, now=None):
    return subprocess.Popen(
        [COMMAND, *map(str, arguments)],
        cwd=folder,
        env=environment(now),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def query(folder, sql, file="warehouse.duckdb"):
    """Straight from the file, as an analyst's program would read it."""
    with duckdb.connect(folder / file, read_only=True) as connection:
        return connection.execute(sql).fetchall()


def marts(folder, first=date.min, last=date.max):
    """Every mart's rows for these days, to compare between runs."""
    with duckdb.connect(folder / "warehouse.duckdb", read_only=True) as connection:
        connection.execute("set TimeZone = 'UTC'")
        views = connection.execute(
            "select view_name from duckdb_views() where schema_name = 'marts'"
        )
        select = "select * from marts.{} where trading_day between ? and ? order by all"
        return {
            name: pl.DataFrame(connection.sql(select.format(name), params=[first, last]))
            for (name,) in views.fetchall()
            if name not in _PROVENANCE
        }


def differing(these, those):
    assert these.keys() == those.keys()
    return [name for name in these if not these[name].equals(those[name])]
