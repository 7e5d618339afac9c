"""What each configuration key measures, and which column of a file holds it."""

import re
from dataclasses import dataclass, replace

from energy_pipeline.files import channels, registers, words
from energy_pipeline.files.records import Records
from energy_pipeline.files.source import IMBALANCE_KEY, quoted
from energy_pipeline.files.table import Column
from energy_pipeline.files.timeline import Rules
from energy_pipeline.files.units import parse_unit
from energy_pipeline.remarks import Remark

_FORECAST = r"forecast|projected|прогноз|\bplan|план"
_COUNTERS = {"", "no", "n", "nr", "id", "index", "row", "no з п", "no п п", "unnamed 0"}
_UNIT_ENDING = r"_([kmg]?wh?|uah_[km]wh|m3(_per_\w+|_s)?|share|pct|percent)$"
_GENERAL = {"value", "power", "energy", "price", "flow", "volume"}
_KINDS = {"power": ("power", "energy"), "energy": ("energy", "power"), "flow": ("flow", "volume")}


@dataclass(frozen=True)
class Quantity:
    """`kinds` are the units that a file may use; the first is that of the key."""

    name: str
    kinds: tuple[str, ...]
    rules: Rules
    meter: str | None = None

    @classmethod
    def of(cls, key: str) -> "Quantity":
        name = key.rpartition(".")[2]
        if meter := channels.meter_of(key):
            return cls(name, _KINDS["energy"], Rules(nights=meter == "pv"), meter)
        state = name.endswith(("soc_readings", "volume_readings_m3", "volume_targets_m3"))
        sparse = state or name.endswith("cut_share") or key == IMBALANCE_KEY
        rules = Rules(sparse=sparse, state=state, spans=not state and key != IMBALANCE_KEY)
        unit = parse_unit("share" if name.endswith("soc_readings") else name)
        kind = unit.kind if unit else "number"
        daily = name.startswith("daily_")
        return cls(name, (kind,) if daily else _KINDS.get(kind, (kind,)), rules)

    @property
    def signed(self) -> bool:
        """Whether it is a meter that runs both ways."""
        return self.name in ("grid_net", "battery_net")

    @property
    def stems(self) -> list[str]:
        """The key's own name without its unit, then the shorter name that a file may use."""
        stem = _stem(self.name)
        return [stem, re.sub("_(forecast|readings|targets)$", "", stem)]


def _stem(header: str) -> str:
    name = re.sub(r"[\W_]+", "_", words.fold(header)).strip("_")
    return re.sub(_UNIT_ENDING, "", name)


def value_column(records: Records, quantity: Quantity) -> Column:
    """The column that the configuration names, or the key does, or else the only one that fits."""
    table, source = records.table, records.table.source
    if table.across:
        return records.columns[0]
    if records.wanted:
        return named_column(records, records.wanted)
    if exact := replace(table, columns=records.columns).named(
        quantity.name + "_mwh" * bool(quantity.meter)
    ):
        return exact
    for stem in quantity.stems:
        if named := [column for column in records.columns if _stem(column.header) == stem]:
            return only(records, named)
    numeric = [c for c in records.columns if " ".join(words.words(c.header)) not in _COUNTERS]
    numeric = [column for column in numeric if column.holds_numbers()] or numeric
    fitting = _fitting(numeric, quantity)
    column = only(records, _likeliest(fitting, quantity.meter) if quantity.meter else fitting)
    unit = parse_unit(column.header)
    in_other_unit = unit is not None and unit.kind not in quantity.kinds  # Refused for its unit.
    if _is_another(column.header, quantity) and not (
        records.label or (quantity.meter and in_other_unit)
    ):
        raise source.error(
            Remark(
                "files.column_of_another",
                header=column.header,
                name=quantity.name,
                column_key=source.key("column"),
            )
        )
    if len(numeric) > 1:
        source.note(
            Remark("file_notes.column_read", header=column.header, column_key=source.key("column"))
        )
    return column


def _fitting(columns: list[Column], quantity: Quantity) -> list[Column]:
    """Those in a unit of the quantity. One without a unit is a rival only by its name."""

    def is_named(header: str) -> bool:
        if quantity.meter:
            return channels.is_own(header, quantity.meter) or (
                quantity.meter,
                channels.channel(header),
            ) in (("load", "import"), ("pv", "export"))
        return quantity.stems[1] in words.fold(header)

    units = [(column, parse_unit(column.header)) for column in columns]
    if not any(unit and unit.kind in quantity.kinds for _, unit in units):
        return [column for column, unit in units if unit is None] or columns
    return [
        column
        for column, unit in units
        if (unit.kind in quantity.kinds if unit else is_named(column.header))
    ]


def _likeliest(columns: list[Column], meter: str) -> list[Column]:
    """A register or not, as declared; after the inverter, not before it; the meter's channel."""
    register = columns[0].source.spec.running_total if columns else False
    totals = [column for column in columns if registers.names_register(column.header)]
    if register:
        energies = [c for c in columns if (unit := parse_unit(c.header)) and unit.kind == "energy"]
        kept = totals or energies
    else:
        kept = [column for column in columns if not any(column is total for total in totals)]
    # The channel counts for more: the only column of intervals may be another meter's.
    if any(not channels.is_foreign(column.header, meter) for column in kept) and (
        any(channels.is_own(c.header, meter) for c in kept)
        or not any(map(channels.channel, (c.header for c in kept)))
    ):
        columns = kept
    if any(words.matches(column.header, r"\bac\b") for column in columns):
        columns = [
            column for column in columns if not words.matches(column.header, r"\bdc\b")
        ] or columns
    headers = channels.likeliest([column.header for column in columns], meter)
    return [column for column in columns if column.header in headers]


def _is_another(header: str, quantity: Quantity) -> bool:
    text = words.fold(header)
    if quantity.meter:
        forecast = quantity.name == quantity.meter and re.search(_FORECAST, text)
        return bool(forecast) or channels.is_foreign(header, quantity.meter)
    said, stem = set(_stem(header).split("_")), set(quantity.stems[0].split("_"))
    named_like_a_key = re.fullmatch(rf"[a-z_]+{_UNIT_ENDING}", text) is not None
    return named_like_a_key and not (said <= stem | _GENERAL or stem <= said)


def named_column(records: Records, name: str) -> Column:
    """The column with this header, which may be given without its unit or as one of its rows."""
    table = replace(records.table, columns=records.columns)
    columns = [column for column in records.columns if column.answers_to(name)]
    return table.named(name) or (
        only(records, columns) if columns else records.table.require(name, setting="column")
    )


def only(records: Records, columns: list[Column]) -> Column:
    source = records.table.source
    if len(columns) > 1:
        records.table.named(columns[0].header)  # Refuses equal headers, which no key tells apart.
        raise source.error(
            Remark(
                "files.several_columns",
                names=quoted(column.header for column in columns),
                quantity=source.spec.key,
                column_key=source.key("column"),
            )
        )
    if not columns:
        headers = quoted(column.header for column in records.table.columns if column.header)
        raise source.error(
            Remark(
                "files.no_value_column",
                quantity=source.spec.key,
                headers=headers,
                column_key=source.key("column"),
            )
        )
    return columns[0]
