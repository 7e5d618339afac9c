"""What load shifting takes and what it gives."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from energy_pipeline.errors import MissingInputError
from energy_pipeline.inputs import Inputs, require
from energy_pipeline.remarks import Remark, when
from energy_pipeline.series import Floats
from energy_pipeline.site.arrays import count_steps, per_step
from energy_pipeline.site.components.flexible_load import stated_energy_mwh
from energy_pipeline.site.settings.load_shift import LoadShiftSettings


@dataclass(frozen=True, eq=False)
class OwnEnergy:
    """In each step, the first `up_to_mwh` of load cost `saving_uah_mwh` less than the price."""

    up_to_mwh: Floats
    saving_uah_mwh: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class LoadShiftProblem:
    """One day. Each limit is one number, or one value for each price."""

    price_uah_mwh: Floats
    max_mw: Floats | float
    min_mw: Floats | float = 0.0
    energy_mwh: float | None = None
    """The day's energy. By default that of `site_load_mwh`, which is otherwise scaled to it."""
    site_load_mwh: Floats | None = None
    movable_share: Floats | float = 1.0
    ramp_mw_per_hour: float | None = None
    opening_mw: float | None = None
    """The power in the last step of the day before, which the ramp limit starts from."""
    step_hours: float = 1.0
    own_energy: tuple[OwnEnergy, ...] = ()
    """Such as solar output that could not be sold. The savings of several add up."""

    def __post_init__(self) -> None:
        steps = count_steps("price_uah_mwh", self.price_uah_mwh, self.step_hours)
        if self.energy_mwh is None and self.site_load_mwh is None:
            raise MissingInputError(Remark("shifting.no_energy"))
        per_step("price_uah_mwh", self.price_uah_mwh, steps, low=-math.inf)
        per_step("movable_share", self.movable_share, steps, high=1)
        for name in ("site_load_mwh", "min_mw", "max_mw"):
            if getattr(self, name) is not None:
                per_step(name, getattr(self, name), steps)
        for name in ("energy_mwh", "ramp_mw_per_hour", "opening_mw"):
            per_step(name, getattr(self, name) or 0)
        for values in (values for own in self.own_energy for values in vars(own).values()):
            per_step("own_energy", values, steps)

    @property
    def steps(self) -> int:
        return len(self.price_uah_mwh)

    def name_step(self, index: int) -> str:
        return when(np.arange(self.steps) == index, self.step_hours)


@dataclass(frozen=True, eq=False, kw_only=True)
class LoadShiftPlan:
    """The shifted load beside the unshifted one. Costs are at the prices planned against."""

    load_mwh: Floats
    baseline_mwh: Floats
    lower_mwh: Floats
    """The least that each step may take: `min_mw`, or the load that cannot move if that is more."""
    upper_mwh: Floats
    price_uah_mwh: Floats
    step_hours: float
    notes: tuple[str, ...] = ()
    degraded: bool = False
    own_energy: tuple[OwnEnergy, ...] = ()

    def step_costs_uah(self, load_mwh: Floats) -> Floats:
        saved = sum(o.saving_uah_mwh * np.minimum(load_mwh, o.up_to_mwh) for o in self.own_energy)
        return self.price_uah_mwh * load_mwh - saved

    @property
    def energy_mwh(self) -> float:
        return float(self.baseline_mwh.sum())

    @property
    def closing_mw(self) -> float:
        """The next day's `opening_mw`."""
        return float(self.load_mwh[-1]) / self.step_hours

    @property
    def cost_uah(self) -> float:
        return float(self.step_costs_uah(self.load_mwh).sum())

    @property
    def baseline_cost_uah(self) -> float:
        return float(self.step_costs_uah(self.baseline_mwh).sum())

    @property
    def saving_uah(self) -> float:
        return self.baseline_cost_uah - self.cost_uah

    @property
    def cost_uah_mwh(self) -> float | None:
        """The measure of efficiency of Sinchuk and others (2025). None on a day without load."""
        return self.cost_uah / self.energy_mwh if self.energy_mwh else None

    @property
    def baseline_cost_uah_mwh(self) -> float | None:
        return self.baseline_cost_uah / self.energy_mwh if self.energy_mwh else None


def load_shift_problem(
    settings: LoadShiftSettings,
    day: date,
    inputs: Inputs,
    price_uah_mwh: Floats,
    site_load_mwh: Floats | None = None,
    opening_mw: float | None = None,
) -> LoadShiftProblem:
    """The problem of one Kyiv day. A value that is not there raises MissingInputError."""
    price_name = Remark("label.price_cap" if settings.price == "caps" else "label.day_ahead_price")
    return LoadShiftProblem(
        price_uah_mwh=require(price_uah_mwh, price_name, day),
        min_mw=inputs.hourly(settings.min_mw, day, "min_mw"),
        max_mw=inputs.hourly(settings.max_mw, day, "max_mw"),
        energy_mwh=stated_energy_mwh(settings, day, inputs),
        site_load_mwh=None
        if site_load_mwh is None
        else require(site_load_mwh, Remark("label.load"), day),
        movable_share=inputs.hourly(settings.movable_share, day, "movable_share"),
        ramp_mw_per_hour=settings.ramp_mw_per_hour,
        opening_mw=opening_mw,
    )
