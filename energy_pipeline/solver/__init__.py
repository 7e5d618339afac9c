"""Solve Pyomo models with HiGHS: built once for each shape, solved many times."""

from energy_pipeline.solver.program import Program, Solution, Solver, time_limit
from energy_pipeline.solver.verify import verify

__all__ = ["Program", "Solution", "Solver", "time_limit", "verify"]
