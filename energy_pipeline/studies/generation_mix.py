"""`study generation-mix`: the five cases of Halynska and others (2022), for any set of sources."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import polars as pl

from energy_pipeline.errors import InfeasibleError, InputError
from energy_pipeline.models import generation_mix as model
from energy_pipeline.models.generation_mix import GenerationMixSettings, Mix, MixProblem, tables
from energy_pipeline.models.generation_mix.tables import Case
from energy_pipeline.studies.result import StudyResult

__all__ = ["GenerationMixSettings", "generation_mix"]


@dataclass
class _Results:
    cases: list[Case] = field(default_factory=list)
    frontiers: list[pl.DataFrame] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def generation_mix(
    settings: GenerationMixSettings, progress: Callable[[int, int], None] = lambda done, total: None
) -> StudyResult:
    """Settle each source's price, then find the mixes C1 to C4 and set them beside the given C5."""
    inputs = model.mix_inputs(settings)
    problem, given = inputs.problem, inputs.given
    results = _Results(notes=[f"note: {note}" for note in inputs.notes])
    with _as_bad_input("no mix meets the limits"):
        by_utility = model.utility_frontier(problem, settings.frontier_points)
    best = _add_c1(results, problem, settings.budget_uah_mwh)

    targets = list(dict.fromkeys(settings.utility_targets)) or [best.utility]
    if given and not given.utility:
        results.notes.append(
            "the given mix (C5) has no utility, since a source is not above its essential share, "
            "so no case is matched to it"
        )
    elif given and not any(_stands_for(target, given) for target in targets):
        targets.append(given.utility)
    for done, target in enumerate(sorted(targets), 1):
        _add_target(results, problem, target, settings)
        progress(done, len(targets))
    if given:
        results.cases.append(Case("C5", "the given mix", given))
        if broken := model.broken_limits(problem, given):
            results.notes.append(f"the given mix (C5) does not keep {', '.join(broken)}")
    if problem.covariance is None:
        results.notes.append(
            "C2, C4 and the frontier of cost against risk are left out: they need "
            "`covariance` or `price_history`, and the paper published neither"
        )

    found = {
        "cases": tables.case_table(results.cases, given, settings.total_twh),
        "shares": tables.share_table(results.cases, problem.names, settings.total_twh),
        "prices": tables.price_table(inputs),
        "curves": tables.curve_table(inputs),
        "frontier": pl.concat([tables.frontier_table([], problem.names), *results.frontiers]),
        "utility_frontier": tables.frontier_table(by_utility, problem.names).drop("utility_target"),
    }
    findings = [*_findings(results.cases, given, settings.total_twh), *results.notes]
    return StudyResult(found, tuple(f"{text[0].upper()}{text[1:]}." for text in findings))


@contextmanager
def _as_bad_input(context: str) -> Iterator[None]:
    """A study has no other days to go on with: limits that conflict are wrong settings."""
    try:
        yield
    except InfeasibleError as error:
        raise InputError(f"{context}: {error}") from None


def _stands_for(target: float | None, given: Mix) -> bool:
    return target is not None and abs(target - given.utility) <= tables.SAME_UTILITY


def _add_c1(results: _Results, problem: MixProblem, budget_uah_mwh: float | None) -> Mix:
    context = "C1, with budget_uah_mwh"
    if budget_uah_mwh is None:
        context = "C1 needs a budget_uah_mwh, since its default does not do"
        budget_uah_mwh = problem.budget_max_uah_mwh
        if math.isinf(budget_uah_mwh):
            budget_uah_mwh = max(model.natural_budget(problem), problem.budget_min_uah_mwh)
    with _as_bad_input(context):
        best = model.most_utility(
            replace(problem, renewable_min_share=0, budget_max_uah_mwh=budget_uah_mwh)
        )
        formula = model.closed_form(problem, budget_uah_mwh)
    results.cases += [
        Case("C1", f"most utility for {budget_uah_mwh:,.2f} UAH/MWh", best),
        Case("C1 closed form", "most utility under the budget alone", formula),
    ]
    if abs(formula.shares.sum() - 1) > 0.001:
        results.notes.append(
            f"the shares of the closed form add up to {formula.shares.sum():.4f}, so it is not "
            f"a mix: they add up to 1 at a budget of {model.natural_budget(problem):,.2f} UAH/MWh"
        )
    return best


def _add_target(
    results: _Results, problem: MixProblem, target: float, settings: GenerationMixSettings
) -> None:
    """C2 to C4 and the frontier. Only a target that the settings state must be within reach."""
    risky = problem.covariance is not None
    floor = problem.renewable_min_share
    green = f" with at least {100 * floor:g} % renewables" if floor else ""
    try:
        if risky:
            safest = model.least_risk(replace(problem, renewable_min_share=0), target)
            results.cases.append(Case("C2", "least risk", safest, target))
        cheapest = model.least_cost(problem, target)
    except InfeasibleError as error:
        if target in settings.utility_targets:
            raise InputError(f"utility_targets: {error}") from None
        results.notes.append(f"cases are left out, because {error}")
        return
    results.cases.append(Case("C3", f"least cost{green}", cheapest, target))
    if risky:
        frontier = model.risk_frontier(problem, target, settings.frontier_points)
        results.cases.append(Case("C4", f"least risk{green}", frontier[-1], target))
        results.frontiers.append(tables.frontier_table(frontier, problem.names, target))


def _findings(cases: list[Case], given: Mix | None, total_twh: float | None) -> Iterator[str]:
    first = cases[0].mix
    yield f"C1 reaches a utility of {first.utility:.4f} for {first.cost_uah_mwh:,.2f} UAH/MWh"
    for case in cases:
        if case.name not in ("C3", "C4"):
            continue
        mix = case.mix
        text = (
            f"{case.name} ({case.goal}) reaches a utility of {mix.utility:.4f} "
            f"for {mix.cost_uah_mwh:,.2f} UAH/MWh"
        )
        if mix.risk_uah_mwh is not None:
            text += f", with a risk of {mix.risk_uah_mwh:,.2f}"
        if given and _stands_for(case.utility_target, given):
            saving = given.cost_uah_mwh - mix.cost_uah_mwh
            text += (
                f": {abs(saving):,.2f} UAH/MWh {'less' if saving >= 0 else 'more'} than the given "
                f"mix (C5), whose utility is {given.utility:.4f}"
            )
            if total_twh:
                text += (
                    f", or {abs(saving) * total_twh / 1000:,.2f} billion UAH on {total_twh:g} TWh"
                )
        yield text
