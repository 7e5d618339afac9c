"""One file or sheet being read: how messages name it, and the notes made on the way."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from energy_pipeline.errors import InputError
from energy_pipeline.settings import FileSpec

IMBALANCE_KEY = "settlement.imbalance_uah_mwh"
"""Its files come weeks after their days, so any hour, and at first every file, may be absent."""
TRADES_ENDING = ".intraday.trades"
"""Ends the key of a site's own trades, which at first has no file either."""


@dataclass(frozen=True)
class Reading:
    """What a key's files hold, and the stated rules that were applied to read them."""

    frame: pl.DataFrame
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Source:
    spec: FileSpec
    path: Path
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.path}, sheet {self.sheet!r}" if self.sheet else str(self.path)

    def key(self, name: str) -> str:
        """The full configuration key of one of the spec's settings."""
        return f"{self.spec.key}.{name}"

    def error(self, text: str, row: int | None = None) -> InputError:
        return InputError(f"{self}: {text}" if row is None else f"{self}, row {row}: {text}")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


def gather_notes(sources: Iterable[Source]) -> list[str]:
    """Each note once, however many files it concerns."""
    files: dict[str, dict[str, None]] = defaultdict(dict)
    for source in sources:
        for note in source.notes:
            files[note][source.path.name] = None
    return [
        f"{next(iter(names))}{f' and {len(names) - 1} more' if len(names) > 1 else ''}: {note}"
        for note, names in files.items()
    ]


def quoted(texts: Iterable[str], most: int = 12) -> str:
    """Names for a message."""
    names = [repr(text[:60]) for text in texts]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")
