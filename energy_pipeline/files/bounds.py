"""Hold a key's values to its bounds, and say what a value outside them most likely means."""

import math

import polars as pl

from energy_pipeline.daylight import is_night
from energy_pipeline.files import nights
from energy_pipeline.files.merge import Pile
from energy_pipeline.files.quantities import Quantity
from energy_pipeline.files.source import Source
from energy_pipeline.remarks import Remark
from energy_pipeline.settings import FileSpec


def check_bounds(spec: FileSpec, pile: Pile, frame: pl.DataFrame, quantity: Quantity) -> None:
    low, high = spec.bounds
    if quantity.kinds == ("share",):
        low, high = max(low, 0), min(high, 1)
    elif quantity.meter and not quantity.signed:
        low = max(low, 0)
    outside = frame.filter(~pl.col("value").is_between(low, high)).sort("source", "row")
    if not len(outside):
        return
    row = outside.row(0, named=True)
    value, source = row["value"], pile.sources[row["source"]]
    if quantity.meter and value < 0:
        raise pile.error(row, _negative(source, quantity, frame, value))
    if high == math.inf:
        raise pile.error(row, Remark("files.below_least", quantity=spec.key, low=low, value=value))
    if high == 1 < value <= 100 and not spec.unit:
        raise pile.error(
            row,
            Remark(
                "files.share_over_one",
                quantity=spec.key,
                low=low,
                value=value,
                unit_key=source.key("unit"),
            ),
        )
    raise pile.error(
        row, Remark("files.out_of_bounds", quantity=spec.key, low=low, high=high, value=value)
    )


def _negative(source: Source, quantity: Quantity, frame: pl.DataFrame, value: float) -> Remark:
    """Why a meter that runs one way shows less than zero, and what to do about it."""
    spec, values = source.spec, frame["value"].to_numpy()
    site = spec.key.rpartition(".")[0]
    at_night = values[is_night(frame["start"].to_numpy())]
    standby = quantity.meter == "pv" and (at_night < 0).any() and values.min() > 3 * at_night.min()
    if standby:
        most_kw = math.ceil(-1000 * values.min())
        return Remark(
            "files.negative_pv",
            quantity=spec.key,
            value=value,
            standby_kw_key=source.key("standby_kw"),
            most_kw=most_kw,
        )
    if values.max() <= (-nights.STANDBY_SHARE * values.min() if quantity.meter == "pv" else 0):
        multiplier = -spec.multiplier
        return Remark(
            "files.opposite_sign",
            quantity=spec.key,
            value=value,
            multiplier_key=source.key("multiplier"),
            multiplier=multiplier,
        )
    if quantity.name in ("load", "grid_import", "grid_export"):
        net_key, pv_key = f"{site}.grid_net", f"{site}.pv"
        return Remark(
            "files.net_meter", quantity=spec.key, value=value, net_key=net_key, pv_key=pv_key
        )
    if quantity.name.startswith("battery"):
        net_key = f"{site}.battery_net"
        return Remark("files.net_battery", quantity=spec.key, value=value, net_key=net_key)
    return Remark("files.negative_energy", quantity=spec.key, value=value)
