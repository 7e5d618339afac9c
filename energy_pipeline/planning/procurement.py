"""The last link of a site's chain: where to buy what it draws from the grid."""

from dataclasses import replace

import numpy as np

from energy_pipeline.errors import PlanError
from energy_pipeline.models import procurement
from energy_pipeline.models.procurement import SEGMENTS, Market, ProcurementPlan, ProcurementProblem
from energy_pipeline.planning.outlook import PRICES, Markets, out_of_date
from energy_pipeline.planning.plan import Columns, Plan, hourly
from energy_pipeline.planning.site import own_fee, planned_day, planned_flows
from energy_pipeline.planning.walk import Day

_LABELS = {"idm": "IDM prices", "import": "Polish prices or NBU rates"}


def as_market(markets: Markets) -> Market:
    return Market(probabilities=markets.weights, **markets.values)


def plan_procurement(day: Day) -> list[Plan]:
    settings, remarks = day.task.site.procurement, day.remarks()
    if settings is None:
        return []
    fee = own_fee(day.task.site, day.date, day.task.inputs)
    demand = planned_flows(day, planned_day(day, remarks), remarks).grid_import_mwh
    markets = day.task.outlook.markets(day.date, remarks)
    problem = procurement.build_problem(
        settings, day.date, day.task.inputs, demand, as_market(markets), fee
    )
    plan = procurement.plan_purchases(problem)
    remarks.add(plan.notes, plan.degraded)
    for segment, late in markets.late_days.items():
        if late and plan.volumes_mwh[segment].any():
            remarks.warnings += out_of_date(_LABELS[segment], late)
    tables = {
        "procurement_plan": _hours(day, plan),
        "procurement_costs": _costs(plan),
        "procurement_scenarios": {
            "scenario": np.arange(1, len(plan.probabilities) + 1),
            "weight": plan.probabilities,
            "cost_uah": plan.scenario_costs_uah,
        },
    }
    cost_uah, gain_uah = plan.expected_cost_uah, _expected_gain_uah(problem, markets, plan)
    return [remarks.plan(day.key(), tables=tables, cost_uah=cost_uah, gain_uah=gain_uah)]


def _expected_gain_uah(
    problem: ProcurementProblem, markets: Markets, plan: ProcurementPlan
) -> float | None:
    """What settlement would find if every price came out at its mean."""
    mean = {name: markets.weights @ markets.values[name] for name in PRICES}
    expected = replace(problem, market=Market(**{**markets.values, **mean}, probabilities=None))
    price = mean["dam_uah_mwh"]
    try:
        return procurement.settle(
            expected, plan.volumes_mwh, plan.demand_mwh, price, price
        ).gain_uah
    except PlanError:
        return None


def _hours(day: Day, plan: ProcurementPlan) -> Columns:
    return hourly(
        day.date,
        demand_mwh=plan.demand_mwh,
        cut_share=plan.cut_share,
        cut_choice=plan.cut_choice,
        unprotected_mwh=plan.unprotected_mwh,
        **{f"{segment}_mwh": plan.volumes_mwh[segment] for segment in SEGMENTS},
        **{f"{segment}_uah_mwh": plan.prices_uah_mwh[segment] for segment in SEGMENTS},
        **{
            f"{segment}_{limit}": values
            for segment, limits in plan.order_limits.items()
            for limit, values in vars(limits).items()
        },
    )


def _costs(plan: ProcurementPlan) -> Columns:
    figures = {"expected_cost_uah": plan.expected_cost_uah, "cvar_uah": plan.cvar_uah}
    return {name: np.array([value]) for name, value in (figures | vars(plan.cost)).items()}
