"""The quadratic stage: level the load."""

from collections.abc import Mapping

import casadi
import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.errors import InfeasibleError, SolverError
from energy_pipeline.models.hydro import model
from energy_pipeline.models.hydro.runs import Runs
from energy_pipeline.models.hydro.stages import Region
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats
from energy_pipeline.solver.matrix import MatrixForm, Sparsity

# Revenue is scaled up instead of the penalty down, which would put it below the solver's tolerance.
# Moving a unit of energy changes the unevenness by at most 600, and between prices one step of 0.01
# apart it changes the scaled revenue by 1000: the penalty decides ties and nothing else.
_REVENUE_WEIGHT = 1e5
# At HiGHS's own tolerance of 1e-7, rounding in a gradient of 1e9 can keep its active set cycling.
_HIGHS = {"qp_regularization_value": 0.0, "dual_feasibility_tolerance": 1e-5}
_PIQP = {
    "eps_abs": 1e-9,
    "eps_rel": 1e-13,
    "eps_duality_gap_abs": 1e-8,
    "eps_duality_gap_rel": 1e-14,
    "max_iter": 250,
}


def level(region: Region, runs: Runs, *, with_revenue: bool) -> tuple[Floats, Floats]:
    """Generation and spill: by equation 5 `with_revenue`, else by equation 4.

    HiGHS lands exactly on the limits, but gives up where a reservoir opens within litres of one or
    plants differ hugely in size. PIQP then finds the same optimum, as there is only one.
    """
    margin = runs.margin * _REVENUE_WEIGHT * with_revenue
    values = {**region.values, "joined": runs.joined, "closing": runs.closing, "margin": margin}
    options = _HIGHS | {"qp_iteration_limit": 1000 + 20 * margin.size}
    try:
        solution = model.levelling_program(region.shape).solve(values, options=options)
    except (SolverError, InfeasibleError):
        form = model.levelling_form(region.shape)
        return interior_point(form, values, scale=1e-4 if with_revenue else 1.0)
    return solution["generation"], solution["spill"]


def interior_point(
    form: MatrixForm, values: Mapping[str, ArrayLike], scale: float
) -> tuple[Floats, Floats]:
    """Generation and spill by PIQP, with the objective multiplied by `scale`."""
    numbers = form.numbers(values)
    size = len(numbers["cost"])
    rows = _columns(form.rows, numbers["matrix"], size).T
    hessian = casadi.tril2symm(_columns(form.hessian, scale * numbers["hessian"], size))
    shapes = {"h": hessian.sparsity(), "a": rows.sparsity()}
    solver = casadi.conic("level", "piqp", shapes, {"error_on_fail": False, "piqp": _PIQP})
    found = solver(
        h=hessian,
        g=scale * numbers["cost"],
        a=rows,
        lba=numbers["row_lower"],
        uba=numbers["row_upper"],
        lbx=numbers["lower"],
        ubx=numbers["upper"],
    )
    if not solver.stats()["success"]:
        raise SolverError(Remark("hydro.not_levelled"))
    flat = np.clip(found["x"].full().ravel(), numbers["lower"], numbers["upper"])
    generation, spill = form.variables["generation"], form.variables["spill"]
    return flat[generation.span].reshape(generation.shape), flat[spill.span].reshape(spill.shape)


def _columns(pattern: Sparsity, entries: Floats, height: int) -> casadi.DM:
    starts, indices = pattern.starts.tolist(), pattern.indices.tolist()
    return casadi.DM(casadi.Sparsity(height, len(starts) - 1, starts, indices), entries)
