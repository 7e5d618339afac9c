"""The one place where a site's money is added up. Plans minimise it, and settlement reports it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from energy_pipeline.errors import MissingInputError
from energy_pipeline.remarks import Remark, when
from energy_pipeline.series import TRACE_MWH, Floats

Flows = Mapping[str, Floats]
"""MWh by step, for each volume's name. One that adapts to the scenario is [scenario, step]."""

PARTS = (
    *("contract", "dam", "idm", "import", "imbalance"),
    *("fees", "network", "generator", "wear", "shed", "other"),
)
MARKET_FACTORS = (1.05, 0.95)
"""What the market's rules make of the price of a shortfall, and of a surplus."""


class Charge(NamedTuple):
    """What each MWh of a volume adds to a part of the bill. A revenue is negative."""

    part: str
    volume: str
    price_uah_mwh: Floats | float
    """One number, one a step, or [scenario, step]. NaN is unknown."""


@dataclass(frozen=True, eq=False)
class ImbalancePrices:
    short_uah_mwh: Floats
    """Paid on energy used beyond the position."""
    long_uah_mwh: Floats
    """Earned on energy left over."""

    @classmethod
    def assumed(cls, dam_uah_mwh: Floats, factors: tuple[float, float]) -> "ImbalancePrices":
        return cls(marked(dam_uah_mwh, factors[0]), marked(dam_uah_mwh, factors[1]))

    def with_published(
        self, dam_uah_mwh: Floats, published_uah_mwh: Floats, factors: tuple[float, float]
    ) -> "ImbalancePrices":
        """Where there is a price: short pays on the higher of the two, long earns on the lower."""
        short = marked(np.maximum(dam_uah_mwh, published_uah_mwh), factors[0])
        long = marked(np.minimum(dam_uah_mwh, published_uah_mwh), factors[1])
        lacking = np.isnan(published_uah_mwh)
        return ImbalancePrices(
            np.where(lacking, self.short_uah_mwh, short), np.where(lacking, self.long_uah_mwh, long)
        )

    def charges(self) -> list[Charge]:
        return [
            Charge("imbalance", "short", self.short_uah_mwh),
            Charge("imbalance", "long", -self.long_uah_mwh),
        ]

    def loss_uah(self, imbalance_mwh: Floats, dam_uah_mwh: Floats) -> float:
        """What imbalance costs beyond trading the same energy on the DAM."""
        bill = add_up(self.charges(), short_and_long(imbalance_mwh))
        return bill.total_uah - float(imbalance_mwh @ dam_uah_mwh)


@dataclass(frozen=True, eq=False)
class Bill:
    parts_uah: Mapping[str, Floats]
    """The parts that it has, each [scenario, step]."""
    probabilities: Floats

    def part_uah(self, *parts: str) -> float:
        """Expected, where there are scenarios."""
        found = (self.parts_uah[part] for part in parts if part in self.parts_uah)
        return sum((float(self.probabilities @ uah.sum(axis=1)) for uah in found), 0.0)

    @property
    def total_uah(self) -> float:
        return self.part_uah(*PARTS)

    @property
    def cells_uah(self) -> Floats:
        """[scenario, step]"""
        return np.asarray(sum(self.parts_uah.values()))

    def cvar_uah(self, level: float) -> float:
        """The mean cost of the worst `1 − level` of outcomes."""
        costs = self.cells_uah.sum(axis=1)
        worst_first = np.argsort(-costs, kind="stable")
        covered = np.minimum(np.cumsum(self.probabilities[worst_first]), 1 - level)
        return float(costs[worst_first] @ np.diff(covered, prepend=0.0) / covered[-1])


def add_up(charges: Iterable[Charge], flows: Flows, probabilities: Floats | None = None) -> Bill:
    """Σ price × volume. A volume that the flows do not name is zero."""
    weights = np.ones(1) if probabilities is None else probabilities
    nothing = np.zeros((len(weights), 1))
    parts: dict[str, Floats] = {}
    for part, name, price in charges:
        if name not in flows:
            continue
        uah = flows[name] * price + nothing
        if (unknown := np.isnan(uah)).any():
            if (needed := unknown & (flows[name] > TRACE_MWH)).any():
                label = Remark(f"part.{part}")
                raise MissingInputError(Remark("site.no_price", part=label, when=when(needed)))
            uah[unknown] = 0
        parts[part] = parts[part] + uah if part in parts else uah
    return Bill(parts, weights)


def imbalance_mwh(metered_mwh: Floats, position_mwh: Floats, noise_mwh: float = 1e-9) -> Floats:
    """The meter less the position, without round-off. Drawing and buying are positive."""
    open_mwh = metered_mwh - position_mwh
    return np.where(abs(open_mwh) < noise_mwh, 0.0, open_mwh)


def short_and_long(imbalance_mwh: Floats) -> dict[str, Floats]:
    """`imbalance_mwh` is the meter less the position."""
    return {"short": np.maximum(imbalance_mwh, 0), "long": np.maximum(-imbalance_mwh, 0)}


def marked(price_uah_mwh: Floats, factor: Floats | float) -> Floats:
    """A multiple of a price, taken on its size so that a margin keeps its sign below zero."""
    return np.asarray(price_uah_mwh + (factor - 1) * abs(price_uah_mwh))
