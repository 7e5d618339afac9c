"""Translate a Pyomo model once into matrices whose entries are functions of its parameters.

Pyomo's own persistent interface walks every parameter in Python on each solve, which costs several
times the solve of a one-day model, and it keeps the last basis, so that a tie between optima
depends on what was solved before. Here one CasADi call gives all the numbers for a fresh solver.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import casadi
import numpy as np
from numpy.typing import ArrayLike, NDArray

from energy_pipeline.errors import SolverError
from energy_pipeline.lazy import LazyModule
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

pyo = LazyModule("pyomo.environ")
node = LazyModule("pyomo.core.expr.numeric_expr")
repn = LazyModule("pyomo.repn")


@dataclass(frozen=True)
class Block:
    """Where an indexed component lies in the flat vector, and the shape of its index sets."""

    span: slice
    shape: tuple[int, ...]


@dataclass(frozen=True)
class Sparsity:
    """Compressed rows (or columns): where each starts, and the index of each entry."""

    starts: NDArray[np.int32]
    indices: NDArray[np.int32]

    @cached_property
    def _lines(self) -> NDArray[np.intp]:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def times(self, entries: Floats, vector: Floats) -> Floats:
        """Each line's product with the vector. SciPy takes longer just to set the matrix up."""
        products = entries * vector[self.indices]
        return np.bincount(self._lines, products, len(self.starts) - 1).astype(float)


class MatrixForm:
    """min or max  c·x + ½ x·Q·x + offset  subject to  row bounds on A·x  and bounds on x."""

    def __init__(self, model: Any, objective: str | None) -> None:
        self.parameters, parameters = _layout(model, pyo.Param)
        self.variables, variables = _layout(model, pyo.Var)
        self.constraints, constraints = _layout(model, pyo.Constraint)
        self.integer = np.array([v.is_integer() for v in variables], dtype=np.int32)
        self._column = {id(v): n for n, v in enumerate(variables)}
        symbols = casadi.SX.sym("parameters", len(parameters))
        self._symbol = dict(zip(map(id, parameters), symbols.nonzeros(), strict=True))

        goal = model.component(objective) if objective else _only_objective(model)
        self.maximise = goal.sense == pyo.maximize
        parts = {
            "lower": [-math.inf if v.lower is None else v.lower for v in variables],
            "upper": [math.inf if v.upper is None else v.upper for v in variables],
        }
        self.hessian = self._read_objective(goal, parts)
        self.rows = self._read_constraints(constraints, parts)
        self._names = list(parts)
        self._splits = np.cumsum([len(part) for part in parts.values()])[:-1]
        entries = [self._symbolic(entry) for part in parts.values() for entry in part]
        self._evaluate = casadi.Function("numbers", [symbols], [casadi.SX(casadi.vcat(entries))])

    def numbers(self, values: Mapping[str, ArrayLike]) -> dict[str, Floats]:
        """Bounds, costs and coefficients for one set of parameter values."""
        if values.keys() != self.parameters.keys():
            raise ValueError(f"wrong parameters: {sorted(values.keys() ^ self.parameters.keys())}")
        flat = np.empty(self._evaluate.nnz_in(0))
        for name, block in self.parameters.items():
            flat[block.span].reshape(block.shape)[...] = values[name]
        out = np.empty(self._evaluate.nnz_out(0))
        buffer, run = self._evaluate.buffer()
        buffer.set_arg(0, flat.data)
        buffer.set_res(0, out.data)
        run()
        if np.isnan(out).any():
            unknown = [n for n, b in self.parameters.items() if not np.isfinite(flat[b.span]).all()]
            raise SolverError(Remark("solver.not_a_number", parameters=unknown))
        return dict(zip(self._names, np.split(out, self._splits), strict=True))

    def _read_objective(self, goal: Any, parts: dict[str, list[Any]]) -> Sparsity:
        terms = repn.generate_standard_repn(goal.expr, compute_values=False)
        if terms.nonlinear_expr is not None:
            raise ValueError(f"{goal.name} is neither linear nor quadratic")
        parts["offset"] = [terms.constant]
        parts["cost"] = [0.0] * len(self._column)
        for variable, weight in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            parts["cost"][self._column[id(variable)]] = weight
        triangle: list[dict[int, Any]] = [{} for _ in self._column]
        for pair, weight in zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True):
            first, second = sorted(self._column[id(variable)] for variable in pair)
            entry = 2 * weight if first == second else weight
            triangle[first][second] = triangle[first].get(second, 0) + entry
        sparsity, parts["hessian"] = _compress(triangle)
        return sparsity

    def _read_constraints(self, constraints: list[Any], parts: dict[str, list[Any]]) -> Sparsity:
        rows = []
        parts["row_lower"], parts["row_upper"] = [], []
        for constraint in constraints:
            lower, body, upper = constraint.to_bounded_expression()
            terms = repn.generate_standard_repn(body, compute_values=False, quadratic=False)
            if not terms.is_linear():
                raise ValueError(f"{constraint.name} is not linear")
            columns = [self._column[id(variable)] for variable in terms.linear_vars]
            rows.append(dict(zip(columns, terms.linear_coefs, strict=True)))
            parts["row_lower"].append(-math.inf if lower is None else lower - terms.constant)
            parts["row_upper"].append(math.inf if upper is None else upper - terms.constant)
        sparsity, parts["matrix"] = _compress(rows)
        return sparsity

    def _symbolic(self, expression: Any) -> Any:
        if id(expression) in self._symbol:
            return self._symbol[id(expression)]
        if pyo.is_constant(expression):
            return float(pyo.value(expression))
        args = [self._symbolic(arg) for arg in expression.args]
        match expression:
            case node.SumExpression():
                return sum(args[1:], args[0])
            case node.ProductExpression():
                return args[0] * args[1]
            case node.DivisionExpression():
                return args[0] / args[1]
            case node.PowExpression():
                return args[0] ** args[1]
            case node.NegationExpression():
                return -args[0]
        raise ValueError(f"cannot compute {expression} from parameters")


def _only_objective(model: Any) -> Any:
    (goal,) = model.component_objects(pyo.Objective)
    return goal


def _layout(model: Any, kind: Any) -> tuple[dict[str, Block], list[Any]]:
    blocks: dict[str, Block] = {}
    items: list[Any] = []
    for component in model.component_objects(kind):
        if kind is pyo.Param:
            # Asking for each index creates the entries that no equation has used.
            members = [component[index] for index in component.index_set()]
        else:
            members = list(component.values())
        sets = component.index_set().subsets() if component.is_indexed() else ()
        shape = tuple(len(axis) for axis in sets)
        if math.prod(shape) != len(members):
            shape = (len(members),)
        blocks[component.name] = Block(slice(len(items), len(items) + len(members)), shape)
        items += members
    return blocks, items


def _compress(lines: list[dict[int, Any]]) -> tuple[Sparsity, list[Any]]:
    starts = np.cumsum([0, *map(len, lines)], dtype=np.int32)
    indices = np.array([index for line in lines for index in sorted(line)], dtype=np.int32)
    return Sparsity(starts, indices), [line[index] for line in lines for index in sorted(line)]
