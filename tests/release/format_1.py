"""A project as release 0.1.0 (commit 36f0e6b) left it on 2025-06-18. All its data is invented.

`format_1.tar.xz` holds the project, and in `later/` its data files as they are two days on.
`format_1_marts.json.xz` holds what `energy-pipeline sql --csv` gave for each mart. Neither is ever
made again with newer code. They came from this folder, copied into a checkout of that commit:

    python -m tests.release.format_1
"""

import csv
import gzip
import io
import json
import lzma
import shutil
import tarfile
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from tests.projects import command, write

ARCHIVE = Path(__file__).with_name("format_1.tar.xz")
MARTS = Path(__file__).with_name("format_1_marts.json.xz")
LEFT_AT = "2025-06-18T11:15"
CONFIG = """\
# Every figure is invented.

[project]
first_day = 2025-06-01
offline = true
synthetic = true

[sources]
dam.files = "data/dam.csv"
idm.files = "data/idm.csv"
poland.files = "data/poland.csv"
fx.files = "data/fx.csv"

[forecast]
price_model = "profile"
scenarios = 5

[compute]
workers = 1

[sites.factory]
load.files = "data/load.csv"
pv.files = "data/pv.csv"
export_mw = 0.5
grid_fee_uah_mwh = 300
load_shift = { max_mw = 5, movable_share = 0.15 }

[sites.factory.battery]
capacity_mwh = 2
power_mw = 0.5
soc_initial = 0.1
soc_final = 0.4
wear_uah_mwh = 400

[sites.factory.procurement]
bilateral_mw = 0.4
bilateral_price_uah_mwh = 5100
import_max_share = 0.8
import_fee_uah_mwh = 450
import_capacity_uah_mwh = 1800
idm_max_mw = 0.2
curtailment = { hours = "15-22", cut_share = 0.7 }
critical_share = 0.6
shed_cost_uah_mwh = 16000
generator = { max_mw = 0.4, min_mw = 0.1, cost_uah_mwh = 8000, max_mwh_per_day = 1.5 }
risk_weight = 0.2

[sites.storage]
export_mw = 5
battery = { capacity_mwh = 12, power_mw = 5, soc_initial = 0.1, soc_final = 0.3 }

[sites.pumps.load_shift]
daily_energy_mwh = { files = "data/pumps.csv" }
min_mw = 0.2
max_mw = 2

[hydro.river]
available_mw = 210
reserve_mw = 30
bilateral_mw = 25
water_m3_per_mwh = 31000
inflow_m3_per_hour = 2.7e6
volume_min_m3 = 60e6
volume_max_m3 = 240e6
volume_initial_m3 = 150e6
volume_final_m3 = 150e6
price_sensitivity_uah_mwh = 20
"""


def unpack(folder):
    with tarfile.open(ARCHIVE) as archive:
        archive.extractall(folder, filter="data")
    return folder


def released_marts():
    """By mart: its header, then its rows, as text."""
    return json.loads(lzma.decompress(MARTS.read_bytes()))


def sql(folder, query):
    """A header and rows, as text."""
    return list(csv.reader(io.StringIO(command(folder, "sql", query, "--csv").stdout)))


def mart_names(folder):
    listing = "select table_name from information_schema.tables where table_schema = 'marts'"
    return sorted(name for (name,) in sql(folder, listing)[1:])


def _write_data(folder, today, pumps_until):
    """The files of a morning in June."""
    from energy_pipeline.demo.synthetic import tidy_files

    for name, frame in tidy_files(date(2025, 6, 1), date(2025, 6, today)).items():
        write(folder / f"{name}.csv", frame.write_csv())
    days = [f"2025-06-{day:02},{18 + day % 4}\n" for day in range(1, pumps_until + 1)]
    write(folder / "pumps.csv", "trading_day,daily_energy_mwh\n" + "".join(days))


def _live(folder):
    data = folder / "data"
    write(folder / "pipeline.toml", CONFIG)
    _write_data(data, 16, pumps_until=19)
    past = ("backfill", "2025-06-14")
    command(folder, *past, "2025-06-16", "--basis", "forecast", now="2025-06-16T09:00")
    command(folder, "run", now="2025-06-16T10:00")
    _write_data(data, 17, pumps_until=19)
    command(folder, "run", now="2025-06-17T10:00")
    _write_data(data, 18, pumps_until=19)
    command(folder, *past, "2025-06-17", now="2025-06-18T09:00")
    command(folder, "run", now="2025-06-18T10:00")
    # Tomorrow's row is struck out, so the retry finds no plan for the pumps.
    _write_data(data, 18, pumps_until=18)
    command(folder, "run", now="2025-06-18T11:00", expect=3)
    _write_data(folder / "later", 20, pumps_until=21)


def _without_paths(folder):
    """Make `origin` relative, in a new file: the old one's free blocks would keep the paths."""
    warehouse, snapshot = folder / "warehouse.duckdb", folder / "snapshot.duckdb"
    snapshot.unlink()
    with duckdb.connect() as db:
        db.execute(f"attach '{warehouse}' as warehouse; use warehouse")
        named = "select schema_name, table_name from duckdb_columns() where column_name = 'origin'"
        for schema, table in db.execute(f"{named} and schema_name = 'raw'").fetchall():
            relative = f"update {schema}.{table} set origin = replace(origin, ?, '')"
            db.execute(relative, [f"{folder}/"])
        db.execute(f"attach '{snapshot}' as fresh (storage_version 'v1.0.0')")
        db.execute("copy from database warehouse to fresh")
    shutil.copyfile(snapshot, warehouse)


def _pack(folder):
    kept = ("pipeline.toml", "*.duckdb", "data/*", "later/*", "issued/*/*", "out/orders/*/*")
    with tarfile.open(ARCHIVE, "w:xz", preset=9) as archive:
        for path in sorted(path for pattern in kept for path in folder.glob(pattern)):
            content = path.read_bytes()
            text = gzip.decompress(content) if path.suffix == ".gz" else content
            assert folder.name.encode() not in text, path
            member = tarfile.TarInfo(path.relative_to(folder).as_posix())
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        project = Path(temporary).resolve()
        _live(project)
        _without_paths(project)
        _pack(project)
        rows = {name: sql(project, f"select * from marts.{name}") for name in mart_names(project)}
        MARTS.write_bytes(lzma.compress(json.dumps(rows).encode()))
