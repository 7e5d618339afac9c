import sqlite3
import subprocess
import sys
from datetime import date

import dagster as dg
import pytest

import dbt_like_sql
from assets import event_log
from assets.build import build_definitions
from assets.instance import open_instance
from assets.keys import key
from assets.pipeline import RANGE_TAGS
from energy_pipeline import clock
from energy_pipeline.calendar import DAY
from energy_pipeline.cli.app import STUDY_NAMES
from energy_pipeline.config import Config
from energy_pipeline.workflow.studies import STUDIES


@pytest.fixture(scope="module")
def definitions():
    return build_definitions(Config(), open_project=None)


def test_the_definitions_load_without_a_project_or_a_warning(tmp_path):
    code = "import dagster as dg, energy_pipeline.definitions as d;"
    code += "dg.Definitions.validate_loadable(d.defs)"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert list(tmp_path.iterdir()) == []


def test_the_graph_runs_from_named_sources_to_orders(definitions):
    graph = definitions.resolve_asset_graph()
    above = graph.get_ancestor_asset_keys(key("marts.orders"))
    sources = {node.key for node in graph.asset_nodes if not node.parent_keys and node.key in above}
    assert {source.path[1] for source in sources} == {
        *("oree", "tge", "nbu", "open_meteo", "neurc", "user_files")
    }
    assert all(node.description and node.kinds for node in graph.asset_nodes)
    assert graph.get(key("staging.stg_import_prices")).parent_keys == {
        key("raw.poland_prices"),
        key("raw.fx_rates"),
    }


def test_a_backfill_of_all_assets_reaches_each_through_partitioned_parents(definitions):
    graph = definitions.resolve_asset_graph()
    for node in graph.asset_nodes:
        if node.is_partitioned and node.group_name != "raw":
            assert any(graph.get(parent).is_partitioned for parent in node.parent_keys), node.key


def test_every_declared_sql_test_is_an_asset_check(definitions):
    declared = {(key(m.relation), check.name) for m in dbt_like_sql.models() for check in m.checks}
    found = {(c.asset_key, c.name) for c in definitions.resolve_asset_graph().asset_check_keys}
    assert declared < found


def test_tomorrow_is_the_last_partition(definitions, real_clock):
    before = clock.tomorrow()
    last = definitions.resolve_job_def("backfill").partitions_def.get_last_partition_key()
    assert before <= date.fromisoformat(last) <= clock.tomorrow() <= before + DAY


def test_there_is_a_job_for_each_task_and_study(definitions):
    assert set(STUDY_NAMES) == set(STUDIES)
    studies = {f"study_{name.replace('-', '_')}" for name in STUDIES}
    assert {job.name for job in definitions.jobs} == {
        *("daily_plan", "settlement", "backfill", "load_data", "deadline_check", "settle_again"),
        *("replan", "send_messages", *studies),
    }


def test_the_event_log_hook_still_fits_dagster(tmp_path):
    """If this fails, read Dagster's new methods and add their digest, or drop the hook."""
    with open_instance(tmp_path) as instance:
        assert event_log.speed_up(instance)


def test_the_hook_leaves_an_unknown_dagster_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(event_log, "_KNOWN", set())
    with open_instance(tmp_path) as instance:
        assert not event_log.speed_up(instance)
        assert "_connect" not in vars(instance.event_log_storage)


def test_failed_days_show_as_failed_with_the_hook_on(tmp_path):
    days = dg.DailyPartitionsDefinition("2025-01-01")

    @dg.asset(partitions_def=days)
    def broken() -> None:
        raise RuntimeError

    tags = {
        f"dagster/asset_partition_range_{end}": f"2025-01-0{n}"
        for end, n in (("start", 1), ("end", 2))
    }
    with open_instance(tmp_path) as instance:
        event_log.speed_up(instance)
        dg.materialize([broken], instance=instance, tags=tags, raise_on_error=False)
    with open_instance(tmp_path) as instance:
        found = instance.get_status_by_partition(broken.key, ["2025-01-01", "2025-01-02"], days)
    assert [status.name for status in found.values()] == ["FAILED", "FAILED"]


def test_batches_leave_the_same_history_as_dagsters_own_writes(tmp_path):
    days = dg.DailyPartitionsDefinition("2025-01-01")
    keys = ["2025-01-01", "2025-01-02", "2025-01-03"]

    @dg.asset(partitions_def=days, code_version="1", backfill_policy=dg.BackfillPolicy.single_run())
    def daily(context: dg.AssetExecutionContext) -> None:
        context.add_asset_metadata({"figure": 2}, partition_key=keys[1])

    def history(home, hooked):
        with open_instance(home) as instance:
            assert not hooked or event_log.speed_up(instance)
            tags = dict(zip(RANGE_TAGS, (keys[0], keys[-1]), strict=True))
            dg.materialize([daily], instance=instance, tags=tags)
        with sqlite3.connect(home / "history/runs/index.db") as index:
            events = "select id, dagster_event_type, asset_key, partition from event_logs"
            stored = index.execute(events).fetchall()
            stored += index.execute("select event_id, key, value from asset_event_tags").fetchall()
        with open_instance(home) as instance:
            last = instance.get_asset_records([daily.key])[
                0
            ].asset_entry.last_materialization_record
            records = instance.fetch_materializations(daily.key, limit=9, ascending=True).records
            figures = [record.asset_materialization.metadata.get("figure") for record in records]
            return stored, last.storage_id, last.partition_key, figures

    own = history(tmp_path / "own", hooked=False)
    assert own[2:] == (keys[-1], [None, dg.MetadataValue.int(2), None])
    assert history(tmp_path / "hooked", hooked=True) == own


def test_an_asset_without_days_is_planned_once_in_a_run_of_many(tmp_path):
    daily = dg.asset(name="daily", partitions_def=dg.DailyPartitionsDefinition("2025-01-01"))
    assets = [daily(lambda: None), dg.asset(name="whole")(lambda: None)]
    tags = dict(zip(RANGE_TAGS, ("2025-01-01", "2025-01-03"), strict=True))
    with open_instance(tmp_path) as instance, event_log.frugal_with_days():
        run = dg.materialize(assets, instance=instance, tags=tags, raise_on_error=False)
        kind = dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED
        planned = [
            log.dagster_event.asset_key.path[0] for log in instance.all_logs(run.run_id, kind)
        ]
    assert sorted(planned) == ["daily"] * 3 + ["whole"]
