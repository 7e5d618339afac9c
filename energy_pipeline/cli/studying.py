"""`study`: gather the settings, launch the study's job and print what it found."""

import json
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
from tabulate import tabulate

from assets import launch
from assets.studies import FOLDER_KEY
from energy_pipeline.cli.console import section, watching
from energy_pipeline.cli.language import LANGUAGE, say, spoken
from energy_pipeline.cli.planning import open_project
from energy_pipeline.config import Config
from energy_pipeline.config.loader import read_toml, validate
from energy_pipeline.config.reference import describe_keys
from energy_pipeline.errors import InputError
from energy_pipeline.remarks import Remark
from energy_pipeline.remarks.sentence import number
from energy_pipeline.workflow.studies import STUDIES, Finished
from resources.folder import Folder
from resources.project import Project

_ROWS_SHOWN = 30
_COLUMNS_SHOWN = 9


def list_keys(name: str) -> int:
    rows = [row[:3] for row in describe_keys(STUDIES[name].settings)]
    headings = Remark("study.key"), Remark("study.default"), Remark("study.meaning")
    click.echo(tabulate(rows, [*map(spoken, headings)], maxcolwidths=[None, 24, 60]))
    return 0


def study(
    name: str,
    folder: Path,
    config: Path | None,
    settings: Path | None,
    pairs: Sequence[str],
    **options: object,
) -> int:
    values = read_toml(settings) if settings else {}
    values |= dict(map(_setting, pairs))
    values |= {key: value for key, value in options.items() if value is not None}
    relative_to = settings.resolve().parent if settings else Path.cwd()
    validate(STUDIES[name].settings, values, str(settings or name), relative_to)
    place = Folder(folder.resolve())
    if STUDIES[name].reads or config or place.config_path().exists():
        project = open_project(folder, config)
        project.folder.remember_config(project.config_path)
    else:
        project = Project(place, Config(), place.config_path())
    # Dagster's run configuration has no dates.
    plain = json.loads(json.dumps({**values, FOLDER_KEY: relative_to}, default=str))
    with watching() as watcher:
        launch.launch_study(project, name, plain, watcher)
    for done in watcher.outcomes(Finished).values():
        _show(done)
    return 0


def _setting(pair: str) -> tuple[str, Any]:
    key, equals, text = pair.partition("=")
    if not equals:
        raise InputError(Remark("study.bad_pair", pair=pair))
    try:
        return key.strip(), tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), text.strip()


def _show(done: Finished) -> None:
    result = done.result
    title, frame = next(iter(result.tables.items()))
    told = {remark: spoken(remark) for remark in result.cell_remarks}
    shown = frame[:_ROWS_SHOWN, :_COLUMNS_SHOWN]
    rows = [[_cell(told.get(value, value)) for value in row] for row in shown.rows()]
    click.echo(tabulate(rows, shown.columns, disable_numparse=True, stralign="right"))
    if shown.shape != frame.shape:
        more = Remark("study.more_in_csv", rows=frame.height, columns=frame.width, table=title)
        say(more)
    section(Remark("study.findings"), result.findings)
    section(Remark("study.assumptions"), result.assumptions)
    written = Remark("study.written", report=str(done.report), folder=str(done.report.parent))
    say()
    say(written)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return number(LANGUAGE.get(), value, ",.2f" if abs(value) >= 100 else ".4g")
    return value
