"""Cover a site's demand at least cost (Kopchykov and Kalinchyk, 2025)."""

from energy_pipeline.models.procurement.build import EXEMPTION_SHARES, build_problem
from energy_pipeline.models.procurement.costs import SEGMENTS, DeliveredCost
from energy_pipeline.models.procurement.plan import plan_purchases
from energy_pipeline.models.procurement.problem import Market, ProcurementProblem, Terms
from energy_pipeline.models.procurement.result import OrderLimits, ProcurementPlan
from energy_pipeline.models.procurement.settings import (
    CurtailmentSettings,
    GeneratorSettings,
    ProcurementSettings,
)
from energy_pipeline.models.procurement.settlement import Outcome, Settlement, settle

__all__ = [
    "EXEMPTION_SHARES",
    "SEGMENTS",
    "CurtailmentSettings",
    "DeliveredCost",
    "GeneratorSettings",
    "Market",
    "OrderLimits",
    "Outcome",
    "ProcurementPlan",
    "ProcurementProblem",
    "ProcurementSettings",
    "Settlement",
    "Terms",
    "build_problem",
    "plan_purchases",
    "settle",
]
