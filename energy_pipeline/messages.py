"""What a message says. Its lines run from the most important down, since the last may be cut.

A title holds no name of the user's: services treat titles differently, and some do not escape them.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

from energy_pipeline.calendar import KYIV, gate_closure, hour_starts
from energy_pipeline.intraday.moments import CLOSES_BEFORE, closed_hours
from energy_pipeline.intraday.records import Version
from energy_pipeline.orders.intraday import made_at
from energy_pipeline.orders.sheets import clock_time
from energy_pipeline.planning.plan import Key, Plan
from energy_pipeline.planning.records import Orders
from energy_pipeline.remarks import Remark
from energy_pipeline.site.orders import Order

Reasons = Mapping[str, Sequence[Remark]]
"""By site or plant."""


@dataclass(frozen=True)
class Message:
    title: Remark
    lines: Sequence[Remark]
    alarming: bool = False

    def of_synthetic_data(self) -> "Message":
        title = Remark("message.synthetic_title", title=self.title)
        return replace(self, title=title, lines=[Remark("message.synthetic"), *self.lines])


@dataclass(frozen=True)
class Sheet:
    """An order sheet that can be sent."""

    plan: Plan
    issued_at: datetime
    cost_uah: float | None
    gain_uah: float | None

    @property
    def label(self) -> str:
        return f"{self.plan.key.model} {self.plan.key.name}"

    @property
    def orders(self) -> Sequence[Order]:
        return self.plan.holding(Orders).orders

    @property
    def digest(self) -> str:
        """Of what goes to the exchange, so that a rerun with the same orders is no change."""
        rows = sorted(
            f"{o.hour} {o.side} {o.segment} {o.volume_mwh:.6f} {o.limit_price_uah_mwh:.2f}"
            for o in self.orders
        )
        return hashlib.sha256("\n".join(rows).encode()).hexdigest()[:12]


@dataclass(frozen=True)
class Standing:
    """How a day stands before its gate."""

    day: date
    sheets: Sequence[Sheet]
    missing: Reasons
    warnings: Reasons
    stopped: Remark | None = None
    """Why the morning's run did not finish, or why the warehouse cannot be read."""
    known: bool = True
    """If not, the warehouse could not say, and a sheet that is not listed may still be good."""

    @property
    def digests(self) -> dict[str, str]:
        return {sheet.label: sheet.digest for sheet in self.sheets}

    @property
    def complete(self) -> bool:
        return bool(self.sheets) and not self.missing


@dataclass(frozen=True)
class IntradaySheet:
    key: Key
    number: int
    version: Version

    @property
    def label(self) -> str:
        return f"intraday {self.key.name} {self.number} {self.version.made_at_s}"

    def open_orders(self, now: datetime) -> list[Order]:
        return [o for o in self.version.orders if o.hour > closed_hours(self.key.day, now)]


def morning(standing: Standing) -> Message:
    day, sheets = standing.day, standing.sheets
    if not sheets:
        title = Remark("message.none_ready", day=day)
    elif standing.missing:
        title = Remark("message.some_ready", day=day)
    elif standing.warnings or standing.stopped:
        title = Remark("message.ready_with_warnings", day=day)
    else:
        title = Remark("message.ready", day=day)
    lines = [
        _gate(day) if sheets else _gate_closes(day),
        *_missing(standing),
        *([Remark("message.total", figures=_figures(sheets))] if len(sheets) > 1 else []),
        *_warnings(standing.warnings),
        *(Remark("message.sheet", name=s.plan.key.name, figures=_figures([s])) for s in sheets),
        *([Remark("message.folder", day=day)] if sheets else []),
    ]
    return Message(title, lines, alarming=not standing.complete)


def changed_sheets(standing: Standing, held: Mapping[str, str]) -> list[Sheet]:
    return [sheet for sheet in standing.sheets if held.get(sheet.label) != sheet.digest]


def change(standing: Standing, held: Mapping[str, str]) -> Message:
    """`held` has the digests of the sheets that the reader takes to be good."""
    day, changed = standing.day, changed_sheets(standing, held)
    gone = [label.partition(" ")[2] for label in held if label not in standing.digests]
    lines = [
        Remark("message.outdated", name=name, why=standing.missing[name])
        if name in standing.missing
        else Remark("message.withdrawn", name=name)
        for name in gone
    ]
    lines += [_gate(day)] if changed else [_gate_closes(day)]
    lines += [
        Remark(
            "message.replaced" if sheet.label in held else "message.added",
            name=sheet.plan.key.name,
            figures=_figures([sheet]),
        )
        for sheet in changed
    ]
    if others := [name for name in standing.missing if name not in gone]:
        lines.append(Remark("message.still_missing", names=others))
    names = {sheet.plan.key.name for sheet in changed}
    lines += _warnings({name: why for name, why in standing.warnings.items() if name in names})
    title = Remark("message.do_not_send" if gone else "message.changed", day=day)
    return Message(title, lines, alarming=bool(gone))


def alarm(standing: Standing) -> Message:
    lines = [_gate_closes(standing.day), *_missing(standing)]
    return Message(Remark("message.alarm", day=standing.day), lines, alarming=True)


def intraday(sheets: Sequence[IntradaySheet], now: datetime) -> Message:
    """The sheets are of one day, and each has an order that can still be placed."""
    day = sheets[0].key.day
    first = min(order.hour for sheet in sheets for order in sheet.open_orders(now))
    closes = hour_starts(day)[first - 1] - CLOSES_BEFORE
    lines = [Remark("message.intraday_by", moment=_moment(closes))]
    for sheet in sheets:
        name, version, orders = sheet.key.name, sheet.version, sheet.open_orders(now)
        made, saving = _moment(made_at(version)), version.saving_uah
        lines.append(Remark("message.intraday_sheet", name=name, made=made, saving_uah=saving))
        if closed := len(version.orders) - len(orders):
            lines.append(Remark("message.intraday_closed", count=closed))
        lines += _warnings({name: version.remarks.warnings})
        lines += [
            Remark(
                "message.intraday_buy" if order.side == "buy" else "message.intraday_sell",
                hour=order.hour,
                time=clock_time(day, order.hour),
                mwh=order.volume_mwh,
                limit=order.limit_price_uah_mwh,
            )
            for order in orders
        ]
    lines.append(Remark("message.intraday_folder", day=day))
    return Message(Remark("message.intraday", day=day), lines)


def trial() -> Message:
    return Message(Remark("message.trial"), [Remark("message.trial_text")])


def _moment(moment: datetime) -> str:
    return f"{moment.astimezone(KYIV):%Y-%m-%d %H:%M}"


def _gate(day: date) -> Remark:
    return Remark("message.send_by", moment=_moment(gate_closure(day)))


def _gate_closes(day: date) -> Remark:
    return Remark("message.gate_closes", moment=_moment(gate_closure(day)))


def _missing(standing: Standing) -> list[Remark]:
    lines = [Remark("message.stopped", why=standing.stopped)] if standing.stopped else []
    return lines + [
        Remark("message.missing", names=names, why=why) for why, names in _shared(standing.missing)
    ]


def _warnings(reasons: Reasons) -> list[Remark]:
    return [Remark("message.warning", names=names, why=why) for why, names in _shared(reasons)]


def _shared(reasons: Reasons) -> Iterable[tuple[tuple[Remark, ...], list[str]]]:
    """Those with the same trouble share a line."""
    names = defaultdict(list)
    for name, why in reasons.items():
        if why:
            names[tuple(why)].append(name)
    return names.items()


def _figures(sheets: Sequence[Sheet]) -> list[Remark]:
    """A sum of money is given only if every sheet has its part of it."""
    orders = [order for sheet in sheets for order in sheet.orders]
    buy, sell = (sum(o.volume_mwh for o in orders if o.side == side) for side in ("buy", "sell"))
    figures = [Remark("message.buy", mwh=round(buy, 6))] if buy else []
    figures += [Remark("message.sell", mwh=round(sell, 6))] if sell else []
    figures = figures or [Remark("message.no_orders")]
    costs = [sheet.cost_uah for sheet in sheets if sheet.cost_uah is not None]
    gains = [sheet.gain_uah for sheet in sheets if sheet.gain_uah is not None]
    if len(costs) == len(sheets):
        cost = round(sum(costs))
        figures.append(Remark("message.cost" if cost >= 0 else "message.income", uah=abs(cost)))
    if len(gains) == len(sheets):
        figures.append(Remark("message.gain", uah=round(sum(gains))))
    return figures
