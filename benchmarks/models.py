"""Each model as a library call, in one process."""

import tomllib
from collections.abc import Iterator
from datetime import date
from functools import partial
from itertools import groupby
from statistics import median
from typing import Any

import numpy as np

from benchmarks.against_pypsa import YEAR
from benchmarks.measuring import Row, example, timed, under
from energy_pipeline import clock
from energy_pipeline.calendar import DAY, hours_in
from energy_pipeline.caps import Caps
from energy_pipeline.config import Config, Site, load_config
from energy_pipeline.forecast import (
    ForecastSettings,
    MarketHistory,
    SiteHistory,
    forecast_market,
    forecast_site,
)
from energy_pipeline.inputs import Inputs
from energy_pipeline.models import procurement
from energy_pipeline.models.battery import SiteDay, plan_battery
from energy_pipeline.models.hydro.topology import cascades
from energy_pipeline.planning.hydro import plan_hydro
from energy_pipeline.planning.outlook import Actuals
from energy_pipeline.planning.plan import FORECAST, Key, Plan
from energy_pipeline.planning.walk import PlanningDay, Task
from energy_pipeline.studies.bess_sizing import BessSizingSettings, bess_sizing
from tests import real_data

APRIL = YEAR[90:120]


def measure() -> Iterator[Row]:
    load = real_data.series("site/load.csv", "load_mwh")
    pv = real_data.series("site/pv.csv", "pv_mwh")
    dam = real_data.dam().cut(date(2023, 1, 1), YEAR[-1])
    market = MarketHistory(dam, import_uah_mwh=real_data.import_price())
    yield under(
        "Price, load and PV forecasts for 2025", _forecasts(market, SiteHistory(load, pv)), 40
    )
    yield from _procurement(market, SiteHistory(load))
    yield from _cascade()

    plant = Config.model_validate(tomllib.loads(example())).sites["plant"].battery
    mpc = plant.model_copy(update={"controller": "mpc"})
    whole = [day for day in YEAR if not np.isnan(pv.day(day)).any()]
    days = {day: SiteDay(dam.day(day), load.day(day), pv.day(day)) for day in whole}

    def control() -> None:
        soc = None
        for day, today in days.items():
            soc = plan_battery(mpc, today, soc, days.get(day + DAY)).soc[-1]

    yield under(f"`mpc` over the {len(days)} days of 2025 with data", timed(control)[1], 45)
    sweep = BessSizingSettings(controller="mpc", first_day=YEAR[160], last_day=YEAR[161])
    seconds = timed(lambda: bess_sizing(sweep, plant, days))[1]
    yield under("The sweep of 15 capacities and 3 C-rates over 48 hours, `mpc`", seconds, 15)


def _forecasts(market: MarketHistory, site: SiteHistory) -> float:
    def year() -> None:
        for _, quarter in groupby(YEAR, lambda day: (day.month - 1) // 3):
            days = list(quarter)
            forecast_market(market, days, ForecastSettings())
            for quantity in ("load", "pv"):
                forecast_site(site, quantity, days, ForecastSettings())

    return timed(year)[1]


def _days_row(work: str, seconds: list[float]) -> Row:
    """The first two days also build the models, which a process does once."""
    typical, worst, first = median(seconds[2:]), max(seconds[2:]), max(seconds[:2])
    measured = f"{1e3 * typical:.0f} ms; worst {1e3 * worst:.0f} ms; first {1e3 * first:.0f} ms"
    return Row(f"{work}, median of April's days", measured, "under 200 ms", typical < 0.2)


def _purchases(*arguments: Any) -> None:
    procurement.plan_purchases(procurement.build_problem(*arguments))


def _procurement(market: MarketHistory, site: SiteHistory) -> Iterator[Row]:
    curtailed = load_config(real_data.ROOT / "examples/curtailed/pipeline.toml")
    cases = {
        "Procurement, 20 scenarios": Config.model_validate(tomllib.loads(example())).sites["plant"],
        "The same with cuts, lots, a generator and CVaR": curtailed.sites["foundry"],
    }
    forecasts = forecast_market(market, APRIL, ForecastSettings())
    for work, terms in cases.items():
        seconds = []
        for day, forecast in forecasts.items():
            paths = forecast.scenarios
            # The data has no IDM history, so the DAM's scenarios, shuffled, stand in for it.
            prices = paths.dam_uah_mwh, paths.dam_uah_mwh[::-1], paths.import_uah_mwh
            offered = np.full(hours_in(day), 500.0)
            scenarios = procurement.Market(*prices, paths.weights, idm_offered_mwh=offered)
            arguments = (terms.procurement, day, Inputs(), site.load_mwh.day(day), scenarios)
            seconds.append(timed(partial(_purchases, *arguments))[1])
        yield _days_row(work, seconds)


def _cascade() -> Iterator[Row]:
    """All of a day's work: the opening, the plan, its orders and its timetable."""
    config = load_config(real_data.ROOT / "examples/cascade/pipeline.toml")
    known = Actuals(MarketHistory(real_data.dam()), {})
    for label, changes in {
        "`two_stage`": {},
        "`penalty`": {"method": "penalty"},
        "with price impact": {"price_impact_uah_mwh_per_mw": 1.1},
    }.items():
        river = {
            name: config.hydro[name].model_copy(update=changes)
            for name in cascades(config.hydro)[0]
        }
        task = Task(
            *(("hydro",), (), FORECAST, APRIL, Site(), river, tuple(river), known, Inputs()),
            *(Caps(), config.settlement, config.orders, {}, (), clock.now()),
            auctions=real_data.dam(),
        )
        plans: dict[Key, Plan] = {}
        seconds = []
        for day in APRIL:
            made, taken = timed(partial(plan_hydro, PlanningDay(task, day, plans)))
            plans |= {plan.key: plan for plan in made}
            seconds.append(taken)
        yield _days_row(f"A five-plant cascade with its orders and timetable, {label}", seconds)
