import hashlib
import subprocess
import sys
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import duckdb
import filelock
import pytest

import dbt_like_sql
from energy_pipeline.errors import PipelineError
from resources.warehouse import Warehouse
from resources.warehouse.database import DamagedError
from resources.warehouse.schema import MIGRATIONS
from tests import real_data
from tests.projects import query, run_steps, synthetic

ADD = "insert into plans.configurations values (?, 'x')"
COUNT = "select count(*) from plans.configurations"


@pytest.fixture
def warehouse(tmp_path):
    made = Warehouse(tmp_path / "warehouse.duckdb", wait_s=0.5)
    with made.write() as session:
        session.execute(ADD, ["first"])
    return made


def count(warehouse):
    with warehouse.read() as session:
        return session.value(COUNT)


@contextmanager
def analyst(path, read_only, sql="select 1"):
    """Another process that keeps the file open."""
    code = (
        "import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == 'True');"
        "c.execute(sys.argv[3]); print(flush=True); sys.stdin.read(); c.close()"
    )
    arguments = [sys.executable, "-c", code, str(path), str(read_only), sql]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        yield


def test_a_failed_write_stores_nothing(warehouse):
    with pytest.raises(ZeroDivisionError), warehouse.write() as session:
        session.execute(ADD, ["second"])
        raise ZeroDivisionError
    assert count(warehouse) == 1


def test_the_wait_for_the_lock_is_bounded(warehouse):
    with (
        filelock.FileLock(f"{warehouse.path}.lock"),
        pytest.raises(PipelineError, match="lock_wait_s"),
    ):
        count(warehouse)
    assert count(warehouse) == 1


def test_an_older_format_is_migrated_with_its_rows(warehouse):
    newer = (*MIGRATIONS, "alter table plans.configurations add column note varchar default 'kept'")
    with Warehouse(warehouse.path, migrations=newer).read() as session:
        assert session.rows("select * from plans.configurations") == [("first", "x", "kept")]
        assert session.value("select version from meta.schema_version") == len(newer)


def test_a_failing_migration_changes_nothing(warehouse):
    newer = (*MIGRATIONS, "delete from plans.configurations; select * from nowhere")
    with pytest.raises(duckdb.CatalogException):
        Warehouse(warehouse.path, migrations=newer).check()
    assert count(Warehouse(warehouse.path)) == 1


def test_a_newer_format_is_refused_untouched(warehouse):
    Warehouse(warehouse.path, migrations=(*MIGRATIONS, "create table later (x int)")).check()
    before = warehouse.path.read_bytes()
    with pytest.raises(PipelineError, match="install a newer"), Warehouse(warehouse.path).write():
        pass
    assert warehouse.path.read_bytes() == before


def test_released_migrations_are_never_edited():
    digests = [hashlib.sha256(text.encode()).hexdigest()[:12] for text in MIGRATIONS]
    assert digests[:1] == ["965f084eeb71"]


@pytest.mark.parametrize("read_only", [True, False])
def test_work_goes_on_while_another_program_holds_the_file(warehouse, read_only):
    with analyst(warehouse.path, read_only):
        with warehouse.write() as session:
            session.execute(ADD, ["second"])
        assert count(Warehouse(warehouse.path)) == 2
        warehouse.publish()
        assert query(warehouse.path.parent, COUNT, "snapshot.duckdb") == [(2,)]
    warehouse.check()
    assert query(warehouse.path.parent, COUNT) == [(2,)]
    assert {p.name for p in warehouse.path.parent.glob("*.duckdb")} == {
        "warehouse.duckdb",
        "snapshot.duckdb",
    }


def test_what_the_other_program_wrote_is_kept(warehouse):
    with (
        analyst(warehouse.path, False, "create table mine as select 7"),
        warehouse.write() as session,
    ):
        session.execute(ADD, ["second"])
    assert count(warehouse) == 2
    (kept,) = warehouse.path.parent.glob("warehouse.edited-*.duckdb")
    assert query(kept.parent, "from mine", kept.name) == [(7,)]


def test_an_open_snapshot_stops_nothing(warehouse):
    warehouse.publish()
    with analyst(warehouse.snapshot, True):
        with warehouse.write() as session:
            session.execute(ADD, ["second"])
        warehouse.publish()
    assert not warehouse.is_sidestepping()
    assert query(warehouse.path.parent, COUNT, "snapshot.duckdb") == [(2,)]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: b"not a database" * 999,
        lambda data: data[: len(data) // 3],
        lambda data: data[:13000] + bytes(byte ^ 85 for byte in data[13000:]),
    ],
)
def test_damage_is_named_with_its_cure(warehouse, damage):
    warehouse.path.write_bytes(damage(warehouse.path.read_bytes()))
    with pytest.raises(DamagedError, match="energy-pipeline rebuild"):
        count(Warehouse(warehouse.path))


def test_duckdb_1_reads_every_mart(tmp_path):
    old = Path(sys.prefix) / "old-duckdb"
    if not old.exists():
        real_data.unavailable("no DuckDB 1.x; `make test` installs one")
    synthetic(tmp_path, date(2025, 1, 1), date(2025, 1, 22))
    run_steps(tmp_path, date(2025, 1, 19))
    held = Warehouse(tmp_path / "warehouse.duckdb", wait_s=0.1)
    with analyst(held.path, True), held.write() as session:
        session.execute("update raw.dam_prices set origin = 'through the working copy'")
    run_steps(tmp_path, date(2025, 1, 20))
    counts = ", ".join(f"(select count(*) from {m.relation})" for m in dbt_like_sql.models())
    code = (
        f"import sys; sys.path.insert(0, {str(old)!r}); import duckdb;"
        "c = duckdb.connect(sys.argv[1], True);"
        "print(duckdb.__version__[0], c.sql(sys.argv[2]).fetchall())"
    )
    arguments = [sys.executable, "-c", code, tmp_path / "warehouse.duckdb", f"select {counts}"]
    done = subprocess.run(arguments, capture_output=True, text=True)
    assert done.stdout.strip() == f"1 {query(tmp_path, f'select {counts}')}", done.stderr
