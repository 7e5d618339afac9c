"""The typed input, and the site that it stands for: a given demand and the markets."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.calendar import hours_in
from energy_pipeline.errors import InputError
from energy_pipeline.inputs import Inputs, require
from energy_pipeline.remarks import Remark
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site import components
from energy_pipeline.site.arrays import count_steps, per_step, positive
from energy_pipeline.site.bill import Charge, marked
from energy_pipeline.site.component import Component, Volume, Volumes
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.settings.procurement import ProcurementSettings
from energy_pipeline.site.terms import Market, Terms, Trading, terms_on


@dataclass(frozen=True, eq=False)
class ProcurementProblem:
    """One site's purchases for one day. The arrays are checked when the problem is made."""

    demand_mwh: Floats
    """What the site would draw from the grid in each step, if uncut and without its generator."""
    market: Market
    terms: Terms = field(default_factory=Terms)
    step_hours: float = 1.0
    risk_weight: float = 0.0
    cvar_level: float = 0.95
    vat_share: float = 0.2
    generator_max_mwh: float = math.inf
    """The generator's energy over all the steps."""

    def __post_init__(self) -> None:
        steps = count_steps("demand_mwh", self.demand_mwh, self.step_hours)
        # Demand may come from another solver, whose zero can be a hair off. That buys no lot.
        demand = per_step("demand_mwh", self.demand_mwh, steps, low=-TRACE_MWH)
        object.__setattr__(self, "demand_mwh", np.where(demand > TRACE_MWH, demand, 0.0))
        for name, high in (("risk_weight", 1), ("cvar_level", 1 - 1e-12), ("vat_share", 1)):
            per_step(name, getattr(self, name), high=high)
        per_step("generator_max_mwh", self.generator_max_mwh, absent=math.inf)
        _ = self.term, self.quote  # Refuses bad arrays now rather than in the middle of a plan.

    @cached_property
    def _trading(self) -> Trading:
        return Trading(len(self.demand_mwh), self.market, self.terms, self.step_hours)

    @property
    def probabilities(self) -> Floats:
        return self._trading.probabilities

    @property
    def quote(self) -> Mapping[str, Floats]:
        """The market's arrays by name, each [scenario, step]."""
        return self._trading.quote

    @property
    def term(self) -> Mapping[str, Floats]:
        """The terms by name, each [step]."""
        return self._trading.term

    def scenario(self, index: int) -> "ProcurementProblem":
        """The problem of someone who knows that this scenario will come."""
        market = Market(**{name: values[index] for name, values in self.quote.items()})
        return replace(self, market=market)

    def when(self, chosen: ArrayLike) -> str:
        """The chosen steps, for a message: `hours 18-22`."""
        return self._trading.when(chosen)


def as_site(problem: ProcurementProblem) -> SiteProblem:
    """The contract's own excess fetches its share of the DAM price.

    Any further surplus fetches that share of the cheapest source, so dumping never pays.
    """
    trading, term = problem._trading, problem.term
    contract, imports = components.Contract(trading), components.Imports(trading)
    dam_uah_mwh, share = np.nan_to_num(trading.price("dam")), term["surplus_price_share"]
    output_mw = np.minimum(term["generator_max_mw"], problem.demand_mwh / problem.step_hours)
    runs = (output_mw > 0) & (output_mw >= term["generator_min_mw"])
    own = np.where(runs, term["generator_cost_uah_mwh"] - term["network_uah_mwh"], np.nan)
    market = components.DayAhead(trading, demand_mwh=problem.demand_mwh)
    offers = np.fmin.reduce(market.offers_uah_mwh())
    dumped_uah_mwh = marked(np.fmin(np.fmin(offers, own), dam_uah_mwh), share)
    excess_mwh = positive(contract.volume_mwh - problem.demand_mwh)
    parts = (
        components.Load(problem.demand_mwh),
        components.Generator(trading, problem.generator_max_mwh),
        components.Restriction(imports),
        components.Connection(trading),
        *(contract, imports, components.Intraday(trading)),
        replace(market, sale_uah_mwh=dumped_uah_mwh),
        _Excess(excess_mwh, marked(dam_uah_mwh, share) - dumped_uah_mwh),
    )
    return SiteProblem(parts, trading, problem.risk_weight, problem.cvar_level)


@dataclass(frozen=True, eq=False)
class _Excess(Component):
    name = "excess"
    excess_mwh: Floats
    premium_uah_mwh: Floats

    def volumes(self, others: Volumes) -> Volumes:
        return {"excess": Volume(self.excess_mwh, self.excess_mwh)}

    def charges(self) -> list[Charge]:
        return [Charge("dam", "excess", -self.premium_uah_mwh)]


def build_problem(
    settings: ProcurementSettings,
    day: date,
    inputs: Inputs,
    demand_mwh: Floats,
    market: Market,
    grid_fee_uah_mwh: ArrayLike = 0.0,
) -> ProcurementProblem:
    """`demand_mwh` is what the site would draw from the grid in each hour of the day."""
    hours = hours_in(day)
    if np.shape(demand_mwh) != (hours,):
        raise InputError(
            Remark("purchases.demand_shape", day=day, hours=hours, shape=str(np.shape(demand_mwh)))
        )
    fuel_mwh = settings.generator.max_mwh_per_day if settings.generator else None
    return ProcurementProblem(
        require(np.asarray(demand_mwh, dtype=float), Remark("label.demand"), day),
        market,
        terms_on(
            settings, day, inputs, per_step(Remark("label.grid_fee"), grid_fee_uah_mwh, hours)
        ),
        risk_weight=settings.risk_weight,
        cvar_level=settings.cvar_level,
        vat_share=settings.vat_share,
        generator_max_mwh=math.inf if fuel_mwh is None else fuel_mwh,
    )
