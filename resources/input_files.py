"""Every file that the configuration names, read before anything is stored."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from energy_pipeline import files
from energy_pipeline.caps import Caps
from energy_pipeline.config import Config, file_specs
from energy_pipeline.errors import InputError
from energy_pipeline.files.readers import read_files
from energy_pipeline.remarks import Remark, reason
from energy_pipeline.settings import FileSpec

Signature = list[tuple[str, int, int]]


@dataclass(frozen=True)
class _Read:
    spec: FileSpec
    signature: Signature
    content: Any


# The command line checks the files and then the run loads them: one reading serves both.
_latest: dict[str, _Read] = {}


def signature(spec: FileSpec) -> Signature:
    """Changes when a file is added, removed or rewritten."""
    try:
        stats = {str(path): path.stat() for path in files.find_files(spec)}
    except (InputError, FileNotFoundError):
        return []  # Reading them says what is wrong.
    return [(path, stat.st_size, stat.st_mtime_ns) for path, stat in stats.items()]


class InputFiles:
    def __init__(self, config: Config) -> None:
        self._config = config

    def check(self) -> None:
        """Raise the first fault."""
        for fault in self.faults.values():
            raise InputError(fault)

    @property
    def faults(self) -> dict[str, Remark]:
        """What is wrong, by configuration key."""
        return {key: reason(c) for key, c in self._contents.items() if isinstance(c, InputError)}

    def reading(self, spec: FileSpec | None) -> files.Reading | None:
        """None where no files are configured, or they have a fault."""
        content = self._contents.get(spec.key) if spec else None
        return content if isinstance(content, files.Reading) else None

    def notes(self, key: str) -> tuple[Remark, ...]:
        """The stated rules that reading a key's files had to apply."""
        content = self._contents.get(key)
        return content.notes if isinstance(content, files.Reading) else ()

    def version(self, specs: list[FileSpec]) -> str:
        """A digest that changes when any of these files does."""
        return hashlib.sha256(repr([signature(spec) for spec in specs]).encode()).hexdigest()[:16]

    def caps(self) -> Caps:
        """A faulty file stops the run: limit prices from the wrong caps would be refused."""
        rules = self._contents.get("sources.caps", ())
        if isinstance(rules, InputError):
            raise rules
        return Caps(rules)

    @cached_property
    def _contents(self) -> dict[str, Any]:
        contents: dict[str, Any] = {}
        for spec in file_specs(self._config):
            try:
                contents[spec.key] = _read(spec)
            except InputError as error:
                contents[spec.key] = error
        return contents


def _read(spec: FileSpec) -> Any:
    now, last = signature(spec), _latest.get(spec.key)
    if not last or (last.spec, last.signature) != (spec, now):
        last = _latest[spec.key] = _Read(spec, now, read_files(spec))
    return last.content
