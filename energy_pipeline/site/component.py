"""What a component of a site says of itself. The model, the orders and the replay do the rest."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import Enum, IntEnum, auto
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from energy_pipeline.calendar import hours_in
from energy_pipeline.inputs import Inputs
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import Floats
from energy_pipeline.settings import Varying
from energy_pipeline.site.bill import Charge, Flows
from energy_pipeline.site.settings.procurement import ProcurementSettings
from energy_pipeline.site.settings.site import Site
from energy_pipeline.site.terms import Market, Trading, terms_on

Amounts = Floats | float
Rule = Callable[..., Any]
"""A constraint: `rule(m, t)` for each step, or `rule(m)` for the day.

`m.charge[t]` is a volume or a number of any component, by its name. `m.steps` lists the steps,
`m.total(t, *roles)` adds up the volumes with those roles, and `m.maybe("shed", t)` is zero if the
site has no such volume.
"""

# Among equally cheap plans, volumes are avoided in proportion to their nudges. All are far below
# the kopiyka in which prices are quoted.
NUDGE_UAH_MWH = 1e-4
_NO_PROCUREMENT = ProcurementSettings()


class Role(Enum):
    """Where a volume stands in the site's balances."""

    LOAD = auto()
    """Takes from the bus, and can be shed."""
    USE = auto()
    """Takes from the bus."""
    SUPPLY = auto()
    """Gives to the bus."""
    RELIEF = auto()
    """Stands in for energy that the site would draw from the grid."""
    BUY = auto()
    SELL = auto()


EQUIPMENT = (Role.LOAD, Role.USE, Role.SUPPLY, Role.RELIEF)


class Breach(IntEnum):
    """How reluctantly a limit is broken. Each outweighs all money, and those before it."""

    UNCOVERED = 1
    CRITICAL = 10
    TARGET = 100
    PHYSICAL = 1000


@dataclass(frozen=True, eq=False)
class Volume:
    """A variable of the model, in MWh a step."""

    most: Amounts
    least: Amounts = 0.0
    role: Role | None = None
    nudge_uah_mwh: Amounts = 0.0
    """Steers the plan, but is no money."""
    excludes: str | None = None
    """The volume that is zero in any step where this one is not. Both must be bounded."""
    least_if_any: Amounts | None = None
    breach: Breach | None = None
    """Given if this is the amount by which a limit is broken."""
    warning: str | None = None
    """The code of the remark that then names the hours and amounts."""
    carries: bool = False
    """Whether it is a level that the next step starts from."""
    levelled: bool = False
    """Of equally cheap plans, take the one in which this is most even."""


Volumes = Mapping[str, Volume]


class Leeway(NamedTuple):
    """Each hour's DAM order, buying positive, and how far it may move. All are whole lots."""

    lot_mwh: float
    ordered_mwh: Floats
    up_mwh: Floats
    down_mwh: Floats


class Alternative(NamedTuple):
    """What a component could do in place of a DAM order, at a known cost."""

    cost_uah_mwh: Floats
    less_mwh: Floats
    """It could supply this much less than planned, were the price below the cost."""
    more_mwh: Floats
    """And this much more, were the price above."""


@dataclass(frozen=True, eq=False)
class Conditions:
    """A site's Kyiv day, as expected or as it was. None is a site without load, or without PV."""

    site: Site
    day: date
    inputs: Inputs
    market: Market
    load_mwh: Floats | None = None
    pv_mwh: Floats | None = None
    lot_mwh: float = 0.0
    """Zero where volumes are exact."""
    opening_soc: float | None = None
    opening_mw: float | None = None

    @property
    def procurement(self) -> ProcurementSettings:
        return self.site.procurement or _NO_PROCUREMENT

    @cached_property
    def trading(self) -> Trading:
        fee = self.hourly(self.site.grid_fee_uah_mwh, "grid_fee_uah_mwh")
        terms = terms_on(self.procurement, self.day, self.inputs, fee)
        return Trading(hours_in(self.day), self.market, terms)

    def hourly(self, value: Varying, key: str) -> Floats:
        return self.inputs.hourly(value, self.day, key)


@dataclass(eq=False)
class Meter:
    """The site's bus while a day is replayed. Each component adds what it really did."""

    draw_mwh: Floats
    """What the site takes from the grid so far; negative if it gives. Starts from all its PV."""
    most_draw_mwh: Floats
    """The connection's limit, plus what the schedule has other equipment supply."""
    least_draw_mwh: Floats
    """The export limit, less the PV that can be curtailed to keep it."""
    unfilled_mwh: Mapping[str, Floats]
    """Orders that did not fill, buying positive, by the name of their alternative, or ''."""
    flows: dict[str, Floats]
    position_mwh: Floats
    load_mwh: Amounts = 0.0
    relief_mwh: Amounts = 0.0
    notes: list[Remark] = field(default_factory=list)

    @property
    def room_mwh(self) -> Floats:
        return np.maximum(self.most_draw_mwh - self.draw_mwh, 0)

    @property
    def demand_mwh(self) -> Floats:
        """What the site would draw without its generator and without shedding."""
        return np.maximum(self.draw_mwh + self.relief_mwh, 0)

    def add(self, name: str, role: Role, mwh: Floats) -> None:
        self.flows[name] = mwh
        self.draw_mwh = self.draw_mwh + (mwh if role in (Role.LOAD, Role.USE) else -mwh)
        self.load_mwh = self.load_mwh + mwh * (role is Role.LOAD)
        self.relief_mwh = self.relief_mwh + mwh * (role is Role.RELIEF)


class Component:
    """One thing on a site's bus or in its books. Override what applies."""

    name: ClassVar[str]
    stage: ClassVar[str | None] = None
    """The part of the site's gain that its plan counts towards."""

    @classmethod
    def of(cls, conditions: Conditions) -> Self | None:
        """None if the site has none."""
        raise NotImplementedError

    def volumes(self, others: Volumes) -> Volumes:
        """Its variables. `others` are those of the components registered before it."""
        raise NotImplementedError

    def numbers(self) -> Mapping[str, Amounts]:
        """The parameters of its rules."""
        return {}

    def rules(self) -> list[Rule]:
        return []

    def charges(self) -> list[Charge]:
        return []

    def remark(self, flows: Flows, remarks: Remarks) -> None:
        """Add what the reader of this plan should know."""

    def for_lots(self, exact: Flows, lot_mwh: float, trading: Trading) -> Self:
        """Itself, with the leeway that it has while the exact plan's orders are rounded."""
        return self

    def alternative(self, flows: Flows, leeway: Leeway) -> Alternative | None:
        """Given if it can stand in for an order. Its schedule then holds its supply by its name."""
        return None

    def usual(self) -> Flows:
        """Its schedule if nothing is planned: the baseline's."""
        return {}

    def schedule(self, flows: Flows) -> Flows:
        """What its operator is told to do in this plan."""
        return {name: flows[name] for name in self.usual()}

    def run(self, meter: Meter, schedule: Flows) -> None:
        """Follow the schedule as far as the actual day allows."""


class Venue(Component):
    """The market whose order takes what the rest of the plan leaves. A site has one."""

    buys: ClassVar[str]
    sells: ClassVar[str]
    """The names of its two volumes."""

    def order_limits(self) -> tuple[Floats, Floats, Floats]:
        """The least and the greatest order, buying positive, and the least purchase if any."""
        raise NotImplementedError


def net_range(volumes: Volumes) -> tuple[Amounts, Amounts]:
    """The least and the most that this equipment can take from the bus together."""
    least: Amounts = 0.0
    most: Amounts = 0.0
    for volume in volumes.values():
        if volume.role in (Role.LOAD, Role.USE):
            least, most = least + volume.least, most + volume.most
        elif volume.role is Role.SUPPLY:
            least, most = least - volume.most, most - volume.least
    return least, most


def most_demand(volumes: Volumes) -> Floats:
    return np.asarray(np.maximum(net_range(volumes)[1], 0))
