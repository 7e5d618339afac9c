"""The form in which a forecast, plan or settlement is stored: typed rows, and what it hands on."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from functools import cache
from typing import Any, ClassVar, Self, get_type_hints

import numpy as np
from numpy.typing import ArrayLike, NDArray

from energy_pipeline.calendar import hours_in

Ints = NDArray[np.int64]
Texts = NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class Rows:
    """One plan's rows in a table of the `plans` schema. Each field is a column."""

    table: ClassVar[str]
    order: ClassVar[str] = "hour"

    @classmethod
    def of(cls, columns: Mapping[str, ArrayLike]) -> Self:
        return cls(**{field.name: np.asarray(columns.get(field.name, ())) for field in fields(cls)})

    @classmethod
    def listed(cls, rows: Iterable[Sequence[object]]) -> Self:
        names = (field.name for field in fields(cls))
        return cls.of(dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=False)))

    @classmethod
    def hourly(cls, day: date, **columns: ArrayLike) -> Self:
        """One row for each hour of the day. A single value is repeated."""
        hours = hours_in(day)
        rows = {name: np.full(hours, values) for name, values in columns.items()}
        return cls(**{"hour": np.arange(1, hours + 1), **rows})

    @classmethod
    def one(cls, **values: float | str) -> Self:
        return cls(**{name: np.array([value]) for name, value in values.items()})

    @classmethod
    def stacked(cls, parts: Iterable[Self]) -> Self:
        each = [vars(part) for part in parts]
        return cls(**{name: np.concatenate([part[name] for part in each]) for name in each[0]})


@dataclass(frozen=True, eq=False)
class Record:
    """Fields that are `Rows` go to their tables. The others are stored together, as JSON."""

    @classmethod
    @cache
    def row_types(cls) -> dict[str, type[Rows]]:
        hints = get_type_hints(cls).items()
        return {n: kind for n, kind in hints if isinstance(kind, type) and issubclass(kind, Rows)}

    def tables(self) -> list[Rows]:
        return [getattr(self, name) for name in self.row_types()]

    def state(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in self.row_types()}

    @classmethod
    def restored(cls, state: Mapping[str, Any], tables: Mapping[str, Mapping[str, Any]]) -> Self:
        rows = {name: kind.of(tables.get(kind.table, {})) for name, kind in cls.row_types().items()}
        given = (f.name for f in fields(cls) if f.name in state and f.name not in rows)
        return cls(**{name: state[name] for name in given}, **rows)
