"""A day's load and cost by price band, before and after shifting."""

from datetime import date
from itertools import groupby

import numpy as np
import polars as pl

from energy_pipeline.calendar import clock_hours, hours_in
from energy_pipeline.errors import InputError
from energy_pipeline.inputs import require
from energy_pipeline.models.load_shift.problem import LoadShiftPlan
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats


def band_table(
    plan: LoadShiftPlan, day: date, cap_uah_mwh: Floats, price_uah_mwh: Floats | None = None
) -> pl.DataFrame:
    """One row for each set of hours that share a cap, the lowest cap first.

    Costs are at `price_uah_mwh`, by default the prices planned against. Hours without a cap form
    the last band. The cost per MWh of a band without load is null.
    """
    price = plan.price_uah_mwh if price_uah_mwh is None else price_uah_mwh
    steps = len(plan.load_mwh)
    if len(cap_uah_mwh) != steps or len(price) != steps:
        raise InputError(
            Remark("shifting.bands_steps", steps=steps, caps=len(cap_uah_mwh), prices=len(price))
        )
    if not np.isclose(steps * plan.step_hours, hours_in(day)):
        raise InputError(
            Remark(
                "shifting.bands_hours",
                covered=steps * plan.step_hours,
                day=day,
                hours=hours_in(day),
            )
        )
    require(price, Remark("shifting.price"), day)
    caps, band = np.unique(np.asarray(cap_uah_mwh, dtype=float), return_inverse=True)
    hours = np.bincount(band) * float(plan.step_hours)
    hour_band = band[((np.arange(hours_in(day)) + 0.5) / plan.step_hours).astype(int)]
    clock = np.array(clock_hours(day))
    columns = {
        "band": [_name(set(clock[hour_band == n].tolist()), day) for n in range(len(caps))],
        "cap_uah_mwh": caps,
        "hours": hours,
    }
    for prefix, load_mwh in (("baseline_", plan.baseline_mwh), ("", plan.load_mwh)):
        costs_uah = plan.step_costs_uah(load_mwh) if price_uah_mwh is None else load_mwh * price
        energy, cost = np.bincount(band, load_mwh), np.bincount(band, costs_uah)
        columns[f"{prefix}energy_mwh"] = energy
        columns[f"{prefix}mean_mw"] = energy / hours
        columns[f"{prefix}cost_uah"] = cost
        columns[f"{prefix}cost_uah_mwh"] = cost / np.where(energy > 1e-9, energy, np.nan)
    return pl.DataFrame(columns, nan_to_null=True)


def _name(hours: set[int], day: date) -> str:
    """`00-07, 11-17`. The hour that spring skips does not split a band."""
    shown = sorted(set(clock_hours(day)))
    runs = [list(run) for inside, run in groupby(shown, hours.__contains__) if inside]
    return ", ".join(f"{run[0]:02}-{run[-1] + 1:02}" for run in runs)
