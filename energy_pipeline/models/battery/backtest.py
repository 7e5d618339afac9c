"""Run a battery over past days, carrying its charge from each to the next."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from energy_pipeline.calendar import DAY, days_between, describe_days
from energy_pipeline.errors import InputError
from energy_pipeline.models.battery.day import SiteDay
from energy_pipeline.models.battery.grid import grid_cost_uah, without_battery
from energy_pipeline.models.battery.plan import plan_battery, simulate_battery
from energy_pipeline.models.battery.result import BatteryPlan
from energy_pipeline.models.battery.settlement import settle
from energy_pipeline.parallel import Executor, Serial
from energy_pipeline.settings import Settings
from energy_pipeline.site.bill import MARKET_FACTORS, ImbalancePrices
from energy_pipeline.site.settings.battery import BatterySettings

Basis = Literal["hindsight", "forecast", "closed_loop"]
Forecasts = Mapping[date, tuple[SiteDay, SiteDay | None]]
"""For each day, that day and the next as they were known at its gate."""
Progress = Callable[[int, int], None]


class SpanSettings(Settings):
    """Which site and days a study of batteries covers."""

    site: str | None = None
    """The site whose load, PV and grid limits are used."""
    first_day: date | None = None
    """The first day studied. By default the first with data."""
    last_day: date | None = None
    """The last day studied. By default the last with data."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise ValueError(f"first_day ({self.first_day}) is after last_day ({self.last_day})")
        return self


@dataclass(frozen=True)
class History:
    """The days on which every basis can be run, and why the others cannot."""

    days: tuple[date, ...]
    actual: Mapping[date, SiteDay]
    forecasts: Forecasts
    """Empty, or with every one of the days."""
    imbalance_factors: tuple[float, float]
    """The price of a shortfall and of a surplus, as multiples of the DAM price."""
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Totals:
    """Totals over the days, at actual values."""

    cost_uah: float
    baseline_cost_uah: float
    pv_curtailed_mwh: float
    baseline_pv_curtailed_mwh: float
    cycles: float
    closing_soc: float
    degraded_days: int

    @property
    def saving_uah(self) -> float:
        return self.baseline_cost_uah - self.cost_uah

    def without_battery(self) -> "Totals":
        cost, curtailed = self.baseline_cost_uah, self.baseline_pv_curtailed_mwh
        return Totals(cost, cost, curtailed, curtailed, 0.0, 0.0, 0)

    def row(self) -> dict[str, float | None]:
        """The columns of a study's table. A site that pays nothing has no share to save."""
        share = self.saving_uah / self.baseline_cost_uah if self.baseline_cost_uah > 0 else None
        return {"saving_uah": self.saving_uah, "saving_share": share, **vars(self)}


def select_history(
    span: SpanSettings,
    actual: Mapping[date, SiteDay],
    forecasts: Forecasts | None = None,
    imbalance_factors: tuple[float, float] = MARKET_FACTORS,
) -> History:
    """Leave out the days that cannot be compared. Later days may still feed the horizon."""
    if not actual:
        raise InputError("there is no day with complete prices, load and PV")
    first, last = span.first_day or min(actual), span.last_day or max(actual)
    days = days_between(first, last)
    known = {day: forecasts[day] for day in days if day in forecasts} if forecasts else {}
    faults: dict[str, Callable[[date], bool]] = {
        "data is missing": lambda day: day not in actual,
        "there is no forecast": lambda day: bool(known) and day not in known,
        "the site cannot keep import_mw without a battery": lambda day: (
            _overloaded(actual[day]) or (day in known and _overloaded(known[day][0]))
        ),
    }
    notes = []
    for reason, applies in faults.items():
        if left_out := set(filter(applies, days)):
            notes.append(f"Left out because {reason}: {describe_days(left_out)}.")
            days = [day for day in days if day not in left_out]
    if not days:
        raise InputError(" ".join([f"no day from {first} to {last} can be studied.", *notes]))
    if not known:
        notes.append("There are no forecasts, so all figures are hindsight, which flatters them.")
    needed = {day: actual[day] for day in days_between(days[0], days[-1] + DAY) if day in actual}
    return History(tuple(days), needed, known, imbalance_factors, tuple(notes))


def backtest(settings: BatterySettings, history: History, basis: Basis) -> Totals:
    """The battery opens at `soc_final` and rests on days that were left out.

    If it closes lower, the difference is bought back at the mean price, so that the opening charge
    is no gift. Energy left over earns nothing.
    """
    soc, totals, degraded = settings.soc_final, np.zeros(4), 0
    for day in history.days:
        plan, *figures = _run_day(settings, history, basis, day, soc)
        totals += [*figures, plan.discharge_mwh.sum()]
        soc, degraded = float(plan.soc[-1]), degraded + plan.degraded
    cost, baseline, curtailed, discharged = totals.tolist()
    mean_price = np.mean([history.actual[day].price_uah_mwh.mean() for day in history.days])
    owed_mwh = max(settings.soc_final - soc, 0) * settings.capacity_mwh / settings.charge_efficiency
    cycles = discharged / settings.discharge_efficiency / settings.usable_mwh
    cost += owed_mwh * float(mean_price)
    spare = sum(without_battery(history.actual[day]).pv_curtailed_mwh.sum() for day in history.days)
    return Totals(cost, baseline, curtailed, float(spare), cycles, soc, degraded)


def backtest_all(
    runs: Sequence[tuple[BatterySettings, Basis]],
    history: History,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Totals]:
    tasks = [(settings, history, basis) for settings, basis in runs]
    outcomes = []
    for outcome in (executor or Serial()).map(_backtest, tasks):
        outcomes.append(outcome)
        if progress:
            progress(len(outcomes), len(tasks))
    return outcomes


def degraded_note(outcomes: Sequence[Totals]) -> tuple[str, ...]:
    count = sum(outcome.degraded_days > 0 for outcome in outcomes)
    note = (
        f"In {count} of {len(outcomes)} runs some days missed soc_final or had a failed solve; "
        "degraded_days counts them."
    )
    return (note,) if count else ()


def _backtest(task: tuple[BatterySettings, History, Basis]) -> Totals:
    return backtest(*task)


def _run_day(
    settings: BatterySettings, history: History, basis: Basis, day: date, soc: float
) -> tuple[BatteryPlan, float, float, float]:
    """The plan, its cost, the cost without a battery, and the PV curtailed."""
    actual = history.actual[day]
    if basis == "forecast":
        return _settled_day(settings, history, day, soc)
    if basis == "hindsight":
        plan = plan_battery(settings, actual, soc, history.actual.get(day + DAY))
    else:
        forecast, following = history.forecasts[day]
        plan = simulate_battery(settings, forecast, actual, soc, following)
    baseline = grid_cost_uah(actual, without_battery(actual))
    return plan, plan.cost_uah, baseline, float(plan.pv_curtailed_mwh.sum())


def _settled_day(
    settings: BatterySettings, history: History, day: date, soc: float
) -> tuple[BatteryPlan, float, float, float]:
    actual, (forecast, following) = history.actual[day], history.forecasts[day]
    plan = plan_battery(settings, forecast, soc, following)
    imbalance = ImbalancePrices.assumed(actual.price_uah_mwh, history.imbalance_factors)
    settled = settle(
        settings,
        forecast,
        actual,
        charge_mwh=plan.charge_mwh,
        discharge_mwh=plan.discharge_mwh,
        grid_import_mwh=plan.grid_import_mwh,
        grid_export_mwh=plan.grid_export_mwh,
        **vars(imbalance),
    )
    return plan, settled.cost_uah, settled.baseline_cost_uah, float(settled.pv_curtailed_mwh.sum())


def _overloaded(day: SiteDay) -> bool:
    return bool((day.load_mwh - day.pv_mwh > day.import_limit_mwh).any())
