"""Tell someone that tomorrow has no plan. The address is a secret and is in no message."""

import logging
import time
from typing import Any

import requests
from pydantic import SecretStr

_ATTEMPTS = 3
_TIMEOUT_S = 10


def notify(url: SecretStr, text: str, details: dict[str, Any]) -> str:
    """POST JSON whose `text` suits chat services. Returns how it went, and never raises."""
    # At debug level urllib3 would log the address.
    log = logging.getLogger("urllib3")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        return _post(url, {"text": text, **details})
    finally:
        log.setLevel(level)


def _post(url: SecretStr, body: dict[str, Any]) -> str:
    for attempt in range(_ATTEMPTS):
        time.sleep(attempt)
        try:
            reply = requests.post(
                url.get_secret_value(),
                json=body,
                timeout=_TIMEOUT_S,
                allow_redirects=False,
            )
        except (requests.RequestException, ValueError) as error:
            outcome = f"not delivered: {type(error).__name__}"
            continue
        if reply.status_code < 300:
            return "delivered"
        outcome = f"not delivered: HTTP {reply.status_code}"
    return outcome
