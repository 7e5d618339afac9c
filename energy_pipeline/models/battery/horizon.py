"""The nonlinear programme that the predictive controller solves at every step.

Equation numbers are those of Zinkevych and others (2026). The caller scales energies and prices to
about one. The programme is laid out stage by stage, state before controls, which is the structure
that fatrop exploits.
"""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, Literal

import casadi
import numpy as np

from energy_pipeline.parallel import pulse
from energy_pipeline.series import Floats

SolverName = Literal["fatrop", "ipopt"]

# Where prices tie, fatrop settles on the right limits but only creeps along the tie. It is let off
# there once near enough, which CasADi reports as a failure, so every answer is judged here instead.
_NEAR_ENOUGH = 1e-3
_FATROP = {"tolerance": 2e-5, "tol_acceptable": 5e-4, "acceptable_iter": 5, "max_iter": 60}
_IPOPT = {"tol": 1e-7, "max_iter": 500, "sb": "yes"}
_NUMBERS = (
    "opening", "drawn", "floor", "ceiling", "target", "rated", "soc_per_unit",
    "eta_charge", "eta_discharge", "wear", "smoothing", "terminal",
    "taper_weight", "charge_soc", "discharge_soc", "width",
)  # fmt: skip
_BY_STEP = ("dischargeable", "same_day", "drawable")


@dataclass(frozen=True)
class Shape:
    """What decides the programme's structure. Everything else is a parameter."""

    steps: int
    cost_lines: int
    taper: bool
    cycle_limit: bool


def sigmoid(soc: Any, middle: Any, width: Any) -> Any:
    """σ = ½ (1 + tanh((soc − middle) / width))  (5)"""
    return (1 + casadi.tanh((soc - middle) / width)) / 2


class Horizon:
    """One shape of the programme, built for one solver."""

    def __init__(self, shape: Shape, solver: SolverName, time_limit_s: float) -> None:
        problem, self._lower = _programme(shape)
        self._time_limit_s = time_limit_s
        options = _options(solver, self._lower == 0, time_limit_s)
        self._solver = casadi.nlpsol("horizon", solver, problem, options)
        self._distance = _distance_from_optimum(problem, self._lower == 0)
        self._stage = 4 + shape.cycle_limit + shape.taper
        self.size: int = problem["x"].numel()

    def solve(self, values: Mapping[str, Floats | float], guess: Floats) -> Floats | None:
        """All variables at the optimum, or None if the solver did not find it in time."""
        arrays = [np.ravel(values[name]) for name in (*_BY_STEP, "slope", "intercept")]
        parameters = np.concatenate([[values[name] for name in _NUMBERS], *arrays])
        free = np.full(self.size, np.inf)
        bounds = {"lbx": -free, "ubx": free, "lbg": self._lower, "ubg": np.zeros_like(self._lower)}
        pulse()
        started = time.perf_counter()
        try:
            found = _call(self._solver, {"x0": guess, "p": parameters, **bounds}, "x", "lam_g")
        except RuntimeError:
            return None
        # Fatrop has no clock, only its iteration limit, so a late answer is refused here.
        in_time = time.perf_counter() - started <= self._time_limit_s
        distance = _call(self._distance, {"p": parameters, **found}, "distance")["distance"]
        return found["x"] if in_time and (distance <= _NEAR_ENOUGH).all() else None

    def first_change(self, found: Floats) -> float:
        """How the store changes in the first step."""
        return float(found[self._stage] - found[0])

    def shifted(self, found: Floats) -> Floats:
        """A start for the next step: this answer a stage later, with its last stage repeated."""
        return np.concatenate([found[self._stage :], found[-self._stage :]])


@lru_cache(maxsize=32)
def horizon(shape: Shape, solver: SolverName, time_limit_s: float) -> Horizon:
    return Horizon(shape, solver, time_limit_s)


def _call(function: Any, arguments: Mapping[str, Floats], *wanted: str) -> dict[str, Floats]:
    """Hand CasADi NumPy's own memory, which saves converting it at every step."""
    results = {name: np.full(function.nnz_out(name), np.nan) for name in wanted}
    buffer, run = function.buffer()
    for name, numbers in arguments.items():
        buffer.set_arg(function.index_in(name), numbers.data)
    for name, numbers in results.items():
        buffer.set_res(function.index_out(name), numbers.data)
    run()
    return results


def _distance_from_optimum(problem: dict[str, Any], equality: Any) -> Any:
    """By how much a point and its multipliers miss each Karush-Kuhn-Tucker condition."""
    x, rows = problem["x"], problem["g"]
    weights = casadi.SX.sym("weights", rows.numel())
    equal, unequal = np.flatnonzero(equality).tolist(), np.flatnonzero(~equality).tolist()
    slope = casadi.gradient(problem["f"] + casadi.dot(weights, rows), x)
    slack = rows[unequal] * weights[unequal]
    misses = casadi.vcat([slope, -slope, rows, -rows[equal], -weights[unequal], -slack])
    inputs = [x, problem["p"], weights]
    return casadi.Function("distance", inputs, [misses], ["x", "p", "lam_g"], ["distance"])


def _options(solver: SolverName, equality: Any, time_limit_s: float) -> dict[str, Any]:
    quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
    own = {"print_level": 0, "mu_init": 1e-3}
    if solver == "ipopt":
        return quiet | {"ipopt": own | _IPOPT | {"max_wall_time": time_limit_s}}
    return quiet | {
        "structure_detection": "auto",
        "equality": equality.tolist(),
        "fatrop": own | _FATROP,
    }


def _programme(shape: Shape) -> tuple[dict[str, Any], Floats]:
    """The problem for CasADi, and the lower bound of each row. Every upper bound is zero."""
    symbol = casadi.SX.sym
    p = SimpleNamespace(
        **{name: symbol(name) for name in _NUMBERS},
        **{name: symbol(name, shape.steps) for name in _BY_STEP},
        **{name: symbol(name, shape.cost_lines, shape.steps) for name in ("slope", "intercept")},
    )
    states = ["stored", *["drawn"] * shape.cycle_limit]
    controls = ["charge", "discharge", "grid_cost", *["excess"] * shape.taper]
    stages = [
        SimpleNamespace(**{name: symbol(name) for name in names})
        for names in [states + controls] * shape.steps + [states]
    ]
    rows: list[tuple[Any, float]] = []
    for k in range(len(stages)):
        zero, at_most_zero = _stage_rows(shape, p, stages, k)
        rows += [(row, 0.0) for row in zero] + [(row, -np.inf) for row in at_most_zero]
    cost = sum(_step_cost(shape, p, now) for now in stages[:-1]) + _terminal_cost(p, stages[-1])
    problem = {
        "x": casadi.vcat([variable for now in stages for variable in vars(now).values()]),
        "p": casadi.veccat(*vars(p).values()),
        "f": cost,
        "g": casadi.vcat([row for row, _ in rows]),
    }
    return problem, np.array([lower for _, lower in rows])


def _stage_rows(shape: Shape, p: Any, stages: list[Any], k: int) -> tuple[list[Any], list[Any]]:
    """What must be zero, and what at most zero, in one stage. Fatrop wants the dynamics first."""
    now = stages[k]
    zero, at_most_zero = [], []
    if k < shape.steps:
        zero += _dynamics(shape, p, now, stages[k + 1], k)
        at_most_zero += _power(p, now, k) + _grid_cost(p, now, k)
        at_most_zero += _taper(p, now) if shape.taper else []
    if k == 0:
        zero += [now.stored - p.opening, *([now.drawn - p.drawn] if shape.cycle_limit else [])]
    else:
        at_most_zero += [p.floor - now.stored, now.stored - p.ceiling]
        at_most_zero += [now.drawn - p.drawable[k - 1]] if shape.cycle_limit else []
    return zero, at_most_zero


def _dynamics(shape: Shape, p: Any, now: Any, after: Any, k: int) -> list[Any]:
    """stored' = stored + η_charge · charge − discharge / η_discharge  (1)

    `drawn` counts what has left the store since the day began.
    """
    drawn = now.discharge / p.eta_discharge
    rows = [after.stored - (now.stored + p.eta_charge * now.charge - drawn)]
    if shape.cycle_limit:
        rows.append(after.drawn - (p.same_day[k] * now.drawn + drawn))
    return rows


def _power(p: Any, now: Any, k: int) -> list[Any]:
    """0 ≤ charge, 0 ≤ discharge ≤ load + export limit, charge + discharge ≤ rated  (3)"""
    return [
        -now.charge,
        -now.discharge,
        now.discharge - p.dischargeable[k],
        now.charge + now.discharge - p.rated,
    ]


def _grid_cost(p: Any, now: Any, k: int) -> list[Any]:
    """grid_cost ≥ slope · (charge − discharge) + intercept, for each line of the bill  (4)"""
    lines = p.slope[:, k] * (now.charge - now.discharge) + p.intercept[:, k]
    return [line - now.grid_cost for line in lines.nonzeros()]


def _taper(p: Any, now: Any) -> list[Any]:
    """charge ≤ rated · (1 − σ(soc)) + excess  (6);  discharge ≤ rated · σ(soc) + excess  (7)"""
    soc = now.stored * p.soc_per_unit
    return [
        now.charge - p.rated * (1 - sigmoid(soc, p.charge_soc, p.width)) - now.excess,
        now.discharge - p.rated * sigmoid(soc, p.discharge_soc, p.width) - now.excess,
    ]


def _step_cost(shape: Shape, p: Any, now: Any) -> Any:
    """grid_cost + wear · discharge + α · power² + γ · excess²  (8, 9)"""
    running = p.wear * now.discharge + p.smoothing * (now.charge + now.discharge) ** 2
    return now.grid_cost + running + (p.taper_weight * now.excess**2 if shape.taper else 0)


def _terminal_cost(p: Any, last: Any) -> Any:
    """w · (stored − target)²  (10)"""
    return p.terminal * (last.stored - p.target) ** 2
