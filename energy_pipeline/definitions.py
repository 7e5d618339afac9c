"""Dagster's entry point: the project in `ENERGY_PIPELINE_PROJECT`, else here, else in ./demo."""

import os
from functools import partial
from pathlib import Path

import dagster as dg

from assets.build import build_definitions
from energy_pipeline.config import Config
from energy_pipeline.config.operation import Schedule
from resources.folder import CONFIG_VARIABLE, PROJECT_VARIABLE, Folder
from resources.project import Project


def _definitions() -> dg.Definitions:
    nearby = [path for path in (Path(), Path("demo")) if Folder(path).config_path().exists()]
    folder = Path(os.environ.get(PROJECT_VARIABLE) or next(iter(nearby), Path())).resolve()
    given = os.environ.get(CONFIG_VARIABLE)
    open_project = partial(Project.open, folder, Path(given).resolve() if given else None)
    if given or Folder(folder).config_path().exists():
        return build_definitions(open_project().config, open_project)
    # Without a project the graph can still be browsed; a run says what is missing.
    return build_definitions(Config(schedule=Schedule(enabled=False)), open_project)


defs = _definitions()
