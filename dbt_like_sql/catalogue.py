"""Find the SQL files, read their headers and put them in build order."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import yaml

from dbt_like_sql.checks import Check, declared
from energy_pipeline.errors import InputError

FOLDER = Path(__file__).parent
_HEADER = re.compile(r"\s*/\*(.*?)\*/", re.DOTALL)
_REF = re.compile(r"\{\{\s*ref\(\s*['\"](\w+)['\"]\s*\)\s*\}\}")
_SOURCE = re.compile(r"\{\{\s*source\(\s*['\"](\w+)['\"]\s*,\s*['\"](\w+)['\"]\s*\)\s*\}\}")


@dataclass(frozen=True)
class Model:
    path: Path
    sql: str
    """The SELECT, with each ref() and source() replaced by its relation."""
    refs: tuple[str, ...]
    """The models that it reads, as `layer.name`."""
    sources: tuple[str, ...]
    """The stored tables that it reads, as `schema.table`."""
    description: str
    columns: Mapping[str, str]
    checks: tuple[Check, ...]

    @property
    def layer(self) -> str:
        return self.path.parent.name

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def relation(self) -> str:
        return f"{self.layer}.{self.name}"


@cache
def models(folder: Path = FOLDER) -> tuple[Model, ...]:
    """Every model, each after those that it reads."""
    paths = [
        path for layer in ("staging", "marts") for path in sorted(folder.glob(f"{layer}/*.sql"))
    ]
    relations: dict[str, str] = {}
    for path in paths:
        if not re.fullmatch(r"[a-z_][a-z0-9_]*", path.stem) or path.stem in relations:
            raise InputError(f"{path}: a model needs a snake_case name of its own")
        relations[path.stem] = f"{path.parent.name}.{path.stem}"
    found = {relations[path.stem]: _read(path, relations) for path in paths}
    try:
        order = TopologicalSorter({name: model.refs for name, model in found.items()})
        return tuple(found[name] for name in order.static_order())
    except CycleError as error:
        raise InputError(f"SQL models read each other: {' → '.join(error.args[1])}") from None


@cache
def fingerprint() -> str:
    """Changes whenever a view's SQL does."""
    text = "".join(model.relation + model.sql for model in models())
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def describe_column(column: str, model: Model | None = None) -> str | None:
    """The model's own words for a column, or else the shared glossary's."""
    return (model.columns.get(column) if model else None) or _glossary().get(column)


@cache
def _glossary() -> dict[str, str]:
    return dict(_yaml((FOLDER / "columns.yml").read_text(encoding="utf-8")))


def _yaml(text: str) -> Any:
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _read(path: Path, relations: Mapping[str, str]) -> Model:
    text = path.read_text(encoding="utf-8-sig")
    comment = _HEADER.match(text)
    body = text[comment.end() if comment else 0 :].strip().rstrip(";")
    header = _header(path, comment[1] if comment else "")
    code = re.sub(r"--.*", "", body)
    if unknown := [name for name in _REF.findall(code) if name not in relations]:
        raise InputError(f"{path}: ref('{unknown[0]}') names no model")
    sql = _REF.sub(lambda ref: relations.get(ref[1], ref[0]), _SOURCE.sub(r"\1.\2", body))
    try:
        checks = declared(header.get("tests") or {})
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return Model(
        path,
        sql,
        refs=tuple(dict.fromkeys(relations[name] for name in _REF.findall(code))),
        sources=tuple(dict.fromkeys(map(".".join, _SOURCE.findall(code)))),
        description=header.get("description", ""),
        columns=header.get("columns") or {},
        checks=checks,
    )


def _header(path: Path, text: str) -> dict[str, Any]:
    try:
        header = _yaml(text) or {}
    except yaml.YAMLError as error:
        raise InputError(f"{path}: the opening comment is not YAML: {error}") from None
    if isinstance(header, str):
        return {"description": header}
    if not isinstance(header, dict) or header.keys() - {"description", "columns", "tests"}:
        raise InputError(f"{path}: the opening comment takes description, columns and tests")
    return header
