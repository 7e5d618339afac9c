"""`inspect` says how a file would be read, and its lines work when pasted."""

import subprocess
import sys
import tomllib
from itertools import accumulate

import pytest
from click.testing import CliRunner

from energy_pipeline.cli.app import FILE_KINDS, cli
from energy_pipeline.config import file_specs, load_config
from energy_pipeline.errors import InputError
from energy_pipeline.files.readers import read_files
from energy_pipeline.remarks import ENGLISH, wordings
from tests.files.support import KWH, SUMMER, lines, tidy, timed
from tests.files.test_channels import IN, OUT, halves, in_columns, in_rows
from tests.files.test_exports import SUN
from tests.projects import command

NET = [x - 200 for x in IN]


def inspect(tmp_path, text, *options, name="meter.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    call = ["inspect", str(tmp_path / name), *options]
    return CliRunner().invoke(cli, call, catch_exceptions=False).output


def pasted(tmp_path, output):
    """Each key's total in thousandths, from a project elsewhere that has only the printed lines."""
    path = tmp_path / "project" / "pipeline.toml"
    path.parent.mkdir()
    table = output[output.rindex("\n[") :]
    path.write_text("[project]\nfirst_day = 2025-01-01\n" + table, encoding="utf-8")
    return {
        spec.key.rpartition(".")[2]: pytest.approx(1000 * read_files(spec).frame.to_series(1).sum())
        for spec in file_specs(load_config(path))
    }


def test_the_account_of_a_plain_file(tmp_path):
    output = inspect(tmp_path, timed("time,Mill (kW)", [40, 60] * 48, 15, first=15))
    for line in [
        "is read as the site's load",
        "Column: Mill (kW)",
        "Unit: kW\n",
        "Time zone: Europe/Kyiv",
        "Step: 15 minutes, each marked by its end",
        "Days: 2025-01-15 (1 day, 24 hours)",
        "Total: 1,200.00 kWh",
        "Note: meter.csv: its 15-minute values are power",
    ]:
        assert line in output


@pytest.mark.parametrize(
    ("text", "totals"),
    [
        (tidy(), {"load": sum(IN)}),
        (timed("time,kWh", list(accumulate(IN, initial=9000))), {"load": sum(IN)}),
        (timed("time,kWh", [x or "" for x in SUN], day=SUMMER), {"pv": sum(SUN)}),
        (timed("time,kWh", [x or -1 for x in SUN], day=SUMMER), {"pv": sum(SUN)}),
        (timed("time,Load kWh,PV kWh", ["5,2", "7,1"] * 12), {"load": 144, "pv": 36}),
        (tidy(NET, header="date,hour,kWh"), {"grid_net": sum(NET)}),
        (in_columns("A+", "A-"), {"grid_import": sum(IN), "grid_export": sum(OUT)}),
        (in_rows("Прийом", "Віддача"), {"grid_import": sum(IN), "grid_export": sum(OUT)}),
        (halves("71", IN) + halves("72", [2] * 24), {"grid_import": sum(IN), "grid_export": 48}),
        (tidy(header="trading_day,hour,price_uah_mwh"), {"dam": 1000 * sum(IN)}),
        (
            lines(
                "DAM, UAH/MWh\nDate;" + ";".join(map(str, range(1, 25))), ["2025-01-15" + ";9" * 24]
            ),
            {"dam": 216_000},
        ),
        (tidy(header="trading_day,hour,imbalance_uah_mwh"), {"imbalance_uah_mwh": 1000 * sum(IN)}),
    ],
    ids=range(12),
)
def test_what_it_works_out_can_be_pasted(tmp_path, text, totals):
    assert pasted(tmp_path, inspect(tmp_path, text)) == totals


def test_a_net_meters_two_totals(tmp_path):
    output = inspect(tmp_path, tidy([30, -10] * 12))
    assert "360.00 kWh drawn and 120.00 kWh fed in" in output


def test_awkward_names_are_escaped(tmp_path):
    column = 'Цех "1" \\ north'
    text = timed('time,"Цех ""1"" \\ north",Цех 2', [f"{x},1" for x in KWH[:24]])
    options = ["--set", f"column={column}", "--set", "unit=kWh", "--set", "multiplier=2"]
    output = inspect(tmp_path, text, *options, "--site", "Завод 1", name="it's [1].csv")
    assert (
        tomllib.loads(output[output.rindex("\n[") :])["sites"]["Завод 1"]["load"]["column"]
        == column
    )
    assert pasted(tmp_path, output) == {"load": 2 * sum(IN)}


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        (tidy(header="date,hour,load"), [], "--set unit=…"),
        (in_columns("A+", "A-").replace(" kWh", "").replace(" kvarh", ""), [], "--set unit=…"),
        (tidy([*IN[:23], ""]), [], "--set allow_gaps=true"),
        (tidy(NET), ["--as", "load"], "--as grid_net"),
        (tidy(), ["--set", "unit"], "KEY=VALUE"),
        (tidy(), ["--set", "units=kW"], "did you mean unit?"),
    ],
    ids=range(6),
)
def test_a_refusal_names_the_option(tmp_path, text, options, advice):
    with pytest.raises(InputError) as caught:
        inspect(tmp_path, text, *options)
    assert advice in str(caught.value)


def test_every_kind_has_its_words():
    assert {f"inspect.{kind}" for kind in FILE_KINDS} <= set(wordings(ENGLISH))


def test_it_needs_no_project_and_nothing_heavy(tmp_path):
    (tmp_path / "a.csv").write_text(tidy(), encoding="utf-8")
    code = (
        "import sys; from energy_pipeline.cli.app import cli;"
        "cli(['inspect', 'a.csv'], standalone_mode=False); print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "[sites.plant]" in done.stdout
    assert {"dagster", "duckdb", "pyomo", "lightgbm", "sklearn"}.isdisjoint(done.stdout.split())
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_suspect_hours_are_listed(tmp_path):
    month = [x + day for day in range(30) for x in IN]
    assert "Suspect hours: none" in inspect(tmp_path, timed("time,kWh", month))
    month[20 * 24 + 9] = 4_000_000
    (line,) = (x for x in inspect(tmp_path, timed("time,kWh", month)).split("\n") if "Suspect" in x)
    assert "2025-02-04" in line


@pytest.mark.parametrize(
    ("header", "reservation"),
    [("A+ kWh", "use --as grid_import"), ("A- kWh", "need one more meter"), ("kWh", "")],
)
def test_it_says_what_the_site_needs_beside_the_file(tmp_path, header, reservation):
    said = inspect(tmp_path, tidy(header=f"date,hour,{header}")).split("\n\n")[1]
    assert reservation in said if reservation else said.startswith("Paste")


def test_asked_for_a_plus_it_gives_a_minus_too_and_beside_a_project_a_relative_path(tmp_path):
    rows = [f"2025-06-10,{hour},{100 + hour % 3},{hour % 2}" for hour in range(1, 25)]
    (tmp_path / "grid.csv").write_text("\n".join(["date,hour,A+ kWh,A- kWh", *rows, ""]))
    (tmp_path / "pipeline.toml").touch()
    said = command(tmp_path, "inspect", "grid.csv", "--as", "grid_import").stdout
    assert said.splitlines()[-2:] == [
        f'grid_{way} = {{ files = "grid.csv" }}' for way in ("import", "export")
    ]
