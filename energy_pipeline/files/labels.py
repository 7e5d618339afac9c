"""Pick one channel's rows from a table that lists several channels under each other."""

from collections.abc import Sequence

import polars as pl

from energy_pipeline.files import channels, words
from energy_pipeline.files.source import Source, quoted
from energy_pipeline.files.stamps import Stamps, distinct
from energy_pipeline.files.table import Column, Ints, Mask
from energy_pipeline.files.units import parse_unit
from energy_pipeline.remarks import Remark

_ENTITY = r"^(entity|statistic) id$"
_CHANNEL = rf"{_ENTITY}|\b(channel|канал|obis)\b"
_NAMES_ROWS = rf"{_CHANNEL}|\b(code|код|point|точка|serial|номер|id)\b"
_MOST_LABELS = 500


def label_columns(columns: Sequence[Column]) -> list[Column]:
    """Those of text, and those of codes. A column of units comes last."""
    found = [
        column
        for column in columns
        if column.sample()
        and not parse_unit(column.header)
        and (not column.holds_numbers() or words.matches(column.header, _NAMES_ROWS))
    ]
    return sorted(found, key=lambda column: parse_unit(column.sample()[0]) is not None)


def named_rows(columns: Sequence[Column], wanted: str) -> tuple[Mask, str] | None:
    """The rows with this label, which may be given without its unit, and the label in full."""
    for same in (words.same_name, words.same_but_for_unit):
        for column in columns:
            texts = column.cells.unique(maintain_order=True).head(_MOST_LABELS)
            labels = [text for text in texts if text and same(text, wanted)]
            if labels and all(words.same_name(label, labels[0]) for label in labels):
                return column.cells.is_in(labels).to_numpy(), labels[0]
    return None


def separates(column: Column, times: Ints) -> bool:
    """Whether the column tells apart rows of the same time. A tariff zone or a status does not."""
    labels, codes = distinct(column.cells)
    if not 1 < len(labels) <= _MOST_LABELS:
        return False
    if words.matches(column.header, _ENTITY):
        return True
    apart = pl.Series(times * len(labels) + codes).n_unique()
    # The hour that autumn repeats may have a label of its own.
    return apart > 1.2 * pl.Series(times).n_unique()


def moments(stamps: Stamps) -> Ints:
    """A number that is equal for rows of the same written time."""
    return stamps.day * 2048 + stamps.time


def own_rows(column: Column, source: Source, setting: str) -> tuple[Mask, str]:
    """The rows whose label is plainly that of the key's meter."""
    labels = column.cells.unique(maintain_order=True).to_list()
    meter = channels.meter_of(source.spec.key)
    found = channels.likeliest(labels, meter)
    if len(found) > 1 or (meter and channels.is_foreign(found[0], meter)):
        raise source.error(
            Remark("files.several_channels", names=quoted(labels), setting_key=source.key(setting))
        )
    label = found[0]
    source.note(Remark("file_notes.rows_read", label=label, setting_key=source.key(setting)))
    return (column.cells == label).to_numpy(), label


def only_label(columns: Sequence[Column], source: Source, setting: str) -> str:
    """The channel that every row is labelled with, if any. Another meter's is refused."""
    meter = channels.meter_of(source.spec.key)
    for column in columns:
        label, *others = column.sample()
        named = words.matches(column.header, _CHANNEL) or channels.signed_channel(label)
        if meter and named and not others and channels.channel(label):
            if channels.is_foreign(label, meter):
                key = source.key(setting)
                raise source.error(
                    Remark("files.rows_of_another", label=label, meter=meter, setting_key=key)
                )
            return label
    return ""


def lists_channels(column: Column) -> bool:
    return {channels.signed_channel(cell) for cell in column.sample()} >= {"A+", "A-"}
