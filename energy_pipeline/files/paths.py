"""Turn the paths and globs of the configuration into files."""

import os
from itertools import takewhile
from pathlib import Path

from energy_pipeline.errors import InputError
from energy_pipeline.files.source import IMBALANCE_KEY, TRADES_ENDING
from energy_pipeline.remarks import Remark
from energy_pipeline.settings import FileSpec

# Excel's and LibreOffice's lock files, and what file managers leave in a folder.
_LITTER_PREFIXES = ("~$", ".")
_LITTER_NAMES = ("thumbs.db", "desktop.ini")


def find_files(spec: FileSpec) -> list[Path]:
    """Every file that `spec.files` names, once each. A glob's matches come in name order."""
    found: dict[Path, Path] = {}
    for entry in spec.files:
        for path in _matches(entry, spec):
            found.setdefault(path.resolve(), Path(os.path.normpath(path)))
    # Dropping `..` from a name changes its meaning after a symbolic link.
    return [tidy if tidy.resolve() == real else real for real, tidy in found.items()]


def awaited(spec: FileSpec) -> list[Remark]:
    """A note on each glob that is still waiting for its first file."""
    return [
        Remark("file_notes.awaited", entry=entry, files_key=_key(spec))
        for entry in spec.files
        if not _matches(entry, spec)
    ]


def _key(spec: FileSpec) -> str:
    return f"{spec.key}.files"


def _matches(entry: str, spec: FileSpec) -> list[Path]:
    given = Path(os.path.expanduser(entry))  # noqa: PTH111 (Path's raises on `~$lock.xlsx`)
    path = spec.folder / given
    if os.path.isfile(path):  # noqa: PTH113 (Path's raises on a name that is too long)
        return [path]
    if os.path.isdir(path):  # noqa: PTH112
        example = (Path(entry) / "*.csv").as_posix()
        raise InputError(
            Remark("files.is_a_folder", files_key=_key(spec), path=str(path), example=example)
        )
    root = Path(given.anchor) if given.anchor else spec.folder
    pattern = Path(*given.parts[1:] if given.anchor else given.parts).as_posix()
    # Brackets are text first; only where that finds nothing are they a set of characters.
    for attempt in (pattern.replace("[", "[[]"), pattern):
        try:
            files = sorted(match for match in root.glob(attempt) if _is_data(match))
        except (OSError, ValueError) as error:
            raise InputError(
                Remark("files.cannot_search", files_key=_key(spec), entry=entry, error=str(error))
            ) from None
        if files:
            return files
    may_wait = spec.key == IMBALANCE_KEY or spec.key.endswith(TRADES_ENDING)
    if may_wait and _is_glob_in_folder(root, Path(pattern)):
        return []
    raise InputError(Remark("files.no_match", files_key=_key(spec), entry=entry, path=str(path)))


def _is_glob_in_folder(root: Path, pattern: Path) -> bool:
    """A plain name, or a folder that is not there, is more likely misspelt than awaited."""
    plain = tuple(takewhile(lambda part: "*" not in part and "?" not in part, pattern.parts))
    return plain != pattern.parts and os.path.isdir(root.joinpath(*plain))  # noqa: PTH112


def _is_data(path: Path) -> bool:
    name = path.name.lower()
    return path.is_file() and not name.startswith(_LITTER_PREFIXES) and name not in _LITTER_NAMES
