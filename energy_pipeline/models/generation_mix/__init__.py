"""The generation mix (Halynska and others, 2022): equilibrium prices, then shares by source.

SciPy is imported where it is used: every run reads these settings, and SciPy takes a second.
"""

from energy_pipeline.models.generation_mix.build import MixInputs, mix_inputs
from energy_pipeline.models.generation_mix.cases import (
    closed_form,
    least_cost,
    least_risk,
    most_utility,
    natural_budget,
    risk_frontier,
    utility_frontier,
)
from energy_pipeline.models.generation_mix.equilibrium import Equilibrium, equilibrium
from energy_pipeline.models.generation_mix.problem import Mix, MixProblem, broken_limits, evaluate
from energy_pipeline.models.generation_mix.settings import GenerationMixSettings, SourceSettings

__all__ = [
    "Equilibrium",
    "GenerationMixSettings",
    "Mix",
    "MixInputs",
    "MixProblem",
    "SourceSettings",
    "broken_limits",
    "closed_form",
    "equilibrium",
    "evaluate",
    "least_cost",
    "least_risk",
    "mix_inputs",
    "most_utility",
    "natural_budget",
    "risk_frontier",
    "utility_frontier",
]
