"""Run HiGHS on a translated model."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.errors import InfeasibleError, SolverError
from energy_pipeline.series import Floats
from energy_pipeline.solver.matrix import Block, MatrixForm

TIME_LIMIT_S: ContextVar[float] = ContextVar("time_limit_s", default=60.0)

# HiGHS stops at a gap of 0.01 % by default, which on a day's bill is real money.
_OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-9}
_Status = highspy.HighsModelStatus


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Bound each solve inside the block."""
    token = TIME_LIMIT_S.set(seconds)
    try:
        yield
    finally:
        TIME_LIMIT_S.reset(token)


@dataclass(frozen=True)
class Solution:
    """An optimum. `solution["charge"]` has the shape of that variable's index sets."""

    objective: float
    _form: MatrixForm
    _values: Floats
    _highs_solution: Any

    def __getitem__(self, variable: str) -> Floats:
        return _take(self._values, self._form.variables[variable])

    def reduced_cost(self, variable: str) -> Floats:
        """Meaningful only where no variable was integer."""
        return _take(np.array(self._highs_solution.col_dual), self._form.variables[variable])

    def dual(self, constraint: str) -> Floats:
        """Meaningful only where no variable was integer."""
        return _take(np.array(self._highs_solution.row_dual), self._form.constraints[constraint])


class Program:
    """A linear, mixed-integer or convex quadratic Pyomo model whose numbers are mutable Params.

    Every solve starts afresh, so its answer depends on its own values alone. A model with several
    objectives gives one Program for each, by name.
    """

    def __init__(self, model: Any, objective: str | None = None) -> None:
        self._form = MatrixForm(model, objective)

    def solve(
        self,
        values: Mapping[str, ArrayLike],
        *,
        relax: bool = False,
        options: Mapping[str, str | float] | None = None,
    ) -> Solution:
        """Solve with a value (or array) for every Param. `relax` drops integrality."""
        highs = highspy.Highs()
        limit_s = TIME_LIMIT_S.get()
        for name, value in {**_OPTIONS, "time_limit": limit_s, **(options or {})}.items():
            highs.setOptionValue(name, value)
        self._load(highs, self._form.numbers(values), relax)
        highs.run()
        status = highs.getModelStatus()
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            raise InfeasibleError("no plan meets all the limits")
        if status == _Status.kTimeLimit:
            raise SolverError(f"the solver reached its time limit of {limit_s:g} s")
        if status != _Status.kOptimal:
            raise SolverError(f"the solver stopped: {highs.modelStatusToString(status)}")
        found = highs.getSolution()
        # Adding zero turns -0.0 into 0.0.
        return Solution(highs.getObjectiveValue(), self._form, np.array(found.col_value) + 0, found)

    def _load(self, highs: Any, numbers: dict[str, Floats], relax: bool) -> None:
        form = self._form
        sense = highspy.ObjSense.kMaximize if form.maximise else highspy.ObjSense.kMinimize
        status = highs.passModel(
            len(numbers["cost"]),
            len(numbers["row_lower"]),
            len(numbers["matrix"]),
            len(numbers["hessian"]),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.HessianFormat.kTriangular),
            int(sense),
            numbers["offset"][0],
            numbers["cost"],
            numbers["lower"],
            numbers["upper"],
            numbers["row_lower"],
            numbers["row_upper"],
            form.rows.starts,
            form.rows.indices,
            numbers["matrix"],
            form.hessian.starts,
            form.hessian.indices,
            numbers["hessian"],
            np.zeros_like(form.integer) if relax else form.integer,
        )
        if status == highspy.HighsStatus.kError:
            raise SolverError("the solver refused the model: a number is too large or infinite")


def _take(flat: Floats, block: Block) -> Floats:
    return flat[block.span].reshape(block.shape).copy()
