"""Issued plans, also kept as files: the one thing that a rebuild could not compute again."""

import gzip
import json
import zlib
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
    withdrawn: list[Key]
    """Plans taken back before their gate, because their site left the configuration."""
    provenance: Provenance
    config: str


def append(folder: Path, entry: Entry) -> list[str]:
    """One new file for each delivery day; none is ever changed. Returns their names."""
    keys = [*(plan.key for plan in entry.plans), *entry.withdrawn]
    written = []
    for day in sorted({key.day for key in keys}):
        content = {
            "format": _FORMAT,
            "provenance": vars(entry.provenance),
            "config": entry.config,
            "plans": [_plain(plan) for plan in entry.plans if plan.key.day == day],
            "withdrawn": [key for key in entry.withdrawn if key.day == day],
        }
        made_at = entry.provenance.made_at
        written.append(f"{day}/{made_at:%Y%m%dT%H%M%SZ}-{time_ns()}-{keys[0].model}.json.gz")
        packed = gzip.compress(json.dumps(content, default=str).encode())
        write_bytes(folder / written[-1], packed, durable=True)
    return written


def names(folder: Path, day: date | None = None) -> list[str]:
    """Oldest first, for each day."""
    return sorted(f"{p.parent.name}/{p.name}" for p in folder.glob(f"{day or '*'}/*.json.gz"))


def read(folder: Path, name: str) -> Entry:
    path = folder / name
    try:
        content = json.loads(gzip.decompress(path.read_bytes()))
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise PipelineError(f"{path} is damaged ({error}); move it away to go on") from None
    if content["format"] > _FORMAT:
        raise PipelineError(f"{path} was written by a newer energy-pipeline")
    provenance = content["provenance"]
    provenance |= {k: datetime.fromisoformat(provenance[k]) for k in ("started_at", "made_at")}
    return Entry(
        [_restored(**plan) for plan in content["plans"]],
        [_key(*key) for key in content["withdrawn"]],
        Provenance(**provenance),
        content["config"],
    )


def _key(model: str, name: str, basis: str, day: str) -> Key:
    return Key(model, name, basis, date.fromisoformat(day))


def _plain(plan: Plan) -> dict[str, object]:
    tables = {
        table: {name: values.tolist() for name, values in columns.items()}
        for table, columns in plan.tables.items()
    }
    facts = ("status", "message", "state", "cost_uah", "gain_uah")
    return {"key": plan.key, "tables": tables, **{fact: getattr(plan, fact) for fact in facts}}


def _restored(key: list[str], tables: dict[str, dict[str, list[float]]], **facts: Any) -> Plan:
    arrays = {
        table: {column: np.array(values) for column, values in columns.items()}
        for table, columns in tables.items()
    }
    return Plan(_key(*key), tables=arrays, **facts)
