"""Issued plans, also kept as files: the one thing that a rebuild could not compute again."""

import gzip
import json
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from time import time_ns
from typing import Any

import numpy as np

from energy_pipeline.errors import PipelineError
from energy_pipeline.planning.plan import Key, Plan
from resources.files import write_bytes
from resources.warehouse.plans import Provenance

_FORMAT = 1


@dataclass(frozen=True)
class Entry:
    plans: list[Plan]
    provenance: Provenance
    config: str


def append(folder: Path, plans: Sequence[Plan], provenance: Provenance, config: str) -> None:
    """One new file for each delivery day. None is ever changed or removed."""
    for day in {plan.key.day for plan in plans}:
        entry = {
            "format": _FORMAT,
            "provenance": {**vars(provenance), "made_at": provenance.made_at.isoformat()},
            "config": config,
            "plans": [_plain(plan) for plan in plans if plan.key.day == day],
        }
        name = f"{provenance.made_at:%Y%m%dT%H%M%SZ}-{time_ns()}-{plans[0].key.model}.json.gz"
        content = gzip.compress(json.dumps(entry).encode())
        write_bytes(folder / str(day) / name, content, durable=True)


def files(folder: Path) -> list[Path]:
    """Oldest first, for each day."""
    return sorted(folder.glob("*/*.json.gz"))


def entries(folder: Path) -> Iterator[Entry]:
    for path in files(folder):
        try:
            entry = json.loads(gzip.decompress(path.read_bytes()))
        except (OSError, EOFError, ValueError, zlib.error) as error:
            raise PipelineError(f"{path} is damaged ({error}); move it away to go on") from None
        if entry["format"] > _FORMAT:
            raise PipelineError(f"{path} was written by a newer energy-pipeline")
        made_at = datetime.fromisoformat(entry["provenance"].pop("made_at"))
        plans = [_restored(**plan) for plan in entry["plans"]]
        yield Entry(plans, Provenance(**entry["provenance"], made_at=made_at), entry["config"])


def _plain(plan: Plan) -> dict[str, object]:
    tables = {
        table: {name: values.tolist() for name, values in columns.items()}
        for table, columns in plan.tables.items()
    }
    facts = ("status", "message", "state", "cost_uah", "gain_uah")
    key = [*plan.key[:3], plan.key.day.isoformat()]
    return {"key": key, "tables": tables, **{fact: getattr(plan, fact) for fact in facts}}


def _restored(key: list[str], tables: dict[str, dict[str, list[float]]], **facts: Any) -> Plan:
    model, name, basis, day = key
    arrays = {
        table: {column: np.array(values) for column, values in columns.items()}
        for table, columns in tables.items()
    }
    return Plan(Key(model, name, basis, date.fromisoformat(day)), tables=arrays, **facts)
