"""PV, plant inputs and readings."""

import pytest
from pydantic import TypeAdapter

from energy_pipeline.errors import InputError
from energy_pipeline.files import read_series
from energy_pipeline.settings import AmountFiles
from tests.files.support import AUTUMN, CUT, DAY, KWH, assert_hours, by_hour, lines, noted, tidy

SOC = "sites.a.battery.soc_readings"


def shares(reading):
    return by_hour(reading, scale=1)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("sites.a.load", 1),
        ("sites.a.load_forecast", 2),
        ("sites.a.pv_forecast", 3),
        ("hydro.k.available_mw", 4),
        ("hydro.k.reserve_mw", 0.005),
    ],
)
def test_one_file_holds_several_inputs(folder, key, value):
    header = "trading_day,hour,load_mwh,load_forecast_mwh,pv_mwh,available_mw,reserve_kw"
    assert_hours(folder.read(tidy(["1,2,3,4,5"] * 24, header=header), key), [value] * 24, scale=1)


@pytest.mark.parametrize(
    ("name", "header", "expected"),
    [
        ("available_mw", "value", 2),
        ("available_mw", "Потужність (кВт)", 0.002),
        ("inflow_m3_per_hour", "Приплив (м³/с)", 7200),
        ("inflow_m3_per_hour", "inflow_m3_per_hour", 2),
        ("volume_max_m3", "Об'єм (млн м3)", 2e6),
        ("cost_uah_mwh", "грн/кВт·год без ПДВ", 2000),
        ("dam_max_share", "Частка (%)", 0.02),
        ("daily_energy_mwh", "daily_energy_mwh", 2),
    ],
)
def test_a_date_alone_holds_for_each_of_its_hours(folder, name, header, expected):
    reading = folder.read(f"date,{header}\n{AUTUMN},2\n", f"hydro.k.{name}")
    assert_hours(reading, [expected] * 25, AUTUMN, scale=1)


@pytest.mark.parametrize(
    ("name", "header", "message"),
    [
        ("available_mw", "reserve_mw", "available_mw.column"),
        ("available_mw", "MWh", "an hour's or a day's"),
        ("cost_uah_mwh", "EUR/MWh", "in EUR"),
        ("cost_uah_mwh", "грн/МВт·год з ПДВ", "include VAT"),
        ("dam_max_share", "share", "row 2: hydro.k.dam_max_share must be from 0 to 1, not 2"),
    ],
)
def test_the_wrong_quantity_is_refused(folder, name, header, message):
    assert message in folder.refusal(f"date,{header}\n{DAY},2\n", f"hydro.k.{name}")


def test_bounds_name_the_row(folder):
    folder.write(tidy([1, 2, -3] * 8, header="trading_day,hour,available_mw"))
    spec = TypeAdapter(AmountFiles).validate_python({"files": "data.csv"})
    with pytest.raises(InputError, match=r"data.csv, row 4: k.available_mw must be at least 0"):
        read_series(spec.bind("k.available_mw", folder.path))


def test_pv_standby_is_zero_but_a_wrong_sign_is_an_error(folder):
    header = "trading_day,hour,pv_kwh"
    reading = folder.read(tidy([-2] * 8 + [100] * 8 + [-5] * 8, header=header), "sites.a.pv")
    assert_hours(reading, [0] * 8 + [100] * 8 + [0] * 8)
    assert noted(reading, "16 PV values below zero")
    assert "row 2" in folder.refusal(tidy([-v for v in KWH[:24]], header=header), "sites.a.pv")


def test_readings_are_states(folder):
    rows = [f"{DAY} 00:00,40", f"{DAY} 00:15,90", f"{DAY} 07:00,55", f"{DAY} 24:00,10"]
    reading = folder.read(lines("time,SoC (%)", rows), SOC, stamp="end")
    assert shares(reading) == {0: 0.4, 7: 0.55, 24: 0.1}
    assert noted(reading, "between the hours")


@pytest.mark.parametrize(
    "text",
    [
        f"trading_day,hour,soc\n{DAY},1,0.4\n",
        f"time,soc\n{DAY} 00:00,40%\n",
        f"date,soc_readings\n{DAY},0.4\n",
        "time,soc\n2025-01-14T22:00:00Z,0.4\n",
    ],
)
def test_one_reading(folder, text):
    assert shares(folder.read(text, SOC)) == {0: 0.4}


def test_percentages_that_may_be_fractions(folder):
    text = f"time,SoC %\n{DAY} 00:00,0.4\n"
    assert f"{SOC}.unit" in folder.refusal(text, SOC)
    assert shares(folder.read(text, SOC, unit="fraction")) == {0: 0.4}
    assert shares(folder.read(text, SOC, unit="%")) == {0: 0.004}


def test_sparse_hours_must_say_where_they_count_from(folder):
    rows = [f"{DAY},18,0.5", f"{DAY},19,0.3"]
    assert shares(folder.read(lines("trading_day,hour,cut_share", rows), CUT)) == {
        17: 0.5,
        18: 0.3,
    }
    text = lines("date,hour,cut_share", rows)
    assert f"{CUT}.stamp" in folder.refusal(text, CUT)
    assert shares(folder.read(text, CUT, stamp="start")) == {18: 0.5, 19: 0.3}


def test_a_cut_of_one_hour_does_not_become_a_days(folder):
    text = f"Дата,Година обмеження,cut_share\n{DAY},18,0.5\n"
    assert shares(folder.read(text, CUT, stamp="end")) == {17: 0.5}


def test_a_cut_of_half_an_hour_does_not_vanish(folder):
    text = f"date,interval,cut_share\n{DAY},17:30-18:00,0.5\n"
    assert "row 2: covers part of an hour" in folder.refusal(text, CUT)
