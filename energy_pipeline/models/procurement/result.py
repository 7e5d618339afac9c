"""The typed result."""

from collections.abc import Mapping
from dataclasses import dataclass

from energy_pipeline.models.procurement.costs import DeliveredCost
from energy_pipeline.series import Floats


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
