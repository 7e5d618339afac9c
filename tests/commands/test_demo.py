"""The demo's invented data must pass the product's own checks in every season."""

from datetime import date

import polars as pl

from energy_pipeline.demo.synthetic import tidy_files
from tests.projects import command, query


def test_the_invented_sun_never_shines_at_night():
    pv = tidy_files(date(2026, 1, 1), date(2027, 1, 1))["pv"]
    night = pv.filter(~pl.col("hour").is_between(5, 22))
    assert night["pv_mwh"].abs().max() == 0
    assert pv.filter(hour=13)["pv_mwh"].min() > 0


def test_a_midwinter_demo_has_no_warning(tmp_path):
    command(tmp_path, "demo", now="2025-12-21T10:00")
    assert query(tmp_path / "demo", "select distinct status from marts.plan_status") == [("ok",)]
    assert query(tmp_path / "demo", "from marts.suspect_hours") == []
