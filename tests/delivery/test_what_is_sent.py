"""Who is told what, and when. A list stands in for the process that sends."""

import csv
import io
import re
import shutil
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import dagster as dg
import pytest

from assets.build import build_definitions
from assets.pipeline import range_tags
from energy_pipeline.calendar import DAY
from energy_pipeline.config import load_config
from energy_pipeline.errors import InputError
from energy_pipeline.planning.plan import FORECAST
from energy_pipeline.workflow import delivery, outbox
from energy_pipeline.workflow.delivery import Occasion
from energy_pipeline.workflow.issued import reconcile
from resources.delivery import courier
from resources.delivery.parcels import Receipt
from resources.project import Project
from tests.intraday.sites import (
    EVE,
    FIRST,
    SHOP,
    STORE,
    TARGET,
    morning,
    reconfigure,
    replan,
    store,
)
from tests.projects import command, hourly, run_steps, write
from tests.real_data import ROOT

PEOPLE = '[messages]\nattach = "csv"\nto.phone = "json://phone"\nto.ivan = "json://ivan"\n'
PROGRAMS = '[schedule]\nwebhook_url = "http://hook"\nping_url = "http://ping"\n'
PLANNED, DEADLINE, SENSOR = Occasion(planned=True), Occasion(deadline=True), Occasion(unasked=True)
READY, CHANGED = f"Orders for {TARGET} are ready", f"Orders for {TARGET} have changed"
ALARM = f"ALARM: orders for {TARGET} are missing"
# It buys 1 MWh at 1,000 and sells it at 5,000, without losses.
FIGURES = (
    "buy up to 1 MWh; sell up to 1 MWh; expected income 4,000 UAH; "
    "expected gain over the baseline 4,000 UAH."
)


def append(folder, text):
    write(folder / "pipeline.toml", (folder / "pipeline.toml").read_text("utf-8") + text)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = store(tmp_path_factory.mktemp("planned"))
    append(folder, PEOPLE)
    with pytest.MonkeyPatch.context() as patch:
        morning(folder, lambda moment: patch.setenv("ENERGY_PIPELINE_NOW", moment))
    return folder


@pytest.fixture
def folder(planned, tmp_path, at):
    at(f"{EVE}T10:00")
    return shutil.copytree(planned, tmp_path / "project")


@pytest.fixture
def post(folder, monkeypatch, at):
    """`post.at(time, occasion)` gives what arrives. Those in `post.failing` get nothing."""

    def send(parcels, timeout_s):
        receipts = []
        for parcel in parcels:
            name = parcel.address.partition("://")[2]
            box.tried.append(name)
            receipts.append(Receipt(box.failing.get(name, "delivered"), "too busy"))
            if name not in box.failing:
                box.arrived.append((name, parcel.content))
        return receipts

    def deliver(time, occasion=PLANNED):
        at(time if "T" in time else f"{EVE}T{time}")
        box.arrived = []
        assert delivery.deliver(Project.open(folder), occasion).fault is None
        return box.arrived

    box = SimpleNamespace(at=deliver, failing={}, tried=[], arrived=[])
    monkeypatch.setattr(courier, "send", send)
    return box


def titles(arrived):
    return [(name, getattr(content, "title", None)) for name, content in arrived]


def both(title):
    return [("phone", title), ("ivan", title)]


def rerun(folder, at, time, old="", new=""):
    reconfigure(folder, old, new)
    at(f"{EVE}T{time}")
    run_steps(folder, TARGET, bases=(FORECAST,))


def state(folder):
    return "\n".join(delivery.state(Project.open(folder)))


def test_the_morning_message_has_the_verdict_the_figures_and_the_sheet(folder, post):
    arrived = post.at("10:01")
    assert titles(arrived) == both(READY)
    letter = arrived[0][1]
    assert letter.lines[:2] == [
        f"Send them to the exchange before {EVE} 12:00, Kyiv time.",
        f"store: {FIGURES}",
    ]
    manual = (ROOT / "docs/messages.md").read_text(encoding="utf-8")
    assert all(text in manual for text in (letter.title, *letter.lines[:2]))
    written = (folder / f"out/orders/{TARGET}/site-store.csv").read_bytes()
    assert letter.files == {f"{TARGET}-site-store-1000.csv": written}


def test_a_rerun_is_told_only_if_the_orders_change(folder, post, at):
    post.at("10:01")
    rerun(folder, at, "10:10")
    assert post.at("10:11") == []
    rerun(folder, at, "10:20", "power_mw = 1", "power_mw = 0.5")
    arrived = post.at("10:21", SENSOR)
    assert titles(arrived) == both(CHANGED)
    assert "store: a new sheet replaces the earlier one" in arrived[0][1].lines[1]
    (sheet,) = arrived[0][1].files.values()
    assert (
        max(float(row["volume_mwh"]) for row in csv.DictReader(io.StringIO(sheet.decode()))) == 0.5
    )
    rerun(folder, at, "10:30", "power_mw = 0.5", "power_mw = 1")
    assert titles(post.at("10:31")) == both(CHANGED)
    assert post.at("10:32") == []


def test_an_outdated_sheet_is_called_back_and_then_raises_one_alarm(folder, post, at):
    append(folder, PROGRAMS)
    assert titles(post.at("10:01")) == [*both(READY), ("ping", None)]
    write(
        folder / "load.csv",
        "trading_day,hour,load_mwh\n" + "".join(f"2025-05-12,{h},1\n" for h in range(1, 25)),
    )
    rerun(folder, at, "11:00", "export_mw = 1", 'export_mw = 1\nload.files = "load.csv"')
    arrived = post.at("11:01")
    assert titles(arrived) == both(f"DO NOT SEND an earlier sheet for {TARGET}")
    assert arrived[0][1].lines[0].startswith("store: its sheet is outdated and must not be sent")
    assert arrived[0][1].files == {}
    assert titles(post.at("11:30")) == [*both(ALARM), ("hook", None)]
    assert post.at("11:31", DEADLINE) == []


def test_a_site_that_leaves_is_withdrawn_and_one_that_comes_is_added(folder, post, at):
    post.at("10:01")
    rerun(folder, at, "10:20", "sites.store", "sites.depot")
    lines = post.at("10:21")[0][1].lines
    assert lines[0].startswith("store: its sheet is withdrawn")
    assert lines[2] == f"depot now has a sheet: {FIGURES}"


def test_the_webhook_keeps_its_released_body_and_an_early_check_leaves_the_alarm(folder, post):
    append(folder, PROGRAMS + STORE.replace("store", "late"))
    arrived = post.at("09:00", DEADLINE)
    assert titles(arrived)[:2] == both(f"Some orders for {TARGET} are MISSING")
    missing = f"bess late (forecast): not_run on {TARGET}: it has not been planned"
    assert arrived[-1][1].body == {
        "text": f"Plans for {TARGET} are missing; the gate closes at 12:00 Kyiv time.\n{missing}",
        "day": str(TARGET),
        "missing": [missing],
    }
    assert titles(post.at("11:30", DEADLINE)) == [*both(ALARM), ("hook", None)]
    assert "ping" not in post.tried


def test_a_failed_message_is_tried_again_for_that_recipient_alone(folder, post):
    post.failing = {"ivan": "refused"}
    assert titles(post.at("10:00")) == [("phone", READY)]
    assert (
        f"messages.to.ivan: NOT DELIVERED at {EVE} 10:00, and to be tried again: "
        f"the message on the orders for {TARGET}: the service refused it (too busy)"
    ) in state(folder)
    for minute in range(1, 8):  # The pauses are of two, four and eight minutes.
        post.at(f"10:0{minute}", SENSOR)
    assert post.tried == ["phone", "ivan", "ivan", "ivan"]
    post.failing = {}
    assert titles(post.at("10:14", SENSOR)) == [("ivan", READY)]
    assert "NOT DELIVERED" not in state(folder)
    assert post.at("10:30") == []


def test_after_the_gate_a_failed_message_is_given_up(folder, post):
    post.failing = {"ivan": "unreachable"}
    post.at("11:58")
    post.failing = {}
    assert post.at("12:00") == []
    assert "no longer due" in state(folder)


def test_a_change_that_may_have_arrived_is_corrected_when_the_sheet_changes_back(folder, post, at):
    post.at("10:01")
    rerun(folder, at, "10:20", "power_mw = 1", "power_mw = 0.5")
    post.failing = {"phone": "no_answer", "ivan": "refused"}
    post.at("10:21")
    rerun(folder, at, "10:30", "power_mw = 0.5", "power_mw = 1")
    post.failing = {}
    assert titles(post.at("10:31")) == [("phone", CHANGED)]


def test_runs_at_the_same_time_send_once(folder, post):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: delivery.deliver(Project.open(folder), PLANNED), range(4)))
    assert post.tried == ["phone", "ivan"]


def test_a_warehouse_in_mid_rebuild_withdraws_nothing_and_a_rebuilt_one_repeats_nothing(
    folder, post
):
    post.at("10:01")
    Project.open(folder).warehouse.set_aside()
    assert post.at("10:02", SENSOR) == []
    reconcile(Project.open(folder))
    assert post.at("10:03") == []


def test_a_plan_that_only_a_backfill_made_is_not_announced(post):
    assert post.at("10:01", SENSOR) == []


def test_an_intraday_sheet_is_told_once_while_its_hours_are_open(folder, post, at):
    post.failing = {"ivan": "refused"}
    replan(folder, at, f"{EVE}T15:15")
    ((_, letter),) = post.at("15:16", Occasion())
    assert letter.title == f"New intraday orders for {TARGET}"
    assert letter.lines[0].startswith(f"The first hour closes at {TARGET} 17:00")
    assert letter.lines[2].startswith("Hour 19 (18:00-19:00): buy 1 MWh at up to")
    assert letter.lines[3].startswith("Hour 20 (19:00-20:00): sell 1 MWh at no less than")
    (sheet,) = (folder / "out/intraday").rglob("orders-*.csv")
    assert list(letter.files.values()) == [sheet.read_bytes()]
    replan(folder, at, f"{EVE}T16:15")
    assert post.at("16:16", Occasion()) == []
    at(f"{TARGET}T18:00")
    assert delivery.waiting(Project.open(folder), SENSOR) == []
    post.failing = {}
    ((name, late),) = post.at(f"{TARGET}T17:30", SENSOR)
    assert (name, late.lines[2]) == (
        "ivan",
        "Leave out 1 of this sheet's orders, whose time has passed.",
    )
    assert not any("Hour 19" in line for line in late.lines)


def test_a_fleet_gets_its_total_and_one_archive(folder, post, at):
    append(folder, "".join(STORE.replace("store", f"s{n}") for n in range(5)))
    rerun(folder, at, "10:00")
    letter = post.at("10:01")[0][1]
    assert letter.lines[1] == "In all: " + FIGURES.replace("1 MWh", "6 MWh").replace("4,", "24,")
    (archive,) = letter.files.values()
    assert len(zipfile.ZipFile(io.BytesIO(archive)).namelist()) == 6


def test_a_plants_income_and_a_loads_cost_have_their_own_signs(folder, post, at):
    """Both run at 1 MW all day: 22 hours at 3,000, one at 1,000 and one at 5,000."""
    hourly(folder / "load.csv", "load_mwh", FIRST, EVE, lambda day, hour: 1)
    volumes = "".join(f"volume_{n}_m3 = 0\n" for n in ("min", "initial", "final"))
    river = "available_mw = 1\nwater_m3_per_mwh = 1000\ninflow_m3_per_hour = 1000\n"
    append(folder, f"{SHOP}[hydro.river]\n{river}{volumes}volume_max_m3 = 100\n")
    rerun(folder, at, "10:00")
    total, shop, _, plant = post.at("10:01")[0][1].lines[1:5]
    assert shop.startswith("shop: buy up to 24 MWh; expected cost 72,000 UAH")
    assert plant.startswith("river: sell up to 24 MWh; expected income 72,000 UAH")
    assert total == "In all: " + FIGURES.replace("1 MWh", "25 MWh")


def test_late_prices_are_a_warning_and_synthetic_data_says_so(tmp_path, post, at):
    late = store(tmp_path / "late", last=EVE - DAY)
    append(late, PEOPLE)
    reconfigure(late, "[project]", "[project]\nsynthetic = true")
    morning(late, at)
    delivery.deliver(Project.open(late), PLANNED)
    letter = post.arrived[0][1]
    assert letter.title == f"SYNTHETIC DATA. {READY}, with warnings"
    assert letter.lines[2].startswith("Warning for store: forecast from DAM prices that are 1 day")
    # Nor does it pass for real once the configuration says that it is.
    shutil.rmtree(late / "sent")
    reconfigure(late, "synthetic = true", "")
    delivery.deliver(Project.open(late), PLANNED)
    assert (post.arrived[-1][1].title, post.arrived[-1][1].files) == (
        f"There are NO orders for {TARGET}",
        {},
    )


def test_a_message_is_in_the_projects_language(folder, post):
    reconfigure(folder, "[project]", '[project]\nlanguage = "uk"')
    letter = post.at("10:01")[0][1]
    assert (letter.title, letter.lines[1][:14]) == (
        f"Заявки на {TARGET} готові",
        "store: купівля",
    )


def test_a_missing_variable_costs_only_its_own_message(folder, post, monkeypatch):
    reconfigure(folder, "json://ivan", "json://${WHO}")
    assert titles(post.at("10:01")) == [("phone", READY)]
    assert "the environment variable WHO is not set" in state(folder)
    monkeypatch.setenv("WHO", "ivan")
    assert titles(post.at("10:02")) == [("ivan", READY)]


def test_without_a_record_a_run_still_sends_and_the_sensor_does_not(folder, post):
    write(folder / "sent", "a file in the folder's way")
    assert delivery.deliver(Project.open(folder), Occasion(planned=True, unasked=True)).fault
    assert post.tried == []
    assert "may come twice" in delivery.deliver(Project.open(folder), PLANNED).fault
    assert post.tried == ["phone", "ivan"]


def test_a_run_that_a_broken_file_stops_says_so(folder, post, at):
    write(folder / "dam.csv", "trading_day,hour,price_uah_mwh\n2025-06-16,1,oops\n")
    command(folder, "run", "--day", EVE, now=f"{TARGET}T10:00", expect=2)
    assert post.tried == []
    command(folder, "run", now=f"{TARGET}T10:00", expect=2)
    letter = post.arrived[0][1]
    assert letter.title == f"There are NO orders for {TARGET + DAY}"
    assert letter.lines[1].startswith("The run stopped:") and "dam.csv" in letter.lines[1]


def test_the_sensor_tells_of_a_failed_run_once_no_run_is_at_work(folder, post, at):
    def requests():
        context = dg.build_sensor_context(instance=instance, definitions=definitions)
        return definitions.resolve_sensor_def("unsent_messages").evaluate_tick(context).run_requests

    def add_run(status):
        tags = range_tags(TARGET + DAY, TARGET + DAY)
        return instance.add_run(dg.DagsterRun("daily_plan", tags=tags, status=status))

    at(f"{TARGET}T10:01")
    instance = dg.DagsterInstance.ephemeral()
    definitions = build_definitions(Project.open(folder).config, lambda: Project.open(folder))
    assert requests() == []
    add_run(dg.DagsterRunStatus.FAILURE)
    assert len(requests()) == 1
    at_work = instance.add_run(
        dg.DagsterRun(
            "backfill", tags=range_tags(EVE, TARGET + DAY), status=dg.DagsterRunStatus.STARTED
        )
    )
    assert requests() == []
    instance.delete_run(at_work.run_id)
    assert (
        definitions.resolve_job_def("send_messages").execute_in_process(instance=instance).success
    )
    assert titles(post.arrived) == both(f"There are NO orders for {TARGET + DAY}")
    assert requests() == []


@pytest.mark.parametrize(
    "text",
    [
        'messages = "tgram://SECRET"',
        '[messages]\nto = "tgram://SECRET"',
        '[messages]\nto = ["tgram://SECRET"]',
        '[messages]\nto.phone = ["tgram://SECRET"]',
        '[messages]\nto.phone = "SECRET"',
        '[messages]\nto."tgram://SECRET" = "phone"',
        '[messages]\nphone = "tgram://SECRET"',
        '[schedule]\nping_url = "monitor.test/SECRET"',
    ],
)
def test_a_refused_address_is_not_repeated(tmp_path, text):
    write(tmp_path / "pipeline.toml", text)
    with pytest.raises(InputError) as refusal:
        load_config(tmp_path / "pipeline.toml")
    assert "SECRET" not in str(refusal.value)


def test_the_manuals_examples_are_valid(tmp_path):
    manual = (ROOT / "docs/messages.md").read_text(encoding="utf-8")
    found = []
    for example in re.findall(r"```toml\n(.*?)```", manual, re.DOTALL):
        write(tmp_path / "pipeline.toml", example)
        found += outbox.recipients(load_config(tmp_path / "pipeline.toml"))
    assert found == ["messages.to.phone", "messages.to.office", outbox.PING, outbox.WEBHOOK]


def test_apprise_is_loaded_only_by_the_process_that_sends():
    code = "import sys, energy_pipeline.workflow.delivery; sys.exit('apprise' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
