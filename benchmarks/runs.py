"""Whole commands, through Dagster, from a cold process."""

import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.measuring import Row, Usage, command, example, project, timed, under
from energy_pipeline.calendar import DAY
from energy_pipeline.planning.plan import FORECAST
from energy_pipeline.planning.registry import KINDS
from energy_pipeline.planning.site import plan_site
from energy_pipeline.planning.walk import walk
from energy_pipeline.workflow.run import Run
from energy_pipeline.workflow.tasks import gather
from resources.project import Project
from tests.projects import COMMAND, QUICK, TRADER, query

LAST = date(2025, 12, 30)
MORNING = date(2025, 6, 10)


def plants(count: int) -> str:
    """The example's plant (load, PV, battery and procurement), each copy with its own battery."""
    text = example()
    start = text.index("[sites.plant]")
    site = text[start : text.index("[sites.trader]")]
    copies = [
        site.replace("sites.plant", f"sites.plant{n}").replace("= 2.8", f"= {2.8 + n / 50}")
        for n in range(count)
    ]
    return text[:start] + "".join(copies)


def daily() -> Iterator[Row]:
    ask = partial(subprocess.run, [COMMAND, "--help"], capture_output=True, check=True)
    yield under("`--help`", timed(ask)[1], 0.5)
    with tempfile.TemporaryDirectory() as scratch:
        yield under("`demo`", command(Path(scratch), "demo").seconds, 60)
        yield under(
            "`run` on the example, history stored", _morning(scratch, example()).seconds, 30
        )
    with tempfile.TemporaryDirectory() as scratch:
        least = example().split("[sites.")[0] + TRADER + QUICK
        seconds = median(_morning(f"{scratch}/{n}", least).seconds for n in range(3))
    yield Row(
        "`run` with next to nothing to do: one battery, the simplest forecast", f"{seconds:.1f} s"
    )


def works() -> Iterator[Row]:
    """A site with every component: its plan, its lots, its sheets and its stages."""
    first, last = date(2025, 1, 1), date(2025, 4, 30)
    with tempfile.TemporaryDirectory() as scratch:
        folder = project(scratch, "works", example("bill-2025"))
        command(folder, "backfill", first, last, "--basis", FORECAST)
        run = Run(Project.open(folder), first, last)
        (task,) = gather(run, KINDS["site"], FORECAST, [("works",)], run.days)
    seconds: Counter[date] = Counter()
    for plan in walk(plan_site, task):
        seconds[plan.key.day] += plan.solve_s
    typical, worst = median(seconds.values()), max(seconds.values())
    measured = f"{1e3 * typical:.0f} ms; worst {1e3 * worst:.0f} ms"
    work = "A forecast-basis day of a site with every component, median"
    yield Row(work, measured, "under 300 ms", typical < 0.3)


def fleet() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        used = _morning(scratch, plants(100))
    measured = f"{used.seconds:.0f} s, {used.peak_gb:.2f} GB"
    yield Row("`run` for 100 sites", measured, "under 300 s", used.seconds < 300)


def scaling() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:

        def backfill(name: str, config: str, days: int) -> Usage:
            return command(
                project(scratch, name, config), "backfill", LAST - (days - 1) * DAY, LAST
            )

        sites = [backfill(f"sites{count}", plants(count), 90) for count in (3, 30)]
        yield from _tenfold("3 to 30 sites, over 90 days", *sites)
        days = [backfill(f"days{count}", example(), count) for count in (100, 1000)]
        yield from _tenfold("100 to 1,000 days of the example", *days)


def _morning(scratch: str, config: str) -> Usage:
    folder = project(scratch, "morning", config)
    command(folder, "run", "--day", MORNING - DAY)
    used = command(folder, "run", "--day", MORNING)
    if query(folder, "from marts.plan_status where status != 'ok'"):
        raise RuntimeError("a plan is missing, so the time would flatter")
    return used


def _tenfold(work: str, small: Usage, large: Usage) -> Iterator[Row]:
    time, memory = large.seconds / small.seconds, large.peak_gb / small.peak_gb
    seconds = f"{small.seconds:.0f} to {large.seconds:.0f} s: {time:.1f} times"
    yield Row(f"{work}: time", seconds, "at most 12 times", time <= 12)
    gigabytes = f"{small.peak_gb:.2f} to {large.peak_gb:.2f} GB: {memory:.1f} times"
    yield Row(f"{work}: memory", gigabytes, "at most 3 times", memory <= 3)
