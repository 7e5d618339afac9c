"""A site's one plan, as the tables of each of its stages show it."""

from typing import TypeVar

import numpy as np

from energy_pipeline.models.load_shift import LoadShiftPlan, OwnEnergy, band_table
from energy_pipeline.models.procurement.result import SEGMENTS, read_purchases
from energy_pipeline.planning import records
from energy_pipeline.planning.rows import Record
from energy_pipeline.planning.walk import PlanningDay
from energy_pipeline.series import Floats
from energy_pipeline.site.arrays import positive
from energy_pipeline.site.bill import PARTS, Flows
from energy_pipeline.site.component import Role
from energy_pipeline.site.components import Battery, Connection
from energy_pipeline.site.components.battery import as_soc
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.replay import Replayed, operate
from energy_pipeline.site.settings.procurement import ProcurementSettings

Bills = TypeVar("Bills", bound=records.BillRows)


def stage_record(stage: str, day: PlanningDay, site: SiteProblem, flows: Flows) -> Record:
    return {"load_shift": _load, "bess": _battery, "procurement": _purchases}[stage](
        day, site, flows
    )


def bill_rows(kind: type[Bills], done: Replayed, baseline: Replayed, prices: str) -> Bills:
    return kind.one(
        cost_uah=done.bill.total_uah,
        baseline_cost_uah=baseline.bill.total_uah,
        **{f"{part}_uah": done.bill.part_uah(part) for part in PARTS},
        imbalance_loss_uah=done.imbalance_loss_uah,
        imbalance_prices=prices,
    )


def _flow(site: SiteProblem, flows: Flows, name: str) -> Floats:
    return positive(flows.get(name, np.zeros(site.trading.steps)))


def _load(day: PlanningDay, site: SiteProblem, flows: Flows) -> Record:
    grid, pv_mwh = site.the(Connection), _flow(site, flows, "pv")
    load_mwh = site.total_mwh(flows, Role.LOAD)
    usual_mwh = site.total_mwh(operate(site, {}, {}, {}).flows, Role.LOAD)
    plan = LoadShiftPlan(
        load_mwh=load_mwh,
        baseline_mwh=usual_mwh,
        lower_mwh=load_mwh,
        upper_mwh=load_mwh,
        price_uah_mwh=site.dam_uah_mwh + grid.fee_uah_mwh,
        step_hours=1,
        # PV pays no fee, and is free where it could not be sold.
        own_energy=(
            OwnEnergy(pv_mwh, grid.fee_uah_mwh),
            OwnEnergy(positive(pv_mwh - grid.export_mwh), positive(site.dam_uah_mwh)),
        ),
    )
    bands = band_table(plan, day.date, day.task.caps.limits(day.date)[1])
    return records.ShiftedLoad(
        records.LoadRows.hourly(
            day.date,
            load_mwh=load_mwh,
            baseline_mwh=usual_mwh,
            pv_mwh=pv_mwh,
            price_uah_mwh=plan.price_uah_mwh,
        ),
        records.BandRows.of({column.name: column.to_numpy() for column in bands}),
        closing_mw=float(flows.get("load", load_mwh)[-1]),
    )


def _battery(day: PlanningDay, site: SiteProblem, flows: Flows) -> Record:
    battery = site.the(Battery)
    levels = as_soc(battery.settings, np.append(battery.opening_mwh, flows["stored"]))
    names = {"charge": "charge", "discharge": "discharge", "pv": "pv", "pv_curtailed": "curtailed"}
    names |= {"grid_import": "demand", "grid_export": "fed"}
    rows = records.BatteryRows.hourly(
        day.date,
        soc=levels[1:],
        load_mwh=site.total_mwh(flows, Role.LOAD),
        price_uah_mwh=site.dam_uah_mwh,
        **{f"{column}_mwh": _flow(site, flows, name) for column, name in names.items()},
    )
    return records.BatterySchedule(levels.tolist(), rows)


def _purchases(day: PlanningDay, site: SiteProblem, flows: Flows) -> Record:
    settings = day.task.site.procurement or ProcurementSettings()
    plan = read_purchases([(site, flows)], site, settings.vat_share)
    return records.Purchases(
        records.PurchaseRows.hourly(
            day.date,
            demand_mwh=plan.demand_mwh,
            cut_share=plan.cut_share,
            cut_choice=np.array(plan.cut_choice),
            unprotected_mwh=plan.unprotected_mwh,
            **{f"{segment}_mwh": plan.volumes_mwh[segment] for segment in SEGMENTS},
            **{f"{segment}_uah_mwh": plan.prices_uah_mwh[segment] for segment in SEGMENTS},
        ),
        records.PurchaseCostRows.one(
            expected_cost_uah=plan.expected_cost_uah, cvar_uah=plan.cvar_uah, **vars(plan.cost)
        ),
        records.ScenarioCostRows(
            np.arange(1, len(plan.probabilities) + 1), plan.probabilities, plan.scenario_costs_uah
        ),
    )
