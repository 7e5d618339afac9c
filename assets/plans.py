"""Forecasts, sites, hydro plants, orders and settlement: one daily-partitioned asset each."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import dagster as dg

from assets.keys import key, model_key, model_keys
from assets.metadata import add_figures, preview, table_metadata
from assets.pipeline import Pipeline, step_of
from assets.raw import ONE_RUN, Partitions
from energy_pipeline.planning.registry import KINDS, MODELS, made_with
from energy_pipeline.workflow import (
    forecasts,
    intraday,
    orders,
    plans,
    problems,
    report,
    settlement,
)
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.store import Tally
from resources.warehouse import raw

_ACTUALS = [key("marts.prices"), key("marts.site_profiles"), key("raw.plant_inputs")]
_SITE_INPUTS = [*_ACTUALS, model_key("price_forecast"), model_key("load_forecast")]
# A backfill of selected assets silently skips any that no unbroken chain of partitioned ones leads
# to. The SQL models are unpartitioned, so these tables are also named as direct parents.
_RAW_PRICES = [key(table.relation) for table in (raw.DAM, raw.IDM, raw.POLAND, raw.FX)]
_RAW_SITES = [key(table.relation) for table in (raw.METERS, raw.WEATHER)]
_SOLVERS = {"pyomo", "highs"}


def plan_assets(days: Partitions) -> list[dg.AssetsDefinition]:
    prices, profiles = [key("marts.prices"), *_RAW_PRICES], [*_ACTUALS[1:], *_RAW_SITES]
    water = [key("marts.prices"), key("raw.plant_inputs"), model_key("price_forecast")]
    site, hydro = (partial(plans.plan_model, model=model) for model in ("site", "hydro"))
    return [
        _planner(
            "price_forecast", forecasts.forecast_prices, prices, days, "forecasts", {"lightgbm"}
        ),
        _planner(
            "load_forecast", forecasts.forecast_sites, profiles, days, "forecasts", {"python"}
        ),
        _planner("site", site, _SITE_INPUTS, days, "plans", _SOLVERS),
        _planner("hydro", hydro, water, days, "plans", _SOLVERS),
        _planner(
            "site_orders",
            orders.make_orders,
            model_keys(*MODELS),
            days,
            "delivery",
            {"csv", "excel"},
        ),
        _planner(
            "intraday",
            intraday.plan_again,
            [*_ACTUALS, key("raw.idm_trades"), *model_keys("site", "site_orders")],
            days,
            "delivery",
            _SOLVERS,
        ),
        _settlements(days),
    ]


def _planner(
    model: str,
    step: Callable[[Run], Tally],
    deps: Sequence[dg.AssetKey],
    days: Partitions,
    group: str,
    kinds: set[str],
) -> dg.AssetsDefinition:
    """One step. A site's three assets share theirs, since a site is planned as a whole."""
    shown = {model_key(m): m for m in made_with(model) if KINDS[m].part != "whole"}
    about = "Fails on this run's days without a plan; warns of degraded ones and of other days."
    checks = [dg.AssetCheckSpec("every_day_is_planned", asset=k, description=about) for k in shown]
    if model == "price_forecast":
        about = "Warns when recent prices break the cap table, which is then out of date."
        checks.append(
            dg.AssetCheckSpec("caps_are_current", asset=model_key(model), description=about)
        )
    specs = [
        dg.AssetSpec(
            asset_key,
            deps=deps,
            description=KINDS[own].description,
            group_name=group,
            kinds={*kinds, "duckdb"},
            metadata=table_metadata(".".join(asset_key.path)),
            partitions_def=days,
            skippable=True,
        )
        for asset_key, own in shown.items()
    ]

    @dg.multi_asset(
        name="plans__sites" if len(specs) > 1 else specs[0].key.to_python_identifier(),
        specs=specs,
        check_specs=checks,
        backfill_policy=ONE_RUN,
        can_subset=True,
    )
    def planner(
        context: dg.AssetExecutionContext, pipeline: dg.ResourceParam[Pipeline]
    ) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
        run = pipeline.run(context)
        chosen = {k: own for k, own in shown.items() if k in context.selected_asset_keys}
        if model == "site":
            run = replace(run, models=tuple(m for m in run.models if m in chosen.values()))
        tally = step(run) if chosen else Tally()
        pipeline.observer.finished(step_of(context), tally)
        for asset_key, own in chosen.items():
            add_figures(context, tally.figures.get(own, {}) if own in MODELS else {}, asset_key)
            if sample := tally.samples.get(own):
                add_figures(context, {sample.key.day: preview(sample)}, asset_key)
            path = dg.MetadataValue.path(report.report_path(run))
            yield dg.MaterializeResult(asset_key=asset_key, metadata={"report": path})
        for check in sorted(context.selected_asset_check_keys):
            caps = check.name == "caps_are_current"
            yield _caps_are_current(tally) if caps else _every_day_is_planned(run, check.asset_key)

    return planner


def _every_day_is_planned(run: Run, asset_key: dg.AssetKey) -> dg.AssetCheckResult:
    models = [model for model in KINDS if model_key(model) == asset_key]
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
        asset_key=asset_key,
        check_name="every_day_is_planned",
        passed=not (here or elsewhere),
        severity=dg.AssetCheckSeverity.ERROR if missing else dg.AssetCheckSeverity.WARN,
        metadata={name: ".\n".join(problems.describe(p)) for name, p in lists.items() if p},
    )


def _caps_are_current(tally: Tally) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        check_name="caps_are_current",
        passed=not tally.alerts,
        severity=dg.AssetCheckSeverity.WARN,
        metadata={"alerts": "\n".join(tally.alerts[-10:]) or "none"},
    )


def _settlements(days: Partitions) -> dg.AssetsDefinition:
    @dg.asset(
        key=key("plans.settlements"),
        deps=[*_ACTUALS, key("raw.idm_trades"), *model_keys(*MODELS, "site_orders", "intraday")],
        description="Each sheet replayed at actual prices, load and PV, beside its baseline.",
        group_name="delivery",
        kinds={"python", "duckdb"},
        metadata=table_metadata("plans.settlements"),
        partitions_def=days,
        backfill_policy=ONE_RUN,
    )
    def settlements(
        context: dg.AssetExecutionContext, pipeline: dg.ResourceParam[Pipeline]
    ) -> None:
        gains = settlement.settle_plans(pipeline.run(context))
        pipeline.observer.finished(step_of(context), gains)
        add_figures(context, gains.by_day)

    return settlements
