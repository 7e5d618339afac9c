"""From the settings to a problem: prices settled, covariance at hand."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from energy_pipeline.models.generation_mix.equilibrium import Equilibrium, equilibrium
from energy_pipeline.models.generation_mix.history import read_price_history
from energy_pipeline.models.generation_mix.problem import Mix, MixProblem, evaluate
from energy_pipeline.models.generation_mix.risk import as_matrix, covariance_of
from energy_pipeline.models.generation_mix.settings import GenerationMixSettings
from energy_pipeline.remarks import Remark
from energy_pipeline.settings import FileSpec


@dataclass(frozen=True)
class MixInputs:
    problem: MixProblem
    equilibria: Mapping[str, Equilibrium]
    """By source, for those that have curves."""
    given: Mix | None
    notes: tuple[str, ...]


def mix_inputs(settings: GenerationMixSettings) -> MixInputs:
    """Cross each source's curves, and read the price history if it is in files."""
    sources = settings.sources
    names = tuple(source.name for source in sources)
    equilibria = {s.name: equilibrium(s) for s in sources if s.price_uah_mwh is None}
    notes = [note for found in equilibria.values() for note in found.notes]
    prices = [
        s.price_uah_mwh or round(equilibria[s.name].price_uah_mwh, settings.price_decimals)
        for s in sources
    ]
    covariance = None if settings.covariance is None else as_matrix(settings.covariance, names)
    if (history := settings.price_history) is not None:
        if isinstance(history, FileSpec):
            history, reading_notes = read_price_history(history, names)
            notes += reading_notes
        covariance = covariance_of(history, names)
        if (periods := len(history[names[0]])) <= len(names):
            notes.append(Remark("mix.short_history", periods=periods, sources=len(names)))
    problem = MixProblem(
        names=names,
        price_uah_mwh=np.array(prices),
        importance=np.array([s.importance for s in sources]),
        essential_share=np.array([s.essential_share for s in sources]),
        min_share=np.array([s.min_share for s in sources]),
        max_share=np.array([s.max_share for s in sources]),
        renewable=np.array([s.renewable for s in sources]),
        covariance=covariance,
        renewable_min_share=settings.renewable_min_share,
        budget_min_uah_mwh=settings.budget_min_uah_mwh or 0,
        budget_max_uah_mwh=settings.budget_max_uah_mwh or math.inf,
        risk_limit_uah_mwh=settings.risk_limit_uah_mwh or math.inf,
    )
    given = np.array([s.given_share or 0 for s in sources])
    given_mix = evaluate(problem, given / given.sum()) if given.any() else None
    return MixInputs(problem, equilibria, given_mix, tuple(notes))
