"""Named sources, and the assets that load them into the `raw` schema."""

from collections.abc import Callable, Iterator
from functools import partial

import dagster as dg

from assets.keys import key
from assets.metadata import table_metadata
from assets.pipeline import Pipeline, step_of
from energy_pipeline.remarks import Remark
from energy_pipeline.remarks.days import named_days
from energy_pipeline.workflow import market, meters, site_data, trades
from energy_pipeline.workflow.market import Loaded
from energy_pipeline.workflow.run import Run
from resources.warehouse import raw

Partitions = dg.DailyPartitionsDefinition
# A range is one run: each asset walks its days in order, and so carries its own state.
ONE_RUN = dg.BackfillPolicy.single_run()

_SOURCES = {
    "oree": ("website", "The Market Operator: day-ahead and intraday results."),
    "tge": ("website", "The Polish exchange. PSE and Energy-Charts stand in for older days."),
    "nbu": ("api", "The National Bank's official rates."),
    "open_meteo": ("api", "Weather forecasts. Off unless [sources.weather] is configured."),
    "neurc": ("table", "The regulator's price caps and floors, built in. A file overrides them."),
    "user_files": (
        "csv",
        "Meter exports, production plans, availability, inflows, cuts and trades.",
    ),
}


def raw_assets(days: Partitions) -> list[dg.AssetsDefinition | dg.AssetSpec]:
    def source(name: str) -> Callable[[Run], Loaded]:
        return partial(market.load_market, name=name)

    sources = [
        dg.AssetSpec(key(f"sources.{name}"), description=text, group_name="sources", kinds={kind})
        for name, (kind, text) in _SOURCES.items()
    ]
    return [
        *sources,
        _loader(raw.DAM, "oree", source("dam"), days, "Day-ahead prices and volumes."),
        _loader(raw.IDM, "oree", source("idm"), days, "Intraday prices and volumes."),
        _loader(raw.POLAND, "tge", source("poland"), days, "Polish day-ahead prices."),
        _loader(raw.FX, "nbu", source("fx"), days, "Hryvnias per złoty and per euro."),
        _loader(raw.METERS, "user_files", meters.load_meters, days, "Meters, and suspect hours."),
        _loader(raw.WEATHER, "open_meteo", market.load_weather, days, "Weather, as forecast."),
        _loader(raw.CAPS, "neurc", site_data.load_caps, None, "The floor and cap of every hour."),
        _loader(raw.INPUTS, "user_files", site_data.load_inputs, None, "Settings given as files."),
        _loader(raw.TRADES, "user_files", trades.load_trades, None, "Own intraday trades."),
    ]


def _loader(
    table: raw.RawTable,
    source: str,
    load: Callable[[Run], Loaded],
    days: Partitions | None,
    description: str,
) -> dg.AssetsDefinition:
    asset_key = key(table.relation)
    check = dg.AssetCheckSpec(
        "no_gaps", asset=asset_key, description="Names each day that did not arrive, and why."
    )

    @dg.asset(
        key=asset_key,
        deps=[key(f"sources.{source}")],
        description=description,
        group_name="raw",
        kinds={"python", "duckdb"},
        metadata=table_metadata(table.relation),
        partitions_def=days,
        backfill_policy=ONE_RUN if days else None,
        check_specs=[check],
    )
    def loader(
        context: dg.AssetExecutionContext, pipeline: dg.ResourceParam[Pipeline]
    ) -> Iterator[dg.MaterializeResult[None]]:
        run = pipeline.loading_run(context)
        run.warm_up()
        loaded = load(run)
        pipeline.observer.finished(step_of(context), loaded)
        for note in loaded.notes:
            context.log.info(note)
        if loaded.revised:
            context.log.warning(Remark("loading.revised", days=named_days(loaded.revised)))
        gaps = [
            Remark("loading.gap", days=named_days(when), why=reason)
            for reason, when in loaded.gaps.items()
        ]
        result = dg.AssetCheckResult(
            passed=not gaps,
            severity=dg.AssetCheckSeverity.WARN,
            metadata={"gaps": ".\n".join(gaps) or "none"},
        )
        yield dg.MaterializeResult(
            metadata={"revised_values": len(loaded.revised)},
            check_results=[result],
            data_version=dg.DataVersion(loaded.version) if loaded.version else None,
        )

    return loader
