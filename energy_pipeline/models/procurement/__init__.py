"""Cover a site's demand at least cost (Kopchykov and Kalinchyk, 2025)."""

from energy_pipeline.models.procurement.plan import plan_purchases
from energy_pipeline.models.procurement.problem import ProcurementProblem, build_problem
from energy_pipeline.models.procurement.result import (
    SEGMENTS,
    DeliveredCost,
    OrderLimits,
    ProcurementPlan,
)
from energy_pipeline.models.procurement.settlement import Outcome, Settlement, settle
from energy_pipeline.site.settings.procurement import (
    CurtailmentSettings,
    GeneratorSettings,
    ProcurementSettings,
)
from energy_pipeline.site.terms import EXEMPTION_SHARES, Market, Terms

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
