"""A component that the product has never heard of is planned, ordered, settled and reported."""

import csv
import importlib
import re
import sys
from datetime import date

import pytest
from pytest import approx

from energy_pipeline.config import load_config
from energy_pipeline.errors import InputError
from energy_pipeline.site.components import COMPONENTS
from energy_pipeline.site.settings.site import ADDED_TABLES
from tests.projects import command, hourly, priced, query
from tests.real_data import ROOT

START, DAY = date(2025, 6, 2), date(2025, 6, 18)
CONFIG = """
[forecast]
price_model = "naive"
[sites.buses]
load.files = "load.csv"
import_mw = 1.7
depot = { energy_mwh = 1.5, power_mw = 1, ready_at = 6 }
"""


@pytest.fixture
def folder(tmp_path):
    depot = importlib.import_module("tests.site.depot")
    prices = {3: 1000, 4: 1500, 5: 2000, 12: 500}
    hourly(tmp_path / "load.csv", "load_mwh", START, DAY, lambda day, hour: 0.5 + 0.5 * (hour == 3))
    yield priced(tmp_path, START, DAY, lambda day, hour: prices.get(hour, 3000), CONFIG)
    COMPONENTS.remove(depot.Depot)
    del ADDED_TABLES["depot"], sys.modules[depot.__name__]


def column(path, name):
    with path.open(encoding="utf-8") as file:
        return [float(row[name]) for row in csv.DictReader(file)]


def test_a_depot_charges_in_the_cheap_hours_before_its_deadline(folder):
    command(folder, "backfill", DAY, DAY)
    # Hour 3 has room for only 0.7, and noon is too late.
    charging = column(folder / f"out/schedules/{DAY}/site-buses.csv", "depot_mwh")
    assert charging == approx([0, 0, 0.7, 0.8] + [0] * 20)
    ordered = column(folder / f"out/orders/{DAY}/site-buses.csv", "volume_mwh")
    assert ordered == approx([0.5, 0.5, 1.7, 1.3] + [0.5] * 20)
    load_uah = 0.5 * (20 * 3000 + 1500 + 2000 + 500) + 1000
    bill_uah, baseline_uah = load_uah + 0.7 * 1000 + 0.8 * 1500, load_uah + 1.5 * 3000
    bills = query(folder, "select cost_uah, baseline_cost_uah from marts.site_bills")
    assert bills == [approx((bill_uah, baseline_uah))] * 2
    gains = query(folder, "select model, realised_gain_uah from marts.plan_value")
    assert gains == [("load_shift", approx(baseline_uah - bill_uah))]


def test_its_table_is_checked_like_any_other(folder):
    path = folder / "pipeline.toml"
    path.write_text(path.read_text().replace("power_mw = 1", "power_mw = -1") + "export = 1")
    with pytest.raises(
        InputError, match=r"(?s)buses\.depot\.power_mw.*unknown key sites\.buses\.export"
    ):
        load_config(path)


def test_the_manual_shows_this_very_component():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    (shown,) = re.findall(r"```py\n(.*?)```", page, re.DOTALL)
    assert "class Depot(" in shown
    assert shown in (ROOT / "tests/site/depot.py").read_text(encoding="utf-8")
