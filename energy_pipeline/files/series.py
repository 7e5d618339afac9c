"""Meters and hourly plant inputs."""

import re
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
import polars as pl

from energy_pipeline.errors import InputError
from energy_pipeline.files import channels, imbalance, meter, nights, registers, states, words
from energy_pipeline.files.bounds import check_bounds
from energy_pipeline.files.gaps import without_gaps
from energy_pipeline.files.intervals import late_closings
from energy_pipeline.files.layout import read_records
from energy_pipeline.files.load import load_tables
from energy_pipeline.files.merge import START_UTC, Pile, partial_days
from energy_pipeline.files.numbers import read_numbers
from energy_pipeline.files.paths import awaited
from energy_pipeline.files.quantities import Quantity, value_column
from energy_pipeline.files.records import Records
from energy_pipeline.files.source import IMBALANCE_KEY, Reading, Way
from energy_pipeline.files.spans import with_ends
from energy_pipeline.files.stamps import Stamps
from energy_pipeline.files.steps import parts_by_step, with_seams_in_minutes
from energy_pipeline.files.table import Column, Table, find_table
from energy_pipeline.files.timeline import Rules, Slots, has_spans, place
from energy_pipeline.files.units import Unit, check_without_vat, kind_name, parse_unit, stated_unit
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats
from energy_pipeline.settings import FileSpec

_AMOUNTS = ("energy", "volume")


def read_series(spec: FileSpec) -> Reading:
    """Hourly `start_utc`, `value` and `file`, in the unit that the end of `spec.key` implies."""
    quantity = Quantity.of(spec.key)
    pile = _gather(spec, quantity)
    frame = pile.frame()
    if spec.key == IMBALANCE_KEY:
        frame = pile.without_zero_days(frame)
        pile.notes += awaited(spec)
    _check_one_year(pile, frame)
    if spec.running_total:
        frame = registers.hourly_energy(pile, frame, signed=quantity.signed)
    # Adding 0 turns the -0.0 of a negative multiplier into 0.0.
    frame = frame.with_columns(pl.col("value") * spec.multiplier + 0.0)
    if quantity.meter == "pv":
        frame = nights.without_standby(pile, frame)
    check_bounds(spec, pile, frame, quantity)
    hours = pile.agreed(pile.hours(frame))
    if quantity.rules.sparse:
        _check_whole_hours(pile, frame, hours)
    hours = hours.select(START_UTC, "value", pile.file())
    if not quantity.rules.sparse:
        pile.notes += partial_days(hours)
    return pile.reading(hours)


def _gather(spec: FileSpec, quantity: Quantity) -> Pile:
    pile, published = Pile(["value"]), spec.key == IMBALANCE_KEY
    find = imbalance.find_price_table if published else find_table
    for table in load_tables(spec, partial(_own_sheets, meter=quantity.meter), find, series=True):
        pile.sources.append(table.source)
        if len(table.rows) and len((records := read_records(table, by_label=True)).stamps.rows):
            if published:
                _add_published(pile, records, quantity)
            else:
                _add(pile, records, value_column(records, quantity), quantity)
    return pile


def _own_sheets(tables: list[Table], meter: str | None) -> list[Table]:
    """A workbook may have a sheet for each channel."""
    names = [table.source.sheet or "" for table in tables]
    own = names if tables[0].source.spec.sheet else channels.likeliest(names, meter)
    return [table for table, name in zip(tables, names, strict=True) if name in own]


def _add_published(pile: Pile, records: Records, quantity: Quantity) -> None:
    if records.stamps.length is not None:
        # Written intervals say which hours have a price, so none is dropped or used twice.
        quantity = replace(quantity, rules=replace(quantity.rules, exact_days=True))
        records = replace(records, stamps=imbalance.autumn_in_order(records.stamps))
    _add(pile, records, imbalance.price_column(records, quantity), quantity)


def _add(pile: Pile, records: Records, column: Column, quantity: Quantity) -> None:
    source = records.table.source
    values = read_numbers(records.table, column, records.columns)
    stamps = _timed(with_ends(records) if quantity.rules.spans else records.stamps, quantity)
    if np.isnan(values).all():
        source.note(Remark("file_notes.no_values"))
        return
    if quantity.meter and not source.spec.running_total:
        registers.check_not_register(stamps, values, f"{column.header} {records.label}")
    unit = _unit(records, column, values, quantity)
    values = values * unit.scale.numerator / unit.scale.denominator
    if source.spec.running_total:
        placed = [_add_readings(pile, stamps, values, unit)]
    elif unit.kind == "power" and states.is_log(stamps):
        start, means, first = states.hourly_means(stamps, values)
        placed = [Slots(np.arange(len(start)), start, 60, quantity.rules.home)]
        pile.add(stamps.rows[first], placed[0], {"value": means})
    else:
        placed = _add_intervals(pile, stamps, values, column, unit, quantity)
    pile.ways += [
        Way(
            source.sheet,
            column.header,
            records.label,
            unit.symbol,
            stamps.clock or str(slots.zone),
            slots.step,
            slots.ends,
        )
        for slots in placed
    ]


def _add_readings(pile: Pile, stamps: Stamps, values: Floats, unit: Unit) -> Slots:
    """A register's totals, each at its instant. They become hours once all files are in."""
    if unit.kind != "energy":
        raise stamps.source.error(
            Remark("files.register_of_power", unit_key=stamps.source.key("unit"))
        )
    kept = ~np.isnan(values) | (stamps.form == "ordinal")
    if stamps.second is not None:
        # A logger may write twice in a minute. The same second twice is a duplicate.
        kept[1:] &= (
            (np.diff(stamps.day) != 0)
            | (np.diff(stamps.time) != 0)
            | ~kept[:-1]
            | (np.diff(stamps.second) == 0)
        )
    stamps, values = late_closings(stamps.take(np.flatnonzero(kept))), values[kept]
    slots = place(stamps, values, Rules(sparse=True, state=True))
    known = ~np.isnan(values[slots.take])
    # A total beside an interval, or beside an hour's number, is the total at its end.
    start = slots.start[known] + slots.step * (slots.ends or stamps.length is not None)
    pile.add(stamps.rows, Slots(slots.take[known], start, 1, slots.zone), {"value": values})
    return replace(slots, step=int(np.median(np.diff(start))) if len(start) > 1 else 60)


def _add_intervals(
    pile: Pile, stamps: Stamps, values: Floats, column: Column, unit: Unit, quantity: Quantity
) -> list[Slots]:
    if quantity.rules.sparse and (count := int(np.isnan(values).sum())):
        stamps.source.note(Remark("file_notes.rows_without_value", count=count))
    parts, placed = parts_by_step(stamps, quantity.rules), []
    for which, rules in parts:
        own, given = stamps.take(which), values[which]
        slots = place(own, given, rules)
        if quantity.meter == "pv" and len(dark := nights.dark_gaps(slots, given)):
            stamps.source.note(Remark("file_notes.dark_hours"))
            slots = nights.with_intervals(slots, dark, len(given))
            own, given = own.take(np.r_[: len(given), 0]), np.r_[given, 0]
        slots = without_gaps(own, slots, ~np.isnan(given), rules)
        if rules.state:
            slots = _on_the_hour(own, slots)
        rate = given * float(_per_hour(own, column, unit, slots.step, quantity))
        for piece in with_seams_in_minutes(slots) if len(parts) > 1 else [slots]:
            pile.add(own.rows, piece, {"value": rate})
        placed.append(slots)
    return placed


def _timed(stamps: Stamps, quantity: Quantity) -> Stamps:
    """Settle what dates without times mean. A spreadsheet cannot tell them from midnights."""
    midnights = stamps.form == "clock" and stamps.length is None and not stamps.time.any()
    instants = quantity.rules.sparse or (stamps.source.spec.running_total and len(stamps.day) == 1)
    if midnights and stamps.offset is None and not instants:
        stamps = replace(stamps, form="date")
    if stamps.form == "date" and quantity.meter:
        raise stamps.source.error(
            Remark("files.no_hours", time_column_key=stamps.source.key("time_column"))
        )
    if stamps.form == "date" and "_readings" in quantity.name:
        stamps.source.note(Remark("file_notes.readings_at_midnight"))
        return replace(stamps, form="clock")
    return stamps


def _on_the_hour(stamps: Stamps, slots: Slots) -> Slots:
    """A state is neither summed nor averaged, nor moved to another time."""
    kept = slots.start % 60 == 0
    if not kept.any():
        raise stamps.source.error(Remark("files.none_on_the_hour"), int(stamps.rows[0]))
    if count := int((~kept).sum()):
        stamps.source.note(Remark("file_notes.between_hours", count=count))
    return replace(slots, take=slots.take[kept], start=slots.start[kept], step=60)


def _unit(records: Records, column: Column, values: Floats, quantity: Quantity) -> Unit:
    table, kind = records.table, quantity.kinds[0]
    source = table.source
    unit = stated_unit(table, column, quantity.kinds)
    signs = column.cells.str.ends_with("%").to_numpy()
    if signs.any():
        odd = ~np.isnan(values) & (values != 0) & (signs != (kind == "share"))
        if odd.any():
            raise column.error(int(odd.argmax()), Remark("files.percent_mixed"))
        return Unit("share", Fraction(1, 100))
    if unit is None and quantity.meter:
        raise source.error(Remark("files.no_unit", unit_key=source.key("unit")))
    if (
        unit
        and kind == "share"
        and unit.scale < 1
        and not source.spec.unit
        and 0 < np.nanmax(values) <= 1
    ):
        raise source.error(Remark("files.percent_or_fraction", unit_key=source.key("unit")))
    if kind == "price":
        check_without_vat(table, column)
        if unit and unit.currency != "UAH":
            raise source.error(
                Remark("files.foreign_prices", currency=unit.currency, quantity=source.spec.key)
            )
    return unit or parse_unit(quantity.name) or Unit(kind)


def _per_hour(
    stamps: Stamps, column: Column, unit: Unit, step: int, quantity: Quantity
) -> Fraction:
    """What turns an interval's amount into a rate an hour, whose mean is the hour's amount."""
    source = stamps.source
    if len(quantity.kinds) == 1:
        return Fraction(1)
    if (stamps.form == "date" and unit.kind != quantity.kinds[0]) or (
        unit.kind in _AMOUNTS and quantity.rules.spans and has_spans(stamps)
    ):
        kind = kind_name(unit.kind)
        raise source.error(Remark("files.amount_by_date", kind=kind))
    if unit.kind in _AMOUNTS:
        return Fraction(60, step)
    if quantity.meter and step < 60 and not source.spec.unit:
        if re.search("energy|[еэ]нерг|обсяг|объ[её]м", words.fold(column.header)):
            factor = 60 // step
            raise source.error(
                Remark(
                    "files.energy_or_power",
                    header=column.header,
                    step=step,
                    factor=factor,
                    unit_key=source.key("unit"),
                )
            )
        source.note(Remark("file_notes.power_averaged", step=step, unit_key=source.key("unit")))
    return Fraction(1)


def _check_whole_hours(pile: Pile, frame: pl.DataFrame, hours: pl.DataFrame) -> None:
    """Where an absent hour means that nothing applies, part of an hour must not vanish."""
    lost = frame.filter(~(pl.col("start") // 60 * 60).is_in(hours["start"].implode()))
    if len(lost):
        raise pile.error(lost.row(0, named=True), Remark("files.part_of_an_hour"))


def _check_one_year(pile: Pile, frame: pl.DataFrame) -> None:
    """One year for messages of December and of January would put them eleven months apart."""
    given = [
        n
        for n, source in enumerate(pile.sources)
        if any(note.code == meter.YEAR_FROM_SETTING for note in source.notes)
    ]
    if not given:
        return
    starts = np.sort(frame.filter(pl.col("source").is_in(given))["start"].to_numpy())
    if (np.diff(starts) > 183 * 1440).any():
        raise InputError(
            Remark("files.messages_span_new_year", year_key=pile.sources[0].key("year"))
        )
