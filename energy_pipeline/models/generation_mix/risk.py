"""The covariance of the sources' prices."""

from collections.abc import Mapping, Sequence

import numpy as np

from energy_pipeline.errors import InputError
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

_FEWEST_PERIODS = 3


def covariance_of(history: Mapping[str, Sequence[float]], names: Sequence[str]) -> Floats:
    """The sample covariance (divided by n − 1) of the named sources' prices."""
    if set(history) != set(names):
        raise InputError(
            Remark(
                "mix.history_of_others",
                given=list(history) or Remark("mix.no_source"),
                sources=list(names),
            )
        )
    lengths = {name: len(history[name]) for name in names}
    if len(set(lengths.values())) > 1 or min(lengths.values()) < _FEWEST_PERIODS:
        counts = [Remark("mix.prices_of", count=n, source=name) for name, n in lengths.items()]
        raise InputError(Remark("mix.history_uneven", fewest=_FEWEST_PERIODS, counts=counts))
    return np.cov(np.array([history[name] for name in names], dtype=float))


def as_matrix(rows: Sequence[Sequence[float]] | Floats, names: Sequence[str]) -> Floats:
    if {len(rows), *(np.size(row) for row in rows)} != {len(names)}:
        raise InputError(Remark("mix.covariance_shape", count=len(names), sources=list(names)))
    return np.array(rows, dtype=float)


def check_covariance(covariance: Floats, names: Sequence[str]) -> None:
    """Refuse a matrix that no prices could have, naming the sources at fault."""
    matrix = as_matrix(covariance, names)
    if not np.isfinite(matrix).all():
        raise InputError(Remark("mix.covariance_not_a_number"))
    rounding = 1e-9 * np.abs(matrix).max()
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > rounding):
        raise InputError(
            Remark(
                "mix.covariance_asymmetric",
                one=names[i],
                other=names[j],
                value=matrix[i, j],
                mirrored=matrix[j, i],
            )
        )
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -rounding:
        involved = [name for name, x in zip(names, vectors[:, 0], strict=True) if abs(x) > 0.1]
        raise InputError(
            Remark("mix.covariance_indefinite", variance=values[0], sources=involved or list(names))
        )
