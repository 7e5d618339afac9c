"""Progress on standard error while a run works, and what it found afterwards."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from time import monotonic
from typing import TypeVar

import click
import polars as pl
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from tabulate import tabulate

from energy_pipeline.calendar import describe_days

Kind = TypeVar("Kind")
_LINE_EVERY_S = 5


class Watcher:
    """A bar on a terminal; in a log file, a line every few seconds."""

    def __init__(self, bar: Progress) -> None:
        self._bar = bar
        self._task = bar.add_task("starting", total=None)
        self._last_line = monotonic()
        self._outcomes: dict[str, object] = {}

    def progress(self, step: str, done: int, total: int) -> None:
        self._bar.update(self._task, description=step, completed=done, total=total or 1)
        if self._bar.disable and monotonic() - self._last_line > _LINE_EVERY_S:
            self._last_line = monotonic()
            click.echo(f"Working on {step}" + (f": {done} of {total}" if total else ""), err=True)

    def finished(self, step: str, outcome: object) -> None:
        self._outcomes[step] = outcome

    def outcomes(self, kind: type[Kind]) -> dict[str, Kind]:
        return {step: found for step, found in self._outcomes.items() if isinstance(found, kind)}


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"Warning: {record.getMessage()}", file=sys.stderr)


@contextmanager
def watching() -> Iterator[Watcher]:
    console, handler = Console(stderr=True), _Warnings(logging.WARNING)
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
        click.echo(f"\n{title}:" + "".join(f"\n  {line}" for line in lines))


def table(headers: Sequence[str], rows: Sequence[Sequence[object]], left: int) -> None:
    """The first `left` columns are text; numbers come out whole, with thousands apart."""
    cells = [[f"{v:,.0f}" if isinstance(v, float) else v for v in row] for row in rows]
    sides = ["left" if n < left else "right" for n in range(len(headers))]
    if rows:
        click.echo("\n" + tabulate(cells, headers, disable_numparse=True, colalign=sides))


def days_by_site(rows: pl.DataFrame) -> list[str]:
    """Sites that have the same days share a line."""
    sites: dict[str, list[str]] = {}
    for (site,), own in rows.sort("site").group_by("site", maintain_order=True):
        days: list[date] = sorted(set(own["trading_day"]))
        sites.setdefault(describe_days(days), []).append(site)
    return [f"{', '.join(names)}: {days}" for days, names in sites.items()]
