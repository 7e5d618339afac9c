"""A battery behind the site's meter, or on its own (Zinkevych and others, 2026)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from energy_pipeline.remarks import Remark, Remarks, when
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.site.arrays import lots_below, lots_nearest, positive
from energy_pipeline.site.bill import Charge, Flows
from energy_pipeline.site.component import (
    NUDGE_UAH_MWH,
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
from energy_pipeline.site.components.connection import Connection
from energy_pipeline.site.settings.battery import BatterySettings
from energy_pipeline.site.terms import Trading

HOLDING = ("holding", "hold_above_soc", "hold_below_soc")
"""In a schedule: whether it absorbs the meter's deviations, and between which charges."""


@dataclass(frozen=True, eq=False)
class Battery(Component):
    name = "battery"
    stage = "bess"
    settings: BatterySettings
    steps: int
    opening_mwh: float
    step_hours: float = 1.0
    drawable_mwh: float | None = None
    """What is left of the cycle limit, if not all of it."""
    profile_mwh: Floats | None = None
    """Given if a controller has chosen the flow at the bus, charging positive."""
    closing_mwh: float | None = None
    """Where to end, if not at `soc_final`."""
    orderable_mwh: tuple[Amounts, Amounts] = (math.inf, math.inf)
    """The most charge and discharge that whole lots can carry, and that the band has room for."""
    slack_mwh: float = 0.0
    """How far whole lots may take it below that profile."""
    leeway_mwh: float = 0.0
    """How far it may miss that end, at a price."""
    carried_uah_mwh: tuple[float, float] = (0.0, 0.0)
    """What a MWh more at the end is then worth, and what a MWh less costs."""
    readings_mwh: Floats | None = None
    """Its measured energy at the start of some steps, which overrides its own count."""

    @classmethod
    def of(cls, conditions: Conditions) -> Self | None:
        if (settings := conditions.site.battery) is None:
            return None
        soc = settings.soc_initial if conditions.opening_soc is None else conditions.opening_soc
        battery = cls(settings, conditions.trading.steps, soc * settings.capacity_mwh)
        lot_mwh, site = conditions.lot_mwh, conditions.site
        # All power beyond this gives the very same problem, so ties are broken alike.
        useful = math.inf if battery._opens_outside else useful_power_mw(settings, lot_mwh)
        if not lot_mwh or site.stages != ("bess",) or site.has("load") or site.has("pv"):
            return replace(battery, orderable_mwh=(useful, useful))
        # Alone, its flows are its orders. It had better spread them over more hours from the start.
        grid, rated = Connection.of(conditions), lots_nearest(np.array(battery.rated_mwh), lot_mwh)
        limits = (
            np.minimum(rated, lots_below(mwh, lot_mwh))
            for mwh in (grid.import_mwh, grid.export_mwh)
        )
        charge, discharge = (np.where(mwh > 0, mwh, np.inf).clip(max=useful) for mwh in limits)
        return replace(battery, orderable_mwh=(charge, discharge))

    @property
    def rated_mwh(self) -> float:
        return self.settings.power_mw * self.step_hours

    @property
    def band_mwh(self) -> tuple[float, float]:
        capacity = self.settings.capacity_mwh
        return self.settings.soc_min * capacity, self.settings.soc_max * capacity

    @property
    def _opens_outside(self) -> bool:
        floor, ceiling = self.band_mwh
        return not floor - 1e-9 <= self.opening_mwh <= ceiling + 1e-9

    def volumes(self, others: Volumes) -> Volumes:
        """Among equally cheap plans: cycle least, then curtail least, then hold least."""
        floor, ceiling = self.band_mwh
        cycling, last = 10 * NUDGE_UAH_MWH, np.arange(self.steps) == self.steps - 1
        volumes = {
            "charge": Volume(*self._range(1), Role.USE, cycling, excludes="discharge"),
            "discharge": Volume(*self._range(-1), Role.SUPPLY, cycling),
            "stored": Volume(
                max(ceiling, self.opening_mwh),
                min(floor, self.opening_mwh),
                nudge_uah_mwh=2 * NUDGE_UAH_MWH / self.steps,
                carries=True,
            ),
        }
        worth, cost = self.carried_uah_mwh
        for name, price in (("above_final", -worth), ("below_final", cost)):
            volumes[name] = (
                Volume(self.leeway_mwh * last, nudge_uah_mwh=price)
                if self.leeway_mwh
                else Volume(self.settings.capacity_mwh * last, breach=Breach.TARGET)
            )
        if self._opens_outside:
            volumes["outside_band"] = Volume(math.inf, breach=Breach.TARGET)
        return volumes

    def _range(self, direction: int) -> tuple[Amounts, Amounts]:
        if self.profile_mwh is None:
            return np.minimum(self.rated_mwh, self.orderable_mwh[direction < 0]), 0.0
        chosen_mwh = positive(direction * self.profile_mwh)
        return chosen_mwh, positive(chosen_mwh - self.slack_mwh)

    def numbers(self) -> Mapping[str, Amounts]:
        settings, (floor, ceiling) = self.settings, self.band_mwh
        final_mwh = settings.soc_final * settings.capacity_mwh
        whole_mwh = cycle_limit_mwh(settings, self.opening_mwh)
        return {
            "opening": self.opening_mwh,
            "closing": final_mwh if self.closing_mwh is None else self.closing_mwh,
            "eta_charge": settings.charge_efficiency,
            "eta_discharge": settings.discharge_efficiency,
            "drawable": whole_mwh if self.drawable_mwh is None else self.drawable_mwh,
            "floor": floor,
            "ceiling": ceiling,
        }

    def rules(self) -> list[Rule]:
        rules: list[Rule] = [store_balance, cycle_limit, closing_charge]
        return rules + [above_floor, below_ceiling] * self._opens_outside

    def charges(self) -> list[Charge]:
        return [Charge("wear", "discharge", self.settings.wear_uah_mwh)]

    def following(self, profile_mwh: Floats) -> Self:
        change_mwh = float(into_store(self.settings, profile_mwh).sum())
        return replace(self, profile_mwh=profile_mwh, closing_mwh=self.opening_mwh + change_mwh)

    def remark(self, flows: Flows, remarks: Remarks) -> None:
        capacity = self.settings.capacity_mwh
        opening, closing = self.opening_mwh / capacity, float(flows["stored"][-1]) / capacity
        remark_on_band(self.settings, opening, closing, remarks)
        if not self.leeway_mwh and flows["above_final"][-1] + flows["below_final"][-1] > TRACE_MWH:
            remarks.warnings.append(
                Remark(
                    "site.soc_final_missed",
                    final=self.settings.soc_final,
                    opening=opening,
                    when=when(np.arange(self.steps) == self.steps - 1, self.step_hours),
                    nearest=closing,
                )
            )

    def for_lots(self, exact: Flows, lot_mwh: float, trading: Trading) -> Self:
        lot_mwh /= self.settings.discharge_efficiency
        closing_mwh = float(exact["stored"][-1])
        return replace(self.carrying(lot_mwh, trading), closing_mwh=closing_mwh, slack_mwh=lot_mwh)

    def carrying(self, leeway_mwh: float, trading: Trading) -> Self:
        """Charge may be carried over midnight, but is priced so that it never is for gain."""
        price = trading.price("dam")
        dearest = float(np.max(abs(price) + trading.term["network_uah_mwh"]))
        cheapest = min(float(price.min()), 0) / self.settings.charge_efficiency
        return replace(self, leeway_mwh=leeway_mwh, carried_uah_mwh=(cheapest - 1, dearest + 1))

    def carried_uah(self, flows: Flows) -> float:
        missing_mwh = float(self.numbers()["closing"] - flows["stored"][-1])
        return missing_mwh * self.carried_uah_mwh[missing_mwh > 0]

    def usual(self) -> Flows:
        rest = np.zeros(self.steps)
        return {"charge": rest, "discharge": rest, "stored": rest + self.opening_mwh}

    def run(self, meter: Meter, schedule: Flows) -> None:
        """It does not charge what was not bought, nor discharge what was not sold."""
        unfilled = meter.unfilled_mwh.get("", 0.0)
        charge = positive(schedule["charge"] - np.maximum(unfilled, 0))
        wanted = charge - positive(schedule["discharge"] + np.minimum(unfilled, 0))
        # Holding, it takes up whatever would keep the meter from the position.
        generated = schedule.get("generator", 0.0) + meter.unfilled_mwh.get("generator", 0.0)
        gap = meter.position_mwh + generated - meter.draw_mwh
        holding, *socs = (schedule.get(name, 0 * wanted) for name in HOLDING)
        levels = (soc * self.settings.capacity_mwh for soc in socs)
        outlet = np.maximum(meter.draw_mwh - meter.least_draw_mwh, 0)
        both = np.array([wanted, np.where(holding > 0, gap, wanted)])
        both = both.clip(-outlet, meter.room_mwh).clip(-self.rated_mwh, self.rated_mwh)
        changes, meter.flows["stored"] = self._within_store(
            *into_store(self.settings, both), *levels
        )
        flow = at_bus(self.settings, changes)
        meter.add("charge", Role.USE, positive(flow))
        meter.add("discharge", Role.SUPPLY, positive(-flow))

    def _within_store(
        self, wanted_mwh: Floats, held_mwh: Floats, above_mwh: Floats, below_mwh: Floats
    ) -> tuple[Floats, Floats]:
        """The changes that the band and the cycle limit allow, and the level after each."""
        (floor, ceiling), level = self.band_mwh, self.opening_mwh
        drawable, changes, levels = cycle_limit_mwh(self.settings, level), [], []
        readings = wanted_mwh * np.nan if self.readings_mwh is None else self.readings_mwh
        steps = np.array([wanted_mwh, held_mwh, above_mwh, below_mwh, readings]).T.tolist()
        for wanted, held, above, below, reading in steps:
            level = level if math.isnan(reading) else reading
            wanted = min(max(held, min(wanted, above - level)), max(wanted, below - level))
            least = max(min(floor - level, 0), -drawable)
            changes.append(change := min(max(wanted, least), max(ceiling - level, 0)))
            levels.append(level := level + change)
            drawable += min(change, 0)
        return np.array(changes), np.array(levels)


def useful_power_mw(settings: BatterySettings, lot_mwh: float) -> float:
    """What fills the band in an hour, up to the next lot. No hourly plan can use more."""
    filling_mwh = settings.usable_mwh / settings.charge_efficiency
    return round(float(lots_below(filling_mwh, lot_mwh)) + lot_mwh, 12)


def into_store(settings: BatterySettings, bus_mwh: Floats | float) -> Floats:
    """The change of the store: η·P when charging, P/η when discharging."""
    return np.minimum(bus_mwh * settings.charge_efficiency, bus_mwh / settings.discharge_efficiency)


def at_bus(settings: BatterySettings, change_mwh: Floats) -> Floats:
    """The inverse of `into_store`."""
    return np.maximum(
        change_mwh / settings.charge_efficiency, change_mwh * settings.discharge_efficiency
    )


def as_soc(settings: BatterySettings, stored_mwh: Floats) -> Floats:
    """Rounded so that a close on the edge of the band opens the next day inside it."""
    return np.asarray((stored_mwh / settings.capacity_mwh).round(12).clip(0, 1) + 0)


def cycle_limit_mwh(settings: BatterySettings, opening_mwh: float) -> float:
    """What a day may draw. Bringing an overfull battery back into its band is not counted."""
    if settings.max_cycles_per_day is None:
        return math.inf
    overfull = max(opening_mwh - settings.soc_max * settings.capacity_mwh, 0)
    return settings.max_cycles_per_day * settings.usable_mwh + overfull


def remark_on_band(
    settings: BatterySettings, opening_soc: float, closing_soc: float, remarks: Remarks
) -> None:
    low, high = settings.soc_min, settings.soc_max
    opens, closes = (low - 1e-6 <= soc <= high + 1e-6 for soc in (opening_soc, closing_soc))
    if not opens and closes:
        remarks.notes.append(Remark("site.steered_back", opening=opening_soc, low=low, high=high))
    elif not opens:
        remarks.warnings.append(
            Remark("site.out_of_band", opening=opening_soc, low=low, high=high, nearest=closing_soc)
        )


def store_balance(m: Any, t: int) -> Any:
    """stored[t] = stored[t−1] + η_charge · charge[t] − discharge[t] / η_discharge"""
    before = m.stored[t - 1] if t else m.opening
    return m.stored[t] == before + m.eta_charge * m.charge[t] - m.discharge[t] / m.eta_discharge


def cycle_limit(m: Any) -> Any:
    """Σ discharge / η_discharge ≤ cycles × usable energy"""
    return sum(m.discharge) <= m.drawable * m.eta_discharge


def closing_charge(m: Any) -> Any:
    """stored[last] = closing + above_final − below_final"""
    return m.stored[-1] == m.closing + m.above_final[-1] - m.below_final[-1]


def above_floor(m: Any, t: int) -> Any:
    """stored + outside_band ≥ floor"""
    return m.stored[t] + m.outside_band[t] >= m.floor


def below_ceiling(m: Any, t: int) -> Any:
    """stored − outside_band ≤ ceiling"""
    return m.stored[t] - m.outside_band[t] <= m.ceiling
