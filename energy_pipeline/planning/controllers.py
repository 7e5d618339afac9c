"""Parts of a site that are not planned on its bill: they give its model a fixed profile."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from energy_pipeline.calendar import DAY
from energy_pipeline.errors import InfeasibleError, MissingInputError
from energy_pipeline.inputs import require
from energy_pipeline.models.battery import SiteDay, plan_battery
from energy_pipeline.planning.conditions import battery_day, on_the_dam
from energy_pipeline.planning.outlook import PRICES
from energy_pipeline.planning.walk import PlanningDay
from energy_pipeline.remarks import Remark, Remarks, reason
from energy_pipeline.series import TRACE_MWH, Floats, by_clock, to_clock
from energy_pipeline.site.component import Conditions, Role
from energy_pipeline.site.components import Battery, Restriction
from energy_pipeline.site.model import cheapest_flows
from energy_pipeline.site.problem import SiteProblem


def caps_uah_mwh(day: PlanningDay) -> Floats:
    return require(day.task.caps.limits(day.date)[1], Remark("label.price_cap"), day.date)


def with_profiles(day: PlanningDay, conditions: Conditions, remarks: Remarks) -> SiteProblem:
    """The site, with a load that is placed against the caps and a battery under `mpc` or `rule`."""
    site, settings = SiteProblem.of(conditions), conditions.site
    if settings.load_shift and settings.load_shift.price == "caps" and len(settings.stages) > 1:
        prices = dict.fromkeys(PRICES, caps_uah_mwh(day))
        capped = replace(conditions, market=replace(conditions.market, **prices))
        alone = replace(SiteProblem.of(capped), held=site.usual("bess"))
        site = replace(site, held={"load": cheapest_flows(alone)["load"]})
    if (battery := site.find(Battery)) and battery.settings.controller != "milp":
        try:
            return site.replacing(battery.following(_controlled(day, conditions, site, remarks)))
        except InfeasibleError as error:
            remarks.warnings.append(Remark("site.controller_failed", why=reason(error)))
    return site


def _controlled(day: PlanningDay, today: Conditions, site: SiteProblem, remarks: Remarks) -> Floats:
    """The controller sees the load as it is shifted without a battery, and what a cut costs."""
    flows = cheapest_flows(replace(site, held={**site.held, **site.usual("bess")}))
    load_mwh = site.total_mwh(flows, Role.LOAD)
    lifted = flows.get("exempt", 0 * load_mwh) > TRACE_MWH
    task, next_day = day.task, None
    with suppress(MissingInputError):
        later = on_the_dam(day.name, task.site, day.date, task.outlook, task.inputs, lead=1)
        # The next day is not planned yet, so this day's pattern stands in for it.
        load, lift = (
            by_clock(to_clock(v.astype(float), day.date), day.date + DAY)
            for v in (load_mwh, lifted)
        )
        shifted = "load_shift" in task.site.stages
        next_day = _seen(replace(later, load_mwh=load) if shifted else later, lift > 0)
    seen, battery = _seen(replace(today, load_mwh=load_mwh), lifted), site.the(Battery)
    opening_soc = battery.opening_mwh / battery.settings.capacity_mwh
    plan = plan_battery(battery.settings, seen, opening_soc, next_day)
    remarks.add(plan.notes, plan.degraded)
    return plan.charge_mwh - plan.discharge_mwh


def _seen(conditions: Conditions, lifted: np.ndarray) -> SiteDay:
    """In a cut, each MWh drawn has a share of it shed, which is as a fee on drawing."""
    if (cut := Restriction.of(conditions)) is None:
        return battery_day(conditions)
    plain = battery_day(conditions)
    lost_uah_mwh = cut.shed_uah_mwh - plain.price_uah_mwh - plain.grid_fee_uah_mwh
    return battery_day(conditions, cut.cut_share * lost_uah_mwh * ~lifted)
