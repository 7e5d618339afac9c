"""What a reader should know of a plan: a code with its values, worded only when it is shown.

`catalogue.py` says where the wordings are, and `sentence.py` how the values go into them.
"""

import errno
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from energy_pipeline.remarks.catalogue import ENGLISH as ENGLISH
from energy_pipeline.remarks.catalogue import wordings
from energy_pipeline.remarks.sentence import sentence
from energy_pipeline.series import TRACE_MWH


class Remark(str):
    """It is its own English sentence too, so the models' `notes` and errors read as text."""

    code: str
    values: Mapping[str, Any]

    def __new__(cls, code: str, /, **values: object) -> Self:
        plain = {name: _plain(value) for name, value in values.items()}
        remark = super().__new__(cls, sentence(ENGLISH, code, plain))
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

    def worded(self, language: str = ENGLISH) -> str:
        return sentence(language, self.code, self.values)

    def on(self, day: date) -> "Remark":
        """Spoken of this day, which is not named, so that many days can share one sentence."""
        unnamed: Remark = _without_day(self, str(day))
        return unnamed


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


def system_reason(error: OSError) -> Remark:
    """What the operating system said. Its rarer errors have no translation."""
    code = f"system.{errno.errorcode.get(error.errno or 0, '').lower()}"
    return Remark(code) if code in wordings(ENGLISH) else Remark.of(error.strerror or str(error))


def term(name: str) -> Remark:
    """A status, a model, a market or a column, as the tables name it."""
    return Remark(f"term.{name}") if f"term.{name}" in wordings(ENGLISH) else Remark.of(name)


def worded(text: str, language: str) -> str:
    """A user's name, or another library's error, is no remark and stays as it is."""
    return text.worded(language) if isinstance(text, Remark) else text


def sentences(remarks: Iterable[Remark], language: str = ENGLISH) -> str:
    return "; ".join(dict.fromkeys(remark.worded(language) for remark in remarks))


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


def _without_day(value: Any, day: str) -> Any:
    if isinstance(value, Remark):
        return Remark(value.code, **{k: _without_day(v, day) for k, v in value.values.items()})
    if isinstance(value, list):
        return [_without_day(item, day) for item in value]
    if value == day:
        return Remark("general.the_day")
    # Format 1 stored whole sentences.
    return value.replace(day, Remark("general.the_day")) if isinstance(value, str) else value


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
