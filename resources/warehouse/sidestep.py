"""Keep working while another program holds the warehouse file.

DuckDB lets nobody write a file that someone else has open. Work then goes on in a copy, which
takes the file's place once the other program lets go. Renaming over the held file instead would
fail on Windows and let that program's write-ahead log be replayed into the wrong database.
"""

import logging
import shutil
from pathlib import Path

import duckdb

from energy_pipeline import clock
from energy_pipeline.remarks import Remark
from resources.files import remove_drafts, replacing
from resources.warehouse import engine

log = logging.getLogger(__name__)


def is_held(error: duckdb.Error) -> bool:
    signs = ("could not set lock", "used by another process", "already open", "already attached")
    return any(sign in str(error).lower() for sign in signs)


def log_of(database: Path) -> Path:
    return database.with_name(database.name + ".wal")


def pending_of(database: Path) -> Path:
    return database.with_suffix(".pending.duckdb")


def step_aside(database: Path) -> None:
    """Make the working copy. Raises OSError if the holder writes meanwhile or forbids reading."""
    pending, before = pending_of(database), _signature(database)
    remove_drafts(pending)
    with replacing(pending, durable=True) as draft:
        shutil.copyfile(database, draft)
        log_of(pending).unlink(missing_ok=True)
        if log_of(database).exists():
            shutil.copyfile(log_of(database), log_of(pending))
        if _signature(database) != before:
            raise OSError(Remark("warehouse.changed_meanwhile", path=str(database)))
        _note_of(database).write_text(before)
    log.warning(Remark("warehouse.sidestepped", path=str(database), copy=pending.name))


def step_back(database: Path) -> bool:
    """Put the working copy in the file's place, if both are free."""
    pending, note = pending_of(database), _note_of(database)
    edited = not note.exists() or note.read_text() != _signature(database)
    try:
        for path in (database, pending):
            if path.exists():
                with engine.opened(path, read_only=False) as connection:
                    connection.execute("checkpoint")  # Folds the write-ahead log into the file.
    except duckdb.Error as error:
        if is_held(error):
            return False
        raise
    if edited and database.exists():
        kept = set_aside(database, "edited")
        log.warning(Remark("warehouse.edited", path=str(database), copy=kept.name))
    pending.replace(database)
    note.unlink(missing_ok=True)
    return True


def set_aside(database: Path, label: str) -> Path:
    """Rename a database and its log, keeping both."""
    stem = f"{database.stem}.{label}-{clock.now():%Y%m%dT%H%M%S}"
    taken = len(list(database.parent.glob(f"{stem}*.duckdb")))
    kept = database.with_name(f"{stem}{f'-{taken}' if taken else ''}.duckdb")
    if log_of(database).exists():
        log_of(database).replace(log_of(kept))
    return database.replace(kept)


def _note_of(database: Path) -> Path:
    return database.with_name(database.name + ".held")


def _signature(database: Path) -> str:
    found = [path.stat() for path in (database, log_of(database)) if path.exists()]
    return repr([(stat.st_size, stat.st_mtime_ns) for stat in found])
