"""One battery's year in PyPSA, beside our library call and our whole pipeline."""

import logging
import tempfile
import warnings
from collections.abc import Iterator
from datetime import date
from statistics import median
from unittest import mock

import highspy

from benchmarks.measuring import Row, command, example, project, timed
from energy_pipeline.calendar import days_between
from energy_pipeline.models.battery import BatterySettings, SiteDay, plan_battery
from energy_pipeline.series import Floats
from energy_pipeline.solver import Solver
from tests import real_data
from tests.projects import query

YEAR = days_between(date(2025, 1, 1), date(2025, 12, 31))
TRADER = BatterySettings(capacity_mwh=2, power_mw=1, soc_min=0, soc_max=1)


def pypsa_day(price_uah_mwh: Floats) -> tuple[float, float]:
    """The day's cost, and the seconds of `optimize` alone. Its LP is exact at positive prices."""
    import pypsa

    network = pypsa.Network()
    network.set_snapshots(range(len(price_uah_mwh)))
    network.add("Bus", "site")
    network.add("Generator", "dam", bus="site", p_nom=1, p_min_pu=-1, marginal_cost=price_uah_mwh)
    losses = {"efficiency_store": 0.95, "efficiency_dispatch": 0.95}
    network.add("StorageUnit", "battery", bus="site", p_nom=1, max_hours=2, **losses)
    _, seconds = timed(lambda: network.optimize(solver_name="highs", log_to_console=False))
    return network.objective, seconds


def our_day(price_uah_mwh: Floats) -> float:
    return plan_battery(TRADER, SiteDay(price_uah_mwh, export_mw=1)).cost_uah


def highs_day(price_uah_mwh: Floats) -> float:
    """The seconds that HiGHS takes from our finished matrix: the limit for any tool."""
    with mock.patch.object(Solver, "solve", autospec=True, side_effect=Solver.solve) as solve:
        our_day(price_uah_mwh)
    ours = solve.call_args_list[0].args[0]._highs
    model, alone = ours.getModel(), highspy.Highs()
    alone.passOptions(ours.getOptions())
    _, seconds = timed(lambda: (alone.passModel(model), alone.run()))
    highspy.Highs.resetGlobalScheduler(True)
    return seconds


def measure() -> Iterator[Row]:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    prices = [real_data.dam().day(day) for day in YEAR]
    pypsa_day(prices[0])  # Imports are not timed.
    theirs, year_s = timed(lambda: [pypsa_day(price) for price in prices])
    ours = [timed(lambda price=price: our_day(price)) for price in prices]
    gap_uah = max(abs(a - b) for (a, _), (b, _) in zip(theirs, ours, strict=True))
    yield Row(
        "Largest gap between the two daily optima", f"{gap_uah:.1g} UAH", "equal", gap_uah < 0.01
    )
    their_s, our_s = (median(seconds for _, seconds in days) for days in (theirs, ours))
    yield Row(
        "One battery day, median: ours against PyPSA's `optimize`",
        f"{1e3 * our_s:.2f} ms against {1e3 * their_s:.0f} ms: {their_s / our_s:.0f} times",
        "200 times",
        their_s / our_s >= 200,
    )
    alone_s = median(highs_day(price) for price in prices)
    measured = f"{1e3 * alone_s:.2f} ms: ours takes {our_s / alone_s:.1f} times as long"
    yield Row("HiGHS alone, on the same matrix", measured)
    with tempfile.TemporaryDirectory() as scratch:
        folder = project(scratch, "year", example())
        used = command(folder, "backfill", YEAR[0], YEAR[-1])
        ((gain,),) = query(
            folder, "select sum(hindsight_gain_uah) from marts.plan_value where name = 'trader'"
        )
    if abs(gain + sum(cost for cost, _ in theirs)) > 1:
        raise RuntimeError(f"the pipeline's trader earns {gain}, which is not PyPSA's optimum")
    yield Row(
        "`backfill` of 2025, all models and both bases, against PyPSA's one battery",
        f"{used.seconds:.0f} s against {year_s:.0f} s: {used.seconds / year_s:.3f}",
        "at most 0.125",
        used.seconds <= year_s / 8,
    )
    yield Row("Its peak memory", f"{used.peak_gb:.2f} GB", "under 1.5 GB", used.peak_gb < 1.5)
