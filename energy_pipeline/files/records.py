"""A table's times and values, narrowed to the one channel that a key takes."""

from dataclasses import dataclass, replace

import numpy as np

from energy_pipeline.files import channels, labels, words
from energy_pipeline.files.source import Source
from energy_pipeline.files.stamps import (
    Stamps,
    distinct,
)
from energy_pipeline.files.table import Column, Mask, Table, filled_down
from energy_pipeline.files.units import parse_unit
from energy_pipeline.remarks import Remark


@dataclass(frozen=True)
class Records:
    """A time for each row, and the columns that may hold values. A matrix has one, unnamed."""

    table: Table
    stamps: Stamps
    columns: tuple[Column, ...]
    times: tuple[Column, ...] = ()
    label: str = ""
    """That of the rows that were picked, where the table has several channels."""
    wanted: str | None = None
    """The header that the configuration names, unless it names the rows' label."""


def one_label(records: Records) -> Records:
    source = records.table.source
    columns = labels.label_columns(records.columns)
    if source.spec.channel and not any(c.header == source.spec.channel for c in records.columns):
        records = _labelled(records, *_rows_of(columns, source.spec.channel, source, "channel"))
    wanted = records.wanted
    if wanted and not any(column.answers_to(wanted) for column in records.columns):
        found = labels.named_rows(labels.label_columns(records.columns), wanted)
        records = replace(_labelled(records, *found), wanted=None) if found else records
    # `column` can name the rows or the values, but not both.
    free = not source.spec.column and len(records.columns) - len(columns) == 1
    setting = "column" if free else "channel"
    while column := _separating(records):
        records = _labelled(records, *labels.own_rows(column, source, setting))
    if not records.label:
        return replace(records, label=labels.only_label(columns, source, setting))
    return replace(
        records, columns=tuple(c for c in records.columns if c.sample() != [records.label])
    )


def _separating(records: Records) -> Column | None:
    columns = labels.label_columns(records.columns)
    return next((c for c in columns if labels.separates(c, labels.moments(records.stamps))), None)


def _rows_of(columns: list[Column], label: str, source: Source, setting: str) -> tuple[Mask, str]:
    if found := labels.named_rows(columns, label):
        return found
    raise source.error(Remark("files.no_such_rows", label=label, setting_key=source.key(setting)))


def _labelled(records: Records, rows: Mask, label: str) -> Records:
    """The label may give the unit, so it joins the title."""
    which, table = np.flatnonzero(rows), records.table
    title = label if parse_unit(label) else table.title
    return replace(
        records,
        table=replace(table.keep(rows), title=title),
        stamps=records.stamps.take(which),
        columns=tuple(column.take(which) for column in records.columns),
        times=tuple(column.take(which) for column in records.times),
        label=label,
    )


def one_channel(table: Table) -> tuple[Table, str]:
    """Where a matrix has several rows a day, those of one label, and that label."""
    source = table.source
    setting = "channel" if source.spec.channel else "column"
    wanted = source.spec.channel or source.spec.column
    beside = table.columns[: table.across[0]]
    keys = [c for c in beside if c.holds_dates() or words.names_time(c.header)]
    filled = tuple(filled_down(c) if any(c is key for key in keys) else c for c in table.columns)
    around = f"{table.title} | {source.sheet or ''} | {source.path.stem}"
    if wanted is not None:
        # The Cyrillic А looks like the Latin A.
        name, text = (words.fold(x).replace("_", " ").replace("а", "a") for x in (wanted, around))
        if name in text and not labels.named_rows(beside, wanted):
            return table, wanted
        rows, label = _rows_of(list(beside), wanted, source, setting)
        return replace(table, columns=filled).keep(rows), label
    for column in labels.label_columns([c for c in beside if not any(c is key for key in keys)]):
        if keys and labels.separates(column, distinct(filled_down(keys[0]).cells)[1]):
            rows, label = labels.own_rows(column, source, setting)
            return replace(table, columns=filled).keep(rows), label
    label, meter = channels.signed_channel(around) or "", channels.meter_of(source.spec.key)
    if meter and meter != "pv" and channels.is_foreign(label, meter):
        raise source.error(
            Remark(
                "files.title_of_another", label=label, meter=meter, column_key=source.key("column")
            )
        )
    return table, label
