"""A site's orders are part of its plan. Here they become its sheet, with what they rely on."""

import numpy as np

from energy_pipeline.planning.plan import Plan
from energy_pipeline.planning.records import Orders, SitePlan
from energy_pipeline.planning.walk import PlanningDay
from energy_pipeline.remarks import Remark, Remarks, amounts, when
from energy_pipeline.series import TRACE_MWH


def site_orders(day: PlanningDay) -> list[Plan]:
    whole = day.key(model="site")
    sheet = day.built_on(whole, SitePlan, remarks := Remarks()).sheet
    for name, code in (("shed", "site.must_shed"), ("generator", "site.must_generate")):
        if name in sheet.schedule and (sheet.schedule[name] > TRACE_MWH).any():
            remarks.notes.append(Remark(code, amounts=amounts(sheet.schedule[name])))
    if hours := [order.hour for order in sheet.orders if order.alternative == "generator"]:
        on_call = np.isin(np.arange(1, max(hours) + 1), hours)
        remarks.notes.append(Remark("site.generator_on_call", when=when(on_call)))
    return [Plan.made(day.key(), remarks, Orders.of(sheet.orders))]
