"""What each configuration key measures, and which column of a file holds it."""

import re
from dataclasses import dataclass

from energy_pipeline.files import words
from energy_pipeline.files.layout import Records
from energy_pipeline.files.source import IMBALANCE_KEY, quoted
from energy_pipeline.files.table import Column
from energy_pipeline.files.timeline import Rules
from energy_pipeline.files.units import parse_unit

_USE = r"load|consum|demand|usage|import|спожи|навантаж|потребл|нагрузк|прийом|прием|[aа]\s?\+"
_OUTPUT = (
    r"(?<![a-z])pv|solar|generat|export|yield|генерац|вироб|выработ|сонячн|солнеч|\b[сф][еэ]с\b|"
    r"відда|відпуск|отдач|\b[aа]\s?[-−–](?!\w)"
)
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
        meter = name.removesuffix("_forecast")
        if meter in ("load", "pv"):
            return cls(name, _KINDS["energy"], Rules(), meter)
        state = name.endswith(("soc_readings", "volume_readings_m3", "volume_targets_m3"))
        sparse = state or name.endswith("cut_share") or key == IMBALANCE_KEY
        rules = Rules(sparse=sparse, state=state)
        unit = parse_unit("share" if name.endswith("soc_readings") else name)
        kind = unit.kind if unit else "number"
        daily = name.startswith("daily_")
        return cls(name, (kind,) if daily else _KINDS.get(kind, (kind,)), rules)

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
    if source.spec.column:
        return named_column(records, source.spec.column)
    if exact := table.named(quantity.name + "_mwh" * bool(quantity.meter)):
        return exact
    for stem in quantity.stems:
        if named := [column for column in records.columns if _stem(column.header) == stem]:
            return only(records, named)
    numeric = [c for c in records.columns if " ".join(words.words(c.header)) not in _COUNTERS]
    numeric = [column for column in numeric if column.holds_numbers()] or numeric
    column = only(records, _fitting(numeric, quantity))
    if _is_another(column.header, quantity):
        raise source.error(
            f"its column {column.header!r} seems to hold something other than {quantity.name}; "
            f"to read it all the same, set {source.key('column')}"
        )
    if len(numeric) > 1:
        source.note(f"the column {column.header!r} is read; {source.key('column')} sets another")
    return column


def _fitting(columns: list[Column], quantity: Quantity) -> list[Column]:
    """Those in a unit of the quantity. One without a unit is a rival only by its name."""
    own = {"load": _USE, "pv": _OUTPUT}.get(quantity.meter or "", re.escape(quantity.stems[1]))
    units = [(column, parse_unit(column.header)) for column in columns]
    if not any(unit and unit.kind in quantity.kinds for _, unit in units):
        return [column for column, unit in units if unit is None] or columns
    return [
        column
        for column, unit in units
        if (unit.kind in quantity.kinds if unit else re.search(own, words.fold(column.header)))
    ]


def _is_another(header: str, quantity: Quantity) -> bool:
    text = words.fold(header)
    if quantity.meter:
        own, other = (_USE, _OUTPUT) if quantity.meter == "load" else (_OUTPUT, _USE)
        forecast = quantity.name == quantity.meter and re.search(_FORECAST, text)
        return bool(forecast or (re.search(other, text) and not re.search(own, text)))
    said, stem = set(_stem(header).split("_")), set(quantity.stems[0].split("_"))
    named_like_a_key = re.fullmatch(rf"[a-z_]+{_UNIT_ENDING}", text) is not None
    return named_like_a_key and not (said <= stem | _GENERAL or stem <= said)


def named_column(records: Records, name: str) -> Column:
    """The column with this header, which may be given without its unit."""
    short = [c for c in records.columns if words.same_name(re.split(r"[,(\[]", c.header)[0], name)]
    if len(short) == 1 and not records.table.named(name):
        return short[0]
    return records.table.require(name, setting="column")


def only(records: Records, columns: list[Column]) -> Column:
    source = records.table.source
    if len(columns) > 1:
        raise source.error(
            f"the columns {quoted(column.header for column in columns)} could each hold "
            f"{source.spec.key}; set {source.key('column')} to one of them"
        )
    if not columns:
        headers = quoted(column.header for column in records.table.columns if column.header)
        raise source.error(
            f"has no column of values for {source.spec.key} among {headers}; "
            f"see {source.key('column')}"
        )
    return columns[0]
