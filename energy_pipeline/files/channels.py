"""Which of a site's meters a header, a row's label or a sheet's name speaks of."""

import re
from collections.abc import Sequence

from energy_pipeline.files.words import fold

_MINUS = r"\s?([-−–](?!\w)|minus|мінус|минус)"
_PLUS = r"\s?(\+|plus|плюс)"
_A_PLUS = rf"\b[aа]{_PLUS}|\+[aа]\b|(?<![\d.])1\.(8|29)\.\d\b"
_A_MINUS = rf"\b[aа]{_MINUS}|(?<!\w)[-−–][aа]\b|(?<![\d.])2\.(8|29)\.\d\b"
_SIGNS = {
    "reactive": rf"\b[rqр]({_PLUS}|{_MINUS})|(?<!\w)[-+][rq]\b|reactive|реактив|[kк](var|вар)|"
    r"(?<![\d.])[3-8]\.8\.\d\b",
    "charge": r"(?<!dis)charg|(?<!р[оа]з)заряд",
    "discharge": r"discharg|р[оа]зз?а?ряд",
    "battery": r"batter|\bbess\b|storage|акумул|аккумул|батаре|\bузе\b|\bакб\b",
    "import": rf"{_A_PLUS}|import|[іи]мпорт|прийом|прийнят|при[её]м|надходж|відбір|drawn|purchased|"
    r"from (the )?grid|grid consum|\bі?з мереж|из сети",
    "export": rf"{_A_MINUS}|export|[еэ]кспорт|відда|відпуск|отдач|отпуск|feed.?in|fed in|"
    r"to (the )?grid|\b[ву] мереж|в сеть",
    "net": r"\bnet(to)?\b|сальдо|нетто",
    "use": r"load|consum|demand|usage|спожи|навантаж|потребл|нагрузк",
    "pv": r"(?<![a-z])pv|solar|yield|сонячн|солнеч|\b[сф][еэ]с\b",
    "generation": r"generat|production|генерац|вироб|выработ",
    "grid": r"\bgrid\b|мереж",
}
# For each meter: the channels that are its own, the likeliest first.
_OWN = {
    "load": ("use",),
    "pv": ("pv", "generation"),
    "grid_import": ("import", "use"),
    "grid_export": ("export", "generation"),
    "grid_net": ("net", "grid"),
    "battery_charge": ("charge", "import"),
    "battery_discharge": ("discharge", "export"),
    "battery_net": ("battery", "net"),
}
# And those that are read only when the configuration names them.
_FOREIGN = {
    "load": {"export", "pv", "generation"},
    "pv": {"use", "import"},
    "grid_import": {"export", "pv", "generation", "charge", "discharge", "battery"},
    "grid_export": {"import", "use", "pv", "charge", "discharge", "battery", "net"},
    "grid_net": {"import", "export", "pv", "generation", "charge", "discharge", "battery"},
    "battery_charge": {"discharge", "export", "pv", "generation"},
    "battery_discharge": {"charge", "import", "use", "pv"},
    "battery_net": {"charge", "discharge", "import", "export", "pv", "grid"},
}
METERS = tuple(_OWN)


def meter_of(key: str) -> str | None:
    """The meter that a configuration key holds, or forecasts."""
    name = key.rpartition(".")[2].removesuffix("_forecast")
    return name if name in METERS else None


def _spaced(text: str) -> str:
    return fold(text).replace("_", " ")


def channel(text: str) -> str | None:
    """One of the names in `_SIGNS`. `battery` and `net` run both ways."""
    said = {name for name, pattern in _SIGNS.items() if re.search(pattern, _spaced(text))}
    if "reactive" in said:
        return "reactive"
    if said & {"battery", "charge", "discharge"}:
        inward, outward = bool(said & {"charge", "import"}), bool(said & {"discharge", "export"})
        return "battery" if inward == outward else "charge" if inward else "discharge"
    if "net" in said or {"import", "export"} <= said:
        return "net"
    if "use" in said and "import" not in said and said & {"pv", "generation", "export"}:
        return None
    return next((name for name in _SIGNS if name in said), None)


def signed_channel(title: str) -> str | None:
    """`A+` or `A-`, if a title has just one. Its other words may speak of anything."""
    signs = {"A+": _A_PLUS, "A-": _A_MINUS}
    found = [name for name, pattern in signs.items() if re.search(pattern, _spaced(title))]
    return found[0] if len(found) == 1 else None


def is_own(text: str, meter: str) -> bool:
    return channel(text) in _OWN[meter]


def is_foreign(text: str, meter: str) -> bool:
    return channel(text) in {"reactive", *_FOREIGN[meter]}


def likeliest(texts: Sequence[str], meter: str | None) -> list[str]:
    """Those that may be the meter's. One alone is left only where the texts make it plain."""
    if meter is None:
        return list(texts)
    active = [text for text in texts if channel(text) != "reactive"] or list(texts)
    # `Shop 2` may be load as much as `Load 1` is.
    if meter in ("load", "pv") and not all(map(channel, active)):
        return active
    for name in _OWN[meter]:
        if found := [text for text in active if channel(text) == name]:
            return found
    return active
