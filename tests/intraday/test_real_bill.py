"""A real load's `intraday` bills, worked out again from its CSV sheets by the manual's rules."""

from collections import defaultdict
from datetime import date

from pytest import approx

from tests import real_data
from tests.projects import QUICK, query, run_steps, write
from tests.site.plain_replay import read_hourly, rows

CONFIG = """
[project]
first_day = 2025-01-01
offline = true
[sources]
dam.files = "{data}/market/dam.csv"
[settlement]
imbalance_uah_mwh = {{ files = "{data}/market/imbalance.csv", column = "imbalance_uah_mwh" }}
[sites.works]
load.files = "{data}/site/plating_load.csv"
battery = {{ capacity_mwh = 2.8, power_mw = 0.9 }}
intraday = {{ every_hours = 1, price_fallback = "dam" }}
"""
FULL_MWH, RATED_MWH, EFFICIENCY = 2.8, 0.9, 0.95


def plain_bills(data, out, name="works", spread=200):
    """By day. The DAM price stands in for the IDM's."""
    dam = read_hourly(data / "market/dam.csv", "price_uah_mwh")
    imbalance = read_hourly(data / "market/imbalance.csv", "imbalance_uah_mwh")
    load = read_hourly(data / "site/plating_load.csv", "load_mwh")
    bills, stored = defaultdict(float), 0.1 * FULL_MWH
    for schedule in sorted(out.glob(f"intraday/*/site-{name}/schedule.csv")):
        day, position = schedule.parent.parent.name, defaultdict(float)
        sheets = [out / f"orders/{day}/site-{name}.csv", *schedule.parent.glob("orders-*.csv")]
        for order in (order for sheet in sheets for order in rows(sheet)):
            hour, sign = int(order["hour"]), 1 if order["side"] == "buy" else -1
            price = dam[day, hour] + sign * spread * (order["segment"] == "idm")
            assert sign * price <= sign * float(order["limit_price_uah_mwh"])
            position[hour] += sign * float(order["volume_mwh"])
            bills[day] += sign * float(order["volume_mwh"]) * price
        for step in rows(schedule):
            key = day, int(step["hour"])
            flow, stored = run_battery(step, stored, load[key], position[key[1]])
            short, prices = load[key] + flow - position[key[1]], (dam[key], imbalance[key])
            bills[day] += short * (1.05 * max(prices) if short > 0 else 0.95 * min(prices))
    return bills


def run_battery(step, stored, load, position):
    def level_after(flow):
        flow = min(max(flow, -RATED_MWH, -load), RATED_MWH)
        return stored + (flow * EFFICIENCY if flow > 0 else flow / EFFICIENCY)

    level = level_after(float(step["charge_mwh"]) - float(step["discharge_mwh"]))
    if step["hold_above_soc"]:
        held = level_after(position - load)
        if held < level:
            level = min(level, max(held, float(step["hold_above_soc"]) * FULL_MWH))
        else:
            level = max(level, min(held, float(step["hold_below_soc"]) * FULL_MWH))
    level = min(max(level, 0.1 * FULL_MWH), 0.9 * FULL_MWH)
    return (level - stored) * (1 / EFFICIENCY if level > stored else EFFICIENCY), level


def test_the_bills_are_what_the_sheets_bring(tmp_path):
    data = real_data.path("market").parent
    write(tmp_path / "pipeline.toml", CONFIG.format(data=data.as_posix()) + QUICK)
    run_steps(tmp_path, date(2025, 3, 26), date(2025, 4, 2), bases=("forecast",))
    billed = "select trading_day::varchar, cost_uah from marts.site_bills where basis = 'intraday'"
    bills = dict(query(tmp_path, billed))
    assert len(bills) == 8
    assert bills == approx(plain_bills(data, tmp_path / "out"), rel=0, abs=0.01)
