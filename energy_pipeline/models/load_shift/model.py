"""The cheapest load within a room, and among equally cheap loads the most even one."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import casadi
import numpy as np
import pyomo.environ as pyo

from energy_pipeline.errors import SolverError
from energy_pipeline.models.load_shift.limits import Room
from energy_pipeline.models.load_shift.problem import OwnEnergy
from energy_pipeline.series import Floats
from energy_pipeline.solver import Program, Solution

# Price differences below this are rounding, not a reason to move load.
TIE_UAH_MWH = 1e-6
# DAQP refuses equalities that repeat one another, so a limit that is held keeps this much play.
_PLAY = 1e-12


def cheapest_even_load(
    room: Room, price_uah_mwh: Floats, own_energy: Sequence[OwnEnergy] = ()
) -> Floats:
    """Solve in units of the mean load, so that tolerances suit a workshop and a mine alike."""
    steps = len(price_uah_mwh)
    if steps == 1 or room.energy_mwh == 0:
        return np.full(steps, room.energy_mwh)
    unit_mwh = room.energy_mwh / steps
    lower, upper = room.lower_mwh / unit_mwh, room.upper_mwh / unit_mwh
    ramp = room.ramp_mwh / unit_mwh
    energy = np.clip(steps, lower.sum(), upper.sum())
    up_to = np.reshape([own.up_to_mwh for own in own_energy], (-1, steps)) / unit_mwh
    saving = np.reshape([own.saving_uah_mwh for own in own_energy], (-1, steps)) * (up_to > 0)
    values = {"price": price_uah_mwh, "lower": lower, "upper": upper, "up_to": up_to}
    cheapest = _program(steps, len(own_energy)).solve(
        {**values, "saving": saving, "ramp": ramp, "energy": energy}, options={"presolve": "off"}
    )
    # Levelling must not cross the end of some own energy where that would cost money.
    worth = abs(cheapest.dual("own_is_used")).reshape(saving.shape)
    upper = np.vstack([upper, np.where(worth > TIE_UAH_MWH, up_to, np.inf)]).min(axis=0)
    lower = np.vstack([lower, np.where(worth < saving - TIE_UAH_MWH, up_to, 0)]).max(axis=0)
    load_mwh = _level(cheapest, lower, upper, ramp) * unit_mwh
    return np.clip(load_mwh, room.lower_mwh, room.upper_mwh)


@lru_cache(maxsize=16)
def _program(steps: int, kinds: int) -> Program:
    """min Σ price[t]·draw[t] − Σ saving[k,t]·own[k,t]  with  lower[t] ≤ draw[t] ≤ upper[t]."""
    m = pyo.ConcreteModel()
    m.steps = pyo.RangeSet(0, steps - 1)
    m.price = pyo.Param(m.steps, mutable=True)
    m.lower = pyo.Param(m.steps, mutable=True)
    m.upper = pyo.Param(m.steps, mutable=True)
    m.ramp = pyo.Param(mutable=True)
    m.energy = pyo.Param(mutable=True)
    m.draw = pyo.Var(m.steps, bounds=lambda m, t: (m.lower[t], m.upper[t]))
    m.whole_energy = pyo.Constraint(rule=_whole_energy)
    m.within_ramp = pyo.Constraint(range(1, steps), rule=_within_ramp)
    m.kinds = pyo.RangeSet(0, kinds - 1)
    m.up_to = pyo.Param(m.kinds, m.steps, mutable=True)
    m.saving = pyo.Param(m.kinds, m.steps, mutable=True)
    # No lower bound: it could take a shadow price that levelling would then overlook.
    m.own = pyo.Var(m.kinds, m.steps, bounds=lambda m, k, t: (None, m.up_to[k, t]))
    m.own_is_used = pyo.Constraint(m.kinds, m.steps, rule=_own_is_used)
    saved = sum(m.saving[index] * m.own[index] for index in m.own)
    m.cost = pyo.Objective(expr=sum(m.price[t] * m.draw[t] for t in m.steps) - saved)
    return Program(m)


def _whole_energy(m: Any) -> Any:
    """Σ draw[t] = energy"""
    return sum(m.draw[t] for t in m.steps) == m.energy


def _own_is_used(m: Any, k: int, t: int) -> Any:
    """own[k,t] ≤ draw[t]"""
    return m.own[k, t] <= m.draw[t]


def _within_ramp(m: Any, t: int) -> Any:
    """−ramp ≤ draw[t] − draw[t−1] ≤ ramp"""
    return (-m.ramp, m.draw[t] - m.draw[t - 1], m.ramp)


def _level(cheapest: Solution, lower: Floats, upper: Floats, ramp: float) -> Floats:
    """min Σ draw[t]²  over all the cheapest loads.

    By complementary slackness those are the loads that keep every limit with a shadow price tight.
    Holding these limits gives up no money, as a weight on evenness or a slack on cost would. The
    unknown is the move away from the solver's load, so that no move is always a feasible answer.
    """
    draw = cheapest["draw"]
    change = np.diff(draw)
    free = np.abs(cheapest.reduced_cost("draw")) <= TIE_UAH_MWH
    loose = np.abs(cheapest.dual("within_ramp")) <= TIE_UAH_MWH
    solver, rows = _leveller(len(draw))
    move = solver(
        h=casadi.DM.eye(len(draw)),
        g=draw,
        a=rows,
        lbx=np.minimum((lower - draw) * free, -_PLAY),
        ubx=np.maximum((upper - draw) * free, _PLAY),
        lba=np.append(np.minimum((-ramp - change) * loose, -_PLAY), -_PLAY),
        uba=np.append(np.maximum((ramp - change) * loose, _PLAY), _PLAY),
    )["x"]
    if not solver.stats()["success"]:
        raise SolverError("the solver could not level the load among equal prices")
    moved = np.array(move.nonzeros())
    return np.where(np.abs(moved) > 100 * _PLAY, draw + moved, draw)


@lru_cache(maxsize=16)
def _leveller(steps: int) -> tuple[Any, Any]:
    """An active-set solver, which lands on limits exactly, and its rows: each change, the sum."""
    rows = casadi.sparsify(casadi.DM(np.vstack([np.diff(np.eye(steps), axis=0), np.ones(steps)])))
    shapes = {"h": casadi.Sparsity.diag(steps), "a": rows.sparsity()}
    options = {"error_on_fail": False, "daqp": {"primal_tol": 1e-10, "zero_tol": _PLAY / 10}}
    return casadi.conic("level", "daqp", shapes, options), rows
