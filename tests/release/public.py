"""What docs/notebook.md promises to keep, as the installed code has it.

`public.json` was recorded by release 0.1.0 (commit 36f0e6b). At a later release, and only once
`test_public.py` passes, record it again with

    python -m tests.release.public
"""

import dataclasses
import inspect
import json
import os
import runpy
from contextlib import chdir
from datetime import date
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import click
from pydantic import BaseModel

from energy_pipeline.cli.app import cli
from energy_pipeline.config import Config
from tests.projects import QUICK, TRADER, command, priced
from tests.release.format_1 import mart_names, sql

RECORD = Path(__file__).with_name("public.json")
WITH_ALL = (
    *("config", "files", "forecast"),
    *("models.battery", "models.load_shift", "models.procurement", "models.generation_mix"),
    *("models.hydro.day", "models.hydro.problem", "models.hydro.window", "models.hydro.value"),
    *("studies.bess_control", "studies.bess_sizing"),
    *("studies.generation_mix", "studies.procurement_scenarios"),
)
NAMED = {
    "models.hydro.settings": ["HydroSettings"],
    "studies.result": ["StudyResult"],
    "calendar": ["KYIV", "hours_in", "hour_starts", "clock_hours", "gate_closure"],
    "series": ["Series"],
    "inputs": ["Inputs"],
    "caps": ["Caps", "CapRule"],
    "settings": ["FileSpec"],
}


def _objects():
    def module(name):
        return import_module(f"energy_pipeline.{name}")

    errors = [name for name, _ in inspect.getmembers(module("errors"), inspect.isclass)]
    listed = {name: module(name).__all__ for name in WITH_ALL} | NAMED | {"errors": errors}
    return {
        f"{where}.{name}": getattr(module(where), name)
        for where, names in listed.items()
        for name in names
    }


def _members(kind):
    """Fields, methods and properties, without those of other libraries' base classes."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("energy_pipeline")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith(("_", "model_config")))


def names():
    """Each public name, with a class's members."""
    return {
        name: _members(value) if inspect.isclass(value) else []
        for name, value in _objects().items()
    }


def parameters(function):
    """Such as `a, b=, *, c=`: without annotations, and without the values of defaults."""
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in signature.parameters.values()
    ]
    return str(inspect.Signature(bare))[1:-1].replace("Ellipsis", "")


def signatures():
    found = {}
    for name, value in _objects().items():
        if not inspect.isclass(value):
            found[name] = value
            continue
        if dataclasses.is_dataclass(value) or issubclass(value, tuple | BaseModel):
            found[name] = value
        found |= {f"{name}.{member}": getattr(value, member, None) for member in _members(value)}
    return {name: parameters(value) for name, value in found.items() if callable(value)}


def _keys(schema, definitions, path):
    schema = definitions[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    for choice in schema.get("enum", ()):
        yield path, f"={choice}"
    for name, inner in schema.get("properties", {}).items():
        yield path, name
        yield from _keys(inner, definitions, f"{path}.{name}")
    if isinstance(inner := schema.get("additionalProperties"), dict):
        yield from _keys(inner, definitions, f"{path}.NAME")
    for inner in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), schema.get("items")):
        yield from _keys(inner, definitions, path) if inner else ()


def configuration():
    """Each table's keys, and each key's choices. What all files or steps share is listed once."""
    studies = [
        kind
        for name, kind in _objects().items()
        if name.startswith("studies.") and name.endswith("Settings")
    ]
    found = {}
    for kind in (Config, *studies, _objects()["settings.FileSpec"]):
        schema = kind.model_json_schema()
        shared = {"FileSpec": {"properties": {"files": {}}}, "Step": {"properties": {"since": {}}}}
        for path, key in _keys(schema, schema.get("$defs", {}) | shared, kind.__name__):
            found.setdefault(path, set()).add(key)
    return {path: sorted(keys) for path, keys in found.items()}


def commands():
    """Each command's flags and choices. An argument goes by its position."""
    found = {}
    for name, each in {"energy-pipeline": cli, **cli.commands}.items():
        found[name] = []
        arguments = [p for p in each.params if isinstance(p, click.Argument)]
        for p in each.params:
            flags = [f"argument {arguments.index(p) + 1}"] if p in arguments else p.opts
            choices = getattr(p.type, "choices", ())
            found[name] += [*flags, *(f"{flags[0]}={choice}" for choice in choices)]
    return found


def dagster():
    with TemporaryDirectory() as folder, chdir(folder), mock.patch.dict(os.environ):
        os.environ.pop("ENERGY_PIPELINE_PROJECT", None)
        os.environ.pop("ENERGY_PIPELINE_CONFIG", None)
        definitions = runpy.run_module("energy_pipeline.definitions")["defs"]
    graph = definitions.resolve_asset_graph()
    return {
        "jobs": sorted(job.name for job in definitions.jobs),
        "assets": sorted(key.to_user_string() for key in graph.get_all_asset_keys()),
        "checks": sorted(key.to_user_string() for key in graph.asset_check_keys),
    }


def columns():
    """Of each mart and of the order sheet, in a project made just now."""
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        priced(folder, date(2025, 6, 2), date(2025, 6, 17), lambda d, h: 100 * h, TRADER + QUICK)
        command(folder, "run", now="2025-06-17T10:00")
        sheet = (folder / "out/orders/2025-06-18/site-trader.csv").read_text(encoding="utf-8")
        return {"order sheet": sheet.splitlines()[0].split(",")} | {
            f"marts.{name}": sql(folder, f"select * from marts.{name} limit 0")[0]
            for name in mart_names(folder)
        }


if __name__ == "__main__":
    parts = (names, signatures, configuration, commands, dagster, columns)
    blocks = [
        f'"{part.__name__}": {{\n'
        + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in sorted(part().items()))
        + "\n}"
        for part in parts
    ]
    RECORD.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")
