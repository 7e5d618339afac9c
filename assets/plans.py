"""Forecasts, the four models, orders and settlement: one daily-partitioned asset each."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import dagster as dg

from assets.keys import key, model_key
from assets.metadata import add_figures, preview, table_metadata
from assets.pipeline import Pipeline, step_of
from assets.raw import ONE_RUN, Partitions
from energy_pipeline.planning.plan import MODELS
from resources.steps import forecasts, orders, plans, problems, report, settlement
from resources.steps.run import Run
from resources.steps.store import Outcome
from resources.warehouse import raw
from resources.warehouse.plans import TABLES

_ACTUALS = [key("marts.prices"), key("marts.site_profiles"), key("raw.plant_inputs")]
_SITE_INPUTS = [*_ACTUALS, model_key("price_forecast"), model_key("load_forecast")]
# A backfill of selected assets silently skips any that no unbroken chain of partitioned ones leads
# to. The SQL models are unpartitioned, so these tables are also named as direct parents.
_RAW_PRICES = [key(table.relation) for table in (raw.DAM, raw.IDM, raw.POLAND, raw.FX)]
_RAW_SITES = [key(table.relation) for table in (raw.METERS, raw.WEATHER)]
_SOLVERS = {"pyomo", "highs"}


def plan_assets(days: Partitions) -> list[dg.AssetsDefinition]:
    def model(name: str, deps: Sequence[dg.AssetKey], text: str) -> dg.AssetsDefinition:
        step = partial(plans.plan_model, model=name)
        return _planner(name, step, deps, days, "plans", _SOLVERS, text)

    return [
        _planner(
            "price_forecast",
            forecasts.forecast_prices,
            [key("marts.prices"), *_RAW_PRICES],
            days,
            "forecasts",
            {"lightgbm"},
            "Prices and volumes as expected at the gate, with P10, P90 and scenarios.",
        ),
        _planner(
            "load_forecast",
            forecasts.forecast_sites,
            [key("marts.site_profiles"), key("raw.plant_inputs"), *_RAW_SITES],
            days,
            "forecasts",
            {"python"},
            "Each site's load and solar output as expected at the gate.",
        ),
        model("load_shift", _SITE_INPUTS, "When each site should consume."),
        model("bess", [*_SITE_INPUTS, model_key("load_shift")], "When each battery should charge."),
        model(
            "procurement",
            [*_SITE_INPUTS, model_key("load_shift"), model_key("bess")],
            "Where each site should buy what it draws from the grid.",
        ),
        model(
            "hydro",
            [key("marts.prices"), key("raw.plant_inputs"), model_key("price_forecast")],
            "What each hydro plant or cascade should offer.",
        ),
        _planner(
            "site_orders",
            orders.make_orders,
            [*map(model_key, MODELS)],
            days,
            "delivery",
            {"csv", "excel"},
            "The forecast-basis plans in whole lots with limit prices, as sheets in out/orders.",
        ),
        _settlements(days),
    ]


def _planner(
    model: str,
    step: Callable[[Run], Outcome],
    deps: Sequence[dg.AssetKey],
    days: Partitions,
    group: str,
    kinds: set[str],
    description: str,
) -> dg.AssetsDefinition:
    asset_key = model_key(model)
    models = [other for other in TABLES if model_key(other) == asset_key]
    about = "Fails on this run's days without a plan; warns of degraded ones and of other days."
    checks = [dg.AssetCheckSpec("every_day_is_planned", asset=asset_key, description=about)]
    if model == "price_forecast":
        about = "Warns when recent prices break the cap table, which is then out of date."
        checks.append(dg.AssetCheckSpec("caps_are_current", asset=asset_key, description=about))

    @dg.asset(
        key=asset_key,
        deps=deps,
        description=description,
        group_name=group,
        kinds={*kinds, "duckdb"},
        metadata=table_metadata(".".join(asset_key.path)),
        check_specs=checks,
        partitions_def=days,
        backfill_policy=ONE_RUN,
    )
    def planner(
        context: dg.AssetExecutionContext, pipeline: dg.ResourceParam[Pipeline]
    ) -> Iterator[dg.MaterializeResult[None]]:
        run = pipeline.run(context)
        outcome = step(run)
        pipeline.observer.finished(step_of(context), outcome)
        if model in MODELS:
            add_figures(context, outcome.figures)
        if outcome.sample:
            add_figures(context, {outcome.sample.key.day: preview(outcome.sample)})
        results = [_every_day_is_planned(run, models), _caps_are_current(outcome)]
        yield dg.MaterializeResult(
            metadata={"report": dg.MetadataValue.path(report.report_path(run))},
            check_results=results[: len(checks)],
        )

    return planner


def _every_day_is_planned(run: Run, models: Sequence[str]) -> dg.AssetCheckResult:
    found = problems.stored_problems(run.warehouse, models)
    here = [problem for problem in found if run.first <= problem.key.day <= run.last]
    missing = [problem for problem in here if not problem.has_plan]
    elsewhere = [p for p in found if not p.has_plan and not run.first <= p.key.day <= run.last]
    lists = {
        "without_a_plan": missing,
        "degraded": [problem for problem in here if problem.has_plan],
        "other_days_without_a_plan": elsewhere,
    }
    return dg.AssetCheckResult(
        check_name="every_day_is_planned",
        passed=not (here or elsewhere),
        severity=dg.AssetCheckSeverity.ERROR if missing else dg.AssetCheckSeverity.WARN,
        metadata={name: ".\n".join(problems.describe(p)) for name, p in lists.items() if p},
    )


def _caps_are_current(outcome: Outcome) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        check_name="caps_are_current",
        passed=not outcome.alerts,
        severity=dg.AssetCheckSeverity.WARN,
        metadata={"alerts": "\n".join(outcome.alerts[-10:]) or "none"},
    )


def _settlements(days: Partitions) -> dg.AssetsDefinition:
    @dg.asset(
        key=key("plans.settlements"),
        deps=[*_ACTUALS, *map(model_key, MODELS)],
        description="Each plan at actual prices, load and PV, against doing nothing clever.",
        group_name="delivery",
        kinds={"python", "duckdb"},
        metadata=table_metadata("plans.settlements"),
        partitions_def=days,
        backfill_policy=ONE_RUN,
    )
    def settlements(
        context: dg.AssetExecutionContext, pipeline: dg.ResourceParam[Pipeline]
    ) -> None:
        add_figures(context, settlement.settle_plans(pipeline.run(context)))

    return settlements
