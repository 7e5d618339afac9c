"""The typed input: demand, the market's scenarios and the site's terms."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.errors import InputError, MissingInputError
from energy_pipeline.models.procurement.wording import name_steps
from energy_pipeline.series import Floats

TOLERANCE_MWH = 1e-7


@dataclass(frozen=True, eq=False)
class Market:
    """Weighted scenarios. Each array is [scenario, step], or [step] if all scenarios share it.

    NaN is unknown. An unknown price closes that segment in that step.
    """

    dam_uah_mwh: ArrayLike
    idm_uah_mwh: ArrayLike = math.nan
    import_uah_mwh: ArrayLike = math.nan
    probabilities: ArrayLike | None = None
    """One for each scenario, adding up to 1. Equal unless given."""
    dam_offered_mwh: ArrayLike = math.nan
    dam_traded_mwh: ArrayLike = math.nan
    idm_offered_mwh: ArrayLike = math.nan
    idm_traded_mwh: ArrayLike = math.nan


@dataclass(frozen=True, eq=False)
class Terms:
    """The site's limits and charges, each a number or one value a step.

    Names and meanings are those of `ProcurementSettings`. Infinity is no limit.
    """

    bilateral_mw: ArrayLike = 0.0
    bilateral_price_uah_mwh: ArrayLike = math.nan
    dam_max_share: ArrayLike = math.inf
    dam_min_lot_mwh: ArrayLike = 0.0
    idm_max_share: ArrayLike = math.inf
    idm_max_mw: ArrayLike = math.inf
    """The IDM is not used in a step where both of its limits are infinite."""
    idm_min_lot_mwh: ArrayLike = 0.0
    domestic_min_share: ArrayLike = 0.0
    domestic_max_share: ArrayLike = math.inf
    import_min_share: ArrayLike = 0.0
    import_max_share: ArrayLike = 0.0
    import_min_lot_mwh: ArrayLike = 0.0
    import_capacity_mw: ArrayLike = math.inf
    import_capacity_uah_mwh: ArrayLike = 0.0
    import_fee_uah_mwh: ArrayLike = 0.0
    market_fee_uah_mwh: ArrayLike = 0.0
    network_uah_mwh: ArrayLike = 0.0
    """Transmission, distribution and the site's grid fee together."""
    imbalance_penalty_uah_mwh: ArrayLike = math.nan
    surplus_price_share: ArrayLike = 0.95
    cut_share: ArrayLike = 0.0
    critical_share: ArrayLike = 1.0
    shed_cost_uah_mwh: ArrayLike = math.nan
    exemption_share: ArrayLike = math.nan
    """NaN where no import lifts a cut."""
    exemption_margin_share: ArrayLike = 0.0
    generator_max_mw: ArrayLike = 0.0
    generator_min_mw: ArrayLike = 0.0
    generator_cost_uah_mwh: ArrayLike = 0.0


_DEFAULTS = {term.name: np.asarray(term.default, dtype=float) for term in fields(Terms)}
_SERIES = [item.name for item in fields(Market) if item.name != "probabilities"]


@dataclass(frozen=True, eq=False)
class ProcurementProblem:
    """One site's purchases for one day. The arrays are checked when the problem is made."""

    demand_mwh: Floats
    """What the site would draw from the grid in each step, if uncut and without its generator."""
    market: Market
    terms: Terms = field(default_factory=Terms)
    step_hours: float = 1.0
    risk_weight: float = 0.0
    cvar_level: float = 0.95
    vat_share: float = 0.2
    generator_max_mwh: float = math.inf
    """The generator's energy over all the steps."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "demand_mwh", checked_demand(self.demand_mwh))
        for name, valid in {
            "step_hours": 0 < self.step_hours < math.inf,
            "risk_weight": 0 <= self.risk_weight <= 1,
            "cvar_level": 0 <= self.cvar_level < 1,
            "vat_share": 0 <= self.vat_share <= 1,
            "generator_max_mwh": self.generator_max_mwh >= 0,
        }.items():
            if not valid:
                raise InputError(f"{name} cannot be {getattr(self, name):g}")
        unpriced = (self.term["bilateral_mw"] > 0) & np.isnan(self.term["bilateral_price_uah_mwh"])
        if unpriced.any():
            raise MissingInputError(f"no bilateral_price_uah_mwh for {self.when(unpriced)}")
        _ = self.quote  # Refuses a bad market now rather than in the middle of a plan.

    @cached_property
    def probabilities(self) -> Floats:
        if self.market.probabilities is None:
            count = max(len(np.atleast_2d(getattr(self.market, name))) for name in _SERIES)
            weights = np.ones(count) / max(count, 1)
        else:
            weights = np.asarray(self.market.probabilities, dtype=float)
        if weights.ndim != 1 or not (weights > 0).all() or abs(weights.sum() - 1) > 1e-6:
            raise InputError("the scenarios' probabilities must be positive and add up to 1")
        return np.asarray(weights / weights.sum())

    @cached_property
    def quote(self) -> Mapping[str, Floats]:
        """The market's arrays by name, each [scenario, step]."""
        shape = (len(self.probabilities), len(self.demand_mwh))
        arrays = {name: laid_out(name, getattr(self.market, name), shape) for name in _SERIES}
        for name, values in arrays.items():
            bad = np.isinf(values) | ((values < 0) & (not name.endswith("_uah_mwh")))
            self._refuse(name, values, bad)
        return arrays

    @cached_property
    def term(self) -> Mapping[str, Floats]:
        """The terms by name, each [step]."""
        arrays = {}
        for name, default in _DEFAULTS.items():
            values = arrays[name] = laid_out(name, getattr(self.terms, name), self.demand_mwh.shape)
            most = 1.0 if name.endswith("_share") else np.finfo(float).max
            # A term may be unknown or unlimited only where that is its default.
            absent = np.isnan(values) if np.isnan(default) else values == default
            self._refuse(name, values, ~(absent | ((values >= 0) & (values <= most))))
        return arrays

    def scenario(self, index: int) -> "ProcurementProblem":
        """The problem of someone who knows that this scenario will come."""
        market = Market(**{name: values[index] for name, values in self.quote.items()})
        return replace(self, market=market)

    def when(self, chosen: ArrayLike) -> str:
        """The chosen steps, for a message: `hours 18-22`."""
        return name_steps(chosen, self.step_hours)

    def _refuse(self, name: str, values: Floats, bad: ArrayLike) -> None:
        if np.any(bad):
            raise InputError(f"{name} cannot be {values[np.asarray(bad)][0]:g} ({self.when(bad)})")


def laid_out(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Repeat a number, or a row of steps, to fill `shape`."""
    array = np.asarray(value, dtype=float)
    if array.shape not in ((), shape, shape[-1:], (1, shape[-1])[-len(shape) :]):
        raise InputError(f"{name} has the shape {array.shape}, where {shape} is needed")
    return np.full(shape, array)


def checked_demand(demand_mwh: ArrayLike) -> Floats:
    demand = np.asarray(demand_mwh, dtype=float)
    if demand.ndim != 1 or not demand.size:
        raise InputError(f"demand_mwh needs one value a step, not the shape {demand.shape}")
    if np.isnan(demand).any():
        raise MissingInputError(f"no demand for {name_steps(np.isnan(demand))}")
    # Demand may come from another solver, whose zero can be a hair off. That must not buy a lot.
    if (bad := np.isinf(demand) | (demand < -1e-6)).any():
        raise InputError(f"demand_mwh cannot be {demand[bad][0]:g} ({name_steps(bad)})")
    return np.where(demand > 1e-6, demand, 0.0)
