"""Run HiGHS on a translated model."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.errors import InfeasibleError, SolverError
from energy_pipeline.lazy import LazyModule
from energy_pipeline.parallel import pulse
from energy_pipeline.remarks import Remark
from energy_pipeline.series import TRACE_MWH, Floats
from energy_pipeline.solver.level import most_even
from energy_pipeline.solver.matrix import Block, MatrixForm
from energy_pipeline.solver.threads import own_pool
from energy_pipeline.solver.verify import verify

sparse = LazyModule("scipy.sparse")

Options = Mapping[str, str | float] | None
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

    def without_round_off(self, below: float) -> "Solution":
        return replace(self, _values=np.where(abs(self._values) < below, 0.0, self._values))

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
        self, values: Mapping[str, ArrayLike], *, relax: bool = False, options: Options = None
    ) -> Solution:
        """Solve with a value (or array) for every Param. `relax` drops integrality."""
        return Solver(self._form, self._form.numbers(values), relax, options).solve()

    def start(
        self,
        values: Mapping[str, ArrayLike],
        columns: Mapping[str, tuple[ArrayLike, ArrayLike, ArrayLike]],
        options: Options = None,
        dropped_rows: ArrayLike = (),
    ) -> "Solver":
        """`columns` gives variables their lower bound, upper bound and cost."""
        numbers = self._form.numbers(values)
        dropped = np.asarray(dropped_rows, dtype=int)
        numbers["row_lower"][dropped], numbers["row_upper"][dropped] = -np.inf, np.inf
        for name, given in columns.items():
            block = self._form.variables[name]
            for part, value in zip(("lower", "upper", "cost"), given, strict=True):
                numbers[part][block.span].reshape(block.shape)[...] = value
        return Solver(self._form, numbers, False, options)


class Solver:
    """One set of numbers in HiGHS. After a bound has moved, a solve goes on from the last."""

    def __init__(
        self, form: MatrixForm, numbers: dict[str, Floats], relax: bool, options: Options
    ) -> None:
        self._form, self._numbers = form, numbers
        self._limit_s = TIME_LIMIT_S.get()
        # `Highs` adds callbacks to this class, which triple its cost and delay its freeing.
        self._highs = highs = highspy._Highs()
        for name, value in {**_OPTIONS, "time_limit": self._limit_s, **(options or {})}.items():
            highs.setOptionValue(name, value)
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
            raise SolverError(Remark("solver.refused"))

    def bound(self, variable: str, position: int, lower: float, upper: float) -> None:
        column = self._form.variables[variable].span.start + position
        self._numbers["lower"][column], self._numbers["upper"][column] = lower, upper
        self._highs.changeColBounds(column, lower, upper)

    def solve(self) -> Solution:
        highs = self._highs
        pulse()
        with own_pool():
            highs.run()
        status = highs.getModelStatus()
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            raise InfeasibleError(Remark("solver.infeasible"))
        if status == _Status.kTimeLimit:
            raise SolverError(Remark("solver.time_limit", seconds=self._limit_s))
        if status != _Status.kOptimal:
            raise SolverError(Remark("solver.stopped", status=highs.modelStatusToString(status)))
        found = highs.getSolution()
        # Adding zero turns -0.0 into 0.0.
        values = np.fromiter(found.col_value, float, len(self._numbers["cost"])) + 0
        return Solution(highs.getObjectiveValue(), self._form, values, found)

    def levelled(self, optimum: Solution, variable: str) -> Solution:
        """Of all the optima of this linear programme, the one with the least Σ variable²."""
        duals = optimum._highs_solution
        values = most_even(
            self._matrix(),
            self._numbers,
            optimum._values,
            (np.array(duals.col_dual), np.array(duals.row_dual)),
            self._form.variables[variable].span,
        )
        return replace(optimum, _values=values)

    def check(self, solution: Solution) -> None:
        """Hold the solution to every bound and constraint, without trusting the solver."""
        form, numbers, values = self._form, self._numbers, solution._values
        for blocks, prefix, found in (
            (form.variables, "", values),
            (form.constraints, "row_", form.rows.times(numbers["matrix"], values)),
        ):
            excess = np.maximum(
                numbers[f"{prefix}lower"] - found, found - numbers[f"{prefix}upper"]
            )
            if not (excess <= TRACE_MWH).all():
                for name, block in blocks.items():
                    verify(name, _take(excess, block))

    def _matrix(self) -> Any:
        rows, numbers = self._form.rows, self._numbers
        shape = len(numbers["row_lower"]), len(numbers["cost"])
        return sparse.csr_array((numbers["matrix"], rows.indices, rows.starts), shape)


def _take(flat: Floats, block: Block) -> Floats:
    return flat[block.span].reshape(block.shape).copy()
