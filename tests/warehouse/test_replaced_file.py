"""DuckDB reuses an open file by its path. Neither the manual's recipe nor the product may."""

import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import duckdb
import pytest

from resources.warehouse import Warehouse
from tests import real_data
from tests.docs.test_manual import blocks
from tests.projects import QUICK, TRADER, priced, run_steps

FIRST, LAST = date(2025, 1, 20), date(2025, 1, 21)
DAYS = "select count(distinct trading_day) from marts.site_bills"
NOTEBOOK = f"""
import os
left_open = duckdb.connect("snapshot.duckdb", read_only=True)
before = query("{DAYS}").item()
os.replace("newer.duckdb", "snapshot.duckdb")
again = duckdb.connect("snapshot.duckdb", read_only=True).execute("{DAYS}").fetchone()[0]
print(before, again, query("{DAYS}").item())
"""


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    priced(folder, date(2025, 1, 1), LAST, lambda day, hour: 1000 + 200 * hour, TRADER + QUICK)
    for day, name in ((FIRST, "snapshot.duckdb"), (LAST, "newer.duckdb")):
        run_steps(folder, day)
        shutil.copy(folder / "warehouse.duckdb", folder / name)
    return folder


@pytest.mark.parametrize("old", [False, True])
def test_the_manuals_query_sees_a_newer_run_beside_an_open_connection(runs, tmp_path, old):
    library = Path(sys.prefix) / "old-duckdb"
    if old and not library.exists():
        real_data.unavailable("no DuckDB 1.x; `make test` installs one")
    start = f"import sys; sys.path[:0] = {[str(library)] * old}; sys.modules['pyarrow'] = None\n"
    code = start + blocks("notebook.md", "python")[0] + NOTEBOOK
    folder = shutil.copytree(runs, tmp_path / "project")
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert "trader" in done.stdout, done.stderr
    assert done.stdout.splitlines()[-1] == "1 1 2", done.stderr


def test_a_long_lived_process_sees_a_rebuilt_warehouse(runs, tmp_path):
    warehouse = Warehouse(Path(shutil.copy(runs / "snapshot.duckdb", tmp_path / "w.duckdb")))
    with duckdb.connect(warehouse.path, read_only=True):
        with warehouse.read() as session:
            assert session.value(DAYS) == 1
        Path(shutil.copy(runs / "newer.duckdb", tmp_path)).replace(warehouse.path)
        with warehouse.read() as session:
            assert session.value(DAYS) == 2
        with warehouse.browse() as connection:
            assert connection.execute(DAYS).fetchall() == [(2,)]
