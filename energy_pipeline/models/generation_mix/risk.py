"""The covariance of the sources' prices."""

from collections.abc import Mapping, Sequence

import numpy as np

from energy_pipeline.errors import InputError
from energy_pipeline.series import Floats

_FEWEST_PERIODS = 3


def covariance_of(history: Mapping[str, Sequence[float]], names: Sequence[str]) -> Floats:
    """The sample covariance (divided by n − 1) of the named sources' prices."""
    if set(history) != set(names):
        raise InputError(
            f"price_history has prices for {', '.join(history) or 'no source'}, "
            f"but the sources are {', '.join(names)}"
        )
    lengths = {name: len(history[name]) for name in names}
    if len(set(lengths.values())) > 1 or min(lengths.values()) < _FEWEST_PERIODS:
        raise InputError(
            f"price_history needs the same number of prices, at least {_FEWEST_PERIODS}, for each "
            f"source, but has {', '.join(f'{n} for {name}' for name, n in lengths.items())}"
        )
    return np.cov(np.array([history[name] for name in names], dtype=float))


def as_matrix(rows: Sequence[Sequence[float]] | Floats, names: Sequence[str]) -> Floats:
    if {len(rows), *(np.size(row) for row in rows)} != {len(names)}:
        raise InputError(
            f"covariance needs {len(names)} rows of {len(names)} values, for {', '.join(names)}"
        )
    return np.array(rows, dtype=float)


def check_covariance(covariance: Floats, names: Sequence[str]) -> None:
    """Refuse a matrix that no prices could have, naming the sources at fault."""
    matrix = as_matrix(covariance, names)
    if not np.isfinite(matrix).all():
        raise InputError("covariance has a value that is not a number")
    rounding = 1e-9 * np.abs(matrix).max()
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > rounding):
        raise InputError(
            f"covariance is not symmetric: {names[i]} with {names[j]} is {matrix[i, j]:.10g}, "
            f"but {names[j]} with {names[i]} is {matrix[j, i]:.10g}"
        )
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -rounding:
        involved = [name for name, x in zip(names, vectors[:, 0], strict=True) if abs(x) > 0.1]
        raise InputError(
            f"covariance is not positive semi-definite: it gives a variance of {values[0]:.6g} "
            f"to a combination of {', '.join(involved or names)}"
        )
