"""Progress on standard error while a run works, and what it found afterwards."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from time import monotonic
from typing import TypeVar

import polars as pl
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from tabulate import tabulate

from energy_pipeline.cli.language import LANGUAGE, say, spoken
from energy_pipeline.remarks import Remark
from energy_pipeline.remarks.days import named_days
from energy_pipeline.remarks.sentence import number

Kind = TypeVar("Kind")
_LINE_EVERY_S = 5


class Watcher:
    """A bar on a terminal; in a log file, a line every few seconds."""

    def __init__(self, bar: Progress) -> None:
        self._bar = bar
        self._task = bar.add_task(spoken(Remark("command.starting")), total=None)
        self._last_line = monotonic()
        self._outcomes: dict[str, object] = {}

    def progress(self, step: str, done: int, total: int) -> None:
        self._bar.update(self._task, description=spoken(step), completed=done, total=total or 1)
        if self._bar.disable and monotonic() - self._last_line > _LINE_EVERY_S:
            self._last_line = monotonic()
            through = Remark("command.working_through", step=step, done=done, total=total)
            say(through if total else Remark("command.working", step=step), err=True)

    def finished(self, step: str, outcome: object) -> None:
        self._outcomes[step] = outcome

    def outcomes(self, kind: type[Kind]) -> dict[str, Kind]:
        return {step: found for step, found in self._outcomes.items() if isinstance(found, kind)}


class _Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._language = LANGUAGE.get()  # Another thread may do the logging.

    def emit(self, record: logging.LogRecord) -> None:
        why = record.msg if isinstance(record.msg, Remark) else record.getMessage()
        print(Remark("command.warning", why=why).worded(self._language), file=sys.stderr)


@contextmanager
def watching() -> Iterator[Watcher]:
    console, handler = Console(stderr=True), _Warnings()
    columns = SpinnerColumn(), TextColumn("{task.description:32}"), BarColumn(), TimeElapsedColumn()
    logging.getLogger("resources").addHandler(handler)
    try:
        with Progress(
            *columns, console=console, transient=True, disable=not console.is_terminal
        ) as bar:
            yield Watcher(bar)
    finally:
        logging.getLogger("resources").removeHandler(handler)


def section(title: str, lines: Sequence[str]) -> None:
    if lines:
        say(f"\n{spoken(title)}:" + "".join(f"\n  {spoken(line)}" for line in lines))


def table(headers: Sequence[str], rows: Sequence[Sequence[object]], left: int) -> None:
    """The first `left` columns are text; numbers come out whole, with thousands apart."""
    cells = [[_cell(value) for value in row] for row in rows]
    sides = ["left" if n < left else "right" for n in range(len(headers))]
    if rows:
        say("\n" + tabulate(cells, [*map(spoken, headers)], disable_numparse=True, colalign=sides))


def _cell(value: object) -> object:
    if isinstance(value, float):
        return number(LANGUAGE.get(), value, ",.0f")
    return spoken(value) if isinstance(value, str) else value


def days_by_site(rows: pl.DataFrame) -> list[str]:
    """Sites that have the same days share a line."""
    sites: dict[str, list[str]] = {}
    for (site,), own in rows.sort("site").group_by("site", maintain_order=True):
        days: list[date] = sorted(set(own["trading_day"]))
        sites.setdefault(named_days(days), []).append(site)
    return [
        Remark("command.names_and_days", names=names, days=days) for days, names in sites.items()
    ]
