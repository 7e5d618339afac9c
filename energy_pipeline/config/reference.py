"""List the keys of a settings class, for the manual and for `study NAME --keys`."""

import json
from collections.abc import Collection
from typing import NamedTuple, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from energy_pipeline.config.loader import tables_in
from energy_pipeline.settings import IF_GIVEN, FileSpec, Step

_MANY: dict[object, str] = {dict: ".NAME", tuple: "[]"}


class KeyDescription(NamedTuple):
    key: str
    default: str
    meaning: str
    mark: str
    """`~` for a varying quantity, `†` for a reference to files."""


def describe_keys(
    table: type[BaseModel], prefix: str = "", skip: Collection[str] = ()
) -> list[KeyDescription]:
    """Every key, with those of inner tables. The keys common to all files are left out."""
    rows = []
    for name, field in table.model_fields.items():
        if name in skip:
            continue
        inner = tables_in(field.annotation)
        files = any(issubclass(kind, FileSpec) for kind in inner)
        meaning = " ".join((field.description or "").split())
        mark = "~" if Step in inner else "†" * files
        rows.append(KeyDescription(prefix + name, _default(field), meaning, mark))
        for kind in set(inner) - {FileSpec, Step}:
            path = f"{prefix}{name}{_MANY.get(get_origin(field.annotation), '')}."
            rows += describe_keys(kind, path, FileSpec.model_fields if files else ())
    return rows


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, ()) or IF_GIVEN in field.metadata:
        return ""
    return json.dumps(to_jsonable_python(field.default))
