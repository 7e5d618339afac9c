"""Issued plans, also kept as files: the one thing that a rebuild could not compute again."""

import gzip
import json
import zlib
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from time import time_ns
from typing import Any

from energy_pipeline.errors import PipelineError
from energy_pipeline.planning import format_1
from energy_pipeline.planning.plan import Key, Plan
from energy_pipeline.planning.registry import KINDS
from energy_pipeline.remarks import Remark, Remarks
from resources.files import write_bytes
from resources.warehouse.plans import Provenance

_FORMAT = 2
_FACTS = ("status", "cost_uah", "gain_uah", "outdated")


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
        raise PipelineError(Remark("journal.damaged", path=str(path), error=str(error))) from None
    if content["format"] > _FORMAT:
        raise PipelineError(Remark("journal.newer", path=str(path)))
    provenance = content["provenance"]
    provenance |= {k: datetime.fromisoformat(provenance[k]) for k in ("started_at", "made_at")}
    return Entry(
        [
            _restored(plan if content["format"] > 1 else _upgraded(plan))
            for plan in content["plans"]
        ],
        [_key(*key) for key in content["withdrawn"]],
        Provenance(**provenance),
        content["config"],
    )


def _key(model: str, name: str, basis: str, day: str) -> Key:
    return Key(model, name, basis, date.fromisoformat(day))


def _plain(plan: Plan) -> dict[str, object]:
    rows = plan.record.tables() if plan.record else []
    return {
        "key": plan.key,
        "tables": {r.table: {name: v.tolist() for name, v in vars(r).items()} for r in rows},
        "state": plan.record.state() if plan.record else {},
        "remarks": plan.remarks.stored(),
        **{fact: getattr(plan, fact) for fact in _FACTS},
    }


def _restored(stored: dict[str, Any]) -> Plan:
    key = _key(*stored["key"])
    return Plan(
        key,
        remarks=Remarks.restored(stored["remarks"]),
        record=KINDS[key.model].record.restored(stored["state"], stored["tables"]),
        issued=True,
        **{fact: stored[fact] for fact in _FACTS},
    )


def _upgraded(stored: dict[str, Any]) -> dict[str, Any]:
    """A plan of format 1, changed as the warehouse's second migration changes it."""
    if orders := stored["tables"].get("orders"):
        orders |= {"step": [1] * len(orders["hour"]), "alternative": [""] * len(orders["hour"])}
    remarks = format_1.remarks_of(stored["status"], stored["message"], stored["state"])
    return stored | {
        "remarks": remarks.stored(),
        "outdated": format_1.OUTDATED in stored["message"],
    }
