"""What passes between a run and the process that sends for it. Light, so that it starts fast."""

import smtplib
from dataclasses import dataclass, field
from typing import Any, Literal

Result = Literal["delivered", "refused", "unreachable", "no_answer", "bad_address"]


@dataclass(frozen=True)
class Letter:
    """For a person, through Apprise. All of it is plain text."""

    title: str
    lines: list[str]
    """The most important first, since the last are dropped where they do not fit."""
    cut: str
    """Stands for the lines that were dropped."""
    files: dict[str, bytes] = field(default_factory=dict)
    alarming: bool = False


@dataclass(frozen=True)
class Call:
    """For a program: a POST of this JSON, or a GET if there is none."""

    body: dict[str, Any] | None = None


@dataclass(frozen=True)
class Parcel:
    address: str = field(repr=False)
    content: Letter | Call
    done: dict[str, Any] = field(default_factory=dict)
    """The parts that have arrived, where an address has several readers or takes files singly."""


@dataclass(frozen=True)
class Receipt:
    result: Result
    detail: str = ""
    """The other side's own words."""
    done: dict[str, Any] = field(default_factory=dict)


def failure(error: BaseException) -> Receipt:
    """From the first cause: the libraries' wrappers repeat the address and explain nothing."""
    chain = [error]
    while (cause := chain[-1].__cause__ or chain[-1].__context__) and cause not in chain:
        chain.append(cause)
    first = chain[-1]
    if isinstance(first, TimeoutError):
        return Receipt("no_answer")
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return _mail_refusal(*next(iter(error.recipients.values())))
    if isinstance(error, smtplib.SMTPResponseException):
        return _mail_refusal(error.smtp_code, error.smtp_error)
    if isinstance(first, OSError):
        return Receipt("unreachable", first.strerror or str(first))
    return Receipt("unreachable", type(first).__name__)


def _mail_refusal(code: int, words: bytes | str) -> Receipt:
    text = words.decode(errors="replace") if isinstance(words, bytes) else words
    return Receipt("refused", f"SMTP {code} {text}")
