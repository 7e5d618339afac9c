"""Delete old reports, which `report` can always write again. Nothing else is ever pruned."""

import re
from contextlib import suppress
from datetime import date
from pathlib import Path

from energy_pipeline import clock
from energy_pipeline.calendar import DAY, day_start

_NAME = re.compile(r"(?:\d{4}-\d\d-\d\d_)?(\d{4}-\d\d-\d\d)\.html")
# Every release's reports have these near their start.
_MARKS = (b'<meta http-equiv="Content-Security-Policy"', b'<link rel="icon" href="data:,">')
_HEAD_BYTES = 4096


def prune_reports(folder: Path, keep_days: int, spared: Path) -> None:
    oldest_kept = clock.today() - keep_days * DAY
    for path in folder.glob("*.html"):
        # A report that is open in another program, or is gone already, fails no run.
        with suppress(OSError, ValueError):
            if path != spared and _is_old(path, oldest_kept) and _is_ours(path):
                path.unlink()


def _is_old(path: Path, oldest_kept: date) -> bool:
    """Its file must be old too, so that a new report on a past year is there to be read."""
    named = _NAME.fullmatch(path.name)
    if not named or date.fromisoformat(named[1]) >= oldest_kept:
        return False
    return path.stat().st_mtime < day_start(oldest_kept).timestamp()


def _is_ours(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as page:
        head = page.read(_HEAD_BYTES)
    return all(mark in head for mark in _MARKS)
