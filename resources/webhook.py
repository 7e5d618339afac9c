"""Call a program's address: the alarm's webhook, or the monitor that waits for a daily ping."""

import time

import requests

from resources.delivery.parcels import Call, Receipt, failure

_ATTEMPTS = 3
_REPLY_BYTES = 4096


def call(address: str, content: Call, timeout_s: float) -> Receipt:
    """A call that went unanswered may have arrived, so it is not repeated here."""
    for attempt in range(_ATTEMPTS):
        time.sleep(attempt)
        receipt, may_pass = _attempt(address, content, timeout_s)
        if not may_pass:
            break
    return receipt


def _attempt(address: str, content: Call, timeout_s: float) -> tuple[Receipt, bool]:
    """How it went, and whether that is a fault which may pass in a second."""
    method = "GET" if content.body is None else "POST"
    try:
        with requests.request(
            method,
            address,
            json=content.body,
            timeout=timeout_s,
            allow_redirects=False,
            stream=True,
        ) as reply:
            status = reply.status_code
            if status < 300:
                return Receipt("delivered"), False
            words = next(reply.iter_content(_REPLY_BYTES), b"").decode(errors="replace")
    except ValueError:
        return Receipt("bad_address"), False
    except requests.RequestException as error:
        receipt = failure(error)
        return receipt, receipt.result == "unreachable"
    return Receipt("refused", f"HTTP {status} {words}"), status >= 500
