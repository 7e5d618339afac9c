"""Market scenarios by technical scenarios (Kopchykov and Kalinchyk, 2025), and a risk frontier."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import product
from typing import Any, Self

import numpy as np
import polars as pl
from pydantic import Field, model_validator

from energy_pipeline.calendar import hour_starts, hours_in
from energy_pipeline.errors import InputError, PlanError
from energy_pipeline.inputs import Inputs, require
from energy_pipeline.models.procurement import (
    SEGMENTS,
    CurtailmentSettings,
    Market,
    ProcurementPlan,
    ProcurementProblem,
    ProcurementSettings,
    build_problem,
    plan_purchases,
)
from energy_pipeline.remarks import Remark, reason
from energy_pipeline.series import UTC_TIME, Floats, by_clock, to_clock, with_day_and_hour
from energy_pipeline.settings import Amount, Band, Positive, Settings, Share, Varying
from energy_pipeline.site.terms import LAST_RESORT_UAH_MWH
from energy_pipeline.studies.result import StudyResult

__all__ = ["ProcurementScenariosSettings", "StudySite", "procurement_scenarios"]

# The paper gives no contract price. It adds the same amount to every case.
_CONTRACT_UAH_MWH = 4800.0
_PAPER_TERMS = ProcurementSettings(
    bilateral_mw=0.15,
    bilateral_price_uah_mwh=_CONTRACT_UAH_MWH,
    dam_max_share=0.00025,
    idm_max_share=0.0004,
    import_max_share=0.75,
    exemption_share=0.6,
)


class ProcurementScenariosSettings(Settings):
    """`study procurement-scenarios`. The defaults are the paper's case."""

    site: str | None = None
    """The site whose demand and terms to use. Without it: a flat 1 MW on the paper's terms."""
    days: tuple[date, ...] = Field(default=(date(2024, 8, 23), date(2024, 8, 24)), min_length=1)
    """The historical days that stand for the market scenarios."""
    probabilities: tuple[Positive, ...] | None = None
    """One for each day, adding up to 1. Equal unless given."""
    cut_shares: tuple[Share, ...] = Field(default=(0.0, 0.25, 0.5), min_length=1)
    """The technical scenarios: the shares of demand that the operator cuts."""
    cut_hours: Band = "17-22"
    """The clock hours of the cut. They replace the site's own `curtailment`."""
    exemption_share: Share | None = None
    """The imported share that lifts a cut. If absent: the site's, or the paper's 0.6."""
    critical_share: Share | None = None
    """The share of demand that is critical. If absent: the site's, or all of it."""
    shed_cost_uah_mwh: Amount | None = None
    """What each MWh of shed load costs. If absent: the site's, or an assumed 20,000."""
    risk_weights: tuple[Share, ...] = Field(default=(0.0, 0.25, 0.5, 0.75, 1.0), min_length=1)
    """The points of the frontier of expected cost against CVaR."""
    cvar_level: float | None = Field(default=None, ge=0, lt=1)
    """The quantile beyond which CVaR averages. If absent: the site's, or 0.95."""

    @model_validator(mode="after")
    def _scenarios_are_whole(self) -> Self:
        for key in ("days", "cut_shares", "risk_weights"):
            if len(set(values := getattr(self, key))) < len(values):
                raise ValueError(Remark("scenarios.twice", key=key))
        weights = self.probabilities
        if weights is not None and (len(weights) != len(self.days) or abs(sum(weights) - 1) > 1e-6):
            raise ValueError(Remark("scenarios.probabilities"))
        return self


@dataclass(frozen=True)
class StudySite:
    """The buyer. `demand_mwh` gives what it would draw from the grid in each hour of a day."""

    procurement: ProcurementSettings
    demand_mwh: Callable[[date], Floats]
    inputs: Inputs = field(default_factory=Inputs)
    grid_fee_uah_mwh: Varying = 0.0


@dataclass(frozen=True)
class _Case:
    day: date
    probability: float
    cut_share: float
    plan: ProcurementPlan
    uncut: ProcurementPlan
    without_exemption: ProcurementPlan


def procurement_scenarios(
    settings: ProcurementScenariosSettings,
    market_of: Callable[[date], Market],
    site: StudySite | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> StudyResult:
    """`market_of` gives a day's actual market as one scenario."""
    if settings.site is not None and site is None:
        raise InputError(Remark("scenarios.no_site", site=settings.site))
    buyer = site or StudySite(_PAPER_TERMS, lambda day: np.ones(hours_in(day)))
    days, cuts = settings.days, sorted(settings.cut_shares)
    weights = settings.probabilities or (1 / len(days),) * len(days)
    total = len(days) + len(cuts)
    cases: list[_Case] = []
    problems = []
    for day, weight in zip(days, weights, strict=True):
        try:
            problems.append(_problem(settings, buyer, day, market_of(day)))
            cases += _cases(problems[-1], day, weight, cuts)
        except PlanError as error:
            raise type(error)(Remark("scenarios.failed", day=day, why=reason(error))) from error
        progress(len(problems), total)
    joint = _joint(problems, days, weights)
    frontier: list[dict[str, Any]] = []
    for done, cut in enumerate(cuts, len(days) + 1):
        frontier += _frontier(_with_cut(joint, cut), cut, sorted(settings.risk_weights))
        progress(done, total)
    scenarios = pl.DataFrame([_row(case) for case in cases])
    tables = {
        "scenarios": scenarios,
        "cuts": _expected(scenarios),
        "purchases": pl.concat(_purchases(case) for case in cases),
        "frontier": pl.DataFrame(frontier, schema_overrides={"risk_weight": pl.Float64}),
    }
    return StudyResult(
        tables,
        (*_findings(tables, settings.cut_hours), *_caveats(cases, paper=site is None)),
        tuple(_assumptions(settings, problems[0], weights, paper=site is None)),
        tuple(point["notes"] for point in frontier),
    )


def _problem(
    settings: ProcurementScenariosSettings, site: StudySite, day: date, market: Market
) -> ProcurementProblem:
    """The day under a full cut, which `_with_cut` scales."""
    overrides = {"exemption_share", "critical_share", "shed_cost_uah_mwh", "cvar_level"}
    changes = settings.model_dump(include=overrides, exclude_none=True)
    changes["curtailment"] = CurtailmentSettings(hours=settings.cut_hours, cut_share=1.0)
    terms = site.procurement.model_copy(update=changes)
    fee = site.inputs.hourly(site.grid_fee_uah_mwh, day, "grid_fee_uah_mwh")
    problem = build_problem(terms, day, site.inputs, site.demand_mwh(day), market, fee)
    if len(problem.probabilities) != 1:
        raise InputError(Remark("scenarios.not_one", day=day))
    require(problem.quote["dam_uah_mwh"][0], Remark("label.dam_price"), day)
    return problem


def _with_cut(problem: ProcurementProblem, share: float) -> ProcurementProblem:
    return replace(
        problem, terms=replace(problem.terms, cut_share=share * problem.term["cut_share"])
    )


def _cases(
    full: ProcurementProblem, day: date, weight: float, cuts: list[float]
) -> Iterator[_Case]:
    uncut = plan_purchases(_with_cut(full, 0.0))
    no_exemption = replace(full, terms=replace(full.terms, exemption_share=math.nan))
    for cut in cuts:
        plan, without = (plan_purchases(_with_cut(rules, cut)) for rules in (full, no_exemption))
        yield _Case(day, weight, cut, plan, uncut, without)


def _joint(
    problems: list[ProcurementProblem], days: Sequence[date], weights: Sequence[float]
) -> ProcurementProblem:
    """All the days as scenarios of the first: its clock and terms, and their mean demand."""

    def stacked(rows: Iterator[Floats]) -> Floats:
        return np.array(
            [
                row if hours_in(day) == hours_in(days[0]) else by_clock(to_clock(row, day), days[0])
                for row, day in zip(rows, days, strict=True)
            ]
        )

    quotes = {name: stacked(p.quote[name][0] for p in problems) for name in problems[0].quote}
    demand = np.average(stacked(p.demand_mwh for p in problems), axis=0, weights=weights)
    return replace(problems[0], demand_mwh=demand, market=Market(**quotes, probabilities=weights))


def _frontier(
    problem: ProcurementProblem, cut: float, risk_weights: list[float]
) -> Iterator[dict[str, Any]]:
    for risk, per_scenario in [*product(risk_weights, [False]), (0.0, True)]:
        plan = plan_purchases(replace(problem, risk_weight=risk), per_scenario=per_scenario)
        yield {
            "cut_share": cut,
            "purchases": "per_scenario" if per_scenario else "common",
            "risk_weight": None if per_scenario else risk,
            "expected_cost_uah": plan.expected_cost_uah,
            "cvar_uah": plan.cvar_uah,
            "imbalance_mwh": plan.volumes_mwh["imbalance"].sum(),
            "notes": Remark("scenarios.notes", notes=[*map(Remark.of, plan.notes)]),
        }


def _row(case: _Case) -> dict[str, Any]:
    plan, without_uah = case.plan, case.without_exemption.expected_cost_uah
    bought = [
        plan.volumes_mwh[name] * plan.prices_uah_mwh[name] for name in ("dam", "idm", "import")
    ]
    return {
        "trading_day": case.day,
        "probability": case.probability,
        "cut_share": case.cut_share,
        "cost_uah": plan.expected_cost_uah,
        "market_cost_uah": np.nansum(bought),
        "cut_cost_uah": plan.expected_cost_uah - case.uncut.expected_cost_uah,
        "cost_without_exemption_uah": without_uah,
        "exemption_saving_uah": without_uah - plan.expected_cost_uah,
        **{f"{name}_mwh": plan.volumes_mwh[name].sum() for name in SEGMENTS},
        "unprotected_mwh": plan.unprotected_mwh.sum(),
    }


def _expected(scenarios: pl.DataFrame) -> pl.DataFrame:
    amounts = pl.col("^.*_(uah|mwh)$")
    return scenarios.group_by("cut_share", maintain_order=True).agg(
        (amounts * pl.col("probability")).sum()
    )


def _purchases(case: _Case) -> pl.DataFrame:
    plan, starts = case.plan, pl.Series(hour_starts(case.day), dtype=UTC_TIME)
    frame = pl.concat(
        pl.DataFrame(
            {
                "start_utc": starts,
                "cut_share": case.cut_share,
                "cut_choice": plan.cut_choice,
                "segment": name,
                "volume_mwh": plan.volumes_mwh[name],
                "price_uah_mwh": plan.prices_uah_mwh[name],
            }
        )
        for name in SEGMENTS
    )
    first = ("trading_day", "hour")
    return with_day_and_hour(frame.fill_nan(None)).select(*first, pl.exclude(first))


def _findings(tables: dict[str, pl.DataFrame], hours: str) -> Iterator[Remark]:
    for row in tables["cuts"].iter_rows(named=True):
        if not row["cut_share"]:
            yield Remark("scenarios.uncut", cost_uah=row["cost_uah"])
            continue
        yield Remark(
            "scenarios.cut",
            percent=100 * row["cut_share"],
            hours=hours,
            cost_uah=row["cut_cost_uah"],
            saving_uah=row["exemption_saving_uah"],
        )
    points = tables["frontier"].filter(pl.col("cut_share") == pl.col("cut_share").min()).to_dicts()
    bold, careful, informed = points[0], points[-2], points[-1]
    extra_uah = bold["expected_cost_uah"] - informed["expected_cost_uah"]
    yield Remark("scenarios.one_order", percent=100 * bold["cut_share"], extra_uah=extra_uah)
    if careful is not bold:
        yield Remark(
            "scenarios.risk",
            careful=careful["risk_weight"],
            bold=bold["risk_weight"],
            cvar_uah=bold["cvar_uah"] - careful["cvar_uah"],
            mean_uah=careful["expected_cost_uah"] - bold["expected_cost_uah"],
        )


def _caveats(cases: list[_Case], paper: bool) -> Iterator[Remark]:
    if paper:
        yield Remark("scenarios.papers_case", price_uah_mwh=_CONTRACT_UAH_MWH)
    days_by_note: dict[Remark, set[date]] = {}
    for case in cases:
        for note in case.plan.notes:
            days_by_note.setdefault(Remark.of(note), set()).add(case.day)
    for note, days in days_by_note.items():
        yield Remark("scenarios.noted", days=sorted(days), note=note)


def _assumptions(
    settings: ProcurementScenariosSettings,
    first: ProcurementProblem,
    weights: Sequence[float],
    paper: bool,
) -> Iterator[Remark]:
    """`first` is the first day under a full cut."""
    if paper:
        yield Remark(
            "assumed.papers_terms",
            contract_mw=_PAPER_TERMS.bilateral_mw,
            price_uah_mwh=_CONTRACT_UAH_MWH,
            import_share=_PAPER_TERMS.import_max_share,
        )
    days = [
        Remark("scenarios.weighted", day=day, probability=weight)
        for day, weight in zip(settings.days, weights, strict=True)
    ]
    yield Remark("assumed.market_days", days=days)
    at = int(first.term["cut_share"].argmax())
    exemption, shed_uah_mwh = (first.term[n][at] for n in ("exemption_share", "shed_cost_uah_mwh"))
    yield Remark(
        "assumed.cut_terms",
        hours=settings.cut_hours,
        critical=first.term["critical_share"][at],
        shed_uah_mwh=np.nan_to_num(shed_uah_mwh, nan=LAST_RESORT_UAH_MWH),
    )
    if math.isnan(exemption):
        yield Remark("assumed.no_exemption", day=settings.days[0])
    else:
        yield Remark("assumed.exemption", day=settings.days[0], share=exemption)
    yield Remark("assumed.known_prices")
    yield Remark("assumed.frontier", tail=1 - first.cvar_level)
