"""Value a stored plan, and doing nothing clever, at what really happened."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.errors import InputError
from energy_pipeline.models.procurement.problem import ProcurementProblem, as_site
from energy_pipeline.models.procurement.result import SEGMENTS, VOLUMES, DeliveredCost, delivered
from energy_pipeline.remarks import Remark
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.arrays import per_step, positive
from energy_pipeline.site.bill import Flows, ImbalancePrices, add_up, short_and_long
from energy_pipeline.site.components import Contract, DayAhead, Intraday, Restriction
from energy_pipeline.site.problem import SiteProblem

_SOURCES = ("bilateral", "dam", "idm", "imported", "generator", "shed")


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
        raise InputError(Remark("purchases.one_market", count=len(actual.probabilities)))
    steps = len(actual.demand_mwh)
    planned = replace(
        actual, demand_mwh=per_step("planned_demand_mwh", planned_demand_mwh, steps, low=-TRACE_MWH)
    )
    site = as_site(planned)
    prices = ImbalancePrices(
        per_step("short_uah_mwh", short_uah_mwh, steps, low=-np.inf, absent=np.nan),
        per_step("long_uah_mwh", long_uah_mwh, steps, low=-np.inf, absent=np.nan),
    )
    plan = _checked_plan(site, planned.demand_mwh, volumes_mwh)
    shed = site.the(Restriction).cut_share * planned.demand_mwh
    contract = site.the(Contract).volume_mwh
    rest = planned.demand_mwh - shed - contract
    market = np.where(site.trading.unpriced("dam"), 0, positive(rest))
    plain = {"bilateral": contract, "shed": shed, "dam": market, "surplus": positive(-rest)}
    plain["imbalance"] = positive(rest) - market
    realised, done = _outcome(site, actual, plan, prices)
    baseline, _ = _outcome(site, actual, _checked_plan(site, planned.demand_mwh, plain), prices)
    surprises = {
        "purchases.dam_above_limit": plan["dam"] - done["dam"],
        "purchases.idm_untraded": plan["idm"] - done["idm"],
        "purchases.more_shed": done["shed"] - plan["shed"],
    }
    notes = tuple(
        Remark(code, mwh=mwh[chosen].sum(), when=actual.when(chosen))
        for code, mwh in surprises.items()
        if (chosen := mwh > TRACE_MWH).any()
    )
    return Settlement(realised, baseline, notes)


def _checked_plan(site: SiteProblem, demand_mwh: Floats, given: Mapping[str, ArrayLike]) -> Flows:
    if unknown := given.keys() - set(SEGMENTS):
        raise InputError(
            Remark("purchases.unknown_segments", unknown=str(sorted(unknown)), segments=SEGMENTS)
        )
    plan = {
        name: per_step(
            Remark("purchases.volume", segment=segment),
            given.get(segment, 0.0),
            len(demand_mwh),
            low=-TRACE_MWH,
        )
        for segment, name in VOLUMES.items()
    }
    left = demand_mwh - sum(plan[name] for name in _SOURCES) - plan["uncovered"] + plan["surplus"]
    if (bad := abs(left) > 10 * TRACE_MWH).any():
        when = site.trading.when(bad)
        raise InputError(Remark("purchases.unbalanced", when=when))
    enough = plan["imported"] >= site.trading.term["exemption_share"] * demand_mwh - TRACE_MWH
    return plan | {
        "demand": demand_mwh,
        "exempt": demand_mwh * (enough & (plan["shed"] <= TRACE_MWH)),
    }


def _outcome(
    site: SiteProblem, actual: ProcurementProblem, plan: Flows, prices: ImbalancePrices
) -> tuple[Outcome, Flows]:
    demand, forced_shed_mwh = actual.demand_mwh, site.the(Restriction).forced_shed_mwh
    generator = np.minimum(plan["generator"], demand)
    more_shed = forced_shed_mwh({**plan, "demand": demand}) - forced_shed_mwh(plan)
    # A purchase without a price stays as it is, for the bill to refuse.
    dam_most = np.where(site.trading.unpriced("dam"), np.inf, site.the(DayAhead).most_mwh)
    done = {
        **plan,
        "dam": np.minimum(plan["dam"], dam_most),
        "idm": np.minimum(plan["idm"], site.the(Intraday).most_mwh),
        "generator": generator,
        "shed": np.clip(plan["shed"] + more_shed, 0.0, demand - generator),
    }
    open_mwh = demand - sum(done[name] for name in _SOURCES)
    foreseen = plan["uncovered"] - plan["surplus"] + plan["dam"] - done["dam"]
    standing = np.clip(open_mwh, np.minimum(foreseen, 0.0), np.maximum(foreseen, 0.0))
    left = {"uncovered": positive(standing), "sale": positive(-standing)}
    left |= {"excess": np.minimum(left["sale"], site.volumes["excess"].most)}
    left |= short_and_long(open_mwh - standing)
    drawn = {"drawn": demand - done["shed"] - generator}
    charges = [*site.charges, *prices.charges()]
    outcome = Outcome(
        cost=delivered(add_up(charges, done | left | drawn), actual.vat_share),
        imbalance_uah=add_up(charges, left).total_uah,
        penalty_uah=add_up(charges, {"uncovered": left["uncovered"]}).total_uah,
        short_mwh=float(positive(open_mwh).sum()),
        long_mwh=float(positive(-open_mwh).sum()),
        shed_mwh=float(done["shed"].sum()),
    )
    return outcome, done
