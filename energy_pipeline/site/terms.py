"""The market's scenarios and the site's terms of trade, as checked arrays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.calendar import clock_hours, hours_in, parse_band
from energy_pipeline.errors import InputError, MissingInputError
from energy_pipeline.inputs import Inputs
from energy_pipeline.remarks import Remark, when
from energy_pipeline.series import Flags, Floats
from energy_pipeline.settings import Step
from energy_pipeline.site.arrays import per_step
from energy_pipeline.site.settings.procurement import CurtailmentSettings, ProcurementSettings

# Cabinet resolution 1127 and its amendments, by the dates of their adoption. The first text asked
# for 50 % from October to April and 30 % from May to September.
EXEMPTION_SHARES = (
    Step(since=date(2023, 10, 27), value=0.5),
    Step(since=date(2024, 5, 1), value=0.3),
    Step(since=date(2024, 5, 30), value=0.8),
    Step(since=date(2024, 11, 26), value=0.6),
)
# Above every price cap so far, so that what it prices stays a last resort.
LAST_RESORT_UAH_MWH = 20_000.0


@dataclass(frozen=True, eq=False)
class Market:
    """Weighted scenarios. Each array is [scenario, step], or [step] if all scenarios share it.

    NaN is unknown. An unknown price closes that segment in that step.
    """

    dam_uah_mwh: ArrayLike
    idm_uah_mwh: ArrayLike = math.nan
    import_uah_mwh: ArrayLike = math.nan
    probabilities: ArrayLike | None = None
    """One for each scenario, adding up to 1. Equal unless given."""
    dam_offered_mwh: ArrayLike = math.nan
    dam_traded_mwh: ArrayLike = math.nan
    idm_offered_mwh: ArrayLike = math.nan
    idm_traded_mwh: ArrayLike = math.nan


@dataclass(frozen=True, eq=False)
class Terms:
    """The site's limits and charges, each a number or one value a step.

    Names and meanings are those of `ProcurementSettings`. Infinity is no limit.
    """

    bilateral_mw: ArrayLike = 0.0
    bilateral_price_uah_mwh: ArrayLike = math.nan
    dam_max_share: ArrayLike = math.inf
    dam_min_lot_mwh: ArrayLike = 0.0
    idm_max_share: ArrayLike = math.inf
    idm_max_mw: ArrayLike = math.inf
    """The IDM is not used in a step where both of its limits are infinite."""
    idm_min_lot_mwh: ArrayLike = 0.0
    domestic_min_share: ArrayLike = 0.0
    domestic_max_share: ArrayLike = math.inf
    import_min_share: ArrayLike = 0.0
    import_max_share: ArrayLike = 0.0
    import_min_lot_mwh: ArrayLike = 0.0
    import_capacity_mw: ArrayLike = math.inf
    import_capacity_uah_mwh: ArrayLike = 0.0
    import_fee_uah_mwh: ArrayLike = 0.0
    market_fee_uah_mwh: ArrayLike = 0.0
    network_uah_mwh: ArrayLike = 0.0
    """Transmission, distribution and the site's grid fee together."""
    imbalance_penalty_uah_mwh: ArrayLike = math.nan
    surplus_price_share: ArrayLike = 0.95
    cut_share: ArrayLike = 0.0
    critical_share: ArrayLike = 1.0
    shed_cost_uah_mwh: ArrayLike = math.nan
    exemption_share: ArrayLike = math.nan
    """NaN where no import lifts a cut."""
    exemption_margin_share: ArrayLike = 0.0
    generator_max_mw: ArrayLike = 0.0
    generator_min_mw: ArrayLike = 0.0
    generator_cost_uah_mwh: ArrayLike = 0.0


_DEFAULTS: dict[str, float] = vars(Terms())
_SERIES = [item.name for item in fields(Market) if item.name != "probabilities"]
# Needed in some hours only, so a gap is not yet an error.
_SPARSE = ("bilateral_price_uah_mwh", "exemption_share")
_SAME_NAME = [n for n in _DEFAULTS if n in ProcurementSettings.model_fields and n not in _SPARSE]


@dataclass(frozen=True, eq=False)
class Trading:
    """Where, at what prices and on what terms a site trades over some steps."""

    steps: int
    market: Market
    terms: Terms = field(default_factory=Terms)
    step_hours: float = 1.0

    @cached_property
    def probabilities(self) -> Floats:
        if self.market.probabilities is None:
            count = max(len(np.atleast_2d(getattr(self.market, name))) for name in _SERIES)
            return np.ones(max(count, 1)) / max(count, 1)
        weights = np.asarray(self.market.probabilities, dtype=float)
        if weights.ndim != 1 or not (weights > 0).all() or abs(weights.sum() - 1) > 1e-6:
            raise InputError(Remark("model_input.probabilities"))
        return np.asarray(weights / weights.sum())

    @cached_property
    def quote(self) -> Mapping[str, Floats]:
        """The market's arrays by name, each [scenario, step]."""
        shape, arrays = (len(self.probabilities), self.steps), {}
        for name in _SERIES:
            given, low = getattr(self.market, name), -math.inf if "_uah" in name else 0
            arrays[name] = (
                _repeated(math.nan, *shape)
                if given is math.nan
                else per_step(name, given, *shape, low=low, absent=math.nan)
            )
        return arrays

    @cached_property
    def term(self) -> Mapping[str, Floats]:
        """The terms by name, each [step]. One may be unknown or unlimited only by default."""
        arrays = {}
        for name, default in _DEFAULTS.items():
            given, high = getattr(self.terms, name), 1 if name.endswith("_share") else math.inf
            arrays[name] = (
                _repeated(default, self.steps)
                if given is default
                else per_step(name, given, self.steps, high=high, absent=default)
            )
        unpriced = (arrays["bilateral_mw"] > 0) & np.isnan(arrays["bilateral_price_uah_mwh"])
        if unpriced.any():
            name = "bilateral_price_uah_mwh"
            raise MissingInputError(Remark("general.no_value", name=name, when=self.when(unpriced)))
        return arrays

    def price(self, segment: str) -> Floats:
        """[scenario, step]"""
        return self.quote[f"{segment}_uah_mwh"]

    def mean(self, values: Floats) -> Floats:
        """Over the scenarios, and exact where they agree."""
        if values.ndim == 1 or len(values) == 1:
            return values.reshape(-1)
        return np.where((values == values[0]).all(axis=0), values[0], self.probabilities @ values)

    def unpriced(self, segment: str) -> Flags:
        """The steps in which some scenario has no price."""
        return np.asarray(np.isnan(self.price(segment)).any(axis=0))

    def when(self, chosen: ArrayLike) -> Remark:
        return when(chosen, self.step_hours)


@lru_cache(maxsize=256)
def _repeated(value: float, *shape: int) -> Floats:
    return np.broadcast_to(value, shape)


def terms_on(
    settings: ProcurementSettings, day: date, inputs: Inputs, fee_uah_mwh: Floats
) -> Terms:
    """The terms of a Kyiv day. The site's own grid fee is added to the network tariffs."""
    terms = {
        name: inputs.hourly(value, day, name)
        for name in _SAME_NAME
        if (value := getattr(settings, name)) not in (None, _DEFAULTS[name])
    }
    tariffs = ("transmission_uah_mwh", "distribution_uah_mwh")
    stated = inputs.sparse(settings.exemption_share, day)
    terms |= {
        "bilateral_price_uah_mwh": inputs.sparse(settings.bilateral_price_uah_mwh, day),
        "exemption_share": np.where(np.isnan(stated), inputs.sparse(EXEMPTION_SHARES, day), stated),
        "cut_share": _cut_share(settings.curtailment, day, inputs),
        "network_uah_mwh": sum(
            (inputs.hourly(getattr(settings, key), day, key) for key in tariffs), fee_uah_mwh
        ),
    }
    for key in ("max_mw", "min_mw", "cost_uah_mwh") if settings.generator else ():
        value = getattr(settings.generator, key)
        terms[f"generator_{key}"] = inputs.hourly(value, day, f"generator.{key}")
    return Terms(**terms)


def _cut_share(curtailment: CurtailmentSettings | None, day: date, inputs: Inputs) -> Floats:
    if curtailment is None:
        return np.zeros(hours_in(day))
    share = np.nan_to_num(inputs.sparse(curtailment.cut_share, day))
    if curtailment.hours is None:
        return share
    return np.where(np.isin(clock_hours(day), list(parse_band(curtailment.hours))), share, 0.0)
