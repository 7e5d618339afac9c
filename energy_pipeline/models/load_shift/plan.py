"""Shift one day's load, on a site that has nothing else."""

from dataclasses import dataclass, replace
from functools import cache, reduce
from typing import Any

import numpy as np

from energy_pipeline.errors import InfeasibleError
from energy_pipeline.models.load_shift.limits import require_room
from energy_pipeline.models.load_shift.problem import LoadShiftPlan, LoadShiftProblem, OwnEnergy
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import TRACE_MWH
from energy_pipeline.site.bill import Charge
from energy_pipeline.site.component import Component, Rule, Volume, Volumes
from energy_pipeline.site.components import Connection, DayAhead, FlexibleLoad
from energy_pipeline.site.model import cheapest_flows
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.terms import Market, Trading


def shift_load(problem: LoadShiftProblem) -> LoadShiftPlan:
    """Place the day's energy at least cost. Of equally cheap loads, take the most even."""
    load = _flexible_load(problem)
    least_mwh = load.lower_mwh
    if problem.site_load_mwh is None:
        require_room(problem, load, least_mwh)
    require_room(problem, load, least_mwh := np.maximum(least_mwh, load.fixed_mwh))
    trading = Trading(problem.steps, Market(problem.price_uah_mwh), step_hours=problem.step_hours)
    parts = (load, _Savings(problem.own_energy), Connection(trading), DayAhead(trading))
    flows = cheapest_flows(SiteProblem(parts, trading))
    load.remark(flows, remarks := Remarks())
    plan = LoadShiftPlan(
        load_mwh=flows["load"].clip(least_mwh, load.upper_mwh),
        baseline_mwh=load.usual_mwh,
        lower_mwh=least_mwh,
        upper_mwh=load.upper_mwh,
        price_uah_mwh=np.array(problem.price_uah_mwh, dtype=float),
        step_hours=problem.step_hours,
        degraded=bool(remarks.warnings),
        own_energy=problem.own_energy,
    )
    return replace(plan, notes=remarks.all + _why_dearer(plan, problem, load))


def _flexible_load(problem: LoadShiftProblem) -> FlexibleLoad:
    hours, given = np.full(problem.steps, float(problem.step_hours)), problem.site_load_mwh
    usual_mwh = 0 * hours if given is None else np.array(given, dtype=float)
    if given is not None and problem.energy_mwh and not usual_mwh.any():
        raise InfeasibleError(Remark("shifting.zero_load", mwh=problem.energy_mwh))
    limits = problem.min_mw * hours, problem.max_mw * hours, np.asarray(problem.movable_share)
    ramp = problem.ramp_mw_per_hour, problem.opening_mw
    return FlexibleLoad(usual_mwh, *limits, *ramp, problem.step_hours).using(problem.energy_mwh)


@dataclass(frozen=True, eq=False)
class _Savings(Component):
    name = "own_energy"
    kinds: tuple[OwnEnergy, ...]

    def volumes(self, others: Volumes) -> Volumes:
        return {f"own_{n}": Volume(own.up_to_mwh) for n, own in enumerate(self.kinds)}

    def rules(self) -> list[Rule]:
        return [_is_used(f"own_{n}") for n in range(len(self.kinds))]

    def charges(self) -> list[Charge]:
        savings = (np.asarray(own.saving_uah_mwh) for own in self.kinds)
        return [Charge("other", f"own_{n}", -saving) for n, saving in enumerate(savings)]


@cache
def _is_used(name: str) -> Rule:
    def rule(m: Any, t: int) -> Any:
        """own energy ≤ load"""
        return getattr(m, name)[t] <= m.load[t]

    rule.__name__ = f"{name}_is_used"
    return rule


def _why_dearer(
    plan: LoadShiftPlan, problem: LoadShiftProblem, load: FlexibleLoad
) -> tuple[str, ...]:
    """A plan can cost more than the unshifted load only if that load breaks a limit."""
    if plan.saving_uah >= -0.01:
        return ()
    usual, ramp = load.usual_mwh, np.inf if load.ramp_mwh is None else load.ramp_mwh
    excesses = {
        "min_mw": load.lower_mwh - usual,
        "max_mw": usual - load.upper_mwh,
        "ramp_mw_per_hour": abs(np.diff(usual, prepend=usual[0])) - ramp,
    }
    broken = [
        Remark("shifting.rule_in", rule=rule, when=problem.name_step(int(excess.argmax())))
        for rule, excess in excesses.items()
        if excess.max() > TRACE_MWH
    ]
    opening_mw = problem.opening_mw
    if (
        opening_mw is not None
        and abs(usual[0] - opening_mw * problem.step_hours) > ramp + TRACE_MWH
    ):
        broken.append(Remark("shifting.ramp_at_midnight"))
    if not broken:
        return (Remark("shifting.dearer", extra_uah=-plan.saving_uah),)
    rules = reduce(lambda one, other: Remark("shifting.both", one=one, other=other), broken)
    return (Remark("shifting.dearer_within_limits", extra_uah=-plan.saving_uah, rules=rules),)
