"""A solver that gives wrong answers, to see that they are caught."""

from energy_pipeline.solver import Solver


def tamper(monkeypatch, **changes_mwh):
    check = Solver.check

    def check_changed(solver, solution):
        for name, change in changes_mwh.items():
            solution._values[solution._form.variables[f"{name}_mwh"].span] += change
        check(solver, solution)

    monkeypatch.setattr(Solver, "check", check_changed)
