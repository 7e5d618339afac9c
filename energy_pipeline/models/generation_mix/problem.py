"""The sources to mix, the limits on a mix, and what a mix costs, risks and is worth."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from energy_pipeline.errors import InputError
from energy_pipeline.models.generation_mix.risk import check_covariance
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

# Utility is zero, and its logarithm undefined, unless every source is above its essential share.
LEAST_EXCESS = 1e-9


@dataclass(frozen=True, eq=False)
class Mix:
    shares: Floats
    cost_uah_mwh: float
    utility: float
    risk_uah_mwh: float | None
    """The standard deviation of the mix's price. None without a covariance."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MixProblem:
    """Each array has one value for each name."""

    names: tuple[str, ...]
    price_uah_mwh: Floats
    importance: Floats
    essential_share: Floats
    min_share: Floats
    max_share: Floats
    renewable: NDArray[np.bool_]
    covariance: Floats | None = None
    renewable_min_share: float = 0.0
    budget_min_uah_mwh: float = 0.0
    budget_max_uah_mwh: float = math.inf
    risk_limit_uah_mwh: float = math.inf

    def __post_init__(self) -> None:
        positive = ("price_uah_mwh", "importance")
        for key in (*positive, "essential_share", "min_share", "max_share", "renewable"):
            values = getattr(self, key)
            if np.shape(values) != (len(self.names),):
                raise InputError(Remark("mix.value_for_each", key=key, count=len(self.names)))
            for name, value in zip(self.names, values, strict=True):
                if not (0 < value < math.inf if key in positive else 0 <= value <= 1):
                    raise InputError(Remark("mix.impossible", key=key, source=name, value=value))
        if self.covariance is not None:
            check_covariance(self.covariance, self.names)
        elif self.risk_limit_uah_mwh < math.inf:
            raise InputError(Remark("mix.risk_limit_needs_covariance"))

    @property
    def weights(self) -> Floats:
        """The exponents α of the utility, which add up to 1."""
        return self.importance / float(self.importance.sum())

    @property
    def lowest_shares(self) -> Floats:
        return np.maximum(self.min_share, self.essential_share + LEAST_EXCESS)


def evaluate(problem: MixProblem, shares: Floats) -> Mix:
    """cost = p·x,  utility = Π (x − essential)^α,  risk = √(x·Σ·x). No limit is applied."""
    if np.shape(shares) != (len(problem.names),) or not np.isfinite(shares).all():
        raise InputError(Remark("mix.share_for_each", count=len(problem.names)))
    excess = np.maximum(shares - problem.essential_share, 0)
    risk = None
    if problem.covariance is not None:
        risk = math.sqrt(max(float(shares @ problem.covariance @ shares), 0))
    cost = float(problem.price_uah_mwh @ shares)
    return Mix(shares, cost, float(np.prod(excess**problem.weights)), risk)


def broken_limits(problem: MixProblem, mix: Mix) -> list[str]:
    """The keys of the limits that a mix does not keep, beyond rounding."""
    shares, least = mix.shares, np.maximum(problem.min_share, problem.essential_share)
    price_scale = float(problem.price_uah_mwh.max())
    excesses: dict[str, Floats | float] = {
        Remark("mix.sum_of_shares"): abs(shares.sum() - 1),
        **{
            Remark("mix.least_share", source=n): x
            for n, x in zip(problem.names, least - shares, strict=True)
        },
        **{
            Remark("mix.max_share", source=name): excess
            for name, excess in zip(problem.names, shares - problem.max_share, strict=True)
        },
        "renewable_min_share": problem.renewable_min_share - problem.renewable @ shares,
        "budget_min_uah_mwh": (problem.budget_min_uah_mwh - mix.cost_uah_mwh) / price_scale,
        "budget_max_uah_mwh": (mix.cost_uah_mwh - problem.budget_max_uah_mwh) / price_scale,
        "risk_limit_uah_mwh": ((mix.risk_uah_mwh or 0) - problem.risk_limit_uah_mwh) / price_scale,
    }
    return [limit for limit, excess in excesses.items() if not excess <= 1e-6]
