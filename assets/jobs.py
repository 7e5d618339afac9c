"""The named jobs. What sets them apart beyond their assets is in `pipeline.Pipeline.run`."""

from typing import Any

import dagster as dg

from assets import keys
from assets.deadline import tomorrow_is_planned
from assets.instance import LANE_TAG
from energy_pipeline.workflow.studies import STUDIES

BULK = {LANE_TAG: "bulk"}
FORECAST_ONLY = [keys.model_key(m) for m in ("price_forecast", "load_forecast", "site_orders")]
INTRADAY = keys.model_key("intraday")
_REPLANNED = ("marts.intraday_orders", "marts.intraday_plans", "out.report")
_URGENT = {"dagster/priority": "10"}


def jobs() -> list[Any]:
    deadline = dg.AssetSelection.checks(tomorrow_is_planned)
    studies = dg.AssetSelection.key_prefixes("studies")
    messages = dg.AssetSelection.assets(keys.MESSAGES)
    everything = (dg.AssetSelection.all() - studies - messages).materializable() - deadline
    data = dg.AssetSelection.groups("raw", "staging", "input_marts")
    return [
        dg.define_asset_job(
            keys.DAILY_PLAN,
            (everything - dg.AssetSelection.assets(INTRADAY)) | messages,
            description="Plan one day on what is known before its gate, and write its orders.",
            run_tags=_URGENT,
        ),
        dg.define_asset_job(
            keys.REPLAN,
            dg.AssetSelection.groups("raw") - dg.AssetSelection.assets(keys.key("raw.site_weather"))
            | dg.AssetSelection.assets(INTRADAY, keys.MESSAGES, *map(keys.key, _REPLANNED)),
            description="Plan again on the auction's results and the newest meter values.",
            run_tags=_URGENT,
        ),
        dg.define_asset_job(
            keys.SETTLEMENT,
            everything - dg.AssetSelection.assets(*FORECAST_ONLY, INTRADAY),
            description="Load actual values, plan with hindsight, and settle what was planned.",
        ),
        dg.define_asset_job(
            keys.SETTLE_AGAIN,
            (dg.AssetSelection.assets(keys.key("plans.settlements")).downstream() & everything)
            | dg.AssetSelection.assets(keys.key("raw.plant_inputs"), keys.key("raw.idm_trades")),
            description="Load imbalance prices and trades, and only settle a range again.",
            run_tags=BULK,
        ),
        dg.define_asset_job(
            keys.BACKFILL,
            everything,
            description="Both bases, orders and settlement for a range, with the history it needs.",
            run_tags=BULK,
        ),
        dg.define_asset_job(
            keys.LOAD_DATA,
            data,
            description="Load a range's inputs and nothing more.",
            run_tags=BULK,
        ),
        dg.define_asset_job(
            keys.DEADLINE_CHECK,
            deadline,
            description="Fail a check, and raise the alarm, if tomorrow lacks a plan.",
            run_tags=_URGENT,
        ),
        dg.define_asset_job(
            keys.SEND_MESSAGES,
            messages,
            description="Send the messages that are still due.",
            run_tags=_URGENT,
        ),
        *(
            dg.define_asset_job(
                keys.study_job(name),
                [keys.study_key(name)],
                description=study.description,
                run_tags=BULK,
            )
            for name, study in STUDIES.items()
        ),
    ]
