"""Send from a process of its own: it can be ended, and its libraries' logs reach none of ours."""

import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import resources
from resources.delivery.addresses import without_secrets
from resources.delivery.parcels import Parcel, Receipt

_START_S = 30


def send(parcels: list[Parcel], timeout_s: float) -> list[Receipt]:
    """A receipt for each, free of secrets. Never raises."""
    if not parcels:
        return []
    try:
        receipts = _from_worker(parcels, timeout_s)
    except subprocess.TimeoutExpired:
        return [Receipt("no_answer", done=parcel.done) for parcel in parcels]
    except (OSError, subprocess.SubprocessError, pickle.PickleError, EOFError) as error:
        return [Receipt("unreachable", type(error).__name__, parcel.done) for parcel in parcels]
    return [
        replace(receipt, detail=without_secrets(receipt.detail, parcel.address))
        for parcel, receipt in zip(parcels, receipts, strict=True)
    ]


def _from_worker(parcels: list[Parcel], timeout_s: float) -> list[Receipt]:
    worker = subprocess.run(
        [sys.executable, "-m", "resources.delivery.worker"],
        input=pickle.dumps((parcels, timeout_s)),
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        # Not the user's folder, whose own resources/ would shadow the product's.
        cwd=Path(resources.__file__).parent.parent,
        timeout=timeout_s + _START_S,
        check=True,
    )
    receipts: list[Receipt] = pickle.loads(worker.stdout)
    return receipts
