"""List the keys of a settings class, for the manual and for `study NAME --keys`."""

import json
from collections.abc import Collection
from typing import get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from energy_pipeline.config.loader import tables_in
from energy_pipeline.settings import FileSpec, Step


def describe_keys(
    table: type[BaseModel], prefix: str = "", skip: Collection[str] = ()
) -> list[tuple[str, str, str]]:
    """Each key with its default and meaning. The keys common to all files are left out."""
    rows = []
    for name, field in table.model_fields.items():
        if name in skip:
            continue
        rows.append((prefix + name, _default(field), " ".join((field.description or "").split())))
        for inner in set(tables_in(field.annotation)) - {FileSpec, Step}:
            many = {dict: ".NAME", tuple: "[]"}.get(get_origin(field.annotation), "")  # type: ignore[arg-type]
            common = FileSpec.model_fields if issubclass(inner, FileSpec) else ()
            rows += describe_keys(inner, f"{prefix}{name}{many}.", common)
    return rows


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, ()):
        return ""
    return json.dumps(to_jsonable_python(field.default))
