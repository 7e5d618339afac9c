"""Check a plan from its own volumes."""

from collections.abc import Mapping

import numpy as np

from energy_pipeline.models.procurement.limits import SOURCES, Flags, Limits
from energy_pipeline.models.procurement.problem import ProcurementProblem
from energy_pipeline.series import Floats
from energy_pipeline.solver import verify

SLACK_MWH = 1e-6


def imbalance_mwh(demand_mwh: Floats, volumes: Mapping[str, Floats]) -> Floats:
    """The demand that is neither supplied nor shed. A surplus is negative."""
    return demand_mwh - sum(volumes[name] for name in ("bilateral", *SOURCES, "shed"))


def is_exempt(limits: Limits, volumes: Mapping[str, Floats]) -> Flags:
    """Where a cut is lifted by imports, and no load is shed."""
    enough = volumes["import"] >= limits.exemption - SLACK_MWH
    return (limits.cut > 0) & enough & (volumes["shed"] <= SLACK_MWH)


def check_volumes(
    problem: ProcurementProblem, limits: Limits, volumes: Mapping[str, Floats]
) -> None:
    open_mwh = imbalance_mwh(problem.demand_mwh, volumes)
    verify("the balance", abs(open_mwh - volumes["imbalance"] + volumes["surplus"]))
    for name, volume in volumes.items():
        verify(f"the sign of {name}", -volume)
    for name in SOURCES:
        verify(f"the {name} limit", volumes[name] - limits.most[name])
        verify(f"the {name} lot", np.minimum(volumes[name], limits.lot[name] - volumes[name]))
    domestic = volumes["dam"] + volumes["idm"]
    verify("domestic_min_share", limits.domestic_least - domestic)
    verify("domestic_max_share", domestic - limits.domestic_most)
    verify("import_min_share", limits.import_least - volumes["import"])
    verify("the fuel limit", volumes["generator"].cumsum(axis=1) - problem.generator_max_mwh)
    uncovered = np.maximum(problem.demand_mwh - limits.reach, 0.0)
    verify("the rule that imbalance is a last resort", volumes["imbalance"] - uncovered)
    relief = volumes["shed"] + volumes["generator"]
    verify("the cut", np.where(is_exempt(limits, volumes), 0.0, limits.cut - relief))
    verify("the rule that no more is shed than is cut", volumes["shed"] - limits.cut)
    critical = np.where(limits.can_be_exempt, volumes["shed"] - limits.flexible, 0.0)
    verify("the protection of critical load", critical)
