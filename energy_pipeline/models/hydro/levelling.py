"""The quadratic stage: level the load."""

from energy_pipeline.errors import InfeasibleError, SolverError
from energy_pipeline.models.hydro import model
from energy_pipeline.models.hydro.runs import Runs
from energy_pipeline.models.hydro.stages import Region
from energy_pipeline.series import Floats

# Revenue is scaled up instead of the penalty down, which would put it below the solver's tolerance.
# Moving a unit of energy changes the unevenness by at most 600, and between prices one step of 0.01
# apart it changes the scaled revenue by 1000: the penalty decides ties and nothing else.
_REVENUE_WEIGHT = 1e5
# At HiGHS's own tolerance of 1e-7, rounding in a gradient of 1e9 can keep its active set cycling.
_EXACT = {"qp_regularization_value": 0.0, "dual_feasibility_tolerance": 1e-5}
_DAMPED = {"qp_regularization_value": 1e-7, "dual_feasibility_tolerance": 1e-4}


def level(region: Region, runs: Runs, *, with_revenue: bool) -> tuple[Floats, Floats]:
    """Generation and spill: by equation 5 `with_revenue`, else by equation 4."""
    margin = runs.margin * _REVENUE_WEIGHT * with_revenue
    values = {**region.values, "joined": runs.joined, "closing": runs.closing, "margin": margin}
    program = model.levelling_program(region.shape)
    limit = {"qp_iteration_limit": 1000 + 20 * margin.size}
    try:
        solution = program.solve(values, options=_EXACT | limit)
    except (SolverError, InfeasibleError):
        try:
            solution = program.solve(values, options=_DAMPED)
        except InfeasibleError:
            raise SolverError("the solver lost a feasible plan while levelling the load") from None
    return solution["generation"], solution["spill"]
