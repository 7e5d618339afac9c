"""Consumption that may move within the day (Sinchuk and others, 2025)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import numpy as np

from energy_pipeline.errors import InputError
from energy_pipeline.inputs import Inputs
from energy_pipeline.remarks import Remark, Remarks
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.arrays import positive
from energy_pipeline.site.bill import Flows
from energy_pipeline.site.component import (
    Amounts,
    Breach,
    Component,
    Conditions,
    Meter,
    Role,
    Rule,
    Volume,
    Volumes,
)
from energy_pipeline.site.settings.load_shift import LoadShiftSettings


@dataclass(frozen=True, eq=False)
class FlexibleLoad(Component):
    name = "flexible_load"
    stage = "load_shift"
    usual_mwh: Floats
    """Without shifting."""
    lower_mwh: Floats
    upper_mwh: Floats
    movable_share: Amounts
    ramp_mw_per_hour: float | None = None
    opening_mw: float | None = None
    step_hours: float = 1.0
    energy_mwh: float | None = None
    """Given if the day's energy is stated, and so is used whatever a meter says."""

    @classmethod
    def of(cls, conditions: Conditions) -> Self | None:
        settings, load_mwh = conditions.site.load_shift, conditions.load_mwh
        if settings is None:
            return None
        keys = ("min_mw", "max_mw", "movable_share")
        lower, upper, movable = (conditions.hourly(getattr(settings, key), key) for key in keys)
        usual = np.zeros_like(lower) if load_mwh is None else load_mwh
        load = cls(usual, lower, upper, movable, settings.ramp_mw_per_hour, conditions.opening_mw)
        return load.using(stated_energy_mwh(settings, conditions.day, conditions.inputs))

    def using(self, energy_mwh: float | None) -> Self:
        """Scaled to a stated energy. Without a pattern, that is spread as evenly as it can be."""
        if energy_mwh is None:
            return self
        if self.usual_mwh.any():
            usual = self.usual_mwh * (energy_mwh / self.usual_mwh.sum())
        else:
            lower, upper = self.within_reach(self.lower_mwh)
            # The day's energy is linear in the level between the bounds' values.
            levels = np.unique(np.concatenate([lower, upper]))
            totals = np.clip(levels[:, None], lower, upper).sum(axis=1)
            usual = np.clip(np.interp(energy_mwh, totals, levels), lower, upper)
        return replace(self, usual_mwh=usual, energy_mwh=energy_mwh)

    @property
    def fixed_mwh(self) -> Floats:
        return (1 - self.movable_share) * self.usual_mwh

    @property
    def ramp_mwh(self) -> float | None:
        return self.ramp_mw_per_hour and self.ramp_mw_per_hour * self.step_hours**2

    def within_reach(self, lower_mwh: Floats) -> tuple[Floats, Floats]:
        """lower'[t] = max over s of (lower[s] − ramp·|t − s|), and likewise above."""
        if self.ramp_mwh is None:
            return lower_mwh, self.upper_mwh
        steps = np.arange(len(lower_mwh))
        reach = self.ramp_mwh * abs(steps[:, None] - steps)
        return (lower_mwh - reach).max(axis=1), (self.upper_mwh + reach).min(axis=1)

    def volumes(self, others: Volumes) -> Volumes:
        """A limit gives way no further than the usual load breaks it, so there is always a plan."""
        usual = self.usual_mwh
        least = np.maximum(self.fixed_mwh, np.minimum(self.lower_mwh, usual))
        most = np.maximum(self.upper_mwh, usual)
        first = np.arange(len(usual)) == 0

        def beyond(most_mwh: Amounts, code: str) -> Volume:
            return Volume(most_mwh, breach=Breach.PHYSICAL, warning=code)

        volumes = {
            "load": Volume(most, least, Role.LOAD, levelled=True),
            "above_max": beyond(positive(usual - self.upper_mwh), "site.above_max_mw"),
            "below_min": beyond(positive(self.lower_mwh - usual), "site.below_min_mw"),
        }
        if self.ramp_mwh is not None:
            volumes["jump"] = beyond(np.where(first, 0, np.inf), "site.above_ramp")
            volumes["midnight_jump"] = Volume(np.where(first, np.inf, 0), breach=Breach.TARGET)
        return volumes

    def numbers(self) -> Mapping[str, Amounts]:
        return {
            "energy": float(self.usual_mwh.sum()),
            "lower": self.lower_mwh,
            "upper": self.upper_mwh,
            "ramp": self.ramp_mwh or 0.0,
            "load_before": (self.opening_mw or 0.0) * self.step_hours,
        }

    def rules(self) -> list[Rule]:
        rules: list[Rule] = [whole_energy, load_limits]
        if self.ramp_mwh is not None:
            rules += [ramp_up, ramp_down]
            rules += [] if self.opening_mw is None else [midnight_up, midnight_down]
        return rules

    def remark(self, flows: Flows, remarks: Remarks) -> None:
        used_mwh = float(self.usual_mwh.sum())
        if self.energy_mwh is not None and abs(self.energy_mwh - used_mwh) > TRACE_MWH:
            remark = Remark("site.energy_unfit", stated_mwh=self.energy_mwh, nearest_mwh=used_mwh)
            remarks.warnings.append(remark)
        if self.ramp_mwh is not None and flows["midnight_jump"][0] > TRACE_MWH:
            remarks.warnings.append(
                Remark(
                    "site.midnight_jump",
                    closed_mw=self.opening_mw,
                    start_mw=flows["load"][0] / self.step_hours,
                    ramp=self.ramp_mw_per_hour,
                )
            )

    def usual(self) -> Flows:
        return {"load": self.usual_mwh, "usual_load": self.usual_mwh}

    def schedule(self, flows: Flows) -> Flows:
        return {"load": flows["load"], "usual_load": self.usual_mwh}

    def run(self, meter: Meter, schedule: Flows) -> None:
        """Only movable load that came can be taken, and only as much as other hours can hold."""
        planned = schedule["load"]
        came = self.usual_mwh if self.energy_mwh is None else schedule["usual_load"]
        moved = planned - schedule["usual_load"]
        spare = np.minimum(self.movable_share * came, came - np.minimum(self.lower_mwh, planned))
        room = np.minimum(np.maximum(self.upper_mwh, planned), meter.room_mwh) - came
        taken, added = positive(np.minimum(-moved, spare)), positive(np.minimum(moved, room))
        if total_mwh := min(taken.sum(), added.sum()):
            came = came + total_mwh * (added / added.sum() - taken / taken.sum())
        meter.add("load", Role.LOAD, positive(came))


def stated_energy_mwh(settings: LoadShiftSettings, day: date, inputs: Inputs) -> float | None:
    if settings.daily_energy_mwh is None:
        return None
    given_mwh = inputs.hourly(settings.daily_energy_mwh, day, "daily_energy_mwh")
    if np.ptp(given_mwh):
        raise InputError(Remark("site.several_energies", day=day))
    return float(given_mwh[0])


def whole_energy(m: Any) -> Any:
    """Σ load = energy"""
    return sum(m.load) == m.energy


def load_limits(m: Any, t: int) -> Any:
    """lower ≤ load + below_min − above_max ≤ upper"""
    return (m.lower[t], m.load[t] + m.below_min[t] - m.above_max[t], m.upper[t])


def ramp_up(m: Any, t: int) -> Any:
    """load[t] − load[t−1] ≤ ramp + jump"""
    return m.load[t] - m.load[t - 1] <= m.ramp + m.jump[t] if t else None


def ramp_down(m: Any, t: int) -> Any:
    """load[t−1] − load[t] ≤ ramp + jump"""
    return m.load[t - 1] - m.load[t] <= m.ramp + m.jump[t] if t else None


def midnight_up(m: Any) -> Any:
    """load[0] − the day before's last ≤ ramp + midnight_jump"""
    return m.load[0] - m.load_before <= m.ramp + m.midnight_jump[0]


def midnight_down(m: Any) -> Any:
    """The day before's last − load[0] ≤ ramp + midnight_jump"""
    return m.load_before - m.load[0] <= m.ramp + m.midnight_jump[0]
