"""Prices and mixes as tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from energy_pipeline.models.generation_mix.build import MixInputs
from energy_pipeline.models.generation_mix.problem import Mix

# Utilities are quoted to four decimals.
SAME_UTILITY = 5e-5
_CURVE_POINTS = 51
_SIDES = ("producer", "buyer")
_TYPES = {
    "case": pl.String,
    "goal": pl.String,
    "source": pl.String,
    "point": pl.Int32,
    "keeps_utility": pl.Boolean,
}


@dataclass(frozen=True)
class Case:
    name: str
    goal: str
    mix: Mix
    utility_target: float | None = None


def price_table(inputs: MixInputs) -> pl.DataFrame:
    """Each source's price. The other columns are null where the price was stated."""
    rows = []
    for name, price in zip(inputs.problem.names, inputs.problem.price_uah_mwh, strict=True):
        row = {"source": name, "price_uah_mwh": price}
        if found := inputs.equilibria.get(name):
            row["crossing_uah_mwh"], row["utility"] = found.price_uah_mwh, found.utility
            row["low_uah_mwh"] = found.producer.low_uah_mwh
            row["high_uah_mwh"] = found.producer.high_uah_mwh
            for side, curve in zip(_SIDES, (found.producer, found.buyer), strict=True):
                values = (*curve.parameters, curve.fit_error)
                row |= dict(zip(_curve_columns(side), values, strict=True))
        rows.append(row)
    columns = ["source", "price_uah_mwh", "crossing_uah_mwh", "utility"]
    columns += [
        "low_uah_mwh",
        "high_uah_mwh",
        *_curve_columns("producer"),
        *_curve_columns("buyer"),
    ]
    return _frame(rows, columns)


def curve_table(inputs: MixInputs) -> pl.DataFrame:
    rows = [
        (name, price, float(found.producer(price)), float(found.buyer(price)))
        for name, found in inputs.equilibria.items()
        for price in np.linspace(found.buyer.low_uah_mwh, found.buyer.high_uah_mwh, _CURVE_POINTS)
    ]
    return _frame(rows, ["source", "price_uah_mwh", "producer_utility", "buyer_utility"])


def case_table(cases: Sequence[Case], given: Mix | None, total_twh: float | None) -> pl.DataFrame:
    """Each case's figures, and its saving against the given mix."""
    rows = []
    for case in cases:
        mix = case.mix
        row = {"case": case.name, "goal": case.goal, "utility_target": case.utility_target}
        row |= {"utility": mix.utility, "cost_uah_mwh": mix.cost_uah_mwh}
        row |= {"risk_uah_mwh": mix.risk_uah_mwh, "total_share": mix.shares.sum()}
        # The closed form may buy more or less than the whole, so its cost compares with nothing.
        if given and abs(mix.shares.sum() - 1) < 1e-6:
            saving = given.cost_uah_mwh - mix.cost_uah_mwh
            row |= {"saving_uah_mwh": saving, "saving_uah": total_twh and saving * total_twh * 1e6}
            row["keeps_utility"] = mix.utility >= given.utility - SAME_UTILITY
        rows.append(row)
    columns = ["case", "goal", "utility_target", "utility", "cost_uah_mwh", "risk_uah_mwh"]
    return _frame(rows, [*columns, "total_share", "saving_uah_mwh", "saving_uah", "keeps_utility"])


def share_table(
    cases: Sequence[Case], names: Sequence[str], total_twh: float | None
) -> pl.DataFrame:
    rows = [
        (case.name, case.utility_target, name, share, total_twh and share * total_twh)
        for case in cases
        for name, share in zip(names, case.mix.shares, strict=True)
    ]
    return _frame(rows, ["case", "utility_target", "source", "share", "energy_twh"])


def frontier_table(
    mixes: Sequence[Mix], names: Sequence[str], utility_target: float | None = None
) -> pl.DataFrame:
    """One row for each point and source. A point's figures repeat on its rows."""
    rows = [
        (utility_target, point, mix.cost_uah_mwh, mix.risk_uah_mwh, mix.utility, name, share)
        for point, mix in enumerate(mixes, 1)
        for name, share in zip(names, mix.shares, strict=True)
    ]
    columns = ["utility_target", "point", "cost_uah_mwh", "risk_uah_mwh", "utility"]
    return _frame(rows, [*columns, "source", "share"])


def _curve_columns(side: str) -> list[str]:
    return [f"{side}_{part}" for part in ("a", "b", "c", "fit_error")]


def _frame(rows: Sequence[Any], columns: Sequence[str]) -> pl.DataFrame:
    """With a fixed schema, so that a column keeps its type when it is empty or all null."""
    schema = {column: _TYPES.get(column, pl.Float64) for column in columns}
    return pl.DataFrame(rows, schema=schema, orient="row")
