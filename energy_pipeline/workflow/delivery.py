"""Send what is due, once to each recipient. A failure is recorded and reported, never raised."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import filelock

from energy_pipeline import clock, messages
from energy_pipeline.calendar import DAY, KYIV
from energy_pipeline.messages import Message
from energy_pipeline.remarks import Remark, system_reason
from energy_pipeline.workflow import news, outbox
from energy_pipeline.workflow.outbox import PING, WEBHOOK, Due
from resources.delivery import addresses, courier, ledger
from resources.delivery.ledger import Account, Failure, Page
from resources.delivery.parcels import Call, Letter, Parcel, Receipt
from resources.project import Project

_FIRST_PAUSE, _LONGEST_PAUSE = timedelta(minutes=2), timedelta(minutes=15)
_DAYS_SHOWN = 7
_UNSURE = "?"
_KINDS = {
    "sheets": Remark("delivery.sheets"),
    "alarm": Remark("delivery.alarm"),
    "intraday": Remark("delivery.intraday"),
    "ping": Remark("delivery.ping"),
}
Pages = dict[date, Page]


@dataclass(frozen=True)
class Occasion:
    """What has just happened. With none of these, only changes and failed messages are due."""

    planned: bool = False
    """The morning's run for tomorrow has ended."""
    stopped: Remark | None = None
    """Why it ended early."""
    deadline: bool = False
    """The deadline's check is running."""
    unasked: bool = False
    """Nobody started this, so a message that failed a moment ago is left for later."""


class Outcome(NamedTuple):
    recipient: str
    what: Remark
    failure: Remark | None


@dataclass(frozen=True)
class Dispatch:
    outcomes: list[Outcome] = field(default_factory=list)
    fault: Remark | None = None
    """What went wrong on our own side."""

    @property
    def failed(self) -> bool:
        return bool(self.fault) or any(outcome.failure for outcome in self.outcomes)

    @property
    def lines(self) -> list[Remark]:
        return [
            Remark("delivery.failed", to=to, what=what, why=failure)
            if failure
            else Remark("delivery.delivered", to=to, what=what)
            for to, what, failure in self.outcomes
        ] + ([self.fault] if self.fault else [])


class _Attempt(NamedTuple):
    failure: Remark | None
    done: dict[str, Any]
    may_have_arrived: bool


def deliver(project: Project, occasion: Occasion) -> Dispatch:
    if not outbox.recipients(project.config):
        return Dispatch()
    # Held while sending, so that a second run finds what the first has sent.
    lock = filelock.FileLock(project.folder.path / "messages.lock")
    try:
        with lock.acquire(timeout=project.config.compute.lock_wait_s):
            return _deliver(project, occasion)
    except filelock.Timeout:
        return Dispatch(fault=Remark("delivery.busy"))
    except Exception as error:
        # Only its kind is told, since its words might hold an address.
        return Dispatch(fault=Remark("delivery.broke", error=type(error).__name__))


def waiting(project: Project, occasion: Occasion) -> list[Due]:
    """What `deliver` would send."""
    if not outbox.recipients(project.config):
        return []
    return _due(project, _pages(project, occasion), occasion)


def send_trial(project: Project) -> Dispatch:
    """To every address. It is not recorded, and stands in for no real message."""
    message, keys = messages.trial(), list(outbox.recipients(project.config))
    text = message.lines[0]
    calls = {
        WEBHOOK: Call({"text": str(text), "day": str(clock.tomorrow()), "missing": []}),
        PING: Call(),
    }
    sample = {"trial.txt": text.worded(project.config.project.language).encode("utf-8-sig")}
    letter = _letter(project, message, sample if project.config.messages.attach != "none" else {})
    attempts = _send(project, [(key, calls.get(key, letter), {}) for key in keys])
    what = Remark("delivery.trial")
    return Dispatch([Outcome(k, what, a.failure) for k, a in zip(keys, attempts, strict=True)])


def state(project: Project) -> list[Remark]:
    """For each recipient: its last message, those of the last days that failed, and those due."""
    days = [clock.tomorrow() - back * DAY for back in range(_DAYS_SHOWN + 1)]
    pages = {day: ledger.read(project.folder.sent, day) for day in days}
    unsent = {(item.recipient, item.day, item.kind) for item in waiting(project, Occasion())}
    lines = []
    for to, address in outbox.recipients(project.config).items():
        accounts = {day: page.account(to) for day, page in pages.items()}
        if times := [account.delivered_at for account in accounts.values() if account.delivered_at]:
            lines.append(Remark("delivery.last", to=to, moment=_moment(max(times))))
        else:
            lines.append(Remark("delivery.none_lately", to=to, days=_DAYS_SHOWN))
        if unset := addresses.unset_variables(address):
            lines.append(Remark("delivery.unset_here", to=to, names=unset))
        for day, account in accounts.items():
            for kind in _KINDS:
                lines += _trouble(to, day, kind, account, (to, day, kind) in unsent)
    return lines


def _trouble(to: str, day: date, kind: str, account: Account, is_due: bool) -> list[Remark]:
    what = Remark("delivery.of_day", what=_KINDS[kind], day=day)
    if failure := account.failures.get(kind):
        code = "delivery.to_be_retried" if is_due else "delivery.given_up"
        why = Remark.restored(failure.reason)
        return [Remark(code, to=to, what=what, moment=_moment(failure.at), why=why)]
    return [Remark("delivery.waits", to=to, what=what)] if is_due else []


def _moment(moment: datetime) -> str:
    return f"{moment.astimezone(KYIV):%Y-%m-%d %H:%M}"


def _pages(project: Project, occasion: Occasion) -> Pages:
    """Today's and tomorrow's, with the occasion entered."""
    today = clock.today()
    pages = {day: ledger.read(project.folder.sent, day) for day in (today, today + DAY)}
    page = pages[today + DAY]
    page.announced |= occasion.planned or occasion.deadline
    # A run that told its own cause knew more than the sensor does.
    if occasion.planned and not (occasion.unasked and page.stopped):
        page.stopped = occasion.stopped.stored() if occasion.stopped else None
    late = clock.now().astimezone(KYIV).time() >= project.config.schedule.deadline_at
    if late and (occasion.planned or occasion.deadline):
        page.alarm = "alarm"
    elif occasion.deadline:
        page.alarm = "early alarm"  # A check started by hand must not use up the day's alarm.
    return pages


def _due(project: Project, pages: Pages, occasion: Occasion) -> list[Due]:
    found = outbox.due(project, pages, alarm_now=occasion.deadline)
    return [item for item in found if not (occasion.unasked and _resting(_earlier(pages, item)))]


def _earlier(pages: Pages, item: Due) -> Failure | None:
    """The last failure of this very message."""
    failure = pages[item.day].account(item.recipient).failures.get(item.kind)
    return failure if failure and failure.subject == item.subject else None


def _resting(failure: Failure | None) -> bool:
    if failure is None:
        return False
    pause: timedelta = min(_FIRST_PAUSE * 2 ** min(failure.attempts - 1, 8), _LONGEST_PAUSE)
    return failure.at <= clock.now() < failure.at + pause


def _deliver(project: Project, occasion: Occasion) -> Dispatch:
    pages = _pages(project, occasion)
    items = _due(project, pages, occasion)
    # Entered as failed first, so that a run which is killed leaves a trace and a pause.
    failures = [_enter(pages, item) for item in items]
    # On a full disk the alarm must still go, but not once a minute.
    if (fault := _save(project, pages)) and occasion.unasked:
        return Dispatch(fault=fault)
    attempts = _send(
        project,
        [
            (item.recipient, _content(project, item), failure.done)
            for item, failure in zip(items, failures, strict=True)
        ],
    )
    outcomes = []
    for item, attempt in zip(items, attempts, strict=True):
        _settle(pages[item.day].account(item.recipient), item, attempt)
        what = Remark("delivery.of_day", what=_KINDS[item.kind], day=item.day)
        outcomes.append(Outcome(item.recipient, what, attempt.failure))
    return Dispatch(outcomes, _save(project, pages))


def _enter(pages: Pages, item: Due) -> Failure:
    earlier = _earlier(pages, item)
    failure = pages[item.day].account(item.recipient).failures[item.kind] = Failure(
        subject=item.subject,
        attempts=earlier.attempts + 1 if earlier else 1,
        at=clock.now(),
        reason=Remark("delivery.interrupted").stored(),
        done=earlier.done if earlier else {},
    )
    return failure


def _settle(account: Account, item: Due, attempt: _Attempt) -> None:
    if attempt.failure is None:
        del account.failures[item.kind]
        account.told += item.tells
        account.sheets = account.sheets if item.sheets is None else dict(item.sheets)
        account.delivered_at = clock.now()
        return
    failure = account.failures[item.kind]
    failure.reason, failure.done = attempt.failure.stored(), attempt.done
    if attempt.may_have_arrived and item.sheets is not None and account.sheets is not None:
        # They may hold either version, so they are told even if the sheet changes back.
        labels = account.sheets.keys() | item.sheets.keys()
        unsure = (label for label in labels if account.sheets.get(label) != item.sheets.get(label))
        account.sheets = account.sheets | dict.fromkeys(unsure, _UNSURE)


def _save(project: Project, pages: Pages) -> Remark | None:
    try:
        for day, page in pages.items():
            ledger.write(project.folder.sent, day, page)
    except OSError as error:
        return Remark("delivery.not_recorded", why=system_reason(error))
    return None


def _content(project: Project, item: Due) -> Letter | Call:
    if isinstance(item.content, Call):
        return item.content
    return _letter(project, item.content, news.attachments(project, item.attached))


def _letter(project: Project, message: Message, files: dict[str, bytes]) -> Letter:
    language = project.config.project.language
    if project.config.project.synthetic:
        message = message.of_synthetic_data()
    title, cut, *lines = (
        remark.worded(language) for remark in (message.title, Remark("message.cut"), *message.lines)
    )
    return Letter(title, lines, cut, files, message.alarming)


def _send(
    project: Project, post: Sequence[tuple[str, Letter | Call, dict[str, Any]]]
) -> list[_Attempt]:
    """Each is a recipient, what it is to get, and the parts of that which it already has."""
    known, timeout_s = outbox.recipients(project.config), project.config.messages.timeout_s
    unset = {key: addresses.unset_variables(address) for key, address in known.items()}
    parcels = [
        Parcel(addresses.filled(known[key]), content, done)
        for key, content, done in post
        if not unset[key]
    ]
    receipts = iter(courier.send(parcels, timeout_s))
    return [
        _Attempt(Remark("delivery.unset", names=unset[key]), done, may_have_arrived=False)
        if unset[key]
        else _attempt(next(receipts), timeout_s)
        for key, _, done in post
    ]


def _attempt(receipt: Receipt, timeout_s: float) -> _Attempt:
    reasons = {
        "delivered": None,
        "refused": Remark("delivery.refused", words=receipt.detail),
        "unreachable": Remark("delivery.unreachable", words=receipt.detail),
        "no_answer": Remark("delivery.no_answer", seconds=timeout_s),
        "bad_address": Remark("delivery.bad_address"),
    }
    unsure = receipt.result == "no_answer" or bool(receipt.done)
    return _Attempt(reasons[receipt.result], receipt.done, unsure)
