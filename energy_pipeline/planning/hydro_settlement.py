"""Settle hydro plants: the cleared sheet's revenue, beside a timetable's and a flat offer's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from energy_pipeline.config.operation import Settlement
from energy_pipeline.errors import MissingInputError, PipelineError
from energy_pipeline.inputs import Inputs, require
from energy_pipeline.models.hydro.explain import figure
from energy_pipeline.models.hydro.value import moved_price, revenue_uah, spread_evenly
from energy_pipeline.planning.plan import FORECAST, Key, Plans
from energy_pipeline.planning.river import PlantRun, River
from energy_pipeline.planning.rows import Rows
from energy_pipeline.planning.settled import PlantHourRows, PlantValueRows
from energy_pipeline.planning.settlement import Settled, how_priced, value_rows
from energy_pipeline.planning.timetable import compared
from energy_pipeline.remarks import Remark, amounts, reason, when
from energy_pipeline.series import TRACE_MWH, Floats, Series
from energy_pipeline.settings import FileSpec
from energy_pipeline.site.bill import Charge, add_up, short_and_long


@dataclass(frozen=True)
class HydroTask:
    """All that one worker needs to settle the plants on one basis."""

    basis: str
    days: list[date]
    stored: Plans
    """The plans and sheets of these days, and of those that they may open from."""
    dam_uah_mwh: Series
    readings: Mapping[str, FileSpec | None]
    inputs: Inputs
    rules: Settlement


def settle_hydro(task: HydroTask) -> Settled:
    settled: Settled = []
    names = sorted({key.name for key in task.stored})
    for day in task.days:
        river = River(task.stored, task.basis, day, task.dam_uah_mwh, task.readings, task.inputs)
        for name in names:
            if (run := river.run(name, day)) is None:
                continue
            key = Key("hydro", name, task.basis, day)
            try:
                if task.basis == FORECAST and river.sheet(name, day, run.offer) is None:
                    raise MissingInputError(Remark("site.replan"))
                settled += [(key, rows) for rows in _value(task, day, run)]
            except PipelineError as error:
                settled.append((key, value_rows([reason(error)])))
    return settled


def _value(task: HydroTask, day: date, run: PlantRun) -> Iterator[Rows]:
    offer, water, open_mwh = run.offer, run.water, run.imbalance_mwh
    price = require(task.dam_uah_mwh.day(day), Remark("label.dam_price"), day)
    cost, impact = offer.offers.cost_uah_mwh, offer.price_impact_uah_mwh_per_mw
    published = task.inputs.sparse(task.rules.imbalance_uah_mwh, day)
    earned_uah_mwh = moved_price(price, run.sold_mwh, impact)
    bill = add_up(
        [
            Charge("dam", "sale", -earned_uah_mwh),
            Charge("generator", "delivered", cost),
            *task.rules.prices(price, published).charges(),
        ],
        {"sale": run.sold_mwh, "delivered": run.delivered_mwh, **short_and_long(open_mwh)},
    )
    earned_uah, imbalance_uah = -bill.total_uah, bill.part_uah("imbalance")
    terms, timetable = (price, cost, impact), offer.timetable
    flat_uah = revenue_uah(_flat_offer_mwh(run), *terms)
    label, assumed = how_priced(published) if open_mwh.any() else ("", [])
    yield value_rows([*_notes(run), *assumed], -earned_uah, -flat_uah, imbalance_uah, label)
    yield PlantValueRows.one(
        revenue_uah=earned_uah,
        sales_uah=-bill.part_uah("dam"),
        generation_cost_uah=bill.part_uah("generator"),
        imbalance_uah=imbalance_uah,
        imbalance_prices=label,
        flat_revenue_uah=flat_uah,
        **vars(compared(timetable, terms, earned_uah, float(water.outflow_m3.sum()))),
        timetable_price_days=float(timetable["price_days"]) if timetable else np.nan,
        sold_mwh=run.sold_mwh.sum(),
        unsold_mwh=run.unsold_mwh.sum(),
        spill_m3=water.spill_m3.sum(),
        opening_m3=water.levels_m3[0],
        closing_m3=water.levels_m3[-1],
    )
    yield PlantHourRows.hourly(
        day,
        sold_mwh=run.sold_mwh,
        unsold_mwh=run.unsold_mwh,
        generation_mwh=water.generation_mwh,
        imbalance_mwh=open_mwh,
        inflow_m3=run.inflow_m3,
        turbined_m3=water.turbined_m3,
        spill_m3=water.spill_m3,
        volume_m3=water.levels_m3[1:],
        price_uah_mwh=earned_uah_mwh,
        revenue_uah=0 - bill.cells_uah[0],
        timetable_mwh=timetable["offer_mwh"] if timetable else np.nan,
        published_uah_mwh=published,
    )


def _flat_offer_mwh(run: PlantRun) -> Floats:
    """The energy that was really made, as evenly as the offer's limits allow."""
    rows, made_mwh = run.offer.offers, run.delivered_mwh
    least_mwh = np.minimum(rows.offer_min_mwh, made_mwh)
    return spread_evenly(made_mwh.sum(), least_mwh, rows.offer_max_mwh)


def _notes(run: PlantRun) -> Iterator[Remark]:
    rows, open_mwh = run.offer.offers, run.imbalance_mwh
    if run.unsold_mwh.any():
        yield Remark("site.unfilled", amounts=amounts(run.unsold_mwh))
    if (open_mwh > 0).any():
        yield Remark("hydro.undelivered", amounts=amounts(open_mwh))
    if (open_mwh < 0).any():
        yield Remark("hydro.ran_unsold", amounts=amounts(-open_mwh))
    if (below := run.delivered_mwh < rows.offer_min_mwh - TRACE_MWH).any():
        yield Remark("hydro.below_must_run", when=when(below))
    if (more_m3 := run.water.spill_m3.sum() - rows.spill_m3.sum()) >= 1:
        yield Remark("hydro.spilled_more", spill_m3=figure(more_m3))
    if not run.is_known:
        yield Remark("hydro.result_unknown")
    if run.offer.waterway is None:
        yield Remark("hydro.earlier_plan")
