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
from energy_pipeline.remarks import Remark, reason
from energy_pipeline.studies.result import StudyResult

__all__ = ["GenerationMixSettings", "generation_mix"]


@dataclass
class _Results:
    cases: list[Case] = field(default_factory=list)
    frontiers: list[pl.DataFrame] = field(default_factory=list)
    notes: list[Remark] = field(default_factory=list)


def generation_mix(
    settings: GenerationMixSettings, progress: Callable[[int, int], None] = lambda done, total: None
) -> StudyResult:
    """Settle each source's price, then find the mixes C1 to C4 and set them beside the given C5."""
    inputs = model.mix_inputs(settings)
    problem, given = inputs.problem, inputs.given
    results = _Results(
        notes=[Remark("mix_study.note", note=Remark.of(note)) for note in inputs.notes]
    )
    with _as_bad_input(Remark("mix_study.no_mix")):
        by_utility = model.utility_frontier(problem, settings.frontier_points)
    best = _add_c1(results, problem, settings.budget_uah_mwh)

    targets = list(dict.fromkeys(settings.utility_targets)) or [best.utility]
    if given and not given.utility:
        results.notes.append(Remark("mix_study.given_useless"))
    elif given and not any(_stands_for(target, given) for target in targets):
        targets.append(given.utility)
    for done, target in enumerate(sorted(targets), 1):
        _add_target(results, problem, target, settings)
        progress(done, len(targets))
    if given:
        results.cases.append(Case("C5", Remark("mix_goal.given"), given))
        if broken := model.broken_limits(problem, given):
            results.notes.append(Remark("mix_study.given_breaks", limits=broken))
    if problem.covariance is None:
        results.notes.append(Remark("mix_study.no_risk"))

    found = {
        "cases": tables.case_table(results.cases, given, settings.total_twh),
        "shares": tables.share_table(results.cases, problem.names, settings.total_twh),
        "prices": tables.price_table(inputs),
        "curves": tables.curve_table(inputs),
        "frontier": pl.concat([tables.frontier_table([], problem.names), *results.frontiers]),
        "utility_frontier": tables.frontier_table(by_utility, problem.names).drop("utility_target"),
    }
    return StudyResult(
        found,
        (*_findings(results.cases, given, settings.total_twh), *results.notes),
        tuple(_assumptions(settings, problem)),
        tuple(case.goal for case in results.cases),
    )


@contextmanager
def _as_bad_input(context: Remark) -> Iterator[None]:
    """A study has no other days to go on with: limits that conflict are wrong settings."""
    try:
        yield
    except InfeasibleError as error:
        raise InputError(Remark("mix_study.refused", context=context, why=reason(error))) from None


def _stands_for(target: float | None, given: Mix) -> bool:
    return target is not None and abs(target - given.utility) <= tables.SAME_UTILITY


def _add_c1(results: _Results, problem: MixProblem, budget_uah_mwh: float | None) -> Mix:
    context = Remark("mix_study.own_budget")
    if budget_uah_mwh is None:
        context = Remark("mix_study.default_budget")
        budget_uah_mwh = problem.budget_max_uah_mwh
        if math.isinf(budget_uah_mwh):
            budget_uah_mwh = max(model.natural_budget(problem), problem.budget_min_uah_mwh)
    with _as_bad_input(context):
        best = model.most_utility(
            replace(problem, renewable_min_share=0, budget_max_uah_mwh=budget_uah_mwh)
        )
        formula = model.closed_form(problem, budget_uah_mwh)
    results.cases += [
        Case("C1", Remark("mix_goal.most_utility", budget_uah_mwh=budget_uah_mwh), best),
        Case("C1 closed form", Remark("mix_goal.closed_form"), formula),
    ]
    if abs(formula.shares.sum() - 1) > 0.001:
        total, budget = formula.shares.sum(), model.natural_budget(problem)
        results.notes.append(Remark("mix_study.not_a_mix", total=total, budget_uah_mwh=budget))
    return best


def _add_target(
    results: _Results, problem: MixProblem, target: float, settings: GenerationMixSettings
) -> None:
    """C2 to C4 and the frontier. Only a target that the settings state must be within reach."""
    risky = problem.covariance is not None
    cheap, safe = Remark("mix_goal.least_cost"), Remark("mix_goal.least_risk")
    if floor := problem.renewable_min_share:
        cheap = Remark("mix_goal.least_cost_green", percent=100 * floor)
        safe = Remark("mix_goal.least_risk_green", percent=100 * floor)
    try:
        if risky:
            safest = model.least_risk(replace(problem, renewable_min_share=0), target)
            results.cases.append(Case("C2", Remark("mix_goal.least_risk"), safest, target))
        cheapest = model.least_cost(problem, target)
    except InfeasibleError as error:
        if target in settings.utility_targets:
            refusal = Remark("mix_study.refused", context="utility_targets", why=reason(error))
            raise InputError(refusal) from None
        results.notes.append(Remark("mix_study.left_out", why=reason(error)))
        return
    results.cases.append(Case("C3", cheap, cheapest, target))
    if risky:
        frontier = model.risk_frontier(problem, target, settings.frontier_points)
        results.cases.append(Case("C4", safe, frontier[-1], target))
        results.frontiers.append(tables.frontier_table(frontier, problem.names, target))


def _findings(cases: list[Case], given: Mix | None, total_twh: float | None) -> Iterator[Remark]:
    first = cases[0].mix
    yield Remark("mix_study.c1", utility=first.utility, cost_uah_mwh=first.cost_uah_mwh)
    for case in (case for case in cases if case.name in ("C3", "C4")):
        mix = case.mix
        found = Remark(
            "mix_study.reaches",
            case=case.name,
            goal=case.goal,
            utility=mix.utility,
            cost_uah_mwh=mix.cost_uah_mwh,
        )
        if mix.risk_uah_mwh is not None:
            found = Remark("mix_study.with_risk", found=found, risk_uah_mwh=mix.risk_uah_mwh)
        if given and _stands_for(case.utility_target, given):
            saving = given.cost_uah_mwh - mix.cost_uah_mwh
            code = "mix_study.cheaper" if saving >= 0 else "mix_study.dearer"
            found = Remark(code, found=found, uah_mwh=abs(saving), utility=given.utility)
            if total_twh:
                billions = abs(saving) * total_twh / 1000
                found = Remark("mix_study.in_all", found=found, billions=billions, twh=total_twh)
        yield Remark("mix_study.finding", found=found)


def _assumptions(settings: GenerationMixSettings, problem: MixProblem) -> Iterator[Remark]:
    if "sources" not in settings.model_fields_set:
        yield Remark("assumed.papers_sources")
    stated = [source.name for source in settings.sources if source.price_uah_mwh is not None]
    if crossed := [name for name in problem.names if name not in stated]:
        yield Remark("assumed.crossed_prices", sources=crossed)
    if stated:
        yield Remark("assumed.stated_prices", sources=stated)
    yield Remark("assumed.utility")
    if problem.renewable_min_share:
        yield Remark("assumed.renewables", percent=100 * problem.renewable_min_share)
    if problem.covariance is not None:
        key = "covariance" if settings.price_history is None else "price_history"
        yield Remark("assumed.price_risk", key=key)
    yield Remark("assumed.yearly_shares")
