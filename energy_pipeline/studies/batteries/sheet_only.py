"""A site's daily plan without its baseline and stages, which take a third of its time."""

import numpy as np

from energy_pipeline.planning import records
from energy_pipeline.planning.plan import Plan
from energy_pipeline.planning.rows import Record
from energy_pipeline.planning.site import decide
from energy_pipeline.planning.walk import PlanningDay
from energy_pipeline.site.components import Battery
from energy_pipeline.site.components.battery import as_soc


def plan_sheet(day: PlanningDay) -> list[Plan]:
    """The sheet that `plan_site` makes, and of its stages only what the next day opens from."""
    known, site, planned, _, _, remarks = decide(day)
    remarks.notes += [note for own in planned.remarks.values() for note in own.notes]
    no_bill, sheets = records.ExpectedBillRows.of({}), {"site": planned.sheet}
    made: dict[str, Record] = {
        "site": records.SitePlan(no_bill, sheets, known.opening_soc, known.opening_mw)
    }
    if battery := site.find(Battery):
        stored_mwh = np.append(battery.opening_mwh, planned.flows["stored"])
        made["bess"] = records.Storage(as_soc(battery.settings, stored_mwh).tolist())
    if day.task.site.load_shift:
        no_rows = records.LoadRows.of({}), records.BandRows.of({})
        made["load_shift"] = records.ShiftedLoad(*no_rows, float(planned.flows["load"][-1]))
    return [Plan.made(day.key(model=model), remarks, record) for model, record in made.items()]
