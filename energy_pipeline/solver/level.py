"""Choose the most even of a linear programme's optima."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import casadi
import numpy as np

from energy_pipeline.errors import SolverError
from energy_pipeline.lazy import LazyModule
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

linalg = LazyModule("scipy.linalg")

# A shadow price below this is rounding, not a reason to hold a limit.
_TIE = 1e-6
_NOISE = 1e-11
_PULL, _ROUNDS = 1e-4, 4


def most_even(
    matrix: Any,
    bounds: Mapping[str, Floats],
    optimum: Floats,
    duals: tuple[Floats, Floats],
    chosen: slice,
) -> Floats:
    """min Σ x[chosen]²  over all the optima.

    By complementary slackness those are the points that keep every limit with a shadow price tight.
    Holding these limits gives up no money, as a weight on evenness or a slack on cost would. The
    unknown is the move away from the solver's point, so that no move is always a feasible answer.
    """
    free = (abs(duals[0]) <= _TIE) & (bounds["lower"] < bounds["upper"])
    if free[chosen].sum() < 2:
        return optimum
    held = (abs(duals[1]) > _TIE) | (bounds["row_lower"] == bounds["row_upper"])
    columns = matrix[:, free].toarray()
    basis = linalg.null_space(columns[held])
    moves = np.zeros((len(optimum), basis.shape[1]))
    moves[free] = basis
    if not (abs(moves[chosen]) > _NOISE).any():
        return optimum
    now = np.concatenate([optimum[free], (matrix @ optimum)[~held]])
    lower, upper = (
        np.concatenate([bounds[end][free], bounds[f"row_{end}"][~held]]) - now
        for end in ("lower", "upper")
    )
    effects = np.vstack([basis, columns[~held] @ basis])
    moved = (abs(effects) > _NOISE).any(axis=1)
    # In units of the mean, so that tolerances suit a workshop and a mine alike.
    unit = optimum[chosen].mean() or 1.0
    solver = _active_set(int(moved.sum()), basis.shape[1])
    limits = {
        "a": casadi.DM(effects[moved]),
        "lba": np.minimum(lower[moved] / unit, -_NOISE / 10),
        "uba": np.maximum(upper[moved] / unit, _NOISE / 10),
    }
    step = np.zeros(basis.shape[1])
    hessian = casadi.DM(moves[chosen].T @ moves[chosen] + _PULL * np.eye(len(step)))
    # Some moves leave the chosen values alone, so each round is pulled towards the one before.
    for _ in range(_ROUNDS):
        slope = moves[chosen].T @ optimum[chosen] / unit - _PULL * step
        step = np.array(solver(h=hessian, g=slope, **limits)["x"]).ravel()
        if not solver.stats()["success"]:
            raise SolverError(Remark("solver.not_levelled"))
    move = moves @ step
    return np.where(abs(move) > 10 * _NOISE, optimum + move * unit, optimum)


@lru_cache(maxsize=256)
def _active_set(limits: int, unknowns: int) -> Any:
    """Unlike an interior-point solver, it lands on limits exactly."""
    dense = casadi.Sparsity.dense
    shapes = {"h": dense(unknowns, unknowns), "a": dense(limits, unknowns)}
    options = {"error_on_fail": False, "daqp": {"primal_tol": 1e-10, "zero_tol": 1e-13}}
    return casadi.conic("level", "daqp", shapes, options)
