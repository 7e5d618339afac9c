"""Replies on disk, one gzip file each. Files are only ever added, so no lock is needed."""

import gzip
import secrets
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from resources.files import write_bytes

DAMAGE = (OSError, EOFError, zlib.error)
_STAMP = "%Y%m%dT%H%M%S%fZ"


@dataclass(frozen=True)
class Asked:
    """The days that a request was for, and when it was made."""

    first: date
    last: date
    at: datetime


@dataclass(frozen=True)
class Entry:
    asked: Asked
    path: Path

    @classmethod
    def new(cls, folder: Path, asked: Asked) -> "Entry":
        # The serial orders replies while a rehearsal holds the clock still.
        serial = f"{time.time_ns():016x}{secrets.token_hex(3)}"
        return cls(asked, folder / f"{asked.first}_{asked.last}_{asked.at:{_STAMP}}_{serial}.gz")

    @property
    def order(self) -> tuple[datetime, str]:
        """Greater is newer."""
        return self.asked.at, self.path.name.rpartition("_")[2]

    def read(self) -> bytes:
        """The reply. Gzip's checksum turns damage into one of the errors in `DAMAGE`."""
        return gzip.decompress(self.path.read_bytes())

    def write(self, body: bytes) -> None:
        """Readers see the whole file or none."""
        write_bytes(self.path, gzip.compress(body, compresslevel=6, mtime=0), durable=True)


def entries(folder: Path) -> list[Entry]:
    """A route's replies, newest first. Files with other names are not ours."""
    found = []
    with suppress(OSError):
        for path in folder.glob("*.gz"):
            with suppress(ValueError):
                first, last, stamp, _ = path.stem.split("_")
                at = datetime.strptime(stamp, _STAMP).replace(tzinfo=UTC)
                asked = Asked(date.fromisoformat(first), date.fromisoformat(last), at)
                found.append(Entry(asked, path))
    return sorted(found, key=lambda entry: entry.order, reverse=True)
