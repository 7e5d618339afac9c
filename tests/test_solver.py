from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import casadi
import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

from energy_pipeline.errors import InfeasibleError, SolverError
from energy_pipeline.models.generation_mix import GenerationMixSettings, mix_inputs, most_utility
from energy_pipeline.solver import Program, time_limit, verify


def knapsack(items):
    m = pyo.ConcreteModel()
    m.items_ = pyo.RangeSet(0, items - 1)
    m.worth = pyo.Param(m.items_, mutable=True)
    m.weight = pyo.Param(m.items_, mutable=True)
    m.room = pyo.Param(mutable=True)
    m.take = pyo.Var(m.items_, within=pyo.Binary)
    m.fits = pyo.Constraint(expr=sum(m.weight[i] / m.room * m.take[i] for i in m.items_) <= 1)
    m.goal = pyo.Objective(expr=sum(m.worth[i] * m.take[i] for i in m.items_), sense=pyo.maximize)
    return Program(m)


VALUES = {"worth": [60, 100, 120], "weight": [10, 20, 30], "room": 50}


def test_integer_and_relaxed_optima_match_hand_calculation():
    program = knapsack(3)
    assert program.solve(VALUES)["take"] == pytest.approx([0, 1, 1])
    assert program.solve(VALUES, relax=True).objective == pytest.approx(240)
    assert program.solve({**VALUES, "room": 30}).objective == pytest.approx(160)


def test_a_tie_does_not_depend_on_earlier_solves():
    tie = {"worth": 1, "weight": 1, "room": 1}
    program, fresh = knapsack(3), knapsack(3).solve(tie, relax=True)["take"]
    for favourite in np.eye(3):
        program.solve({**tie, "worth": 1 + favourite}, relax=True)
        assert (program.solve(tie, relax=True)["take"] == fresh).all()


def with_highspy(threads):
    """As PyPSA solves, through linopy."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.maximize(highs.addVariable(0, 1))
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def with_scipy(threads):
    return linprog([1], bounds=(0, 1), options={"threads": threads}).success


def with_casadi(threads):
    options = {"error_on_fail": False, "highs": {"threads": threads, "output_flag": False}}
    solver = casadi.conic("other", "highs", {"a": casadi.Sparsity.dense(1, 1)}, options)
    solver(g=1, a=1, lba=0, uba=1)
    return solver.stats()["success"]


@pytest.mark.filterwarnings("ignore:Unrecognized options")
@pytest.mark.parametrize("theirs", [with_highspy, with_scipy, with_casadi])
@pytest.mark.parametrize("ours_first", [False, True])
def test_highs_is_shared_with_other_libraries(theirs, ours_first):
    def ours():
        assert knapsack(3).solve(VALUES)["take"] == pytest.approx([0, 1, 1])
        mix = mix_inputs(GenerationMixSettings()).problem
        with pytest.raises(InfeasibleError, match="budget"):  # SciPy's HiGHS finds that out.
            most_utility(replace(mix, budget_max_uah_mwh=1))

    def notebook():
        if ours_first:
            ours()
        assert theirs(3)
        ours()
        assert theirs(3)

    # A new thread has no pool yet, like a new process.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(notebook).result()


def grid_model():
    m = pyo.ConcreteModel()
    m.a, m.b = pyo.RangeSet(0, 1), pyo.RangeSet(0, 2)
    m.target = pyo.Param(m.a, m.b, mutable=True)
    m.top = pyo.Param(mutable=True)
    m.x = pyo.Var(m.a, m.b, bounds=(0, m.top))
    m.far = pyo.Objective(expr=sum((m.x[i] - m.target[i]) ** 2 for i in m.x))
    m.tied = pyo.Objective(expr=(m.x[0, 0] - m.x[0, 1] - 1) ** 2 + (m.x[0, 1] - 2) ** 2)
    return m


def test_quadratic_objectives_keep_index_shape_and_parameter_bounds():
    values = {"target": [[1, 2, 3], [4, 5, 6]], "top": 4}
    solution = Program(grid_model(), "far").solve(values)
    assert solution["x"] == pytest.approx(np.array([[1, 2, 3], [4, 4, 4]]), abs=1e-5)
    assert solution.objective == pytest.approx(5)
    tied = Program(grid_model(), "tied").solve({**values, "top": np.inf})
    assert tied["x"][0, :2] == pytest.approx([3, 2], abs=1e-5)


def test_failures_are_named():
    with pytest.raises(InfeasibleError):
        Program(grid_model(), "far").solve({"target": 1, "top": -1})
    with pytest.raises(SolverError, match="not a number in worth"):
        knapsack(3).solve({**VALUES, "worth": [1, np.nan, 1]})
    weight = np.random.default_rng(0).uniform(1, 2, 200)
    with time_limit(1e-9), pytest.raises(SolverError, match="time limit"):
        knapsack(200).solve({"worth": weight + 0.1, "weight": weight, "room": 100})


def test_verify_names_the_step_and_refuses_nan():
    verify("the limit", [0, -1, 1e-9])
    with pytest.raises(SolverError, match=r"breaks the limit by 0\.5 in step 2"):
        verify("the limit", [0, 0.5])
    with pytest.raises(SolverError):
        verify("the limit", [np.nan])
