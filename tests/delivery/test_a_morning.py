"""The commands, against mail and HTTP servers on loopback."""

import base64
import gzip
import io
import logging

import openpyxl

from tests.delivery.servers import HOST, Mailbox, Web, files_of, silent_port, text_of, unused_port
from tests.intraday.sites import EVE, TARGET, reconfigure, store
from tests.projects import command, query, write

SECRET = "hushHush42"


def cells(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return {sheet.title: list(sheet.values) for sheet in book}


def holding_the_secret(folder):
    """Databases too: their rows are read, since their files may be compressed."""
    found = []
    for path in (path for path in folder.rglob("*") if path.is_file()):
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        found += [path.name] if SECRET.encode() in content else []
    tables = query(folder, "select schema_name || '.' || table_name from duckdb_tables()")
    return found + [
        t for (t,) in tables if SECRET in repr(query(folder, f"select t::text from {t} t"))
    ]


def test_messages_arrive_once_and_dead_servers_cost_no_plan(tmp_path, monkeypatch, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    said = []

    def run(time, *arguments, expect=0):
        done = command(tmp_path, *arguments, now=f"{EVE}T{time}", expect=expect)
        said.append(done.stdout + done.stderr)
        return done.stdout

    with Mailbox(SECRET) as box, Web() as web, silent_port() as silent:
        monkeypatch.setenv("TOKEN", SECRET)
        monkeypatch.setenv("PING", f"http://{web.host}/ping/{SECRET}")
        hanging = f'to.hanging = "json://{HOST}:{silent}/${{TOKEN}}"'
        settings = f"""
            [schedule]
            ping_url = "${{PING}}"
            webhook_url = "http://{web.host}/refuse/${{TOKEN}}"
            [messages]
            timeout_s = 4
            to.mail = "{box.address(login="plans:${TOKEN}@")}"
            to.chat = "json://{web.host}/chat/${{TOKEN}}"
            to.dead = "json://{HOST}:{unused_port()}/${{TOKEN}}"
            to.unset = "json://{web.host}/${{NO_SUCH_VARIABLE}}"
            {hanging}
        """
        config = store(tmp_path) / "pipeline.toml"
        write(config, config.read_text() + settings)

        assert "messages.to.mail: delivered" in run("10:00", "run")
        sheet = cells((tmp_path / f"out/orders/{TARGET}/site-store.xlsx").read_bytes())
        status = run("10:01", "status")
        for failure in ("no answer within 4 s", "cannot be reached", "NO_SUCH_VARIABLE is not set"):
            assert failure in status
        assert query(tmp_path, "select status from marts.plan_status") == [("ok",)]

        reconfigure(tmp_path, hanging, "")
        run("10:30", "rebuild")
        assert "messages.to.dead: NOT DELIVERED" in run("11:00", "run")
        ((letter,), (chat,)) = box.letters, web.bodies("/chat")
        assert letter["Subject"] == chat["title"] == f"Orders for {TARGET} are ready"
        assert "store: buy up to 1 MWh" in text_of(letter)
        assert [cells(content) for content in files_of(letter).values()] == [sheet]
        assert [cells(base64.b64decode(file["base64"])) for file in chat["attachments"]] == [sheet]
        assert web.bodies("/ping") == [None]

        reconfigure(tmp_path, "export_mw = 1", "export_mw = 0.5")
        assert "Not everyone has the newest sheets" in run("11:10", "backfill", TARGET, TARGET)
        assert len(box.letters) == 1

        run("15:15", "replan")
        assert box.letters[1]["Subject"] == f"New intraday orders for {TARGET}"

        trial = run("15:20", "status", "--notify", expect=1)
        assert "schedule.webhook_url: NOT DELIVERED: the trial: the service refused it" in trial
        assert "HTTP 400 no such hook" in trial
        assert (len(box.letters), list(files_of(box.letters[2]))) == (3, ["trial.txt"])
    assert all(SECRET in path for path, _ in web.calls)
    assert SECRET not in "".join([*said, caplog.text, *capfd.readouterr()])
    assert holding_the_secret(tmp_path) == []


def test_a_trial_with_nobody_to_send_to_is_refused(tmp_path):
    assert "[messages]" in command(store(tmp_path), "status", "--notify", expect=2).stderr
