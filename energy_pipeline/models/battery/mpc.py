"""The predictive controller: look a horizon ahead, take its first step, and look again."""

import math

import numpy as np

from energy_pipeline.errors import InputError
from energy_pipeline.models.battery.day import SiteDay
from energy_pipeline.models.battery.horizon import Shape, SolverName, horizon, sigmoid
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats
from energy_pipeline.site.components.battery import cycle_limit_mwh, into_store
from energy_pipeline.site.settings.battery import BatterySettings
from energy_pipeline.solver.program import TIME_LIMIT_S

SOLVERS: tuple[SolverName, ...] = ("fatrop", "ipopt")
"""Tried in this order at each step. They agree, and the first is several times faster."""

# The next three are in the programme's scaled units.
_OVERLOAD_PRICE = 20.0  # Of imports above the limit: dear, but tomorrow cannot spoil today's solve.
_ROOM = 1e-6  # An interior-point method needs bounds that do not touch.
_NOISE = 2e-3  # A smaller difference is the solver's tolerance, not a decision.


class Predictive:
    """One day's controller. It starts cold, and each solve then starts from the one before."""

    def __init__(
        self, settings: BatterySettings, day: SiteDay, next_day: SiteDay | None, opening_mwh: float
    ) -> None:
        self._settings, self._day = settings, day
        self._rated_mwh = rated = settings.power_mw * day.step_hours
        self._repeats = next_day is None
        self._failed: list[int] = []
        self._guess: Floats | None = None

        steps = max(math.ceil(settings.horizon_hours / day.step_hours - 1e-9), 2)
        ahead = _extended(day, next_day or day, steps - 1)
        outlet = np.minimum(ahead.load_mwh + ahead.export_limit_mwh, rated)
        # A large battery on a small site moves far less than its rated power.
        self._unit_mwh = min(max(float(outlet.max()), rated / 100), settings.usable_mwh)
        largest = float(np.max(abs(ahead.price_uah_mwh) + ahead.grid_fee_uah_mwh))
        unit_uah_mwh = max(largest + settings.wear_uah_mwh, 100.0)
        slope, intercept_uah = _bill_lines(ahead, rated, _OVERLOAD_PRICE * unit_uah_mwh)
        today = np.arange(ahead.steps) < day.steps
        drawable = np.where(today, *(cycle_limit_mwh(settings, mwh) for mwh in (opening_mwh, 0)))
        self._by_step = {
            "slope": slope / unit_uah_mwh,
            "intercept": intercept_uah / (unit_uah_mwh * self._unit_mwh),
            "dischargeable": outlet / self._unit_mwh + _ROOM,
            "same_day": (np.arange(ahead.steps) != day.steps).astype(float),
            "drawable": np.minimum(drawable / self._unit_mwh, 1e6) + _ROOM,
        }
        self._constants = _constants(settings, rated, self._unit_mwh, unit_uah_mwh)
        limited = settings.max_cycles_per_day is not None
        self._shape = Shape(steps, slope.shape[1], settings.taper, limited)

    @property
    def degraded(self) -> bool:
        return bool(self._failed)

    @property
    def notes(self) -> tuple[str, ...]:
        notes = []
        if self._repeats:
            notes.append(Remark("battery.day_repeats"))
        if self._failed:
            failed, first = len(self._failed), self._day.name(self._failed[0])
            notes.append(Remark("battery.rests", failed=failed, steps=self._day.steps, when=first))
        return tuple(notes)

    def change_mwh(self, step: int, stored_mwh: float, drawn_mwh: float) -> float:
        values = self._values(step, stored_mwh, drawn_mwh)
        guess, self._guess = self._guess, None
        for solver in SOLVERS:
            programme = horizon(self._shape, solver, TIME_LIMIT_S.get())
            found = programme.solve(values, np.zeros(programme.size) if guess is None else guess)
            if found is not None:
                self._guess = programme.shifted(found)
                change_mwh = programme.first_change(found) * self._unit_mwh
                return self._tapered(stored_mwh, self._snapped(step, stored_mwh, change_mwh))
            guess = None
        self._failed.append(step)
        return 0.0

    def _values(self, step: int, stored_mwh: float, drawn_mwh: float) -> dict[str, Floats | float]:
        """The band is widened to hold the present charge, so that resting is always feasible."""
        settings, unit = self._settings, self._unit_mwh
        window = slice(step, step + self._shape.steps)
        return {
            **self._constants,
            **{name: values[window] for name, values in self._by_step.items()},
            "opening": stored_mwh / unit,
            "drawn": drawn_mwh / unit,
            "floor": min(settings.soc_min * settings.capacity_mwh, stored_mwh) / unit - _ROOM,
            "ceiling": max(settings.soc_max * settings.capacity_mwh, stored_mwh) / unit + _ROOM,
        }

    def _snapped(self, step: int, stored_mwh: float, change_mwh: float) -> float:
        """An interior-point answer stops just short of the corner that it means."""
        settings, day = self._settings, self._day
        surplus, rated = day.pv_mwh[step] - day.load_mwh[step], self._rated_mwh
        at_the_meter = np.array([0, day.import_limit_mwh[step], -day.export_limit_mwh[step]])
        flows = np.array([0, rated, -rated, *(surplus + at_the_meter)])
        band = np.array([settings.soc_min, settings.soc_max]) * settings.capacity_mwh
        corners = np.concatenate([into_store(settings, flows), band - stored_mwh])
        nearest = float(corners[abs(corners - change_mwh).argmin()])
        return nearest if abs(nearest - change_mwh) < _NOISE * self._unit_mwh else change_mwh

    def _tapered(self, stored_mwh: float, change_mwh: float) -> float:
        """The horizon may exceed the taper at a penalty; the step that is applied may not."""
        settings = self._settings
        if not settings.taper:
            return change_mwh
        soc, width = stored_mwh / settings.capacity_mwh, settings.taper_width
        most = self._rated_mwh * (1 - sigmoid(soc, settings.taper_charge_soc, width))
        least = -self._rated_mwh * sigmoid(soc, settings.taper_discharge_soc, width)
        return float(np.clip(change_mwh, into_store(settings, least), into_store(settings, most)))


def _extended(day: SiteDay, following: SiteDay, extra: int) -> SiteDay:
    """The day and `extra` steps after it. A following day that is too short repeats."""
    if following.step_hours != day.step_hours:
        raise InputError(
            Remark(
                "model_input.next_day_steps",
                step_hours=day.step_hours,
                next_step_hours=following.step_hours,
            )
        )
    joined = {
        name: np.concatenate([values, np.resize(getattr(following, name), extra)])
        for name, values in vars(day).items()
        if np.ndim(values)
    }
    return SiteDay(**joined, step_hours=day.step_hours)


def _bill_lines(day: SiteDay, rated_mwh: float, overload_uah_mwh: float) -> tuple[Floats, Floats]:
    """Slopes and intercepts, a row for each step, of the lines whose maximum is the step's bill.

    With imports, exports and curtailment at their best, the bill is convex in the battery's flow.
    The next MWh charged is curtailed PV, a lost export, an import, or an import above the limit.
    Stating this directly leaves the solver fewer variables, and none that is fixed.
    """
    selling, buying = day.price_uah_mwh, day.price_uah_mwh + day.grid_fee_uah_mwh
    most_export = np.minimum(day.export_limit_mwh, day.pv_mwh + 2 * rated_mwh)
    most_import = np.minimum(day.import_limit_mwh, day.load_mwh + 2 * rated_mwh)
    curtailing = np.minimum(-selling * most_export, 0) + np.minimum(buying * most_import, 0)
    lines = [
        (np.zeros(day.steps), curtailing),
        (buying, buying * (day.load_mwh - day.pv_mwh * (buying >= 0))),
    ]
    if day.grid_fee_uah_mwh.any():
        lines.append((selling, selling * (day.load_mwh - day.pv_mwh * (selling >= 0))))
    headroom = most_import + day.pv_mwh - day.load_mwh
    if (headroom < rated_mwh).any():
        overload = np.full(day.steps, overload_uah_mwh)
        lines.append((overload, buying * most_import - overload * headroom))
    slopes, intercepts = np.array(lines).transpose(1, 2, 0)
    # The bill at rest is a constant, and on a large site it would swamp the battery's part.
    return slopes, intercepts - intercepts.max(axis=1, keepdims=True)


def _constants(
    settings: BatterySettings, rated_mwh: float, unit_mwh: float, unit_uah_mwh: float
) -> dict[str, float]:
    rated, soc_per_unit = rated_mwh / unit_mwh, unit_mwh / settings.capacity_mwh
    return {
        "rated": rated,
        "soc_per_unit": soc_per_unit,
        "target": settings.soc_final / soc_per_unit,
        "eta_charge": settings.charge_efficiency,
        "eta_discharge": settings.discharge_efficiency,
        "wear": settings.wear_uah_mwh / unit_uah_mwh,
        "smoothing": settings.smoothing_uah_mwh / unit_uah_mwh / rated,
        "terminal": settings.terminal_penalty_uah_mwh / unit_uah_mwh * soc_per_unit,
        "taper_weight": settings.taper_penalty_uah_mwh / unit_uah_mwh / rated,
        "charge_soc": settings.taper_charge_soc,
        "discharge_soc": settings.taper_discharge_soc,
        "width": settings.taper_width,
    }
