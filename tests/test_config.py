from datetime import date

import numpy as np
import pytest

from energy_pipeline.config import file_specs, load_config
from energy_pipeline.errors import InputError, MissingInputError
from energy_pipeline.inputs import Inputs
from tests.projects import DEMO, TRADER


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "pipeline.toml").write_bytes(text.encode(encoding))
    return load_config(tmp_path / "pipeline.toml")


BATTERY = "[sites.a.battery]\ncapacity_mwh = 2\npower_mw = 1\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BATTERY + "soc_mim = 0.1", "unknown key sites.a.battery.soc_mim; did you mean soc_min?"),
        ("[site.a]", "unknown key site; did you mean sites?"),
        ("[sites.a]\nload.file = 'x'", "sites.a.load.file; did you mean files?"),
        ("[sites.a]\nexport_mw = { fles = 'x' }", "sites.a.export_mw.fles; did you mean files?"),
        ("[sites.a]\nload = 'x.csv'", "sites.a.load must be a table, such as sites.a.load.files"),
        (BATTERY + "soc_min = 0.95", "sites.a.battery: soc_min (0.95) must be below soc_max"),
        (BATTERY + "soc_max = 90", "sites.a.battery.soc_max: must be less than or equal to 1"),
        (BATTERY + "wear_uah_mwh = nan", "sites.a.battery.wear_uah_mwh: must be a finite number"),
        (BATTERY + "wear_uah_mwh = true", "sites.a.battery.wear_uah_mwh: cannot be true or false"),
        ("[sites.a.battery]\npower_mw = 1", "sites.a.battery.capacity_mwh is required"),
        ("[sites.a]\nexport_mw = [1, 2]", "sites.a.export_mw: a list by clock hour needs 24"),
        ("[sites.a]\nexport_mw = -1", "sites.a.export_mw: must be at least 0"),
        ("[sites.a]\nexport_mw = '1,5'", "sites.a.export_mw: must be a valid number"),
        ('[sites."my plant".procurement]', 'sites."my plant": procurement needs a demand'),
        ("[sites.a.load_shift]\nmax_mw = 1", "load_shift needs load_shift.daily_energy_mwh"),
        ("[sites.a]\nload = { files = 'x', timezone = 'Mars' }", "'Mars' is not a time zone"),
        ("[schedule]\nplan_at = '12:30'", "must be in order, before 12:00"),
        ("[schedule]\nplan_at = 10", "schedule.plan_at: must be a Kyiv clock time"),
        ("[project]\nfirst_day = 2019-06-30", "project.first_day: must be greater than"),
        ("[project\n", "is not valid TOML"),
        ("[sites.Цех]", 'needs quotes, as in [sites."Цех 1"]'),
        (BATTERY + "soc_min = 0,2", "decimal point"),
        ("[sites.a]\nprocurement = { bilateral_mw = 0,5 }", "decimal point"),
        ("[sites.a]\ndays_off = [01.01.2027]", "write a date as 2027-01-31"),
        ("[sites.a]\nload = { files = 'a' }\nload.files = 'a'", "only once"),
        ("[schedule]\ndays_off = []", "under its site's heading"),
        ("# nothing\n", "is empty"),
        ('[sources]\ndam.files = "C:\\Users\\me"', "write a Windows path in 'single quotes'"),
        (DEMO + "upstream = 'nile'", "hydro.river.upstream: there is no plant 'nile'"),
    ],
)
def test_a_mistake_is_named_by_its_key(tmp_path, text, message):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, text)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "[schedule]\nwebhook_url = 'hooks.example/SECRET'",
        "[schedule]\nwebhok_url = 'https://hooks.example/SECRET'",
        "[sources.weather]\napi_key = ['SECRET']",
        "[sources]\nweather = 'SECRET'",
    ],
)
def test_a_refusal_repeats_no_secret(tmp_path, text):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, text)
    assert "SECRET" not in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1251"])
def test_any_editors_encoding_gives_the_same_configuration(tmp_path, encoding):
    text = TRADER.replace("trader", '"Цех №1"')
    expected = load(tmp_path, text)
    assert load(tmp_path, text.replace("\n", "\r\n"), encoding) == expected
    assert list(expected.sites) == ["Цех №1"]


def test_pasted_spaces_and_capitals_are_forgiven_but_a_damaged_byte_is_not(tmp_path):
    config = load(tmp_path, BATTERY + 'controller\xa0=\xa0"MPC"\nsoc_readings.files = "a\xa0b"')
    assert config.sites["a"].battery.controller == "mpc"
    assert config.sites["a"].battery.soc_readings.files == ("a\xa0b",)
    (tmp_path / "pipeline.toml").write_bytes('[sites."Цех"]\n# '.encode() + b"\xe9")
    with pytest.raises(InputError, match="line 2: not UTF-8"):
        load_config(tmp_path / "pipeline.toml")


def test_files_are_relative_to_the_configuration_and_keyed_without_clashes(tmp_path):
    config = load(tmp_path, '[sites."a.b"]\nload.files = "x"\n[sites.a]\nexport_mw.files = "y"')
    assert [spec.key for spec in file_specs(config)] == ['sites."a.b".load', "sites.a.export_mw"]
    assert {spec.folder for spec in file_specs(config)} == {tmp_path.resolve()}


def test_a_varying_quantity_is_a_number_a_clock_profile_or_dated_steps(tmp_path):
    site = load(
        tmp_path,
        f"""[sites.a]
        export_mw = 2
        import_mw = {list(range(24))}
        grid_fee_uah_mwh = [
            {{ since = 2025-01-01, value = 5 }}, {{ since = 2025-03-30, value = 7 }}
        ]
        """,
    ).sites["a"]
    inputs, spring = Inputs(), date(2025, 3, 30)
    assert inputs.hourly(site.export_mw, spring, "x").tolist() == [2] * 23
    assert inputs.hourly(site.import_mw, spring, "x")[:4].tolist() == [0, 1, 2, 4]
    assert np.unique(inputs.hourly(site.grid_fee_uah_mwh, date(2025, 3, 29), "x")) == [5]
    assert np.unique(inputs.hourly(site.grid_fee_uah_mwh, spring, "x")) == [7]
    with pytest.raises(MissingInputError, match="no fee for 2024-12-31"):
        inputs.hourly(site.grid_fee_uah_mwh, date(2024, 12, 31), "fee")
