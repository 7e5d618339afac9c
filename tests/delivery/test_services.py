"""What each service is sent. Those with a fixed host are mocked, and nothing leaves the machine."""

import html
import json
import re
import socket
from types import SimpleNamespace

import pytest
import requests
from markdown_it import MarkdownIt
from pydantic import SecretStr

from resources.delivery import addresses, courier, services
from resources.delivery.parcels import Call, Letter, Parcel
from tests.delivery.servers import HOST, Mailbox, Web, files_of, silent_port, text_of, unused_port

TELEGRAM = "tgram://123456:madeUpToken/1001"
SLACK = "slack://TMADEUP/BMADEUP/madeUpToken"
TEAMS = f"workflows://{HOST}:1/madeupflow/madeupsignature"
NAME = "<b>Цех</b> *1* _a_ [x](y) & <!channel> <at>boss</at> :smile:"
FILES = {"a.csv": b"1", "b.csv": b"2"}
SHORT = Letter(
    "Orders are ready", [f"{NAME}: buy 5 MWh.", "Second line."], "See the report.", FILES
)
LONG = Letter(
    "Orders are MISSING",
    ["The verdict.", *(f"Цех <{n}> & 🔋 costs 1,234,567 UAH." for n in range(3000))],
    "See the report.",
    FILES,
)


@pytest.fixture
def http(monkeypatch):
    """Every HTTP call is recorded instead of made. Those that name a `failing` word get a 400."""
    seen = SimpleNamespace(calls=[], failing=())

    def request(self, method, url, data=None, files=None, **_):
        payload = json.loads(data) if isinstance(data, str) else dict(data or {})
        call = SimpleNamespace(to=url.rsplit("/", 1)[1], payload=payload)
        call.files = [name for name, _ in (files or {}).values()]
        if any(word in repr(call) for word in seen.failing):
            return SimpleNamespace(status_code=400, content=b'{"description": "chat not found"}')
        seen.calls.append(call)
        return SimpleNamespace(status_code=200, content=b"ok", text="ok", headers={})

    def no_network(*_):
        raise AssertionError("a mocked service was called")

    monkeypatch.setattr(requests.Session, "request", request)
    monkeypatch.setattr(socket, "getaddrinfo", no_network)
    monkeypatch.setattr(socket.socket, "connect", no_network)
    return seen


def send(address, letter, done=None):
    return services.send(address, letter, {} if done is None else done, 5)


def test_telegram_gets_the_text_as_text_and_then_each_file(http):
    assert send(TELEGRAM, SHORT).result == "delivered"
    text, *files = http.calls
    assert (text.to, text.payload["parse_mode"]) == ("sendMessage", "HTML")
    title, body = re.fullmatch(r"<b>(.*?)</b>\s+(.*)", text.payload["text"], re.DOTALL).groups()
    assert "<" not in body
    assert (title, html.unescape(body).splitlines()) == (SHORT.title, SHORT.lines)
    assert [call.files for call in files] == [["a.csv"], ["b.csv"]]


def test_slack_takes_no_files_and_gets_the_text_escaped(http):
    assert send(SLACK, SHORT).result == "delivered"
    (call,) = http.calls
    text = call.payload["attachments"][0]["text"]
    assert (call.payload["mrkdwn"], "<" in text, call.files) == (False, False, [])
    assert html.unescape(text).splitlines() == SHORT.lines


def test_teams_gets_a_card_that_shows_the_text_and_mentions_nobody(http):
    assert send(TEAMS, SHORT).result == "delivered"
    (call,) = http.calls
    card = call.payload["attachments"][0]["content"]
    title, body = (block["text"] for block in card["body"])
    shown = "".join(f"<p>{html.escape(line, quote=False)}</p>\n" for line in SHORT.lines)
    assert (title, MarkdownIt().render(body)) == (SHORT.title, shown)
    assert "entities" not in card["msteams"]


def test_a_name_cannot_ring_a_whole_channel(http):
    send(SLACK, Letter("Orders", ["@everyone and @here, at a@b.test"], ""))
    text = http.calls[0].payload["attachments"][0]["text"]
    assert text == "@\u200beveryone and @\u200bhere, at a@b.test"


@pytest.mark.parametrize(
    ("address", "text_in", "limit", "calls"),
    [
        (TELEGRAM, lambda payload: payload["text"], 4096, 3),
        (f"{TELEGRAM}?overflow=split&format=markdown", lambda payload: payload["text"], 4096, 3),
        (f"{TELEGRAM}?overflow=truncate", lambda payload: payload["text"], 4096, 3),
        (SLACK, lambda payload: payload["attachments"][0]["text"], 40_000, 1),
        (TEAMS, lambda payload: payload["attachments"][0]["content"]["body"][1]["text"], 1000, 1),
    ],
)
def test_a_long_message_is_cut_to_one_with_its_verdict_first(http, address, text_in, limit, calls):
    assert send(address, LONG).result == "delivered"
    text = text_in(http.calls[0].payload)
    assert limit * 0.8 < len(text.encode("utf-16-le")) / 2 <= limit
    assert "The verdict" in text[:60]
    assert "See the report" in text[-20:]
    assert set(re.findall(r"costs ([\d,]+)", text)) == {"1,234,567"}
    assert len(http.calls) == calls


def test_a_second_try_sends_only_the_chats_and_files_that_failed(http):
    address, done, http.failing = f"{TELEGRAM}/1002", {}, ("1002", "b.csv")
    receipt = send(address, SHORT, done)
    assert (receipt.result, "chat not found" in receipt.detail) == ("refused", True)
    http.failing = ()
    assert send(address, SHORT, json.loads(json.dumps(done))).result == "delivered"
    assert [(call.payload["chat_id"], call.files) for call in http.calls] == [
        (chat, files) for chat in (1001, 1002) for files in ([], ["a.csv"], ["b.csv"])
    ]


def test_an_optional_service_that_fails_has_failed(http):
    http.failing = ("1001",)
    assert send(f"{TELEGRAM}?optional=yes", SHORT).result == "refused"


def test_mail_is_plain_text_and_a_full_mailbox_repeats_it_to_nobody_else():
    letter = Letter("Заявки готові", [NAME, "x\r\nBcc: spy@plant.test"], "", {"цех-1.csv": b"1"})
    with Mailbox() as box:
        address, done = box.address("a@plant.test,b@plant.test"), {}
        box.refused = {"b@plant.test"}
        receipt = send(address, letter, done)
        assert (receipt.result, receipt.detail) == ("refused", "SMTP 452 the mailbox is full")
        box.refused = set()
        assert send(address, letter, done).result == "delivered"
    assert [found["To"] for found in box.letters] == ["a@plant.test", "b@plant.test"]
    first = box.letters[0]
    assert (first["Subject"], first["Bcc"], first.get_body(["html"])) == (letter.title, None, None)
    assert text_of(first).splitlines() == [NAME, "x Bcc: spy@plant.test"]
    assert files_of(first) == letter.files


def test_each_failure_has_its_reason_and_no_secret_and_holds_up_no_other_address(monkeypatch):
    password = "p@ss/w#rd%41?SECRET"
    monkeypatch.setenv("PASSWORD", password)
    with Web() as web, Mailbox(password) as box, silent_port() as silent:
        cases = {
            f"json://{HOST}:{silent}/SECRET": "no_answer",
            f"http://{HOST}:{silent}/SECRET": "no_answer",
            f"mailto://{HOST}:{silent}?smtp={HOST}&from=a@plant.test": "no_answer",
            f"json://{HOST}:{unused_port()}/SECRET": "unreachable",
            f"json://me:SECRET@{web.host}/refuse/SECRET": "refused",
            f"http://me:SECRET@{web.host}/refuse/a%20SECRET?key=SECRET2": "refused",
            box.address(login="me:wrongSECRET@"): "refused",
            "SECRET": "bad_address",
            addresses.filled(SecretStr(box.address(login="me:${PASSWORD}@"))): "delivered",
        }
        parcels = [Parcel(a, Call({}) if a.startswith("http") else SHORT) for a in cases]
        receipts = courier.send(parcels, timeout_s=3)
    assert [receipt.result for receipt in receipts] == list(cases.values())
    assert "secret" not in repr(receipts).lower()
    dead, chat, hook, login = (receipt.detail for receipt in receipts[3:7])
    assert "refused" in dead
    assert "400" in chat and "no such hook" in chat and "Basic ***" in chat
    assert hook == "HTTP 400 no such hook: /***/***?key=*** Basic ***"
    assert login.startswith("SMTP 535")
    assert (len(box.letters), len(web.calls)) == (1, 2)


def test_a_long_reply_is_cut_only_after_its_secrets_are_hidden():
    shown = addresses.without_secrets(
        "x" * 195 + "verySecretToken\n" * 9, "json://h/verySecretToken"
    )
    assert shown == "x" * 195 + "*** *…"


@pytest.mark.parametrize(
    "address",
    [
        "https://hooks.slack.com/services/TMADEUP/BMADEUP/madeUpToken",
        "https://chat.googleapis.com/v1/spaces/MADEUP/messages?key=madeUp&token=madeUp",
        "https://made-up.logic.azure.com/workflows/abc/triggers/manual/paths/invoke?sig=madeUp",
    ],
)
def test_a_chats_own_webhook_address_is_taken_as_it_is(http, address):
    assert send(address, SHORT).result == "delivered"
    assert len(http.calls) == 1
    assert "Second line" in json.dumps(http.calls[0].payload)
