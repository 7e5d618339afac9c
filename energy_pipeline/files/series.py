"""Load, PV and hourly plant inputs."""

import math
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import polars as pl

from energy_pipeline.errors import InputError
from energy_pipeline.files import imbalance, meter, words
from energy_pipeline.files.layout import Records, read_records
from energy_pipeline.files.load import load_tables
from energy_pipeline.files.merge import START_UTC, Pile, partial_days
from energy_pipeline.files.numbers import read_numbers
from energy_pipeline.files.paths import awaited
from energy_pipeline.files.quantities import Quantity, value_column
from energy_pipeline.files.source import IMBALANCE_KEY, Reading, gather_notes
from energy_pipeline.files.stamps import Stamps
from energy_pipeline.files.table import Column, find_table
from energy_pipeline.files.timeline import Slots, place, without_gaps
from energy_pipeline.files.units import Unit, check_without_vat, parse_unit, stated_unit
from energy_pipeline.series import Floats
from energy_pipeline.settings import FileSpec

STANDBY_SHARE = 0.05
"""PV this far below zero, as a share of the peak, is the inverters' own use."""

_AMOUNTS = ("energy", "volume")
_REGISTER = re.compile(r"показ[нае]|reading|register|cumul|нарост|нараст|накоп")


def read_series(spec: FileSpec) -> Reading:
    """Hourly `start_utc`, `value` and `file`, in the unit that the end of `spec.key` implies."""
    quantity, pile = Quantity.of(spec.key), Pile(["value"])
    published = spec.key == IMBALANCE_KEY
    for table in load_tables(spec, find=imbalance.find_price_table if published else find_table):
        pile.sources.append(table.source)
        if len(table.rows) and len((records := read_records(table)).stamps.rows):
            if published:
                _add_published(pile, records, quantity)
            else:
                _add(pile, records, value_column(records, quantity), quantity)
    frame, notes = pile.frame(), gather_notes(pile.sources)
    if published:
        notes += awaited(spec)
    _check_one_year(pile, frame)
    if quantity.meter == "pv":
        frame = _without_standby(frame, notes)
    _check_bounds(spec, pile, frame, quantity)
    hours = pile.agreed(pile.hours(frame))
    if quantity.rules.sparse:
        _check_whole_hours(pile, frame, hours)
    hours = hours.select(START_UTC, "value", pile.file())
    return Reading(hours, (*notes, *([] if quantity.rules.sparse else partial_days(hours))))


def _add_published(pile: Pile, records: Records, quantity: Quantity) -> None:
    if records.stamps.length is not None:
        # Written intervals say which hours have a price, so none is dropped or used twice.
        quantity = replace(quantity, rules=replace(quantity.rules, exact_days=True))
        records = replace(records, stamps=imbalance.autumn_in_order(records.stamps))
    _add(pile, records, imbalance.price_column(records, quantity), quantity)


def _add(pile: Pile, records: Records, column: Column, quantity: Quantity) -> None:
    values = read_numbers(records.table, column, records.columns)
    stamps = _timed(records.stamps, quantity)
    slots = place(stamps, values, quantity.rules)
    slots = without_gaps(stamps, slots, ~np.isnan(values), quantity.rules)
    if not len(slots.take):
        stamps.source.note("holds no values")
        return
    if quantity.rules.sparse and np.isnan(values).any():
        stamps.source.note(f"rows without a value are left out ({np.isnan(values).sum()})")
    if quantity.rules.state:
        slots = _on_the_hour(stamps, slots)
    unit = _unit(records, column, values, quantity)
    if quantity.meter:
        _check_not_register(column, values[slots.take], slots.step)
    scale = unit.scale * _per_hour(stamps, column, unit, slots.step, quantity)
    pile.add(stamps.rows, slots, {"value": values * scale.numerator / scale.denominator})


def _timed(stamps: Stamps, quantity: Quantity) -> Stamps:
    """Settle what dates without times mean. A spreadsheet cannot tell them from midnights."""
    midnights = stamps.form == "clock" and stamps.length is None and not stamps.time.any()
    if midnights and stamps.offset is None and not quantity.rules.sparse:
        stamps = replace(stamps, form="date")
    if stamps.form == "date" and quantity.meter:
        key = stamps.source.key("time_column")
        raise stamps.source.error(f"has dates but no hours; if a column gives them, set {key}")
    if stamps.form == "date" and "_readings" in quantity.name:
        stamps.source.note("has dates without times; each reading is taken as of 00:00")
        return replace(stamps, form="clock")
    return stamps


def _on_the_hour(stamps: Stamps, slots: Slots) -> Slots:
    """A state is neither summed nor averaged, nor moved to another time."""
    kept = slots.start % 60 == 0
    if not kept.any():
        raise stamps.source.error("no value is stamped on the hour", int(stamps.rows[0]))
    if not kept.all():
        stamps.source.note(f"values between the hours are not used ({(~kept).sum()} rows)")
    return replace(slots, take=slots.take[kept], start=slots.start[kept], step=60)


def _unit(records: Records, column: Column, values: Floats, quantity: Quantity) -> Unit:
    table, kind = records.table, quantity.kinds[0]
    source, key = table.source, table.source.key("unit")
    unit = stated_unit(table, column, quantity.kinds)
    signs = column.cells.str.ends_with("%").to_numpy()
    if signs.any():
        odd = ~np.isnan(values) & (values != 0) & (signs != (kind == "share"))
        if odd.any():
            raise column.error(int(odd.argmax()), "values with and without % do not go together")
        return Unit("share", Fraction(1, 100))
    if unit is None and quantity.meter:
        raise source.error(
            f'neither header nor title gives one unit; set {key} to "kW", "kWh", "MW" or "MWh"'
        )
    if (
        unit
        and kind == "share"
        and unit.scale < 1
        and not source.spec.unit
        and 0 < np.nanmax(values) <= 1
    ):
        raise source.error(
            f"says %, yet no value is over 1, as when a spreadsheet keeps 50 % as 0.5; "
            f'set {key} to "%" or "fraction"'
        )
    if kind == "price":
        check_without_vat(table, column)
        if unit and unit.currency != "UAH":
            raise source.error(f"its prices are in {unit.currency}; {source.spec.key} takes UAH")
    return unit or parse_unit(quantity.name) or Unit(kind)


def _per_hour(
    stamps: Stamps, column: Column, unit: Unit, step: int, quantity: Quantity
) -> Fraction:
    """What turns an interval's amount into a rate an hour, whose mean is the hour's amount."""
    source, key = stamps.source, stamps.source.key("unit")
    if len(quantity.kinds) == 1:
        return Fraction(1)
    if stamps.form == "date" and unit.kind != quantity.kinds[0]:
        raise source.error(
            f"gives {unit.kind} by date, which could be an hour's or a day's; see {key}"
        )
    if unit.kind in _AMOUNTS:
        return Fraction(60, step)
    if quantity.meter and step < 60 and not source.spec.unit:
        if re.search("energy|[еэ]нерг|обсяг|объ[её]м", words.fold(column.header)):
            raise source.error(
                f"{column.header!r} names energy but a unit of power, and at {step}-minute steps "
                f'they differ {60 // step}-fold; set {key}, such as "kWh" or "kW"'
            )
        source.note(f"its {step}-minute values are power, so they are averaged; see {key}")
    return Fraction(1)


def _check_not_register(column: Column, values: Floats, step: int) -> None:
    """A meter's running total only rises, until it is reset. A day's load or sunshine does not."""
    source, changes = column.source, np.diff(values)
    rises, falls = changes[changes > 0], changes < 0
    resets = values[1:][falls] < values[:-1][falls] / 2
    hours = len(values) * step / 60
    if source.spec.allow_rising or len(rises) < 6 or not resets.all() or falls.sum() > hours / 23:
        return
    named = _REGISTER.search(words.fold(column.header))
    key = source.key("allow_rising")
    # An even ramp from a low start is more likely a trial file than a register.
    ramp = len(np.unique(rises.round(9))) <= 2 and values[0] < 20 * rises.sum()
    if named or (hours >= 20 and not ramp):
        raise source.error(
            "its values only rise, like a meter's running total; export the energy of each "
            f"interval instead or, if that is what they are, set {key}"
        )
    if hours >= 20 and not falls.any():
        source.note(f"its values only rise; check that they are no running total, or set {key}")


def _without_standby(frame: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    value = pl.col("value")
    standby = (value < 0) & (value >= -STANDBY_SHARE * value.max())
    if count := len(frame.filter(standby)):
        notes.append(
            f"{count} PV values below zero by at most {STANDBY_SHARE:.0%} of the peak are read as 0"
        )
    return frame.with_columns(pl.when(standby).then(0.0).otherwise(value).alias("value"))


def _check_bounds(spec: FileSpec, pile: Pile, frame: pl.DataFrame, quantity: Quantity) -> None:
    low, high = spec.bounds
    if quantity.meter or quantity.kinds == ("share",):
        low, high = max(low, 0), high if quantity.meter else min(high, 1)
    outside = frame.filter(~pl.col("value").is_between(low, high)).sort("source", "row")
    if len(outside):
        row = outside.row(0, named=True)
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        found = f"{row['value']:g}{' MWh an hour' if quantity.meter else ''}"
        hint = f'; for percentages set {spec.key}.unit to "%"' * (high == 1 < row["value"])
        raise pile.error(row, f"{spec.key} must be {allowed}, not {found}{hint}")


def _check_whole_hours(pile: Pile, frame: pl.DataFrame, hours: pl.DataFrame) -> None:
    """Where an absent hour means that nothing applies, part of an hour must not vanish."""
    lost = frame.filter(~(pl.col("start") // 60 * 60).is_in(hours["start"].implode()))
    if len(lost):
        raise pile.error(lost.row(0, named=True), "covers part of an hour; give whole hours")


def _check_one_year(pile: Pile, frame: pl.DataFrame) -> None:
    """One year for messages of December and of January would put them eleven months apart."""
    given = [n for n, source in enumerate(pile.sources) if meter.YEAR_FROM_SETTING in source.notes]
    if not given:
        return
    starts = np.sort(frame.filter(pl.col("source").is_in(given))["start"].to_numpy())
    if (np.diff(starts) > 183 * 1440).any():
        raise InputError(
            f"{pile.sources[0].key('year')} puts the meter messages over half a year apart, so "
            "they may span New Year; keep each year's in a folder named after it and drop the key"
        )
