"""The stage for plants whose offer moves the price."""

import numpy as np

from energy_pipeline.errors import SolverError
from energy_pipeline.models.hydro import model
from energy_pipeline.models.hydro.levelling import interior_point
from energy_pipeline.models.hydro.model import GENERATION
from energy_pipeline.models.hydro.problem import Cascade
from energy_pipeline.models.hydro.stages import Region, Wish
from energy_pipeline.series import Floats

# Prices in thousands are of one size with the scaled volumes.
_SCALE = 1e-3
# An interior point stops just short of a limit.
_DUST = 1e-6


def best_generation(c: Cascade, region: Region, margin: Floats) -> Floats:
    """The generation that earns most after the impact, in scaled units.

    PIQP is the quicker, but needs room inside the limits. HiGHS takes over where a flood or a
    missed target has left none.
    """
    values = region.values | {
        "margin": margin,
        "impact": c.impact * c.energy_unit / c.hours,
        "contracts": c.bilateral / c.energy_unit,
    }
    form = model.impact_form(region.shape, c.day_starts)
    try:
        found, _ = interior_point(form, values, _SCALE)
    except SolverError:
        options = {"qp_iteration_limit": 5000 + 20 * margin.size}
        program = model.impact_program(region.shape, c.day_starts)
        found = program.solve(values, options=options)["generation"]
    for limit in (region.low[GENERATION], region.high[GENERATION]):
        found = np.where(abs(found - limit) < _DUST, limit, found)
    return found


def held_to(c: Cascade, region: Region, generation: Floats) -> Region:
    """The plans in which the plants with an impact generate this. The others are still free."""
    low, high = (np.where(c.impact > 0, generation, free) for free in (-np.inf, np.inf))
    return region.nearest(Wish(GENERATION, low, high, np.ones_like(generation)))
