"""Building blocks of the configuration: strict tables, file references, varying quantities."""

import math
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    PrivateAttr,
    Tag,
    ValidationInfo,
    field_validator,
)

from energy_pipeline.calendar import parse_band
from energy_pipeline.remarks import Remark

IF_GIVEN = object()
"""Marks a key whose absence means something other than its default value."""


class Settings(BaseModel):
    """A table of `pipeline.toml`. The docstring under each key is its entry in the manual."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed(cls, value: Any, info: ValidationInfo) -> Any:
        """A choice may be in any case; `true` is never the number 1."""
        kind = cls.model_fields[str(info.field_name)].annotation
        items = value if isinstance(value, list) else [value]
        if kind is not bool and any(isinstance(item, bool) for item in items):
            raise ValueError(Remark("settings.true_or_false"))
        choice = any(get_origin(part) is Literal for part in (kind, *get_args(kind)))
        return value.strip().lower() if choice and isinstance(value, str) else value


class FileSpec(Settings):
    """Where a quantity's files are, and how to read them where they are ambiguous."""

    files: tuple[str, ...] = Field(min_length=1)
    """A path, a glob or a list of them, relative to the configuration file."""
    column: str | None = None
    """The header of the column to read, the label of the rows to read, or a meter point's code."""
    channel: str | None = None
    """The label of the rows to read, such as `A+`, where `column` has to name a column too."""
    time_column: str | None = None
    """The header of the column that gives the time, where several could."""
    unit: str | None = None
    """The unit of the values, such as `kW`, `kWh`, `MW` or `MWh`."""
    running_total: bool = False
    """The values are a register's readings (показання), not the energy of each interval."""
    multiplier: float = 1
    """Multiplies every value: a transformer ratio, or -1 for a file with the opposite sign."""
    timezone: str | None = None
    """The zone of times that carry no offset. Kyiv unless given."""
    ignore_offset: bool = False
    """The `Z`, offset or zone written with the times is false; read them in `timezone`."""
    stamp: Literal["start", "end"] | None = None
    """Whether a time marks the start or the end of its interval."""
    date_order: Literal["dmy", "mdy"] | None = None
    """Whether 01/02/2025 has the day or the month first."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where `1,234` could be read both ways."""
    encoding: str | None = None
    """The text encoding, where it is not UTF-8, UTF-16 or Windows-1251."""
    sheet: str | None = None
    """The sheet of a workbook that has several tables, or `*` for all of them."""
    year: int | None = Field(default=None, ge=2000, le=2100)
    """The year of files that give only months and days, such as 30917 messages."""
    allow_gaps: bool = False
    """Accept days that lack some hours. Their plans are `missing_input`; nothing is filled in."""
    allow_rising: bool = False
    """Accept meter values that keep rising, which are otherwise taken for a running total."""
    standby_kw: float | None = Field(default=None, ge=0)
    """PV this far below zero is the inverters' own use, and is read as 0."""

    _key: str = PrivateAttr("")
    _folder: Path = PrivateAttr(Path())
    _bounds: tuple[float, float] = PrivateAttr((-math.inf, math.inf))

    @field_validator("files", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (str(value),) if isinstance(value, str | Path) else value

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError(Remark("settings.unknown_zone", name=name)) from None

    @field_validator("multiplier")
    @classmethod
    def _not_zero(cls, multiplier: float) -> float:
        if not multiplier:
            raise ValueError(Remark("settings.zero_multiplier"))
        return multiplier

    def bind(self, key: str, folder: Path) -> "FileSpec":
        """Record where in which configuration this stands, for messages and relative paths."""
        self._key, self._folder = key, folder
        return self

    @property
    def key(self) -> str:
        """The dotted configuration key, such as `hydro.kyiv.available_mw`."""
        return self._key

    @property
    def folder(self) -> Path:
        return self._folder

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest value that the key accepts."""
        return self._bounds


class Step(Settings):
    """A value that holds from a date until the next step."""

    since: date
    """The first delivery day."""
    value: float
    """The value from that day on."""


def _form(value: Any) -> str:
    if isinstance(value, dict | FileSpec):
        return "<files>"
    if isinstance(value, list | tuple):
        return "<steps>" if value and isinstance(value[0], dict | Step) else "<clock>"
    return "<number>"


def _whole_clock(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) != 24:
        raise ValueError(Remark("settings.not_24_values", count=len(values)))
    return values


def _in_date_order(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    if any(a.since >= b.since for a, b in pairwise(steps)):
        raise ValueError(Remark("settings.dates_not_rising"))
    return steps


Varying = Annotated[
    Annotated[float, Tag("<number>")]
    | Annotated[tuple[float, ...], AfterValidator(_whole_clock), Tag("<clock>")]
    | Annotated[tuple[Step, ...], AfterValidator(_in_date_order), Tag("<steps>")]
    | Annotated[FileSpec, Tag("<files>")],
    Discriminator(_form),
]
"""A number, 24 numbers by clock hour, dated steps, or files by date and hour."""


def stated_values(value: Varying) -> list[float]:
    """The numbers that the configuration itself gives; none for files."""
    if isinstance(value, FileSpec):
        return []
    if isinstance(value, tuple):
        return [item.value if isinstance(item, Step) else item for item in value]
    return [value]


def within(low: float, high: float = math.inf) -> AfterValidator:
    """Bound a varying quantity. Files are held to the bounds when they are read."""

    def check(value: Varying) -> Varying:
        if isinstance(value, FileSpec):
            value._bounds = (low, high)
        for number in stated_values(value):
            if number < low and high == math.inf:
                raise ValueError(Remark("settings.below_least", low=low, number=number))
            if not low <= number <= high:
                raise ValueError(
                    Remark("settings.out_of_bounds", low=low, high=high, number=number)
                )
        return value

    return AfterValidator(check)


def _band(text: str) -> str:
    try:
        parse_band(text)
    except ValueError:
        raise ValueError(Remark("check.not_a_band", text=text)) from None
    return text


VaryingAmount = Annotated[Varying, within(0)]
VaryingShare = Annotated[Varying, within(0, 1)]
AmountFiles = Annotated[FileSpec, within(0)]
ShareFiles = Annotated[FileSpec, within(0, 1)]
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Band = Annotated[str, AfterValidator(_band)]
