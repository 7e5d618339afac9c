"""What a battery's site looks like over a day, or any other span of steps."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.calendar import hours_in
from energy_pipeline.errors import InputError, MissingInputError
from energy_pipeline.inputs import Inputs, require
from energy_pipeline.series import Floats
from energy_pipeline.settings import Varying


@dataclass(frozen=True, eq=False, init=False)
class SiteDay:
    """One value a step. Everything but the price may be given as one number for all steps."""

    price_uah_mwh: Floats
    load_mwh: Floats
    pv_mwh: Floats
    export_mw: Floats
    import_mw: Floats
    grid_fee_uah_mwh: Floats
    """Paid on imports, on top of the price."""
    step_hours: float

    def __init__(
        self,
        price_uah_mwh: ArrayLike,
        load_mwh: ArrayLike = 0.0,
        pv_mwh: ArrayLike = 0.0,
        export_mw: ArrayLike = 0.0,
        import_mw: ArrayLike = math.inf,
        grid_fee_uah_mwh: ArrayLike = 0.0,
        step_hours: float = 1.0,
    ) -> None:
        if np.ndim(price_uah_mwh) != 1 or not (steps := np.size(price_uah_mwh)):
            raise InputError("price_uah_mwh must be a list with one price for each step")
        if not 0 < step_hours < math.inf:
            raise InputError(f"step_hours must be above 0, not {step_hours:g}")
        vars(self).update(
            price_uah_mwh=per_step("price_uah_mwh", price_uah_mwh, steps, signed=True),
            load_mwh=per_step("load_mwh", load_mwh, steps),
            pv_mwh=per_step("pv_mwh", pv_mwh, steps),
            export_mw=per_step("export_mw", export_mw, steps, endless=True),
            import_mw=per_step("import_mw", import_mw, steps, endless=True),
            grid_fee_uah_mwh=per_step("grid_fee_uah_mwh", grid_fee_uah_mwh, steps),
            step_hours=float(step_hours),
        )

    @property
    def steps(self) -> int:
        return len(self.price_uah_mwh)

    @property
    def export_limit_mwh(self) -> Floats:
        return self.export_mw * self.step_hours

    @property
    def import_limit_mwh(self) -> Floats:
        return self.import_mw * self.step_hours

    def since(self, step: int) -> "SiteDay":
        """The rest of the day, from this step (counted from 0) on."""
        rest = {name: values[step:] for name, values in vars(self).items() if np.ndim(values)}
        return SiteDay(**rest, step_hours=self.step_hours)

    def name(self, step: int) -> str:
        """A step (counted from 0) as a message names it."""
        if self.step_hours == 1:
            return f"hour {step + 1}"
        return f"step {step + 1} (hour {math.floor(step * self.step_hours + 1e-9) + 1})"


def site_day(
    day: date,
    inputs: Inputs,
    price_uah_mwh: Floats,
    load_mwh: Floats | None = None,
    pv_mwh: Floats | None = None,
    *,
    export_mw: Varying = 0.0,
    import_mw: Varying | None = None,
    grid_fee_uah_mwh: Varying = 0.0,
) -> SiteDay:
    """The hours of a Kyiv day. `None` is a site without load, PV or an import limit."""
    if len(price_uah_mwh) != hours_in(day):
        raise InputError(f"{day} has {hours_in(day)} hours, but {len(price_uah_mwh)} prices")
    return SiteDay(
        require(price_uah_mwh, "DAM price", day),
        0.0 if load_mwh is None else require(load_mwh, "load", day),
        0.0 if pv_mwh is None else require(pv_mwh, "PV", day),
        inputs.hourly(export_mw, day, "export_mw"),
        math.inf if import_mw is None else inputs.hourly(import_mw, day, "import_mw"),
        inputs.hourly(grid_fee_uah_mwh, day, "grid_fee_uah_mwh"),
    )


def require_same_steps(expected: SiteDay, actual: SiteDay) -> None:
    if (actual.steps, actual.step_hours) != (expected.steps, expected.step_hours):
        raise InputError(
            f"the forecast has {expected.steps} steps of {expected.step_hours:g} h, "
            f"but the actual day has {actual.steps} of {actual.step_hours:g} h"
        )


def per_step(
    name: str, given: ArrayLike, steps: int, *, signed: bool = False, endless: bool = False
) -> Floats:
    """A read-only copy with one value a step. `signed` allows negatives, `endless` infinity."""
    values = np.array(given, dtype=float)
    if values.ndim == 0:
        values = np.full(steps, values)
    if values.shape != (steps,):
        raise InputError(f"{name} has {values.size} values for {steps} steps")
    good = ~np.isnan(values) if endless else np.isfinite(values)
    if not signed:
        good &= values >= 0
    if not good.all():
        step = int(good.argmin())
        if np.isnan(values[step]):
            raise MissingInputError(f"no {name} for step {step + 1}")
        raise InputError(f"{name} cannot be {values[step]:g} (step {step + 1})")
    values.flags.writeable = False
    return values
