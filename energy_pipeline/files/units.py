"""Units in headers, titles and the configuration."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from energy_pipeline.files.table import Column, Table
from energy_pipeline.files.words import fold
from energy_pipeline.remarks import Remark

_START, _END = r"(?<![^\W\d])", r"(?![^\W\d])"
_WATT = re.compile(
    rf"(?:([kmgкмг])|{_START})(?:w|вт)(\s?/?\s?(?:h|hr|hours?|год\w*|ч|час\w*|г))?{_END}"
)
_PREFIX = {"k": 3, "к": 3, "m": 6, "м": 6, "g": 9, "г": 9, None: 0}
_WATER = re.compile(
    rf"{_START}(?:([kк])?[mм]\s?3|куб\w* м\w*|м куб\w*)(?!\d)\s?(?:/|per|за|в)?\s?(\w*)"
)
_PER_HOUR = {
    r"s|sec\w*|с|сек\w*": Fraction(3600),
    r"h|hr|hour|год\w*|ч|час": Fraction(1),
    r"d|day|доб\w+|сут\w*": Fraction(1, 24),
}
_MULTIPLES = {
    "тис|тыс|thousands?|ths": 10**3,
    "млн|mln|millions?": 10**6,
    "млрд|bn|billions?": 10**9,
}
_CURRENCIES = {
    "UAH": "uah|грн|₴|коп",
    "PLN": "pln|zł|zl",
    "EUR": "eur|euro|€|євро",
    "USD": r"usd|\$",
}
_OTHER = re.compile(rf"{_START}([kmкм]?(var|вар)\w*|[kmкм](va|ва)\w?|reactive|реактив\w*){_END}")


@dataclass(frozen=True)
class Unit:
    """`scale` leads to MW, MWh, money per MWh, m3, m3 an hour, m3 per MWh or a fraction."""

    kind: str
    scale: Fraction = Fraction(1)
    currency: str | None = None

    @property
    def symbol(self) -> str:
        """For energy, power and prices."""
        size = 1 / self.scale if self.kind == "price" else self.scale
        prefix = {Fraction(1, 10**6): "", Fraction(1, 1000): "k", Fraction(1): "M"}.get(size)
        watts = f"{float(size):g} MW" if prefix is None else f"{prefix}W"
        return {"power": watts, "energy": f"{watts}h", "price": f"{self.currency}/{watts}h"}.get(
            self.kind, ""
        )


def kind_name(kind: str) -> Remark:
    return Remark(f"file_kinds.{kind}")


def _has(pattern: str, text: str) -> bool:
    return re.search(f"{_START}(?:{pattern}){_END}", text) is not None


@lru_cache(maxsize=4096)
def parse_unit(label: str) -> Unit | None:
    text = " ".join(re.sub(r"[^\w/%€$₴]|_", " ", fold(label)).split())
    unit = _plain_unit(text)
    factor = next((n for pattern, n in _MULTIPLES.items() if _has(pattern, text)), 1)
    return unit and replace(unit, scale=unit.scale * factor)


def _plain_unit(text: str) -> Unit | None:
    if _OTHER.search(text):
        return Unit("reactive")
    if re.search(r"(w|вт)\w* ?/ ?[mм] ?2", text):
        return Unit("irradiance")
    watts = {
        Unit("energy" if found[2] else "power", Fraction(10 ** _PREFIX[found[1]], 10**6))
        for found in _WATT.finditer(text)
        if found[1] or found[2] or found.end() == len(text)
    }
    watt = watts.pop() if len(watts) == 1 else None
    currency = next((code for code, names in _CURRENCIES.items() if _has(names, text)), None)
    if currency:
        coin = Fraction(1, 100 if _has("коп", text) else 1)
        return Unit("price", coin / watt.scale, currency) if watt else Unit("money", coin, currency)
    if water := _WATER.search(text):
        scale = Fraction(10**9 if water[1] else 1)
        if watt:
            return Unit("water_use", scale / watt.scale)
        rate = next((n for name, n in _PER_HOUR.items() if re.fullmatch(name, water[2])), None)
        return Unit("flow", scale * rate) if rate else Unit("volume", scale)
    if not watt and re.search(r"(?:^| )(?:[mм]|[cс][mм]|метр\w*|metres?)(?: бс)?$", text):
        return Unit("level")
    if "%" in text or _has(r"pct|percent\w*|відсот\w+|процент\w*", text):
        return watt or Unit("share", Fraction(1, 100))
    return watt or (Unit("share") if _has("share|fraction|частка|доля", text) else None)


def stated_unit(table: Table, column: Column, kinds: tuple[str, ...]) -> Unit | None:
    """The unit by the column's header, or else by the title, held against the configuration's."""
    source = table.source
    setting = source.spec.unit
    written = parse_unit(column.header)
    if written and written.kind == "money":
        written = None if written.currency == "UAH" and "price" in kinds else written
    if written and written.kind not in kinds:
        kind = kind_name(written.kind)
        raise source.error(
            Remark(
                "files.wrong_kind",
                header=column.header,
                kind=kind,
                quantity=source.spec.key,
                column_key=source.key("column"),
            )
        )
    if setting is None:
        return written or _title_unit(table.title, kinds)
    unit = parse_unit(setting)
    if unit is None or unit.kind not in kinds:
        kind = kind_name(kinds[0])
        raise source.error(
            Remark("files.unknown_unit", unit_key=source.key("unit"), setting=setting, kind=kind)
        )
    # Exports do write kW for kWh, and spreadsheets keep 50 % as 0.5. None errs by a thousand.
    if (
        written
        and unit.kind != "share"
        and (written.scale, written.currency) != (unit.scale, unit.currency)
    ):
        raise source.error(
            Remark(
                "files.header_against_unit",
                header=column.header,
                unit_key=source.key("unit"),
                setting=setting,
            )
        )
    if written and written.kind != unit.kind:
        source.note(
            Remark(
                "file_notes.unit_corrected",
                header=column.header,
                setting=setting,
                unit_key=source.key("unit"),
            )
        )
    return unit


def _title_unit(title: str, kinds: tuple[str, ...]) -> Unit | None:
    # In `contracted power 500 kW` the unit belongs to the 500, not to the table.
    rated = r"(?<![\d.-])(?!20\d\d\b)\d[\d.,]*[\s|]*[kmкм](?:w|вт)\S*"
    parts = re.sub(rated, "", title, flags=re.IGNORECASE).split("|")
    units = {unit for unit in map(parse_unit, parts) if unit and unit.kind in kinds}
    return units.pop() if len(units) == 1 else None


def check_without_vat(table: Table, column: Column) -> None:
    text = fold(f"{column.header} | {table.title}").replace("_", " ")
    if re.search(r"\b(з|із|с|with|incl\w*\.?)\s+(урахуванням\s+|учетом\s+)?(пдв|ндс|vat)\b", text):
        raise table.source.error(Remark("files.with_vat"))
