"""Value a stored plan, and doing nothing clever, at what really happened."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.errors import InputError, MissingInputError
from energy_pipeline.models.procurement.checks import SLACK_MWH, imbalance_mwh, is_exempt
from energy_pipeline.models.procurement.costs import (
    SEGMENTS,
    DeliveredCost,
    Prices,
    delivered,
    find_prices,
)
from energy_pipeline.models.procurement.limits import LABELS, Limits, find_limits, unpriced
from energy_pipeline.models.procurement.problem import ProcurementProblem, laid_out
from energy_pipeline.series import Floats


@dataclass(frozen=True)
class Outcome:
    """What one way of buying came to. Amounts exclude VAT."""

    cost: DeliveredCost
    imbalance_uah: float
    """The part of the energy cost paid for short steps, less what long ones fetched."""
    penalty_uah: float
    """The part of `imbalance_uah` that is demand beyond the limits, at the penalty price."""
    short_mwh: float
    long_mwh: float
    shed_mwh: float

    @property
    def cost_uah(self) -> float:
        return self.cost.total_uah


@dataclass(frozen=True)
class Settlement:
    realised: Outcome
    baseline: Outcome
    """Keep the contract, order the rest of the planned demand on the DAM, and shed when cut."""
    notes: tuple[str, ...]

    @property
    def gain_uah(self) -> float:
        return self.baseline.cost_uah - self.realised.cost_uah


def settle(
    actual: ProcurementProblem,
    volumes_mwh: Mapping[str, ArrayLike],
    planned_demand_mwh: Floats,
    short_uah_mwh: ArrayLike,
    long_uah_mwh: ArrayLike,
) -> Settlement:
    """`actual` holds the actual demand and one scenario, the actual market.

    A segment that `volumes_mwh` does not list has no volume. What the forecast error and untraded
    IDM volume leave open is paid at the short and long prices. What the plan itself left open, and
    DAM volume above the actual limit, is priced by the plan's own rules, as it is in hindsight.
    """
    if len(actual.probabilities) != 1:
        raise InputError(f"settlement needs one actual market, not {len(actual.probabilities)}")
    shape = actual.demand_mwh.shape
    planned_demand = laid_out("planned_demand_mwh", planned_demand_mwh, shape)
    planned = _without_minimums(actual, planned_demand)
    limits = find_limits(planned)
    volumes = _checked_volumes(planned, volumes_mwh)
    short, long = (
        laid_out(name, price, shape)
        for name, price in (("short_uah_mwh", short_uah_mwh), ("long_uah_mwh", long_uah_mwh))
    )
    day = _Day(actual, planned.demand_mwh, limits, find_prices(planned, limits), short, long)
    return Settlement(day.outcome(volumes), day.outcome(day.baseline()), day.notes(volumes))


def _without_minimums(actual: ProcurementProblem, demand_mwh: Floats) -> ProcurementProblem:
    """The day as it was planned for. Lower limits bind a plan, not the market's answer to it."""
    terms = replace(actual.terms, domestic_min_share=0.0, import_min_share=0.0)
    return replace(actual, demand_mwh=demand_mwh, terms=terms)


def _checked_volumes(
    planned: ProcurementProblem, given: Mapping[str, ArrayLike]
) -> dict[str, Floats]:
    if unknown := given.keys() - set(SEGMENTS):
        raise InputError(f"unknown segments {sorted(unknown)}; there are {', '.join(SEGMENTS)}")
    demand = planned.demand_mwh
    volumes = {name: laid_out(name, given.get(name, 0.0), demand.shape) for name in SEGMENTS}
    for name, volume in volumes.items():
        if (bad := ~np.isfinite(volume) | (volume < -SLACK_MWH)).any():
            raise InputError(f"the {name} volume is not an amount in {planned.when(bad)}")
    left = imbalance_mwh(demand, volumes) - volumes["imbalance"] + volumes["surplus"]
    if (bad := abs(left) > 10 * SLACK_MWH).any():
        raise InputError(f"the volumes do not add up to the planned demand in {planned.when(bad)}")
    unknown_prices = {
        "bilateral": np.isnan(planned.term["bilateral_price_uah_mwh"]),
        "generator": planned.term["generator_max_mw"] == 0,
        "dam": unpriced(planned, "dam"),
        "import": unpriced(planned, "import"),
    }
    for name, unknown_price in unknown_prices.items():
        if (bad := unknown_price & (volumes[name] > SLACK_MWH)).any():
            label = LABELS.get(name, name)
            raise MissingInputError(f"no actual {label} price for {planned.when(bad)}")
        volumes[name][unknown_price] = 0.0
    return volumes


@dataclass(frozen=True, eq=False)
class _Day:
    actual: ProcurementProblem
    planned_demand_mwh: Floats
    limits: Limits
    prices: Prices
    short_uah_mwh: Floats
    long_uah_mwh: Floats

    def baseline(self) -> dict[str, Floats]:
        limits = self.limits
        # Where the exemption share is zero, a cut binds nobody.
        shed = np.where(limits.exemption > 0, limits.cut, 0.0)
        rest = self.planned_demand_mwh - shed - limits.contract
        return {name: np.zeros_like(rest) for name in SEGMENTS} | {
            "bilateral": limits.contract,
            "shed": shed,
            "dam": np.maximum(rest, 0.0),
            "surplus": np.maximum(-rest, 0.0),
        }

    def outcome(self, plan: Mapping[str, Floats]) -> Outcome:
        demand, done = self.actual.demand_mwh, self._carried_out(plan)
        open_mwh = imbalance_mwh(demand, done)
        foreseen = plan["imbalance"] - plan["surplus"] + plan["dam"] - done["dam"]
        standing = np.clip(open_mwh, np.minimum(foreseen, 0.0), np.maximum(foreseen, 0.0))
        done |= {"imbalance": np.maximum(standing, 0.0), "surplus": np.maximum(-standing, 0.0)}
        deviation_uah = self._deviation_uah(open_mwh - standing)
        parts = self.prices.bill(demand, done)[:, 0]
        parts[0] += deviation_uah
        penalty_uah, surplus_uah = (
            float(self.prices.energy_uah(name, done[name]).sum())
            for name in ("imbalance", "surplus")
        )
        return Outcome(
            cost=delivered(parts, self.actual.vat_share),
            imbalance_uah=deviation_uah + penalty_uah + surplus_uah,
            penalty_uah=penalty_uah,
            short_mwh=float(np.maximum(open_mwh, 0.0).sum()),
            long_mwh=float(np.maximum(-open_mwh, 0.0).sum()),
            shed_mwh=float(done["shed"].sum()),
        )

    def notes(self, plan: Mapping[str, Floats]) -> tuple[str, ...]:
        done = self._carried_out(plan)
        surprises = {
            "of the DAM order was above the limit": plan["dam"] - done["dam"],
            "of IDM volume found no trade": plan["idm"] - done["idm"],
            "more than planned was shed": done["shed"] - plan["shed"],
        }
        return tuple(
            f"{mwh[chosen].sum():.6g} MWh {what} in {self.actual.when(chosen)}"
            for what, mwh in surprises.items()
            if (chosen := mwh > SLACK_MWH).any()
        )

    def _carried_out(self, plan: Mapping[str, Floats]) -> dict[str, Floats]:
        demand = self.actual.demand_mwh
        generator = np.minimum(plan["generator"], demand)
        extra = self._forced_shed(demand, plan) - self._forced_shed(self.planned_demand_mwh, plan)
        return {
            **plan,
            "dam": np.minimum(plan["dam"], self.limits.most["dam"]),
            "idm": np.minimum(plan["idm"], self.limits.most["idm"][0]),
            "generator": generator,
            "shed": np.clip(plan["shed"] + extra, 0.0, demand - generator),
        }

    def _forced_shed(self, demand_mwh: Floats, plan: Mapping[str, Floats]) -> Floats:
        """The cut of this demand; or, if it is less, the trim that keeps a planned exemption."""
        share = self.actual.term["exemption_share"]
        cut = self.actual.term["cut_share"] * demand_mwh - plan["generator"]
        allowed = np.divide(plan["import"], share, out=np.full_like(cut, np.inf), where=share > 0)
        exempt = is_exempt(self.limits, plan) | (share == 0)
        return np.maximum(np.where(exempt, np.minimum(cut, demand_mwh - allowed), cut), 0.0)

    def _deviation_uah(self, mwh: Floats) -> float:
        price = np.where(mwh > 0, self.short_uah_mwh, self.long_uah_mwh)
        known = np.isfinite(price)
        if (bad := ~known & (abs(mwh) > SLACK_MWH)).any():
            raise MissingInputError(f"no imbalance price for {self.actual.when(bad)}")
        return float(mwh[known] @ price[known])
