"""Other people's files, read in place."""

import numpy as np
import pytest

from energy_pipeline.series import Series
from tests import real_data
from tests.files.support import Folder, noted


def read(name, key, **options):
    path = real_data.path(name)
    return Folder(path.parent).read(None, key, path.name, **options)


def test_steel_works():
    reading = read("samples/meters/Steel_industry_data.csv", "sites.a.load", timezone="UTC")
    kwh = reading.frame["value"] * 1000
    assert len(kwh) == 8760
    assert str(reading.frame["start_utc"][0]) == "2018-01-01 00:00:00+00:00"
    assert [kwh.sum(), kwh[0], kwh[23]] == pytest.approx([959_640.31, 13.72, 13.86], abs=1e-6)


def test_national_solar_with_24_rows_every_day():
    reading = read("samples/meters/yield_solar_UA.csv", "sites.a.pv", column="actual", unit="MWh")
    assert len(reading.frame) == 24 * (1461 - 1)
    assert reading.frame["value"].min() == 0
    assert noted(reading, "2022-10-30 has 25 hours but values for 24")


@pytest.mark.parametrize(
    ("name", "key", "column"),
    [
        ("market/dam.csv", "sources.dam", "price_uah_mwh"),
        ("market/dam.csv", "sources.dam", "volume_mwh"),
        ("market/idm.csv", "sources.idm", "last_price_uah_mwh"),
        ("site/load.csv", "sites.a.load", "load_mwh"),
        ("site/pv.csv", "sites.a.pv", "pv_mwh"),
    ],
)
def test_tidy_files(name, key, column):
    reading, expected = read(name, key), real_data.series(name, column)
    found = Series.from_frame(reading.frame, column if key.startswith("sources") else "value")
    assert (found.first_hour, reading.notes) == (expected.first_hour, ())
    np.testing.assert_array_equal(found.values, expected.values)


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("quarter_csv_DAM_2025_Q1_23h_day.excerpt.csv", 23),
        ("quarter_csv_DAM_2025_Q4_25h_day.excerpt.csv", 49),
    ],
)
def test_oree_quarters_agree_with_the_history(name, hours):
    found = Series.from_frame(read(f"samples/oree/{name}", "sources.dam").frame, "price_uah_mwh")
    at = found.first_hour - real_data.dam().first_hour
    np.testing.assert_array_equal(found.values, real_data.dam().values[at : at + hours])


@pytest.mark.parametrize(
    ("name", "key", "rows"),
    [
        ("samples/oree/quarter_csv_DAM_2019_Q2_empty.rebuilt.csv", "sources.dam", 0),
        ("samples/oree/data_view_DAM_03.2026_23h_day.rebuilt.json", "sources.dam", 743),
        ("samples/oree/data_view_DAM_10.2026_25h_day.excerpt.json", "sources.dam", 49),
        ("market/poland.csv", "sources.poland", 20111),
        ("market/fx.csv", "sources.fx", 1624),
    ],
)
def test_no_row_is_lost(name, key, rows):
    assert len(read(name, key).frame) == rows


def test_caps_table():
    assert len(read("market/price_caps.csv", "sources.caps")) == 112


@pytest.mark.parametrize(
    ("options", "column"),
    [({}, "imbalance_uah_mwh"), ({"column": "Negative imbalance"}, "short_uah_mwh")],
)
def test_ukrenergo_workbooks_agree_with_the_history(options, column):
    folder = Folder(real_data.path("samples/ukrenergo"))
    reading = folder.read(None, "settlement.imbalance_uah_mwh", "*.xlsx", **options)
    found = Series.from_frame(reading.frame, "value")
    expected = real_data.series("market/imbalance.csv", column)
    assert (found.first_hour, reading.notes) == (expected.first_hour, ())
    np.testing.assert_allclose(found.values, expected.values[: 120 * 24 - 1], rtol=0, atol=1e-6)
