"""A day's bill as a study keeps it, and what a study needs of the site that it is about."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import ClassVar, Literal, Protocol, Self

import numpy as np

from energy_pipeline.models.battery import BatterySettings, SiteDay
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.components import Battery, Restriction
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.replay import Replayed

Basis = Literal["hindsight", "forecast", "closed_loop"]


@dataclass(frozen=True)
class DayBill:
    cost_uah: float
    cut_cost_uah: float
    """What load restrictions add to it."""
    cut_hours: int
    pv_curtailed_mwh: float
    discharge_mwh: float
    opening_mwh: float
    closing_mwh: float
    mean_price_uah_mwh: float
    overdrawn: bool
    remarks: Remarks
    """The plan's."""

    @classmethod
    def of(cls, site: SiteProblem, done: Replayed, remarks: Remarks) -> Self:
        """`site` is the day as it was."""
        flows, nothing = done.flows, np.zeros(site.trading.steps)
        battery, restriction = site.find(Battery), site.find(Restriction)
        cut = (restriction.cut_share if restriction else nothing) > 0
        return cls(
            cost_uah=done.bill.total_uah,
            cut_cost_uah=float(_dearer_than_the_dam_uah(site, done)[cut].sum()),
            cut_hours=int(cut.sum()),
            pv_curtailed_mwh=float(flows.get("curtailed", nothing).sum()),
            discharge_mwh=float(flows.get("discharge", nothing).sum()),
            opening_mwh=battery.opening_mwh if battery else 0.0,
            closing_mwh=float(flows.get("stored", nothing)[-1]),
            mean_price_uah_mwh=float(site.dam_uah_mwh.mean()),
            overdrawn=bool((flows["overdrawn"] > TRACE_MWH).any()),
            remarks=remarks,
        )


def _dearer_than_the_dam_uah(site: SiteProblem, done: Replayed) -> Floats:
    """By hour: what lost load, the generator and imports cost beyond that energy on the DAM.

    These three are how a restriction is met. One that is cheaper would be used without it too.
    """
    nothing = np.zeros(site.trading.steps)

    def price(*volumes: str) -> Floats:
        prices = (c.price_uah_mwh + nothing for c in site.charges if c.volume in volumes)
        return site.trading.mean(sum(prices, nothing))

    # An import pays the network tariffs just as a purchase on the DAM does.
    ordinary = dict.fromkeys(("shed", "generator"), price("dam", "drawn"))
    ordinary["imported"] = price("dam")
    extra_uah = (
        done.flows.get(name, nothing) * np.fmax(price(name) - uah_mwh, 0)
        for name, uah_mwh in ordinary.items()
    )
    return sum(extra_uah, nothing)


Bills = Mapping[date, DayBill | Remark]
"""For each day its bill, or why it has none."""


class Subject(Protocol):
    """A site over some days, whose bills can be made with any battery."""

    buys_back: ClassVar[bool]
    """Whether opening charge that the battery uses up is added to the bill."""

    @property
    def has_forecasts(self) -> bool: ...

    def simplest(self, battery: BatterySettings) -> BatterySettings:
        """A battery that has the very same bills. Those that share one are run once."""

    def job(self, battery: BatterySettings | None, basis: Basis) -> Callable[[], Bills]:
        """It survives pickling, and has an entry for every day."""

    def site_day(self, day: date) -> SiteDay:
        """The actual load, before any shifting, and PV of a day that has a bill."""

    def assumptions(self, days: Sequence[date], bases: Sequence[Basis]) -> list[Remark]: ...
