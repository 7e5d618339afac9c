"""What a MWh of each segment costs, and the bill for given volumes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from energy_pipeline.models.procurement.limits import LABELS, Limits
from energy_pipeline.models.procurement.problem import ProcurementProblem
from energy_pipeline.series import Floats

SEGMENTS = ("bilateral", "dam", "idm", "import", "generator", "imbalance", "shed", "surplus")
IMBALANCE_MARKUP = 0.05
# Above every price cap so far, so that what it prices stays a last resort.
LAST_RESORT_UAH_MWH = 20_000.0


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


@dataclass(frozen=True, eq=False)
class Prices:
    """UAH/MWh. `energy` and `overshoot` are [scenario, step]; NaN is a closed segment."""

    energy: Mapping[str, Floats]
    fee: Mapping[str, Floats]
    network: Floats
    overshoot: Floats
    """What surplus fetches beyond the contract's own excess over the demand."""
    contract_excess_mwh: Floats

    def surplus_uah(self, surplus_mwh: Floats) -> Floats:
        own = np.minimum(surplus_mwh, self.contract_excess_mwh)
        return own * self.energy["surplus"] + (surplus_mwh - own) * self.overshoot

    def energy_uah(self, segment: str, volume_mwh: Floats) -> Floats:
        """[scenario, step]: what the segment's energy costs. A surplus costs less than nothing."""
        if segment == "surplus":
            return -self.surplus_uah(volume_mwh)
        return np.where(volume_mwh > 0, volume_mwh * self.energy[segment], 0.0)

    def bill(self, demand_mwh: Floats, volumes: Mapping[str, Floats]) -> Floats:
        """[part, scenario]: energy, fees, network tariffs and lost load."""
        nothing = np.zeros_like(self.overshoot)
        paid = {name: self.energy_uah(name, volumes[name]) for name in SEGMENTS}
        shed = paid.pop("shed")
        fees = sum((fee * volumes[name] for name, fee in self.fee.items()), nothing)
        drawn = demand_mwh - volumes["shed"] - volumes["generator"] + nothing
        parts = [sum(paid.values(), nothing), fees, self.network * drawn, shed]
        return np.asarray(np.sum(parts, axis=2))


def delivered(parts_uah: Floats, vat_share: float) -> DeliveredCost:
    energy, fees, network, shed = map(float, parts_uah)
    return DeliveredCost(energy, fees, network, shed, vat_share * (energy + fees + network))


def find_prices(problem: ProcurementProblem, limits: Limits) -> Prices:
    """Imbalance costs more than any open segment, and overshoot fetches no more than any source.

    So neither going short nor buying in order to dump can pay, in any scenario.
    """
    term = problem.term
    energy = {name: problem.quote[f"{name}_uah_mwh"] for name in LABELS}
    fee = {
        "dam": term["market_fee_uah_mwh"],
        "idm": term["market_fee_uah_mwh"],
        "import": term["import_fee_uah_mwh"] + term["import_capacity_uah_mwh"],
    }
    offers = [energy["dam"] + fee["dam"]] + [
        np.where(limits.most[name] > 0, energy[name] + fee[name], np.nan)
        for name in ("idm", "import")
    ]
    dearest = np.fmax.reduce(offers)
    penalty = np.fmax(dearest + IMBALANCE_MARKUP * abs(dearest), term["imbalance_penalty_uah_mwh"])
    own_uah_mwh = term["generator_cost_uah_mwh"] - term["network_uah_mwh"]
    cheapest = np.fmin(
        np.fmin.reduce(offers), np.where(limits.most["generator"] > 0, own_uah_mwh, np.nan)
    )
    dam = np.nan_to_num(energy["dam"])
    discount = 1 - term["surplus_price_share"]
    floor = np.fmin(dam, cheapest)
    others = {
        "bilateral": term["bilateral_price_uah_mwh"],
        "generator": np.where(term["generator_max_mw"] > 0, term["generator_cost_uah_mwh"], np.nan),
        "imbalance": np.nan_to_num(penalty, nan=LAST_RESORT_UAH_MWH),
        "shed": np.nan_to_num(term["shed_cost_uah_mwh"], nan=LAST_RESORT_UAH_MWH),
        "surplus": dam - discount * abs(dam),
    }
    return Prices(
        energy=energy | {name: np.full(dam.shape, price) for name, price in others.items()},
        fee=fee,
        network=term["network_uah_mwh"],
        overshoot=floor - discount * abs(floor),
        contract_excess_mwh=np.maximum(limits.contract - problem.demand_mwh, 0.0),
    )


def cvar(costs: Floats, probabilities: Floats, level: float) -> float:
    """The mean cost of the worst `1 − level` of outcomes."""
    worst_first = np.argsort(-costs, kind="stable")
    covered = np.minimum(np.cumsum(probabilities[worst_first]), 1 - level)
    return float(costs[worst_first] @ np.diff(covered, prepend=0.0) / covered[-1])
