"""The language that a command speaks. It is chosen even if the configuration is not valid."""

import re
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path

import click

LANGUAGE = ContextVar("language", default="en")
_UKRAINIAN = re.compile(rb"""(?im)^[^#\r\n]*\blanguage[^=\w]*=[^"'\w]*["']\s*uk\b""")


def of_configuration(path: Path) -> str:
    with suppress(OSError, ValueError):
        # Without its zero bytes, UTF-16 reads as the other encodings do.
        if _UKRAINIAN.search(path.read_bytes().replace(b"\0", b"").replace(b"\r", b"\n")):
            return "uk"
    return "en"


def spoken(text: str) -> str:
    from energy_pipeline.remarks import worded

    return worded(text, LANGUAGE.get())


def say(text: str = "", *, err: bool = False) -> None:
    click.echo(spoken(text), err=err)
