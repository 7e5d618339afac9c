"""Read a TOML file into settings, or say in one message which keys are wrong."""

import codecs
import difflib
import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from energy_pipeline.config.schema import Config
from energy_pipeline.errors import InputError
from energy_pipeline.remarks import Remark, reason, system_reason
from energy_pipeline.settings import FileSpec
from energy_pipeline.site.settings.site import Site

Table = TypeVar("Table", bound=BaseModel)
_HINTS = {
    "hex value|Unescaped|Unicode": "config.windows_path",
    "key part|table declaration": "config.quote_name",
    "after a statement": "config.plain_number",
    "overwrite|twice|Duplicate|mutate|redefine": "config.given_twice",
}
_LINE_HINTS = {r"\d\d\.\d\d\.\d{4}": "config.plain_date", r"= *\d+,\d": "config.plain_number"}
# Pydantic's kinds of error: those with a bound, and then the others by how their names begin.
_BOUNDS = {
    "gt": "config.above",
    "ge": "config.at_least",
    "lt": "config.below",
    "le": "config.at_most",
}
_KINDS = {
    "float": "config.number",
    "finite": "config.finite",
    "int": "config.whole_number",
    "bool": "config.true_or_false",
    "string": "config.text",
    "date": "config.date",
    "tuple": "config.list",
    "list": "config.list",
}
_QUOTED_OR_NO_BREAK = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|\xa0""")


def load_config(path: Path | str) -> Config:
    """Paths inside the file are taken relative to it."""
    path = Path(path)
    if not path.exists():
        raise InputError(Remark("config.absent", path=str(path)))
    if not (values := read_toml(path)):
        raise InputError(Remark("config.empty", path=str(path)))
    return validate(Config, values, str(path), path.resolve().parent)


def read_text(path: Path) -> str:
    try:
        return re.sub(r"\r\n?", "\n", _decode(path.read_bytes())).rstrip("\x1a\0")
    except OSError as error:
        raise InputError(
            Remark("config.unreadable", path=str(path), why=system_reason(error))
        ) from None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(Remark("config.encoding", path=str(path), line=line)) from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        # Text pasted from a page brings no-break spaces, which TOML allows only inside quotes.
        spaced = _QUOTED_OR_NO_BREAK.sub(lambda found: found[1] or " ", read_text(path))
        return tomllib.loads(spaced)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_not_toml(path, spaced, str(error))) from None


def _not_toml(path: Path, text: str, error: str) -> Remark:
    line = re.search(r"at line (\d+)", error)
    place = Remark("config.line", line=int(line[1])) if line else Remark("config.end")
    written = text.split("\n")[int(line[1]) - 1] if line else ""
    bare = re.sub(r"""("[^"]*"|'[^']*'|#.*)""", "", written)
    hints = [Remark(code) for sign, code in _LINE_HINTS.items() if re.search(sign, bare)]
    hints += [Remark(code) for sign, code in _HINTS.items() if re.search(sign, error)]
    why = [Remark("config.toml_error", error=error.split(" (at ")[0], place=place), *hints[:1]]
    return Remark("config.not_toml", path=str(path), why=why)


def validate(kind: type[Table], values: Mapping[str, Any], origin: str, folder: Path) -> Table:
    """Check `values`, and tie each file reference in them to its key and folder."""
    try:
        table = kind.model_validate(values)
    except ValidationError as error:
        problems = [*dict.fromkeys(_describe(kind, problem) for problem in error.errors())]
        code = "config.problems" if problems[1:] else "config.problem"
        raise InputError(Remark(code, origin=origin, problems=problems)) from None
    for keys, spec in _walk(table, ()):
        spec.bind(dotted(keys), folder)
    return table


def file_specs(config: BaseModel) -> list[FileSpec]:
    """Every reference to files, wherever it stands."""
    return [spec for _, spec in _walk(config, ()) if spec.files]


def dotted(keys: Sequence[str | int]) -> str:
    """A key as TOML writes it: `sites."Plant 2".load`."""
    parts = [str(key) for key in keys]
    return ".".join(
        part if re.fullmatch(r"[\w-]+", part) else json.dumps(part, ensure_ascii=False)
        for part in parts
    )


def tables_in(annotation: Any) -> list[type[BaseModel]]:
    """The settings classes that a type hint mentions."""
    if get_origin(annotation) is None and isinstance(annotation, type):
        return [annotation] if issubclass(annotation, BaseModel) else []
    return [table for part in get_args(annotation) for table in tables_in(part)]


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    try:
        return raw.decode("utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        # Windows-1251 text seldom holds a UTF-8 letter; this is UTF-8 with a damaged byte.
        if re.search(rb"(?:[\xd0\xd1][\x80-\xbf]){2}", raw):
            raise
        return raw.decode("cp1251")


def _walk(value: Any, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], FileSpec]]:
    if isinstance(value, FileSpec):
        yield keys, value
    elif isinstance(value, BaseModel | dict):
        for key, item in dict(value).items():
            yield from _walk(item, (*keys, key))


def _describe(root: type[BaseModel], problem: Mapping[str, Any]) -> Remark:
    # Pydantic also lists which form of a union it tried; that is no part of the key.
    keys = [key for key in problem["loc"] if not re.fullmatch(r"<\w+>|\[key\]", str(key))]
    where = dotted(keys)
    match problem["type"]:
        case "extra_forbidden":
            return Remark("config.unknown_key", key=where, advice=_suggestion(root, keys))
        case "missing":
            return Remark("config.required", key=where)
        case "model_type" | "dict_type":
            return Remark("config.not_a_table", key=where, first=_first_key(root, keys))
        case "value_error":
            why = reason(problem["ctx"]["error"])
            return Remark("config.at_key", key=where, why=why) if where else why
    if re.search(r"url|key|address|^messages", where):
        return Remark("config.at_key", key=where, why=_demand(problem))
    given = f"{problem['input']!r:.60}"
    return Remark("config.not_this", key=where, demand=_demand(problem), given=given)


def _demand(problem: Mapping[str, Any]) -> Remark:
    context, kind = problem.get("ctx", {}), problem["type"]
    for name in _BOUNDS.keys() & context.keys():
        return Remark(_BOUNDS[name], bound=re.sub(r"\.0$", "", str(context[name])))
    if kind == "literal_error":
        return Remark("config.one_of", choices=re.split(", | or ", context["expected"]))
    if kind.endswith("too_short"):
        return Remark("config.too_short", least=context["min_length"])
    if kind.endswith("too_long"):
        return Remark("config.too_long", most=context["max_length"])
    if code := _KINDS.get(kind.split("_")[0]):
        return Remark(code)
    return Remark("config.other", message=problem["msg"].replace("Input should", "must"))


def _known_keys(root: type[BaseModel], keys: Sequence[str | int]) -> list[str]:
    tables = [root]
    for key in keys:
        fields = [table.model_fields[str(key)] for table in tables if key in table.model_fields]
        # A key that no table declares is a user's name for a site, or a place in a list.
        tables = [t for field in fields for t in tables_in(field.annotation)] or tables
    return list(dict.fromkeys(name for table in tables for name in table.model_fields))


def _first_key(root: type[BaseModel], keys: Sequence[str | int]) -> str:
    known = _known_keys(root, keys)
    return "files" if "files" in known else known[0]


def _suggestion(root: type[BaseModel], keys: Sequence[str | int]) -> Remark:
    known = _known_keys(root, keys[:-1])
    if root is Config and keys[0] != "sites" and keys[-1] in Site.model_fields:
        return Remark("config.under_a_site")
    if nearest := difflib.get_close_matches(str(keys[-1]).lower(), known, n=1, cutoff=0.5):
        return Remark("config.did_you_mean", key=nearest[0])
    return Remark("config.keys_here", keys=known)
