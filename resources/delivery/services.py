"""Send one letter through Apprise, as one message whose text stays text."""

import hashlib
import logging
import mimetypes
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import apprise
from apprise.attachment.memory import AttachMemory
from apprise.conversion import convert_between

from resources.delivery.parcels import Letter, Receipt, failure

_TEXT = apprise.NotifyFormat.TEXT
# Chat services ring everybody for these, in plain text too. A zero-width space disarms them.
_CALLS_EVERYONE = re.compile(r"@(?=(?:everyone|here|channel|all)\b)")
# Room for the markup with which Apprise sets a title above the text.
_TITLE_MARKUP = 20
_REPLY = "Response Details:"


def send(address: str, letter: Letter, done: dict[str, Any], timeout_s: float) -> Receipt:
    """`done` gains each part as it arrives, and the parts that it already has are left out."""
    service = _service(address, timeout_s)
    if service is None:
        return Receipt("bad_address")
    _resume(service, done)
    title = letter.title[: service.title_maxlen or service.body_maxlen // 2]
    files = [
        AttachMemory(content=content, name=name, mimetype=mimetypes.guess_type(name)[0])
        for name, content in letter.files.items()
        if service.attachment_support
    ]
    with _listening() as heard:
        sent = apprise.Apprise(service, asset=service.asset).notify(
            _fitted(service, title, letter),
            title,
            apprise.NotifyType.WARNING if letter.alarming else apprise.NotifyType.INFO,
            # Told that this is text, Apprise escapes it for each service's markup.
            body_format=_TEXT,
            attach=files or None,
        )
    return Receipt("delivered") if sent else heard.receipt()


def _service(address: str, timeout_s: float) -> Any:
    asset = apprise.AppriseAsset(
        app_id="energy-pipeline",
        app_desc="energy-pipeline",
        image_url_mask="",
        image_url_logo="",
        image_path_mask=False,
        interpret_emojis=False,
        # These two keep the work in this thread, whose log is listened to.
        async_mode=False,
        service_timeout=0,
    )
    service: Any = apprise.Apprise.instantiate(address, asset=asset)
    if service is not None:
        service.socket_connect_timeout = service.socket_read_timeout = timeout_s
        # Apprise's own cutting would split a message into many, or drop all files but one.
        service.overflow_mode = apprise.OverflowMode.UPSTREAM
        # An optional service's failure would be reported as a success.
        service.optional = False
        # As a file's caption, Telegram's text would be lost with a file that fails.
        service.telegram_caption_maxlen = 0
    return service


def _resume(service: Any, done: dict[str, Any]) -> None:
    """Apprise notes each reader and file that it has served, but only for the length of a call."""

    def name(key: object) -> str:
        return hashlib.sha256(repr(key).encode()).hexdigest()[:12]

    service.is_delivered = lambda key, **_: name(key) in done
    service.mark_delivered = lambda key, **_: done.setdefault(name(key), None)
    service.remember = lambda key, value, **_: done.update({name(("value", key)): value})
    service.recall = lambda key, default=None, **_: done.get(name(("value", key)), default)


def _fitted(service: Any, title: str, letter: Letter) -> str:
    """As many lines as the service takes. The first that does not fit is cut short."""
    markup = service.resolve_format(_TEXT)
    joint = "\n\n" if markup == apprise.NotifyFormat.MARKDOWN else "\n"

    def size(text: str) -> int:
        shown = service.dialect_convert(convert_between(_TEXT, markup, text), markup)
        return len(shown.encode("utf-16-le")) // 2

    shares_room = service.title_maxlen <= 0 or service.overflow_amalgamate_title
    room = service.body_maxlen - (size(title) + _TITLE_MARKUP if shares_room else 0)
    text = joint.join(_CALLS_EVERYONE.sub("@\u200b", " ".join(n.split())) for n in letter.lines)
    if size(text) <= room:
        return text
    ending = f"…{joint}{letter.cut}" if 4 * size(letter.cut) < room else "…"
    text = text[:room]
    while text and (excess := size(text + ending) - room) > 0:
        text = text[: -max(excess // 8, 1)]
    # Back to a space, since half a number would read as another number.
    return re.sub(r"\S*$", "", text).rstrip() + ending


class _Listener(logging.Handler):
    """Apprise gives the reason for a failure only to its log."""

    def __init__(self) -> None:
        super().__init__()
        self._thread = threading.get_ident()
        self._error: BaseException | None = None
        self._words: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread != self._thread:
            return
        text = record.getMessage()
        if isinstance(error := sys.exception(), OSError):
            self._error = self._error or error
        elif record.levelno >= logging.WARNING or text.startswith(_REPLY):
            self._words.append(text.removeprefix(_REPLY))

    def receipt(self) -> Receipt:
        if self._error:
            return failure(self._error)
        return Receipt("refused", " ".join(dict.fromkeys(self._words)))


@contextmanager
def _listening() -> Iterator[_Listener]:
    log, listener = logging.getLogger("apprise"), _Listener()
    log.propagate = False
    log.setLevel(logging.DEBUG)
    log.addHandler(listener)
    try:
        yield listener
    finally:
        log.removeHandler(listener)
