"""The typed result, read from a site's flows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.bill import PARTS, Bill, Flows, add_up
from energy_pipeline.site.components import DayAhead, Restriction
from energy_pipeline.site.problem import SiteProblem

SEGMENTS = ("bilateral", "dam", "idm", "import", "generator", "imbalance", "shed", "surplus")
VOLUMES = dict(zip(SEGMENTS, SEGMENTS, strict=True)) | {
    "import": "imported",
    "imbalance": "uncovered",
}
"""Each segment's volume in the site's model."""
_APART = ("fees", "network", "shed")


@dataclass(frozen=True)
class DeliveredCost:
    """A bill. All but `vat_uah` exclude VAT."""

    energy_uah: float
    """The contract, the markets, the generator and imbalance, less what the surplus fetches."""
    fees_uah: float
    """Import fees, cross-border capacity and the Market Operator's fee."""
    network_uah: float
    shed_uah: float
    """The cost of lost load. Nobody invoices it, so it bears no VAT."""
    vat_uah: float

    @property
    def total_uah(self) -> float:
        """Without VAT."""
        return self.energy_uah + self.fees_uah + self.network_uah + self.shed_uah


def delivered(bill: Bill, vat_share: float) -> DeliveredCost:
    energy = bill.part_uah(*(part for part in PARTS if part not in _APART))
    fees, network, shed = map(bill.part_uah, _APART)
    invoiced = energy + fees + network - bill.part_uah("wear")
    return DeliveredCost(energy, fees, network, shed, vat_share * invoiced)


@dataclass(frozen=True, eq=False)
class OrderLimits:
    """The range, by step, within which a volume may be rounded without breaking a limit.

    The upper limit may be infinite. A narrow range may hold no multiple of the market's tick.
    """

    lower_mwh: Floats
    upper_mwh: Floats


@dataclass(frozen=True, eq=False)
class ProcurementPlan:
    """In every step and scenario, and so in the weighted volumes too:

    bilateral + dam + idm + import + generator + imbalance + shed − surplus = demand.
    """

    demand_mwh: Floats
    volumes_mwh: Mapping[str, Floats]
    """By segment and step, weighted by probability. None is negative."""
    prices_uah_mwh: Mapping[str, Floats]
    """Energy prices without fees, such that volume × price is the expected amount.

    Where the volume is zero it is the expected price, or NaN if there is none.
    """
    scenario_volumes_mwh: Mapping[str, Floats]
    """By segment, each [scenario, step]."""
    cut_share: Floats
    cut_choice: tuple[str, ...]
    """By step: `none` (no cut), `import`, `generator`, `shed`, or `mixed` if scenarios differ."""
    unprotected_mwh: Floats
    """The part of `shed` that is critical load."""
    order_limits: Mapping[str, OrderLimits]
    """For `dam` and `import`. Empty with per-scenario purchases, which are not one order."""
    probabilities: Floats
    scenario_costs_uah: Floats
    expected_cost_uah: float
    """Equal to `cost.total_uah`. Like the other costs it has the contract in, and VAT out."""
    cvar_uah: float
    cost: DeliveredCost
    notes: tuple[str, ...]
    degraded: bool
    """Whether some demand is left to imbalance, or some critical load is shed."""


def read_purchases(
    solved: Sequence[tuple[SiteProblem, Flows]], whole: SiteProblem, vat_share: float
) -> ProcurementPlan:
    """`solved` is the whole site with its flows, or each of its scenarios apart, in order."""
    trading, weights = whole.trading, whole.trading.probabilities

    def by_scenario(arrays: list[Floats | float]) -> Floats:
        shape = (len(weights) // len(solved), trading.steps)
        return np.vstack([np.broadcast_to(array, shape) for array in arrays])

    def volume(name: str) -> Floats:
        return by_scenario([flows.get(name, 0.0) for _, flows in solved]).clip(0)

    volumes = {segment: volume(name) for segment, name in VOLUMES.items()}
    prices = {}
    for segment, mwh in volumes.items():
        unit = by_scenario([_unit_price(site, flows, segment) for site, flows in solved])
        quoted, mean_mwh = trading.mean(unit), trading.mean(mwh)
        paid = weights @ np.where(mwh > 0, mwh * unit, 0)
        price = np.divide(paid, mean_mwh, out=quoted.copy(), where=mean_mwh > 0)
        prices[segment] = np.where(abs(price - quoted) < 1e-9, quoted, price)
    bills = [site.bill(flows) for site, flows in solved]
    parts = {part: by_scenario([b.parts_uah.get(part, 0.0) for b in bills]) for part in PARTS}
    bill = Bill(parts, weights)
    cost, unprotected = delivered(bill, vat_share), trading.mean(volume("unprotected"))
    choices = zip(*(_cut_choices(site, flows) for site, flows in solved), strict=True)
    return ProcurementPlan(
        demand_mwh=trading.mean(volume("demand")),
        volumes_mwh={segment: trading.mean(mwh) for segment, mwh in volumes.items()},
        prices_uah_mwh=prices,
        scenario_volumes_mwh=volumes,
        cut_share=trading.term["cut_share"],
        cut_choice=tuple(step[0] if len(set(step)) == 1 else "mixed" for step in choices),
        unprotected_mwh=np.where(unprotected > TRACE_MWH, unprotected, 0.0),
        order_limits={},
        probabilities=weights,
        scenario_costs_uah=bill.cells_uah.sum(axis=1),
        expected_cost_uah=cost.total_uah,
        cvar_uah=bill.cvar_uah(whole.cvar_level),
        cost=cost,
        notes=(),
        degraded=False,
    )


def _unit_price(site: SiteProblem, flows: Flows, segment: str) -> Floats | float:
    """What a MWh of the segment costs, or of the surplus fetches, without fees."""
    if segment == "surplus":
        # It may go partly at one price and partly at another. With none, the first MWh is priced.
        surplus = flows.get("surplus", np.zeros(site.trading.steps))
        some = surplus > TRACE_MWH
        back, own = (
            flows.get(name, 0.0) / np.where(some, surplus, 1) for name in ("returned", "excess")
        )
        shares = {"sale": 1 - back, "returned": back, "excess": np.where(some, own, 1)}
        return -add_up(site.charges, shares, site.trading.probabilities).cells_uah
    if segment == "imbalance":
        return site.the(DayAhead).penalty_uah_mwh()
    if segment in ("dam", "idm", "import"):
        return site.trading.price(segment)
    return next((c.price_uah_mwh for c in site.charges if c.volume == VOLUMES[segment]), np.nan)


def _cut_choices(site: SiteProblem, flows: Flows) -> list[str]:
    restriction = site.find(Restriction)
    return restriction.choices(flows) if restriction else ["none"] * site.trading.steps
