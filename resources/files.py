"""Write a file so that a crash or a full disk leaves the old one or the new one, never half."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4


@contextmanager
def replacing(target: Path, *, durable: bool = False) -> Iterator[Path]:
    """Yield a path to write; it then takes the target's place. `durable` survives a power cut."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{uuid4().hex[:8]}.part")
    try:
        yield draft
        if durable:
            with draft.open("r+b") as written:
                os.fsync(written.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_bytes(target: Path, content: bytes, *, durable: bool = False) -> None:
    with replacing(target, durable=durable) as draft:
        draft.write_bytes(content)


def remove_drafts(target: Path) -> None:
    """Clear what killed writers left. Only for a target that nobody else can be writing."""
    for draft in target.parent.glob(f".{target.name}.*.part*"):
        draft.unlink(missing_ok=True)
