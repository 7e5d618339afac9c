"""The commands: what they print, store and refuse."""

import csv
import io
import re
import shutil
from datetime import date

import dagster as dg
import pytest

from energy_pipeline.config import load_config
from energy_pipeline.files import read_series
from energy_pipeline.settings import FileSpec
from tests.projects import (
    QUICK,
    TRADER,
    command,
    hourly,
    priced,
    query,
    real_command,
    run_steps,
    synthetic,
    write,
)

START, DAY, END = date(2025, 6, 1), date(2025, 6, 18), date(2025, 6, 20)
SITES = f"""{TRADER}
[sites.plant]
load.files = "load.csv"
battery = {{ capacity_mwh = 2, power_mw = 1 }}
procurement = {{}}
[sites.mine.load_shift]
daily_energy_mwh = 48
max_mw = 4
{QUICK}"""


def make(folder):
    priced(folder, START, END, lambda day, hour: 1000 + 100 * hour, SITES)
    hourly(folder / "load.csv", "load_mwh", START, DAY, lambda day, hour: 1)
    # The user's own packages must not shadow the product's.
    for name in ("assets", "resources"):
        write(folder / name / "__init__.py", "raise SystemExit('shadowed')")
    return folder


@pytest.fixture(scope="module")
def backfilled(tmp_path_factory):
    folder = make(tmp_path_factory.mktemp("it's a [project]"))
    return folder, real_command(folder, "backfill", DAY, "19.06.2025", expect=3)


def test_missing_plans_are_listed_and_fail_a_check_in_dagster(backfilled):
    folder, done = backfilled
    line = "bess plant (hindsight): missing_input on 2025-06-19: no load for the day"
    assert line in done.stdout
    with dg.DagsterInstance.from_config(str(folder / ".dagster")) as instance:
        (run,) = instance.get_runs()
        assert (run.job_name, run.is_success) == ("backfill", True)
        asset = dg.AssetKey(["plans", "bess_schedule"])
        assert instance.get_materialized_partitions(asset) == {"2025-06-18", "2025-06-19"}
        events = instance.all_logs(run.run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
        checks = [event.dagster_event.event_specific_data for event in events]
        (check,) = [check for check in checks if check.asset_key == asset]
        assert not check.passed
        assert check.metadata["without_a_plan"].value == line
        of_marts = [check for check in checks if check.asset_key.path[0] == "marts"]
        assert [(check.asset_key, check.check_name) for check in of_marts if not check.passed] == []
        assert "tomorrow_is_planned" not in {check.check_name for check in of_marts}
        figures = (
            instance.fetch_materializations(asset, 1).records[0].asset_materialization.metadata
        )
        assert {
            "forecast_cost_uah",
            "hindsight_gain_uah",
            "solve_time_s",
            "preview",
        } <= figures.keys()
        assert figures["report"].value.endswith("2025-06-18_2025-06-19.html")
    assert query(folder, "select distinct run_id from marts.plan_provenance") == [(run.run_id,)]
    assert query(folder, "select count(*) from marts.plan_status", "snapshot.duckdb") == [(16,)]


def test_sql_prints_only_a_header_and_rows(backfilled):
    text = "select hour, dam_uah_mwh, 'а,\"б' as word, null as gap from marts.prices limit 1"
    done = real_command(backfilled[0], "sql", text, "--csv")
    assert list(csv.reader(io.StringIO(done.stdout))) == [
        ["hour", "dam_uah_mwh", "word", "gap"],
        ["1", "1100.0", 'а,"б', ""],
    ]
    assert "1100.0" in command(backfilled[0], "sql", text).stdout


@pytest.mark.parametrize(
    "text",
    [
        "delete from raw.dam_prices",
        "select 1; drop view marts.prices",
        "copy (select 1) to 'warehouse.duckdb'",
        "explain analyze copy (select 1) to 'warehouse.duckdb'",
        "attach 'other.duckdb'",
        "select * from read_csv('dam.csv')",
        "select * from nowhere",
        "selct",
    ],
)
def test_sql_cannot_write_or_reach_other_files(backfilled, text):
    folder = backfilled[0]
    before = (folder / "warehouse.duckdb").read_bytes()
    assert command(folder, "sql", text, expect=2).stdout == ""
    assert (folder / "warehouse.duckdb").read_bytes() == before
    assert not (folder / "other.duckdb").exists()


def test_status_shows_coverage_failed_days_and_what_tomorrow_lacks(backfilled):
    said = command(backfilled[0], "status", now="2025-06-21T09:00").stdout
    assert re.search(r"DAM prices +2025-06-01 +2025-06-20 +20", said)
    assert "missing_input on 2025-06-19" in said
    assert "sites.plant.load: 432 rows from 2025-06-01 to 2025-06-18, mean 1 MWh" in said
    assert "IDM prices for" not in said
    assert "DAM prices for 2025-06-21: the newest day is 2025-06-20" in said
    assert "plant load for 2025-06-20: the newest day is 2025-06-18" in said


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2025-06-10,5,1\n", "", r"load\.csv.*hour 5"),
        ("2025-06-10,5,1\n", "2025-06-10,5,one\n", r"load\.csv.*row 222.*one"),
        ("2025-06-10,5,1\n", "2025-06-10,5,1\n2025-06-10,5,2\n", r"load\.csv.*22[23]"),
    ],
)
def test_a_bad_file_gets_one_message_and_changes_nothing(backfilled, tmp_path, old, new, message):
    folder = shutil.copytree(backfilled[0], tmp_path / "copy")
    write(folder / "load.csv", (folder / "load.csv").read_text().replace(old, new))
    hourly(folder / "dam.csv", "price_uah_mwh", START, END, lambda day, hour: 42)
    before = (folder / "warehouse.duckdb").read_bytes()
    done = command(folder, "backfill", DAY, DAY, expect=2)
    assert re.fullmatch(f"Error: .*{message}.*\n", done.stderr)
    assert (folder / "warehouse.duckdb").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("backfill", "2025-06-31", DAY), "is not a day"),
        (("backfill", END, DAY), "after its end"),
        (("backfill", DAY, DAY, "--only", "battery"), "'battery' is none of data"),
        (("run", "--day", "2025-05-31"), "before project.first_day"),
        (("run", "--day", "2999-01-01"), "too far ahead"),
        (("sql", "select 1"), "there is no"),
        (("demo", "--project", "."), "holds a real project"),
        (("study", "bess-sizing", "--set", "c_rate=1"), "did you mean c_rates?"),
    ],
)
def test_a_bad_call_is_refused_before_anything_is_made(tmp_path, arguments, message):
    assert message in command(make(tmp_path), *arguments, expect=2).stderr
    assert not (tmp_path / "warehouse.duckdb").exists()


def test_only_data_loads_the_range_and_nothing_more(tmp_path):
    config = make(tmp_path / "elsewhere") / "pipeline.toml"
    command(tmp_path, "backfill", DAY, DAY, "--only", "data", "--config", config, "--project", "p")
    for table, rows in {"prices": 24, "site_profiles": 24, "plan_status": 0}.items():
        assert query(tmp_path / "p", f"select count(*) from marts.{table}") == [(rows,)]
    assert "DAM prices" in command(tmp_path, "status", "--project", "p").stdout


def test_only_one_model_on_one_basis_runs_the_links_that_it_needs(tmp_path):
    command(make(tmp_path), "backfill", DAY, DAY, "--only", "procurement", "--basis", "hindsight")
    assert query(tmp_path, "select model, name, basis from marts.plan_status") == [
        ("bess", "plant", "hindsight"),
        ("procurement", "plant", "hindsight"),
    ]
    with dg.DagsterInstance.from_config(str(tmp_path / ".dagster")) as instance:
        for idle in ("hpp_offers", "price_forecasts"):
            assert not instance.get_materialized_partitions(dg.AssetKey(["plans", idle]))


def test_init_overwrites_nothing_and_its_comments_are_valid(tmp_path):
    command(tmp_path, "init")
    assert list(load_config(tmp_path / "pipeline.toml").sites) == ["battery"]
    text = (tmp_path / "pipeline.toml").read_text(encoding="utf-8")
    write(tmp_path / "pipeline.toml", re.sub(r"(?m)^# (\[[a-z]|[a-z0-9_.]+ = )", r"\1", text))
    write(tmp_path / "templates/load.csv", "mine")
    command(tmp_path, "init")
    assert (tmp_path / "templates/load.csv").read_text() == "mine"
    config = load_config(tmp_path / "pipeline.toml")
    assert (config.names("procurement"), config.names("hydro")) == (["plant"], ["river"])
    assert config.sites["plant"].intraday.every_hours == 4


@pytest.mark.parametrize(
    ("arguments", "table", "rows"),
    [
        (("generation-mix",), "generation_mix_prices", 5),
        (("bess-sizing", "--from", DAY, "--set", "capacities_mwh=[1, 2]"), "bess_sizing_sweep", 12),
        (
            ("bess-control", "--from", DAY, "--site", "trader", "--to", DAY),
            "bess_control_controllers",
            12,
        ),
        (("procurement-scenarios", "--settings", "s.toml"), "procurement_scenarios_scenarios", 6),
    ],
)
def test_a_study_fills_its_tables_and_files(tmp_path, arguments, table, rows):
    if arguments != ("generation-mix",):
        make(tmp_path)
    write(tmp_path / "s.toml", 'site = "plant"\ndays = [2025-06-10, 2025-06-12]')
    assert "Findings:" in command(tmp_path, "study", *arguments).stdout
    assert query(tmp_path, f"select count(*) from studies.{table}") == [(rows,)]
    folder = tmp_path / "out/studies" / arguments[0]
    assert (folder / f"{table.split('_')[-1]}.csv").read_text("utf-8-sig").count("\n") == rows + 1
    assert (folder / "report.html").exists()
    assert query(tmp_path, "from marts.plan_status") == []


def test_synthetic_data_says_so_and_never_gets_into_a_real_project(tmp_path):
    run_steps(synthetic(tmp_path, START, END), DAY, models=())
    assert "SYNTHETIC" in command(tmp_path, "sql", "select 1", "--csv").stderr
    assert "holds synthetic data" in command(make(tmp_path), "run", "--day", DAY, expect=2).stderr


def test_an_unexpected_error_in_a_step_ends_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr("energy_pipeline.workflow.site_data.load_caps", lambda run: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        command(make(tmp_path), "backfill", DAY, DAY, "--only", "data")


def test_the_cuts_template_means_the_hours_that_it_shows(tmp_path):
    command(tmp_path, "init")
    spec = FileSpec(files="templates/cuts.csv").bind("sites.a.curtailment.cut_share", tmp_path)
    assert [start.hour + 2 for start in read_series(spec).frame["start_utc"]] == [17]
