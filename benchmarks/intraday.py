"""Planning again: what it earns on real prices and a real load, and how long it takes."""

import tempfile
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path
from unittest import mock

from benchmarks.measuring import Row, command, example, project, timed, under
from energy_pipeline.planning.plan import FORECAST, INTRADAY
from energy_pipeline.workflow.intraday import plan_again
from energy_pipeline.workflow.run import Run
from resources.project import Project
from tests.projects import environment, query

SPREADS = (100, 200, 400)
BATTERY = "battery = { capacity_mwh = 2.8, power_mw = 0.9 }\n"
_TOTALS = """select sum(cost_uah), sum(imbalance_loss_uah + coalesce(idm_spread_uah, 0))
    from marts.site_bills where site = '{}' group by basis order by basis"""


def _plating(name: str, spread: int = 200) -> str:
    """The example's works, with nothing but its load."""
    load = next(line for line in example("bill-2025").splitlines() if "plating_load" in line)
    table = f'{{ every_hours = 1, price_fallback = "dam", spread_uah_mwh = {spread} }}'
    return f"[sites.{name}]\n{load}\nintraday = {table}\n"


def _without_sites(name: str) -> str:
    return example(name).split("[sites.")[0]


def results() -> Iterator[Row]:
    head, site = example("intraday-2026").split("[sites.trader]")
    traders = [f"[sites.trader{n}]{site.replace('= 200', f'= {n}')}\n" for n in SPREADS]
    works = [_plating(f"alone{n}", n) + _plating(f"battery{n}", n) + BATTERY for n in SPREADS]
    with tempfile.TemporaryDirectory() as scratch:
        summer = project(scratch, "summer", head + "".join(traders))
        command(summer, "backfill", "2026-07-01", "2026-08-31")
        winter = project(scratch, "winter", _without_sites("bill-2025") + "".join(works))
        command(winter, "backfill", "2025-01-01", "2025-04-30")
        for n in SPREADS:
            (morning, _), (best, _), (again, _) = query(summer, _TOTALS.format(f"trader{n}"))
            work = f"A trading battery's share of hindsight, from {morning / best:.1%}"
            yield _share(work, n, again / best, 0.955)
            (_, before), _, (_, after) = query(winter, _TOTALS.format(f"alone{n}"))
            work = f"The fall of a load's loss from imbalance, {before:,.0f} UAH"
            yield _share(work, n, 1 - after / before, 0.3)
            (morning, _), (best, _), (again, _) = query(winter, _TOTALS.format(f"battery{n}"))
            work = f"With a battery, closed of the gap to hindsight, {morning - best:,.0f} UAH"
            yield _share(work, n, (morning - again) / (morning - best), 0.4)


def _share(work: str, spread: int, share: float, least: float) -> Row:
    target = (f"at least {least:.1%}", share >= least) if spread == 200 else ()
    return Row(f"{work}; spread {spread}", f"{share:.1%}", *target)


def speed() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = project(scratch, "live", example("intraday-2026"))
        _at("2026-08-19T10:00", folder, "run")
        seconds = _at("2026-08-19T15:15", folder, "replan", "--day", "2026-08-20")
        if query(folder, "select status from marts.intraday_plans") != [("ok",)]:
            raise RuntimeError("no new plan was made, so the time would flatter")
        yield under("`replan` for a trading battery", seconds, 15)
        first, last = date(2024, 10, 15), date(2025, 10, 5)
        for name, extra in (("load", ""), ("load and battery", BATTERY)):
            folder = project(scratch, name, _without_sites("bill-2025") + _plating("works") + extra)
            config = (folder / "pipeline.toml").read_text(encoding="utf-8")
            # The mornings are planned first, so that the new plans are timed alone.
            (folder / "pipeline.toml").write_text(config.replace("intraday", "# "), "utf-8")
            command(folder, "backfill", first, last, "--basis", FORECAST)
            (folder / "pipeline.toml").write_text(config, "utf-8")
            run = Run(Project.open(folder), first, last, bases=(INTRADAY,))
            seconds = timed(partial(plan_again, run))[1] * 365 / len(run.days)
            yield under(f"A year of hourly plans, stored with their sheets: {name}", seconds, 120)


def _at(moment: str, folder: Path, *arguments: str) -> float:
    with mock.patch.dict("os.environ", environment(moment)):
        return command(folder, *arguments).seconds
