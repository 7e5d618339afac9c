"""Random cascades whose orders often do not fill. Water is neither lost nor counted twice."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cache

import numpy as np
import pytest

from energy_pipeline.calendar import DAY, days_between
from energy_pipeline.caps import Caps
from energy_pipeline.config import Config, Site
from energy_pipeline.inputs import Inputs
from energy_pipeline.planning.hydro import plan_hydro
from energy_pipeline.planning.hydro_settlement import HydroTask, settle_hydro
from energy_pipeline.planning.walk import Task, walk
from energy_pipeline.series import Series
from energy_pipeline.site.terms import Market
from tests.models.hydro.cases import random_cascade

CLOCK_CHANGES = date(2025, 3, 30), date(2025, 10, 26)
RIVERS = [(), (0,), (2.5, 7), (30,)]
SEEDS = range(12)


@dataclass
class Guess:
    prices: Series

    def dam(self, day, lead, remarks):
        return self.prices.day(day + lead * DAY)

    def markets(self, day, remarks):
        return Market(self.prices.day(day))


@cache
def river(seed):
    """Costs lie among the prices, and the forecast knows nothing of the auctions."""
    rng, middle = np.random.default_rng(seed), CLOCK_CHANGES[seed // 4 % 2]
    days = days_between(middle - 2 * DAY, middle + 2 * DAY)
    plants = {
        name: plant.model_copy(update={"cost_uah_mwh": rng.uniform(500, 4000)})
        for name, plant in random_cascade(
            seed, RIVERS[seed % 4], window="calendar" if seed % 3 else "shifted"
        ).items()
    }
    guess, actual = (
        Series.from_day(days[0] - 3 * DAY, rng.uniform(10, 6000, 24 * 12).round(2)) for _ in "ab"
    )
    config = Config()
    task = Task(
        *(("hydro",), (), "forecast", days, Site(), plants, tuple(plants), Guess(guess), Inputs()),
        *(Caps(), config.settlement, config.orders, {}, (), datetime(2026, 1, 1, tzinfo=UTC)),
        auctions=actual,
    )
    plans = {plan.key: plan for plan in walk(plan_hydro, task)}
    assert [plan.message for plan in plans.values() if not plan.usable] == []
    settled = settle_hydro(
        HydroTask("forecast", days, plans, actual, {}, Inputs(), config.settlement)
    )
    tables = defaultdict(list)
    for key, rows in settled:
        tables[key.name, rows.table].append(rows)
    tables = {key: type(rows[0]).stacked(rows) for key, rows in tables.items()}
    records = {name: [p.record for k, p in plans.items() if k.name == name] for name in plants}
    return plants, records, tables, actual.between(days[0], days[-1])


def arrivals(outflow, travel_hours, earlier):
    gap = np.subtract.outer(range(len(outflow)), range(len(outflow))) - travel_hours
    return np.maximum(1 - abs(gap), 0) @ outflow + np.pad(earlier, (0, len(outflow) - len(earlier)))


@pytest.mark.parametrize("seed", SEEDS)
def test_every_cubic_metre_is_accounted_for(seed):
    plants, records, tables, _ = river(seed)
    outflows = {}
    for name, plant in plants.items():
        hours, days = tables[name, "hpp_hours"], tables[name, "hpp_value"]
        outflows[name] = hours.generation_mwh * plant.water_m3_per_mwh + hours.spill_m3
        inflow = plant.inflow_m3_per_hour + sum(
            arrivals(outflows[above], travel, records[name][0].waterway["arriving_m3"][above])
            for above, travel in plant.links.items()
        )
        volume = days.opening_m3[0] + np.cumsum(inflow - outflows[name])
        assert len(volume) in (119, 121)
        assert hours.volume_m3 == pytest.approx(volume, abs=0.1)
        assert plant.volume_min_m3 - 1 <= volume.min() <= volume.max() <= plant.volume_max_m3 + 1
        assert hours.spill_m3.min() >= 0
        assert [r.levels[0] for r in records[name][1:]] == pytest.approx(
            days.closing_m3[:-1], abs=0.1
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plant_is_paid_for_what_filled_and_pays_for_what_it_could_not_make(seed):
    plants, records, tables, price = river(seed)
    for name, plant in plants.items():
        hours, sold, start = tables[name, "hpp_hours"], np.zeros(len(price)), 0
        for record in records[name]:
            for order in record.orders:
                t = start + order.hour - 1
                sold[t] += order.volume_mwh * (price[t] >= order.limit_price_uah_mwh)
            start += len(record.offers.hour)
        made = hours.generation_mwh - plant.bilateral_mw
        short = sold - made
        assert short.min() > -1e-6
        assert hours.volume_m3[short > 1e-6] == pytest.approx(plant.volume_min_m3, abs=1)
        revenue_uah = price @ (sold - 1.27 * short) - plant.cost_uah_mwh * made.sum()
        assert tables[name, "hpp_value"].revenue_uah.sum() == pytest.approx(revenue_uah, abs=0.1)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_order_that_does_not_fill_spills_nothing_on_its_day(seed):
    plants, records, tables, _ = river(seed)
    for name, plant in plants.items():
        planned_m3 = np.array([record.offers.spill_m3.sum() for record in records[name]])
        assert (tables[name, "hpp_value"].spill_m3 <= planned_m3 + plant.water_m3_per_mwh).all()


def test_the_cases_include_unsold_water_and_plants_that_run_short():
    cases = [river(seed) for seed in SEEDS]
    hours = [tables[name, "hpp_hours"] for plants, _, tables, _ in cases for name in plants]
    assert sum(own.unsold_mwh.any() for own in hours) >= 15
    assert sum((own.imbalance_mwh > 1).any() for own in hours) >= 3
