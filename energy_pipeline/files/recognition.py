"""Work out which configuration keys a file can serve, by reading it as each in turn."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from energy_pipeline.daylight import is_night
from energy_pipeline.errors import InputError
from energy_pipeline.files import channels, words
from energy_pipeline.files.readers import read_files
from energy_pipeline.files.source import IMBALANCE_KEY, Reading, fault_of
from energy_pipeline.settings import FileSpec

_PRICES = {
    "dam": "sources.dam",
    "idm": "sources.idm",
    "poland": "sources.poland",
    "imbalance": IMBALANCE_KEY,
}
_IMBALANCE = r"imbalance|небаланс|\bimsp\b"
_CHANNELS = {
    "pv": ("pv", "generation"),
    "grid_import": ("import",),
    "grid_export": ("export",),
    "battery_charge": ("charge",),
    "battery_discharge": ("discharge",),
    "battery_net": ("battery",),
}
# Refusals that say only that the file does not plainly hold what it was read as.
_NOT_THIS = {
    f"files.{name}"
    for name in (
        *("several_columns", "several_channels", "several_points", "several_sheets"),
        *("column_of_another", "title_of_another", "wrong_kind", "no_value_column"),
        *("other_market", "intraday_columns", "no_rows_of_market", "not_uah"),
        "setting_does_not_apply",
    )
}


@dataclass(frozen=True)
class Found:
    """`spec` is what reads the file as `name`, with any setting that had to be added."""

    name: str
    spec: FileSpec
    reading: Reading


@dataclass(frozen=True)
class Trial:
    """`site` is the dotted key of the site's table."""

    spec: FileSpec
    site: str

    def read_as(self, name: str, **more: Any) -> Found:
        spec = self.spec.model_copy(update=more)
        spec.bind(_PRICES.get(name, f"{self.site}.{name}"), Path())
        try:
            return Found(name, spec, read_files(spec))
        except InputError as error:
            if fault_of(error).code != "files.running_total":
                raise
        return self.read_as(name, running_total=True)

    def attempt(self, name: str) -> Found | InputError:
        try:
            return self.read_as(name)
        except InputError as error:
            return error

    def with_its_pair(self, name: str) -> list[Found]:
        """A+ without the A− beside it would give too high a load."""
        found = self.read_as(name)
        other = self.attempt("grid_export") if name == "grid_import" else None
        paired = (
            isinstance(other, Found) and _is_plainly(other) and _origin(other) != _origin(found)
        )
        return [found, other] if paired and isinstance(other, Found) else [found]

    def recognise(self) -> list[Found]:
        load = self.attempt("load")
        if isinstance(load, Found):
            pv = self.attempt("pv")
            if not isinstance(pv, Found) or not _is_plainly(pv):
                return [load]
            return [pv] if _origin(pv) == _origin(load) else [load, pv]
        fault = fault_of(load)
        priced = (
            fault.code == "files.wrong_kind" and fault.values["kind"].code == "file_kinds.price"
        )
        if priced or fault.code == "files.no_unit":
            prices = self._prices()
            if isinstance(prices, Found):
                return [prices]
            if priced:
                raise prices
        names = list(_CHANNELS) if fault.code in {*_NOT_THIS, "files.net_meter"} else ["pv"]
        tried = {name: self.attempt(name) for name in names}
        if found := [f for f in tried.values() if isinstance(f, Found) and _is_plainly(f)]:
            both_ways = {"battery_charge", "battery_discharge"} <= {f.name for f in found}
            return [f for f in found if not (both_ways and f.name == "battery_net")]
        if fault.code == "files.net_meter":
            return [self.read_as("grid_net")]
        raise _most_telling({"load": load, **tried})

    def _prices(self) -> Found | InputError:
        found = self.attempt("imbalance")
        if isinstance(found, Found) and any(
            words.matches(way.column, _IMBALANCE) for way in found.reading.ways
        ):
            return found
        tried = {}
        for name in ("dam", "idm", "poland"):
            tried[name] = result = self.attempt(name)
            if isinstance(result, Found) or fault_of(result).code not in _NOT_THIS:
                return result
        return _most_telling(tried)


def _origin(found: Found) -> list[tuple[str | None, str, str]]:
    return [(way.sheet, way.column, way.label) for way in found.reading.ways]


def _is_plainly(found: Found) -> bool:
    """Whether the file itself says that it is this meter's, by its words or by its nights."""
    said = [text for origin in _origin(found) for text in origin if text]
    if any(channels.channel(text) in _CHANNELS[found.name] for text in said):
        return True
    if any(
        note.values.get("note", note).code == "file_notes.channels_assumed"
        for note in found.reading.notes
    ):
        return True
    if found.name != "pv" or any(channels.channel(text) == "export" for text in said):
        return False
    starts, values = (found.reading.frame[name] for name in ("start_utc", "value"))
    mwh, night = values.to_numpy(), is_night(starts.dt.epoch("s").to_numpy() // 60 + 30)
    return bool(night.any() and mwh[night].sum() < 0.002 * mwh.sum())


def _most_telling(tried: Mapping[str, Found | InputError]) -> InputError:
    errors = [result for result in tried.values() if isinstance(result, InputError)]
    return next((error for error in errors if fault_of(error).code not in _NOT_THIS), errors[0])
