"""What each recipient has been told of a day. Files, so that a rebuild repeats no message."""

from datetime import date, datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from resources.files import write_bytes


class Failure(BaseModel):
    """The last attempt at a message that has not arrived."""

    subject: str
    """Tells this message from a later one of its kind."""
    attempts: int
    at: datetime
    reason: dict[str, Any]
    """A stored remark."""
    done: dict[str, Any] = {}


class Account(BaseModel):
    """One recipient's day."""

    sheets: dict[str, str] | None = None
    """A digest of each sheet that they hold as good. None before the morning's message."""
    told: list[str] = []
    """The alarms, pings and intraday sheets that they have had."""
    delivered_at: datetime | None = None
    failures: dict[str, Failure] = {}
    """By kind of message."""


class Page(BaseModel):
    """One delivery day. It holds no address."""

    announced: bool = False
    """Its morning run has ended, or its deadline has come. A backfill alone announces nothing."""
    stopped: dict[str, Any] | None = None
    """A stored remark: why that run stopped short."""
    alarm: str | None = None
    accounts: dict[str, Account] = {}

    def account(self, recipient: str) -> Account:
        return self.accounts.setdefault(recipient, Account())


def read(folder: Path, day: date) -> Page:
    """A damaged page counts as empty: a message twice is better than none."""
    try:
        return Page.model_validate_json((folder / f"{day}.json").read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValidationError):
        return Page()


def write(folder: Path, day: date, page: Page) -> None:
    if page != read(folder, day):
        write_bytes(folder / f"{day}.json", page.model_dump_json(indent=1).encode(), durable=True)
