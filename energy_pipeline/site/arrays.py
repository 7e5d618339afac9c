"""The one check of the arrays that a site's models are given."""

import math

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.errors import InputError, UnknownValueError
from energy_pipeline.remarks import Remark, when
from energy_pipeline.series import Floats


def per_step(
    name: str,
    given: ArrayLike,
    *shape: int,
    low: float = 0,
    high: float = math.inf,
    absent: float | None = None,
) -> Floats:
    """A read-only array of `shape`, from a number or a row of steps.

    Values must be finite and from `low` to `high`, or else `absent`, which is NaN or infinity.
    """
    array = np.asarray(given, dtype=float)
    if array.shape not in ((), shape, shape[-1:], (1, *shape[-1:])[-max(len(shape), 1) :]):
        if array.ndim == len(shape) == 1:
            raise InputError(
                Remark("general.wrong_length", name=name, count=array.size, steps=shape[0])
            )
        raise InputError(Remark("general.wrong_shape", name=name, shape=array.shape, needed=shape))
    values = np.full(shape, array)
    good = np.isfinite(values) & (low <= values) & (values <= high)
    if absent is not None:
        good |= np.isnan(values) if math.isnan(absent) else values == absent
    if not good.all():
        first, steps = f"{values[~good][0]:g}", when(~good, None)
        if not array.ndim:
            kind = UnknownValueError if np.isnan(array) else InputError
            raise kind(Remark("general.impossible", name=name, value=first))
        if np.isnan(values[~good]).all():
            raise UnknownValueError(Remark("general.no_value", name=name, when=steps))
        raise InputError(Remark("general.impossible_in", name=name, value=first, when=steps))
    values.flags.writeable = False
    return values


def count_steps(name: str, given: ArrayLike, step_hours: float) -> int:
    """The length of the array that all the others must match."""
    if np.ndim(given) != 1 or not np.size(given):
        raise InputError(Remark("model_input.not_a_list", name=name))
    if not 0 < step_hours < math.inf:
        raise InputError(Remark("model_input.step_hours", step_hours=step_hours))
    return np.size(given)


def positive(values_mwh: Floats) -> Floats:
    """The positive part, without the round-off that would pass for a flow."""
    return np.where(values_mwh > 1e-9, values_mwh, 0.0)


def lots_below(mwh: Floats | float, lot_mwh: float) -> Floats:
    """Rounded down to whole lots. Without a lot, volumes are exact."""
    if not lot_mwh:
        return np.asarray(mwh, dtype=float)
    return np.asarray(np.round(np.floor(mwh / lot_mwh + 1e-5) * lot_mwh, 9) + 0)


def lots_above(mwh: Floats | float, lot_mwh: float) -> Floats:
    return 0 - lots_below(-mwh, lot_mwh)


def lots_nearest(mwh: Floats, lot_mwh: float) -> Floats:
    """Half a lot rounds towards zero."""
    return np.asarray(np.sign(mwh) * lots_above(abs(mwh) - lot_mwh / 2, lot_mwh) + 0)
