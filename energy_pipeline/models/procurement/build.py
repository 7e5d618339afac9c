"""Make the problem for a Kyiv day from the configuration."""

import math
from dataclasses import fields
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.calendar import clock_hours, hours_in, parse_band
from energy_pipeline.errors import InputError
from energy_pipeline.inputs import Inputs, require
from energy_pipeline.models.procurement.problem import Market, ProcurementProblem, Terms, laid_out
from energy_pipeline.models.procurement.settings import CurtailmentSettings, ProcurementSettings
from energy_pipeline.series import Floats
from energy_pipeline.settings import Step

# Cabinet resolution 1127 and its amendments, by the dates of their adoption. The first text asked
# for 50 % from October to April and 30 % from May to September.
EXEMPTION_SHARES = (
    Step(since=date(2023, 10, 27), value=0.5),
    Step(since=date(2024, 5, 1), value=0.3),
    Step(since=date(2024, 5, 30), value=0.8),
    Step(since=date(2024, 11, 26), value=0.6),
)

# Needed in some hours only, so a gap is not yet an error.
_SPARSE = ("bilateral_price_uah_mwh", "exemption_share")
_SAME_NAME = [
    term.name
    for term in fields(Terms)
    if term.name in ProcurementSettings.model_fields and term.name not in _SPARSE
]


def build_problem(
    settings: ProcurementSettings,
    day: date,
    inputs: Inputs,
    demand_mwh: Floats,
    market: Market,
    grid_fee_uah_mwh: ArrayLike = 0.0,
) -> ProcurementProblem:
    """`demand_mwh` is what the site would draw from the grid in each hour of the day."""
    hours = hours_in(day)
    if np.shape(demand_mwh) != (hours,):
        raise InputError(f"{day} has {hours} hours; demand has the shape {np.shape(demand_mwh)}")
    terms = {
        name: inputs.hourly(value, day, name)
        for name in _SAME_NAME
        if (value := getattr(settings, name)) is not None
    }
    stated = inputs.sparse(settings.exemption_share, day)
    terms |= {
        "bilateral_price_uah_mwh": inputs.sparse(settings.bilateral_price_uah_mwh, day),
        "exemption_share": np.where(np.isnan(stated), inputs.sparse(EXEMPTION_SHARES, day), stated),
        "cut_share": _cut_share(settings.curtailment, day, inputs),
        "network_uah_mwh": require(
            laid_out("grid fee", grid_fee_uah_mwh, (hours,)), "grid fee", day
        )
        + inputs.hourly(settings.transmission_uah_mwh, day, "transmission_uah_mwh")
        + inputs.hourly(settings.distribution_uah_mwh, day, "distribution_uah_mwh"),
    }
    fuel_mwh = None
    if generator := settings.generator:
        fuel_mwh = generator.max_mwh_per_day
        for key in ("max_mw", "min_mw", "cost_uah_mwh"):
            value = getattr(generator, key)
            terms[f"generator_{key}"] = inputs.hourly(value, day, f"generator.{key}")
    return ProcurementProblem(
        require(np.asarray(demand_mwh, dtype=float), "demand", day),
        market,
        Terms(**terms),
        risk_weight=settings.risk_weight,
        cvar_level=settings.cvar_level,
        vat_share=settings.vat_share,
        generator_max_mwh=math.inf if fuel_mwh is None else fuel_mwh,
    )


def _cut_share(curtailment: CurtailmentSettings | None, day: date, inputs: Inputs) -> Floats:
    if curtailment is None:
        return np.zeros(hours_in(day))
    share = np.nan_to_num(inputs.sparse(curtailment.cut_share, day))
    if curtailment.hours is None:
        return share
    return np.where(np.isin(clock_hours(day), list(parse_band(curtailment.hours))), share, 0.0)
