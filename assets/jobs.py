"""The named jobs. What sets them apart beyond their assets is in `pipeline.Pipeline.run`."""

from collections.abc import Collection, Mapping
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


def jobs(left_out: Collection[dg.AssetKey] = ()) -> list[Any]:
    """Assets are left out here: a job narrowed when it starts gets back the checks it excluded."""
    deadline = dg.AssetSelection.checks(tomorrow_is_planned)
    studies = dg.AssetSelection.key_prefixes("studies")
    messages = dg.AssetSelection.assets(keys.MESSAGES)
    everything = (dg.AssetSelection.all() - studies - messages).materializable() - deadline

    def job(name: str, assets: dg.AssetSelection, about: str, tags: Mapping[str, str]) -> Any:
        kept = assets - dg.AssetSelection.assets(*left_out)
        return dg.define_asset_job(name, kept, description=about, run_tags=tags)

    return [
        job(
            keys.DAILY_PLAN,
            (everything - dg.AssetSelection.assets(INTRADAY)) | messages,
            "Plan one day on what is known before its gate, and write its orders.",
            _URGENT,
        ),
        job(
            keys.REPLAN,
            dg.AssetSelection.groups("raw") - dg.AssetSelection.assets(keys.key("raw.site_weather"))
            | dg.AssetSelection.assets(INTRADAY, keys.MESSAGES, *map(keys.key, _REPLANNED)),
            "Plan again on the auction's results and the newest meter values.",
            _URGENT,
        ),
        job(
            keys.SETTLEMENT,
            everything - dg.AssetSelection.assets(*FORECAST_ONLY, INTRADAY),
            "Load actual values, plan with hindsight, and settle what was planned.",
            {},
        ),
        job(
            keys.SETTLE_AGAIN,
            (dg.AssetSelection.assets(keys.key("plans.settlements")).downstream() & everything)
            | dg.AssetSelection.assets(keys.key("raw.plant_inputs"), keys.key("raw.idm_trades")),
            "Load imbalance prices and trades, and only settle a range again.",
            BULK,
        ),
        job(
            keys.BACKFILL,
            everything,
            "Both bases, orders and settlement for a range, with the history it needs.",
            BULK,
        ),
        job(
            keys.LOAD_DATA,
            dg.AssetSelection.groups("raw", "staging", "input_marts"),
            "Load a range's inputs and nothing more.",
            BULK,
        ),
        job(
            keys.DEADLINE_CHECK,
            deadline,
            "Fail a check, and raise the alarm, if tomorrow lacks a plan.",
            _URGENT,
        ),
        job(keys.SEND_MESSAGES, messages, "Send the messages that are still due.", _URGENT),
        *(
            job(
                keys.study_job(name),
                dg.AssetSelection.assets(keys.study_key(name)),
                study.description,
                BULK,
            )
            for name, study in STUDIES.items()
        ),
    ]
