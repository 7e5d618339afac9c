"""Studies: unpartitioned assets whose settings are the run's configuration."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import dagster as dg

from assets.keys import key, study_key
from assets.metadata import as_table
from assets.pipeline import Pipeline, step_of
from energy_pipeline.config.loader import validate
from energy_pipeline.remarks import Remark
from energy_pipeline.workflow.studies import STUDIES, Study, run_study

FOLDER_KEY = "relative_to"


def study_assets() -> list[dg.AssetsDefinition]:
    return [_asset(name, study) for name, study in STUDIES.items()]


def _config_schema(study: Study) -> Mapping[str, dg.Field]:
    """The Launchpad lists the keys with their meanings; the values are checked like any input."""
    meanings = {name: field.description for name, field in study.settings.model_fields.items()}
    meanings[FOLDER_KEY] = str(Remark("study.relative_to"))
    return {k: dg.Field(dg.Any, is_required=False, description=v) for k, v in meanings.items()}


def _asset(name: str, study: Study) -> dg.AssetsDefinition:
    @dg.asset(
        key=study_key(name),
        deps=[*map(key, study.reads)],
        description=str(study.description),
        group_name="studies",
        kinds={"python", "duckdb"},
        config_schema=_config_schema(study),
    )
    def results(
        context: dg.AssetExecutionContext, pipeline: dg.ResourceParam[Pipeline]
    ) -> dg.MaterializeResult[None]:
        given: dict[str, Any] = dict(context.op_execution_context.op_config or {})
        folder = Path(given.pop(FOLDER_KEY, pipeline.project.config_path.parent))
        done = run_study(pipeline.run(context), name, validate(study.settings, given, name, folder))
        pipeline.observer.finished(step_of(context), done)
        main = next(iter(done.result.tables.values()))
        return dg.MaterializeResult(
            metadata={
                "findings": "\n".join(done.result.findings),
                "assumptions": "\n".join(done.result.assumptions),
                "preview": as_table(main.columns, main.rows()),
                "report": dg.MetadataValue.path(done.report),
            }
        )

    return results
