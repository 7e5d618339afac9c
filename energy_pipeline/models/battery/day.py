"""What a battery's site looks like over a day, or any other span of steps."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.calendar import hours_in
from energy_pipeline.errors import InputError
from energy_pipeline.inputs import Inputs, require
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats
from energy_pipeline.settings import Varying
from energy_pipeline.site.arrays import count_steps, per_step
from energy_pipeline.site.component import Component
from energy_pipeline.site.components import Connection, DayAhead, Load, Solar
from energy_pipeline.site.problem import SiteProblem
from energy_pipeline.site.terms import Market, Terms, Trading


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
        steps = count_steps("price_uah_mwh", price_uah_mwh, step_hours)
        vars(self).update(
            price_uah_mwh=per_step("price_uah_mwh", price_uah_mwh, steps, low=-math.inf),
            load_mwh=per_step("load_mwh", load_mwh, steps),
            pv_mwh=per_step("pv_mwh", pv_mwh, steps),
            export_mw=per_step("export_mw", export_mw, steps, absent=math.inf),
            import_mw=per_step("import_mw", import_mw, steps, absent=math.inf),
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

    def name(self, step: int) -> Remark:
        """A step (counted from 0) as a message names it."""
        if self.step_hours == 1:
            return Remark("general.hours", numbers=[step + 1])
        hour = math.floor(step * self.step_hours + 1e-9) + 1
        return Remark("battery.step_in_hour", step=step + 1, hour=hour)

    def problem(self, battery: Component | None = None) -> SiteProblem:
        """The site's model of this day."""
        terms = Terms(network_uah_mwh=self.grid_fee_uah_mwh)
        trading = Trading(self.steps, Market(self.price_uah_mwh), terms, self.step_hours)
        grid = Connection(trading, self.export_limit_mwh, self.import_limit_mwh)
        solar = Solar(self.pv_mwh, grid) if self.pv_mwh.any() else None
        parts = (Load(self.load_mwh), battery, solar, grid, DayAhead(trading))
        return SiteProblem(tuple(filter(None, parts)), trading)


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
        raise InputError(
            Remark(
                "model_input.price_count", day=day, hours=hours_in(day), prices=len(price_uah_mwh)
            )
        )
    return SiteDay(
        require(price_uah_mwh, Remark("label.dam_price"), day),
        0.0 if load_mwh is None else require(load_mwh, Remark("label.load"), day),
        0.0 if pv_mwh is None else require(pv_mwh, Remark("label.pv"), day),
        inputs.hourly(export_mw, day, "export_mw"),
        math.inf if import_mw is None else inputs.hourly(import_mw, day, "import_mw"),
        inputs.hourly(grid_fee_uah_mwh, day, "grid_fee_uah_mwh"),
    )


def require_same_steps(expected: SiteDay, actual: SiteDay) -> None:
    if (actual.steps, actual.step_hours) != (expected.steps, expected.step_hours):
        raise InputError(
            Remark(
                "model_input.forecast_steps",
                steps=expected.steps,
                step_hours=expected.step_hours,
                actual_steps=actual.steps,
                actual_step_hours=actual.step_hours,
            )
        )
