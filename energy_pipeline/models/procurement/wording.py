"""Steps as messages name them."""

import numpy as np
from numpy.typing import ArrayLike


def name_steps(chosen: ArrayLike, step_hours: float | None = None) -> str:
    """`hours 3, 18-22`: the ordinals of the steps that are chosen in any scenario."""
    steps = np.flatnonzero(np.atleast_2d(chosen).any(axis=0)) + 1
    runs = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
    parts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    unit = "hour" if step_hours == 1 else "step"
    return f"{unit}{'s' if len(steps) > 1 else ''} {', '.join(parts)}"
