"""The process that sends. It reads parcels from its input, and writes a receipt for each."""

import os
import pickle
import sys
import threading
import time
from collections import defaultdict
from dataclasses import replace

from resources import webhook
from resources.delivery.parcels import Call, Letter, Parcel, Receipt


def send_all(parcels: list[Parcel], timeout_s: float) -> list[Receipt]:
    """Each address gets its parcels in order, and waits for no other address."""
    if any(isinstance(parcel.content, Letter) for parcel in parcels):
        _load_services()
    receipts = [Receipt("no_answer")] * len(parcels)
    queues = defaultdict(list)
    for number, parcel in enumerate(parcels):
        queues[parcel.address].append(number)

    def work(numbers: list[int]) -> None:
        for number in numbers:
            receipts[number] = _send(parcels[number], timeout_s)

    threads = [threading.Thread(target=work, args=[own], daemon=True) for own in queues.values()]
    deadline = time.monotonic() + timeout_s
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))
    return [replace(r, done=dict(p.done)) for r, p in zip(receipts, parcels, strict=True)]


def _load_services() -> None:
    """Apprise takes a while to load them, which is not the servers' time."""
    import apprise

    len(apprise.NotificationManager())


def _send(parcel: Parcel, timeout_s: float) -> Receipt:
    try:
        if isinstance(parcel.content, Call):
            return webhook.call(parcel.address, parcel.content, timeout_s)
        from resources.delivery import services

        return services.send(parcel.address, parcel.content, parcel.done, timeout_s)
    except Exception as error:
        return Receipt("unreachable", type(error).__name__)


if __name__ == "__main__":
    answer, sys.stdout = sys.stdout.buffer, sys.stderr
    pickle.dump(send_all(*pickle.load(sys.stdin.buffer)), answer)
    answer.flush()
    os._exit(0)  # Nothing may arrive after it has been reported as unanswered.
