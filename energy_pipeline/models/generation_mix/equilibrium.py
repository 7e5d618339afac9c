"""The price at which a source's producer and its buyer are equally content."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.errors import InputError
from energy_pipeline.models.generation_mix.settings import CurveSettings, SourceSettings
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats

# Beyond this a curve is a step: it makes 99 % of its rise within a ninth of the range.
_MOST_BEND = 40.0
# A curve that misses its answers or its ends by more than this deserves a second look.
_NOTABLE_MISS = 0.05


@dataclass(frozen=True)
class UtilityCurve:
    """V = a − b·exp(−c·price), held as  start + rise·shape(position in the range).

    This form stays finite for a side that is neutral to risk, whose a and b are not, and for a
    narrow range of high prices, where b overflows.
    """

    low_uah_mwh: float
    high_uah_mwh: float
    start: float
    rise: float
    bend: float
    """c times the width of the range."""
    fit_error: float | None = None
    """The root mean square miss of a curve that was fitted to answers."""

    def __call__(self, price_uah_mwh: ArrayLike) -> Floats:
        width = self.high_uah_mwh - self.low_uah_mwh
        position = (np.asarray(price_uah_mwh, dtype=float) - self.low_uah_mwh) / width
        return self.start + self.rise * _shape(position, self.bend)

    @property
    def parameters(self) -> tuple[float | None, float | None, float]:
        """a, b and c. A straight line has no a or b, and b is None where it overflows."""
        if abs(self.bend) < 1e-6:
            return None, None, 0.0
        c = self.bend / (self.high_uah_mwh - self.low_uah_mwh)
        height = -self.rise / math.expm1(-self.bend)
        exponent = c * self.low_uah_mwh
        return self.start + height, height * math.exp(exponent) if abs(exponent) < 650 else None, c


@dataclass(frozen=True)
class Equilibrium:
    price_uah_mwh: float
    utility: float
    producer: UtilityCurve
    buyer: UtilityCurve
    notes: tuple[str, ...] = ()


def equilibrium(source: SourceSettings) -> Equilibrium:
    """Cross the two sides' curves. One rises and one falls, so they cross once at most."""
    if not (source.price_range_uah_mwh and source.producer and source.buyer):
        raise InputError(Remark("mix.no_curves", source=source.name))
    low, high = source.price_range_uah_mwh
    labels = (
        Remark("mix.producer_curve", source=source.name),
        Remark("mix.buyer_curve", source=source.name),
    )
    producer = _curve(source.producer, low, high, labels[0], rising=True)
    buyer = _curve(source.buyer, low, high, labels[1], rising=False)
    if producer(low) > buyer(low) or producer(high) < buyer(high):
        raise InputError(
            Remark(
                "mix.producer_above" if producer(low) > buyer(low) else "mix.producer_below",
                source=source.name,
                low=low,
                high=high,
            )
        )
    from scipy.optimize import brentq

    price = float(brentq(lambda p: producer(p) - buyer(p), low, high))
    notes = _doubts(producer, labels[0]) + _doubts(buyer, labels[1])
    return Equilibrium(price, float(producer(price)), producer, buyer, notes)


def _shape(position: Floats, bend: float) -> Floats:
    """(1 − exp(−bend·position)) / (1 − exp(−bend)): from 0 to 1, and a line where bend is 0."""
    from scipy.special import exprel

    return np.asarray(position * exprel(-bend * position) / exprel(-bend))


def _curve(
    given: CurveSettings, low: float, high: float, label: Remark, rising: bool
) -> UtilityCurve:
    start, rise = (0.0, 1.0) if rising else (1.0, -1.0)
    if given.a is None:
        curve = _fit(given, UtilityCurve(low, high, start, rise, 0), label)
    elif given.b is None or given.c is None:
        curve = UtilityCurve(low, high, start, rise, -rise * math.log1p(-1 / given.a))
    else:
        with np.errstate(over="ignore", invalid="ignore"):
            first, last = given.a - given.b * np.exp(-given.c * np.array([low, high]))
        if not np.isfinite([first, last]).all() or abs(given.c * (high - low)) > 650:
            raise InputError(Remark("mix.curve_overflows", curve=label))
        curve = UtilityCurve(low, high, float(first), float(last - first), given.c * (high - low))
    if curve.rise * rise <= 0:
        raise InputError(Remark("mix.must_rise" if rising else "mix.must_fall", curve=label))
    return curve


def _fit(given: CurveSettings, line: UtilityCurve, label: Remark) -> UtilityCurve:
    """Least squares over the answers and the two ends of `line`.

    For a given bend the fit is linear, which leaves a search in one number and no starting guess.
    """
    low, high = line.low_uah_mwh, line.high_uah_mwh
    prices = np.array([low, high, *(answer.price_uah_mwh for answer in given.answers)])
    utilities = np.array([*line([low, high]), *(answer.utility for answer in given.answers)])
    if outside := [price for price in prices[2:] if not low < price < high]:
        raise InputError(
            Remark("mix.answer_outside", curve=label, price_uah_mwh=outside[0], low=low, high=high)
        )
    if line.rise * (prices[2:] - prices[2:].mean()) @ (utilities[2:] - utilities[2]) < -1e-9:
        raise InputError(
            Remark("mix.answers_fall" if line.rise > 0 else "mix.answers_rise", curve=label)
        )

    def fitted(bend: float) -> UtilityCurve:
        shape = _shape((prices - low) / (high - low), bend)
        rise, start = np.polyfit(shape, utilities, 1)
        error = math.sqrt(np.mean((start + rise * shape - utilities) ** 2))
        return UtilityCurve(low, high, float(start), float(rise), float(bend), error)

    def squared_error(bend: float) -> float:
        return (fitted(bend).fit_error or 0) ** 2

    near = min(np.arange(-_MOST_BEND, _MOST_BEND + 1), key=squared_error)
    from scipy.optimize import minimize_scalar

    best = minimize_scalar(squared_error, bounds=(near - 1, near + 1), options={"xatol": 1e-10})
    return fitted(best.x)


def _doubts(curve: UtilityCurve, label: Remark) -> tuple[str, ...]:
    if curve.fit_error is not None and curve.fit_error > _NOTABLE_MISS:
        return (Remark("mix.curve_misses", curve=label, error=curve.fit_error),)
    least, most = sorted((curve.start, curve.start + curve.rise))
    if max(abs(least), abs(most - 1)) > _NOTABLE_MISS:
        return (Remark("mix.curve_span", curve=label, least=least, most=most),)
    return ()
