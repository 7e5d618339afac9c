"""Broken meters, grid meters and days off, from the user's files to the sheet and the bill."""

import re
from datetime import date

import numpy as np
import pytest
from pytest import approx

from energy_pipeline.calendar import DAY
from energy_pipeline.config import load_config
from energy_pipeline.errors import InputError
from energy_pipeline.files.readers import read_files
from energy_pipeline.planning.plan import FORECAST
from energy_pipeline.series import with_day_and_hour
from energy_pipeline.settings import FileSpec
from energy_pipeline.workflow.report import write_report
from energy_pipeline.workflow.run import Run
from resources.project import Project
from tests.intraday import sites as intraday
from tests.meters import made_up
from tests.meters.made_up import WEEKDAY_MWH, WEEKEND_MWH, broken
from tests.projects import QUICK, command, hourly, priced, query, run_steps, write
from tests.report.made_up import Read, card

FIRST, LAST = date(2025, 5, 12), made_up.LAST
WEDNESDAY, TUESDAY = date(2025, 6, 11), date(2025, 6, 24)
TO_THE_END = 10_000


def project(folder, sites, **meters):
    """Each site's keys name files of `meters`. With a lot of 1 kWh, an order is its forecast."""
    for name, series in meters.items():
        hourly(folder / f"{name}.csv", "mwh", FIRST, LAST, lambda d, h, s=series: s.day(d)[h - 1])
    tables = "".join(f"[sites.{name}]\nlot_mwh = 0.001\n{keys}\n" for name, keys in sites.items())
    return priced(folder, FIRST, LAST, lambda day, hour: 4000, tables + QUICK)


def sheet(folder, name, day=TUESDAY):
    """Its status and message, and the energy that it buys."""
    where = f"name = '{name}' and trading_day = '{day}'"
    (row,) = query(
        folder,
        f"select status, message, (select sum(volume_mwh) from marts.orders where {where}"
        f" and side = 'buy') from marts.plan_status where {where} and basis = 'forecast'",
    )
    return row


def load_of(name):
    return f'load.files = "{name}.csv"\n'


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    clean, idle = made_up.load(), made_up.series(lambda day: 0.2, noise=0.1)
    meters = {
        "clean": clean,
        "spike": broken(clean, WEDNESDAY, lambda v: 4295, hour=11, hours=1),
        "dead": broken(clean, date(2025, 6, 5), lambda v: 0, hours=TO_THE_END),
        "stopped": broken(clean, date(2025, 6, 17), lambda v: idle.values[: len(v)], hours=9999),
        "restarted": made_up.series(
            lambda d: 0.4 if date(2025, 5, 26) <= d < TUESDAY - 2 * DAY else made_up.SHIFT,
            noise=0.01,
        ),
        "in_kwh": broken(clean, TUESDAY, lambda v: v * 1000),
        "nothing": broken(clean, TUESDAY, lambda v: v * 0),
    }
    sites = {name: load_of(name) for name in ("clean", "spike", "dead", "stopped", "restarted")}
    sites["confirmed"] = load_of("dead") + 'confirmed_days = "2025-06-05..2025-06-30"'
    sites["on_holiday"] = load_of("stopped") + 'days_off = ["17.06.2025 - 30.06.2025"]'
    sites["closed"] = load_of("dead") + 'days_off = "2025-06-05..2025-06-23"'
    sites["in_kw"] = (
        load_of("clean") + "procurement = { bilateral_mw = 500, bilateral_price_uah_mwh = 5 }"
    )
    for own in ("in_kwh", "nothing"):
        sites[own] = load_of("clean") + f'load_forecast.files = "{own}.csv"'
    folder = project(tmp_path_factory.mktemp("faulty"), sites, **meters)
    run_steps(folder, TUESDAY)
    return folder


def test_an_old_spike_leaves_the_order_alone_and_is_named(faulty):
    assert sheet(faulty, "clean") == ("ok", "", approx(WEEKDAY_MWH, rel=0.02))
    status, message, mwh = sheet(faulty, "spike")
    assert (status, mwh) == ("ok", approx(WEEKDAY_MWH, rel=0.02))
    assert "4,295 MWh in hour 11 (10:00) of 2025-06-11" in message
    listed = "select trading_day, hour, fault, metered_mwh from marts.suspect_hours"
    assert query(faulty, f"{listed} where site in ('spike', 'clean')") == [
        (WEDNESDAY, 11, "spike", 4295)
    ]
    assert query(faulty, "select max(load_mwh) from marts.site_profiles") == [(4295,)]


def test_a_dead_meter_degrades_the_sheet_and_hindsight_and_the_bill_says_so(faulty):
    status, message, mwh = sheet(faulty, "dead")
    assert (status, mwh) == ("degraded", approx(WEEKDAY_MWH, rel=0.02))
    assert "from hour 1 (00:00) of 2025-06-05" in message
    hindsight = "select status from marts.plan_status where basis = 'hindsight' and name = "
    assert query(faulty, f"{hindsight} 'dead'") == [("degraded",)]
    settled = "select message from marts.settlements where basis = 'forecast' and name = 'dead'"
    assert "rests on suspect meter values" in query(faulty, settled)[0][0]
    bills = "select distinct site, suspect_hours from marts.site_bills where suspect_hours > 0"
    assert ("dead", 24) in query(faulty, bills)
    assert {"clean", "spike", "confirmed"}.isdisjoint(site for site, _ in query(faulty, bills))


def test_a_confirmed_shutdown_is_learned_from_and_days_off_are_expected(faulty):
    assert sheet(faulty, "confirmed") == ("ok", "", None)
    assert sheet(faulty, "closed") == ("ok", "", approx(WEEKDAY_MWH, rel=0.02))
    status, _, mwh = sheet(faulty, "on_holiday")
    assert (status, mwh) == ("ok", approx(4.8, rel=0.1))


def test_a_stop_or_a_restart_that_nobody_announced_is_told_with_both_figures(faulty):
    assert sheet(faulty, "stopped")[0] == "degraded"
    status, message, _ = sheet(faulty, "restarted")
    assert status == "degraded"
    used, expected = re.findall(r"used (\S+) MWh on 2025-06-22, where (\S+)", message)[0]
    assert (float(used), float(expected)) == approx((WEEKDAY_MWH, WEEKEND_MWH), rel=0.02)


def test_a_sheet_far_outside_the_sites_history_gives_both_figures(faulty):
    status, message, mwh = sheet(faulty, "in_kwh")
    assert status == "degraded"
    assert f"a day of {mwh:,.0f} MWh of load, and the highest metered day had 23." in message
    assert "the contract brings 500 MWh an hour" in sheet(faulty, "in_kw")[1]
    status, message, _ = sheet(faulty, "nothing")
    assert status == "degraded"
    assert "a day of 0 MWh of load, and the lowest metered day had 9." in message


def test_the_load_is_worked_out_from_the_grid_meter_the_pv_and_the_battery(tmp_path):
    load, pv = made_up.load(noise=0), made_up.series(lambda day: made_up.SUN)
    stored = made_up.series(lambda day: np.eye(24)[2] * 0.3 - np.eye(24)[19] * 0.25)
    drawn = load.values - pv.values + stored.values

    def meter(values):
        return broken(load, made_up.FIRST, lambda v: values.round(4), hours=TO_THE_END)

    meters = {"pv": pv, "net": meter(drawn), "stored": stored, "load": load}
    for name, values in {"a_plus": drawn, "a_minus": -drawn, "in": stored.values}.items():
        meters[name] = meter(values.clip(0))
    meters["out"] = meter((-stored.values).clip(0))
    solar = 'pv.files = "pv.csv"\n'
    sites = {
        "gross": solar + load_of("load"),
        "two": solar + 'grid_import.files = "a_plus.csv"\ngrid_export.files = "a_minus.csv"\n'
        'battery_charge.files = "in.csv"\nbattery_discharge.files = "out.csv"',
        "net": solar + 'grid_net.files = "net.csv"\nbattery_net.files = "stored.csv"',
        "mistaken": solar + load_of("a_plus"),
    }
    run_steps(project(tmp_path, sites, **meters), TUESDAY, bases=(FORECAST,))
    for name in ("gross", "two", "net"):
        assert sheet(tmp_path, name) == ("ok", "", approx(WEEKDAY_MWH - 6.4))
        sunday = f"select sum(load_mwh) from marts.site_profiles where site = '{name}'"
        assert query(tmp_path, f"{sunday} and trading_day = '2025-06-22'") == [
            (approx(WEEKEND_MWH),)
        ]
    status, message, _ = sheet(tmp_path, "mistaken")
    assert (status, "grid_import" in message) == ("degraded", True)


def test_meters_that_give_a_negative_load_give_none_and_say_so(tmp_path):
    pv = made_up.series(lambda day: made_up.SUN)
    net = made_up.series(
        lambda day: made_up.usual_mwh(day) - made_up.SUN * (1 + (day == TUESDAY) * 9)
    )
    site = 'pv.files = "pv.csv"\ngrid_net.files = "net.csv"'
    loaded = run_steps(project(tmp_path, {"s": site}, pv=pv, net=net), TUESDAY, models=())
    assert ["below zero" in reason for reason in loaded["meters"].gaps] == [True]
    hours = "select list(hour order by hour) from marts.site_profiles where load_mwh is null"
    assert query(tmp_path, hours) == [(list(range(8, 20)),)]


@pytest.mark.parametrize(
    ("keys", "refusal"),
    [
        ("load grid_import", "give load or grid_import, not both"),
        ("grid_net grid_export", "give grid_net or grid_export, not both"),
        ("grid_export", "grid_export needs grid_import"),
        ("grid_net battery_charge", "battery_charge needs battery_discharge"),
        ("battery_net", "battery_net needs grid_import / grid_net"),
        ("grid_net pv_forecast", "without pv"),
        ("grid_import pv", "needs grid_export"),
    ],
)
def test_meters_that_cannot_give_one_load_are_refused(tmp_path, keys, refusal):
    lines = "".join(f'{key}.files = "a.csv"\n' for key in keys.split())
    write(tmp_path / "pipeline.toml", f"[sites.s]\nexport_mw = 1\n{lines}")
    with pytest.raises(InputError, match=refusal):
        load_config(tmp_path / "pipeline.toml")


@pytest.mark.parametrize(
    "written",
    [
        "[2025-08-04, 2025-08-05, 2025-08-06]",
        '"2025-08-04..2025-08-06"',
        '["04.08.2025 – 05.08.2025", "6.8.2025"]',
        "[{ from = 2025-08-04, to = 2025-08-06 }]",
        "{ from = 2025-08-04, to = 2025-08-06 }",
        "[[2025-08-04, 2025-08-06]]",
    ],
)
def test_days_off_may_be_written_in_several_ways(tmp_path, written):
    write(tmp_path / "pipeline.toml", f"[sites.s]\n{load_of('a')}days_off = {written}")
    spans = load_config(tmp_path / "pipeline.toml").sites["s"].days_off
    assert sum((last - first).days + 1 for first, last in spans) == 3
    assert (spans[0][0], spans[-1][1]) == (date(2025, 8, 4), date(2025, 8, 6))


@pytest.mark.parametrize("written", ['"August"', '"2025-08-06..2025-08-04"', "[4]", '"31.02.2025"'])
def test_days_that_are_none_are_refused(tmp_path, written):
    write(tmp_path / "pipeline.toml", f"[sites.s]\n{load_of('a')}days_off = {written}")
    with pytest.raises(InputError, match=r"sites\.s\.days_off: .*(is not a day|ends before)"):
        load_config(tmp_path / "pipeline.toml")


@pytest.mark.parametrize("mwh", [0, 4295])
def test_a_meter_that_breaks_during_the_day_orders_nothing_on_the_intraday_market(tmp_path, mwh):
    intraday.shop(tmp_path, load=lambda hour: mwh if hour in (9, 10) else 1)
    run_steps(tmp_path, intraday.TARGET)
    assert intraday.orders(tmp_path) == []
    stood = [message for status, message in intraday.versions(tmp_path) if status == "stands"]
    assert len(stood) == 2
    assert f"hour 9 (08:00) of {intraday.TARGET}" in stood[0]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("2025-06-17\n2025-06-18\n2025-06-24\n", "utf-8"),
        ("Вихідні 2025\nЗ;По;Причина\n17.06.2025;18.06.2025;ремонт\n24.06.2025;;свято\n", "cp1251"),
        ("day\r\n2025-06-17..2025-06-18\r\n# 2025-06-20\r\n\r\n24 червня 2025\r\n", "utf-16"),
        ('from,to\n"6/17/2025","6/18/2025"\n6/24/2025 00:00,\n', "utf-8-sig"),
        ("17.06.25 - 18.06.25\n24.06.2025", "utf-8"),
    ],
)
def test_a_file_of_days_is_read_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "off.csv").write_bytes(text.encode(encoding))
    frame = read_files(FileSpec(files="off.csv").bind("sites.s.days_off", tmp_path)).frame
    assert sorted(set(with_day_and_hour(frame)["trading_day"].dt.day())) == [17, 18, 24]


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        ("17.06.2025\n31.06.2025\n", "row 2"),
        ("17.06.2025\nEaster\n", "row 2"),
        *((text, "row 1") for text in ("17-20.06.2025", "3-16 серпня 2026", "2026-08-03..16")),
        *((text, "row 1") for text in ("з 3 по 16.08.2026", "03.08;16.08.2026")),
        ("18.06.2025;17.06.2025\n", "ends before"),
        ("01/05/2025\n", "days_off.date_order"),
    ],
)
def test_a_day_that_cannot_be_read_is_not_passed_over(tmp_path, text, refusal):
    write(tmp_path / "off.csv", text)
    with pytest.raises(InputError, match=refusal):
        read_files(FileSpec(files="off.csv").bind("sites.s.days_off", tmp_path))


def test_days_off_from_a_file_make_an_idle_days_order(tmp_path):
    write(tmp_path / "off.csv", "24.06.2025\n")
    site = load_of("load") + 'days_off.files = "off.csv"'
    run_steps(project(tmp_path, {"s": site}, load=made_up.load()), TUESDAY, bases=(FORECAST,))
    status, message, mwh = sheet(tmp_path, "s")
    assert (status, "a day off" in message, mwh) == ("ok", True, approx(WEEKEND_MWH, rel=0.02))
    said = command(tmp_path, "status", now=f"{TUESDAY}T09:00").stdout
    assert (said.count("s.days_off"), "sites.s.days_off: 2025-06-24" in said) == (1, True)


def test_status_and_the_report_list_the_suspect_hours(faulty):
    told = "the load meter shows 4,295 MWh in hour 11 (10:00) of 2025-06-11"
    assert f"spike: {told}" in command(faulty, "status").stdout
    for first in (TUESDAY, WEDNESDAY):
        page = Read(write_report(Run(Project.open(faulty), first, TUESDAY)).read_bytes())
        rows = page.rows(card("Suspect meter hours"))
        assert [site for site, what in rows if what.startswith(told)] == ["spike"]


def test_a_load_too_small_to_be_ordered_at_all_is_not_ok(tmp_path):
    folder = project(tmp_path, {"s": load_of("load")}, load=made_up.series(lambda day: 0.001))
    intraday.reconfigure(folder, "lot_mwh = 0.001", "")
    run_steps(folder, TUESDAY, bases=(FORECAST,))
    status, message, mwh = sheet(folder, "s")
    assert (status, "lot_mwh" in message, mwh) == ("degraded", True, 0)
