"""What a reader should know of a plan: a code with its values, worded only when it is shown.

The wordings are in `en/`, one TOML table for each part of the product. Beside Python's own format
specs, `{n:day|days}` picks a word by a number or a list's length, `{hours:runs}` gives `3, 18-22`,
`{why:sentences}` joins remarks by semicolons, and any other list is joined by commas.
`{mwh:figure}` gives four digits, or all the whole ones.
"""

import string
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from importlib.resources import files
from itertools import groupby
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.series import TRACE_MWH

ENGLISH = "en"


class Remark(str):
    """It is its own English sentence too, so the models' `notes` and errors read as text."""

    code: str
    values: Mapping[str, Any]

    def __new__(cls, code: str, /, **values: object) -> Self:
        plain = {name: _plain(value) for name, value in values.items()}
        remark = super().__new__(cls, _Wording(ENGLISH).sentence(code, plain))
        remark.code, remark.values = code, plain
        return remark

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.code,), dict(self.values)

    @classmethod
    def of(cls, text: str) -> "Remark":
        """Text without a code, such as another library's error, is passed on as it stands."""
        return text if isinstance(text, Remark) else cls("general.text", text=text)

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "Remark":
        return cls(stored["code"], **{k: _restored(v) for k, v in stored["values"].items()})

    def stored(self) -> dict[str, Any]:
        """As JSON takes it."""
        return {"code": self.code, "values": {k: _stored(v) for k, v in self.values.items()}}

    def worded(self, language: str = ENGLISH, *, on: date | None = None) -> str:
        """`on` is the day spoken of. It is not named, so that many days can share one sentence."""
        return _Wording(language, on).sentence(self.code, self.values)


@dataclass
class Remarks:
    """Gathered while a plan is made."""

    warnings: list[Remark] = field(default_factory=list)
    """Why it is degraded or missing. They lead its message and pass on to what builds on it."""
    notes: list[Remark] = field(default_factory=list)

    def add(self, remarks: Iterable[str], degraded: bool = False) -> None:
        found = [Remark.of(remark) for remark in remarks]
        if degraded:
            self.warnings += found or [Remark("general.fallback")]
        else:
            self.notes += found

    @property
    def all(self) -> tuple[Remark, ...]:
        return tuple(dict.fromkeys([*self.warnings, *self.notes]))

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "Remarks":
        return cls(_restored(stored["warnings"]), _restored(stored["notes"]))

    def stored(self) -> dict[str, Any]:
        return {name: _stored(list(dict.fromkeys(found))) for name, found in vars(self).items()}


def reason(error: Exception) -> Remark:
    return Remark.of(error.args[0])


def sentences(remarks: Iterable[Remark], language: str = ENGLISH, on: date | None = None) -> str:
    return "; ".join(dict.fromkeys(remark.worded(language, on=on) for remark in remarks))


def amounts(mwh: ArrayLike, step_hours: float = 1) -> Remark:
    """`0.7 MWh in hours 18-19 (0.5, 0.2)`: the steps that have more than a trace."""
    values = np.asarray(mwh)
    chosen = values > TRACE_MWH
    total_mwh, steps = values[chosen].sum(), when(chosen, step_hours)
    if chosen.sum() == 1:
        return Remark("general.amount", total_mwh=total_mwh, when=steps)
    return Remark("general.amounts", total_mwh=total_mwh, when=steps, each_mwh=values[chosen])


def when(chosen: ArrayLike, step_hours: float | None = 1) -> Remark:
    """`hours 3, 18-22`: the ordinals of the steps that are true in any scenario."""
    steps = np.flatnonzero(np.atleast_2d(chosen).any(axis=0)) + 1
    return Remark("general.hours" if step_hours == 1 else "general.steps", numbers=steps)


@cache
def wordings(language: str) -> Mapping[str, str]:
    """By code. English stands in where a language has none."""
    folder = files(__name__) / language
    found = {} if language == ENGLISH else dict(wordings(ENGLISH))
    for path in folder.iterdir() if folder.is_dir() else ():
        for part, table in tomllib.loads(path.read_text(encoding="utf-8")).items():
            found |= {f"{part}.{name}": text for name, text in table.items()}
    return found


class _Wording(string.Formatter):
    def __init__(self, language: str, day: date | None = None) -> None:
        self._language, self._day = language, day

    def sentence(self, code: str, values: Mapping[str, Any]) -> str:
        return self.vformat(wordings(self._language)[code], (), values)

    def format_field(self, value: Any, spec: str) -> str:
        if isinstance(value, Remark):
            return self.sentence(value.code, value.values)
        if "|" in spec:
            one, many = spec.split("|")
            return one if (len(value) if isinstance(value, list) else value) == 1 else many
        if spec == "figure":
            return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        if spec == "runs":
            runs = [[n for _, n in run] for _, run in groupby(enumerate(value), _gap)]
            return ", ".join(f"{r[0]}-{r[-1]}" if len(r) > 1 else f"{r[0]}" for r in runs)
        if isinstance(value, list):
            joint = "; " if spec == "sentences" else ", "
            return joint.join(self.format_field(item, spec) for item in value)
        if self._day and isinstance(value, str):
            return value.replace(str(self._day), self.sentence("general.the_day", {}))
        return format(value, spec)


def _gap(numbered: tuple[int, int]) -> int:
    return numbered[1] - numbered[0]


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, date) else value


def _stored(value: Any) -> Any:
    if isinstance(value, list):
        return [_stored(item) for item in value]
    return value.stored() if isinstance(value, Remark) else value


def _restored(value: Any) -> Any:
    if isinstance(value, list):
        return [_restored(item) for item in value]
    return Remark.restored(value) if isinstance(value, dict) else value
