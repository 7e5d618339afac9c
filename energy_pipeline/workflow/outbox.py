"""Which messages are due: the difference between how a day stands and what each was told.

Nothing is queued. So a message that failed is made afresh, and none arrives out of date.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from pydantic import SecretStr

from energy_pipeline import clock, messages
from energy_pipeline.calendar import gate_closure
from energy_pipeline.config import Config
from energy_pipeline.messages import IntradaySheet, Message, Sheet, Standing
from energy_pipeline.remarks import Remark
from energy_pipeline.workflow import intraday, news
from resources.delivery.ledger import Account, Page
from resources.delivery.parcels import Call
from resources.project import Project

Kind = Literal["sheets", "alarm", "intraday", "ping"]
WEBHOOK, PING = "schedule.webhook_url", "schedule.ping_url"


@dataclass(frozen=True)
class Due:
    recipient: str
    day: date
    kind: Kind
    content: Message | Call
    attached: Sequence[Sheet | IntradaySheet] = ()
    tells: Sequence[str] = ()
    """What it adds to the recipient's account."""
    sheets: Mapping[str, str] | None = None
    """The digests of the sheets that the recipient will then hold as good."""

    @property
    def subject(self) -> str:
        return " ".join([*self.tells, *(self.sheets or {}).values()])


def recipients(config: Config) -> dict[str, SecretStr]:
    """Each is known by its key in the configuration."""
    programs = {WEBHOOK: config.schedule.webhook_url, PING: config.schedule.ping_url}
    people = {f"messages.to.{name}": address for name, address in config.messages.to.items()}
    return people | {key: address for key, address in programs.items() if address}


def due(project: Project, pages: Mapping[date, Page], alarm_now: bool = False) -> list[Due]:
    """`pages` are today's and tomorrow's. Only `alarm_now` raises an alarm after the gate."""
    people = [key for key in recipients(project.config) if key not in (WEBHOOK, PING)]
    day = max(pages)
    page, in_time, found = pages[day], clock.now() < gate_closure(day), list[Due]()
    if page.announced and (in_time or alarm_now):
        stopped = Remark.restored(page.stopped) if page.stopped else None
        standing = news.standing(project, day, stopped)
        for person in people if in_time else ():
            found += _sheets(person, page, standing)
        if page.alarm and standing.missing:
            found += _alarms(project, people, page, page.alarm, standing)
        if project.config.schedule.ping_url and standing.complete and in_time:
            found += _unless_told(page, Due(PING, day, "ping", Call(), tells=["ping"]))
    for day in pages.keys() & intraday.open_days() if people else ():
        sheets = news.intraday_sheets(project, day)
        for person in people:
            found += _intraday(person, pages[day].account(person), sheets)
    return found


def _sheets(person: str, page: Page, standing: Standing) -> Iterator[Due]:
    held, day, digests = page.account(person).sheets, standing.day, standing.digests
    if held is None:
        # With no sheet to send, the alarm says all that the morning's message would.
        if standing.sheets or (standing.missing and not page.alarm):
            message = messages.morning(standing)
            yield Due(person, day, "sheets", message, standing.sheets, sheets=digests)
    elif standing.known and held != digests:
        message, changed = messages.change(standing, held), messages.changed_sheets(standing, held)
        yield Due(person, day, "sheets", message, changed, sheets=digests)


def _alarms(
    project: Project, people: list[str], page: Page, alarm: str, standing: Standing
) -> Iterator[Due]:
    day, message = standing.day, messages.alarm(standing)
    for person in people:
        yield from _unless_told(page, Due(person, day, "alarm", message, tells=[alarm]))
    if project.config.schedule.webhook_url:
        # Programs read this body, so it is never translated or reworded.
        missing = news.missing_lines(project, day)
        head = f"Plans for {day} are missing; the gate closes at 12:00 Kyiv time."
        body = {"text": "\n".join([head, *missing]), "day": str(day), "missing": missing}
        yield from _unless_told(page, Due(WEBHOOK, day, "alarm", Call(body), tells=[alarm]))


def _unless_told(page: Page, item: Due) -> list[Due]:
    return [] if {*item.tells} <= {*page.account(item.recipient).told} else [item]


def _intraday(person: str, account: Account, sheets: list[IntradaySheet]) -> Iterator[Due]:
    if new := [sheet for sheet in sheets if sheet.label not in account.told]:
        message = messages.intraday(new, clock.now())
        yield Due(person, new[0].key.day, "intraday", message, new, [s.label for s in new])
