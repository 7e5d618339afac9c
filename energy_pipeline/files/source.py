"""One file or sheet being read: how messages name it, and the notes made on the way."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from energy_pipeline.errors import InputError
from energy_pipeline.remarks import Remark, reason
from energy_pipeline.settings import FileSpec

IMBALANCE_KEY = "settlement.imbalance_uah_mwh"
"""Its files come weeks after their days, so any hour, and at first every file, may be absent."""
TRADES_ENDING = ".intraday.trades"
"""Ends the key of a site's own trades, which at first has no file either."""


@dataclass(frozen=True)
class Way:
    """How a file's values were found and timed."""

    sheet: str | None
    column: str
    label: str
    unit: str
    zone: str
    step_minutes: int
    ends: bool


@dataclass(frozen=True)
class Reading:
    """What a key's files hold, and the stated rules that were applied to read them."""

    frame: pl.DataFrame
    notes: tuple[Remark, ...] = ()
    ways: tuple[Way, ...] = ()


@dataclass(frozen=True)
class Source:
    spec: FileSpec
    path: Path
    sheet: str | None = None
    notes: list[Remark] = field(default_factory=list)

    def place(self, row: int | None = None) -> Remark:
        path = str(self.path)
        place = (
            Remark("file_words.sheet", path=path, sheet=self.sheet)
            if self.sheet
            else Remark.of(path)
        )
        return place if row is None else Remark("file_words.row", place=place, row=row)

    def key(self, name: str) -> str:
        """The full configuration key of one of the spec's settings."""
        return f"{self.spec.key}.{name}"

    def error(self, fault: Remark, row: int | None = None) -> InputError:
        return InputError(Remark("file_words.fault", place=self.place(row), fault=fault))

    def note(self, note: Remark) -> None:
        if note not in self.notes:
            self.notes.append(note)


def fault_of(error: InputError) -> Remark:
    """What is wrong, without the file, row and column that it is wrong in."""
    fault = reason(error)
    while "fault" in fault.values:
        fault = fault.values["fault"]
    return fault


def gather_notes(sources: Iterable[Source]) -> list[Remark]:
    """Each note once, however many files it concerns."""
    files: dict[Remark, dict[str, None]] = defaultdict(dict)
    for source in sources:
        for note in source.notes:
            files[note][source.path.name] = None
    return [
        Remark("file_words.note", files=listed(list(names), most=1), note=note)
        for note, names in files.items()
    ]


def listed(items: Sequence[object], most: int = 12) -> Remark:
    items, more = list(items[:most]), len(items) - most
    return (
        Remark("file_words.list_and_more", items=items, more=more)
        if more > 0
        else Remark("file_words.list", items=items)
    )


def quoted(texts: Iterable[str]) -> Remark:
    """Names for a message."""
    return listed([repr(text[:60]) for text in texts])
