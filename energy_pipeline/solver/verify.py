"""Check a plan again from its own numbers, without trusting the solver."""

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.errors import SolverError
from energy_pipeline.remarks import Remark


def verify(rule: str, excess: ArrayLike, tolerance: float = 1e-6) -> None:
    """Fail unless `excess`, the amount by which each step breaks `rule`, is within tolerance.

    `rule` is a configuration key or a `Remark`.
    """
    amounts = np.atleast_1d(np.asarray(excess, dtype=float))
    broken = np.argwhere(~(amounts <= tolerance))  # Written so that NaN fails too.
    if len(broken):
        first = tuple(broken[0])
        raise SolverError(
            Remark("verify.broken", rule=rule, excess=amounts[first], step=first[-1] + 1)
        )
