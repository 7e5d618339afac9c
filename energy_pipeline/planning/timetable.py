"""A hydro plant's baseline: the same plant, planned on each hour's recent mean price.

It keeps its own reservoir from day to day, so it pays for its own use of water.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import MissingInputError
from energy_pipeline.models.hydro.day import plan_day
from energy_pipeline.models.hydro.state import State
from energy_pipeline.models.hydro.value import revenue_uah
from energy_pipeline.planning.records import HydroOffer, Timetable
from energy_pipeline.planning.walk import PlanningDay
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats, Series, by_clock, to_clock

PRICE_DAYS = 28


@dataclass(frozen=True)
class Comparison:
    """A day against its timetable. Without a timetable, all is NaN."""

    timetable_revenue_uah: float = np.nan
    kept_m3: float = np.nan
    """How much less water the plant let go than the timetable did."""
    water_uah: float = np.nan
    timetable_gain_uah: float = np.nan


def plan_timetables(
    day: PlanningDay, state: State, measured_m3: Mapping[str, float]
) -> dict[str, Timetable]:
    """`state` and `measured_m3` are what the cascade's own plan opens from."""
    task = day.task
    mean, price_days = mean_prices(day.auctions(PRICE_DAYS), day.date)
    eve, today, next_day = (by_clock(mean, day.date + lead * DAY) for lead in (-1, 0, 1))
    opening = _opening(day, state, measured_m3)
    # Both methods give one plan, and this is the quicker.
    plants = {
        n: plant.model_copy(update={"method": "two_stage"}) for n, plant in task.plants.items()
    }
    cascade = plan_day(plants, day.date, task.inputs, (eve, today, next_day), *opening)
    return {
        name: Timetable(
            offer_mwh=plan.offer_mwh.tolist(),
            outflow_m3=float((plan.turbined_m3 + plan.spill_m3).sum()),
            water_uah_m3=max(float((today - plan.cost_uah_mwh).mean()), 0.0)
            / float(np.mean(cascade.waterways[name]["water_m3_per_mwh"])),
            price_days=price_days,
            river=cascade.state[name],
        )
        for name, plan in cascade.plants.items()
    }


def mean_prices(prices: Series, day: date) -> tuple[Floats, int]:
    """By clock hour, over the days before this one; and how many of them have prices."""
    days = (day - back * DAY for back in range(1, PRICE_DAYS + 1))
    table = np.array([to_clock(prices.day(earlier), earlier) for earlier in days])
    known = ~np.isnan(table)
    if not known.any(axis=0).all():
        raise MissingInputError(Remark("hydro.no_recent_prices", days=PRICE_DAYS))
    return np.nanmean(table, axis=0), int(known.any(axis=1).sum())


def compared(
    timetable: Timetable | None,
    terms: tuple[Floats, Floats, float],
    earned_uah: float,
    outflow_m3: float,
) -> Comparison:
    """gain = revenue − the timetable's revenue + the worth of the water kept

    `terms` are the price, the cost and the price impact.
    """
    if timetable is None:
        return Comparison()
    baseline_uah = revenue_uah(np.array(timetable["offer_mwh"]), *terms)
    kept_m3 = timetable["outflow_m3"] - outflow_m3
    water_uah = kept_m3 * timetable["water_uah_m3"]
    return Comparison(baseline_uah, kept_m3, water_uah, earned_uah - baseline_uah + water_uah)


def _opening(
    day: PlanningDay, state: State, measured_m3: Mapping[str, float]
) -> tuple[State, Mapping[str, float]]:
    """Its own close, corrected by as much as a reading corrects the plant's. Else the plant's."""
    earlier = {name: day.earlier(day.key(name), HydroOffer) for name in day.task.names}
    own = {name: e.timetable["river"] for name, e in earlier.items() if e and e.timetable}
    if len(own) < len(earlier):
        return state, measured_m3
    return own, {
        name: max(own[name]["volume_m3"] + m3 - state[name]["volume_m3"], 0.0)
        for name, m3 in measured_m3.items()
    }
